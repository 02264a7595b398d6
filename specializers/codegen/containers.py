"""The text of operations on containers, and the routines that they call."""

from collections.abc import Callable, Sequence

from specializers.containers import threads
from specializers.containers.heap import table_routines
from specializers.ir import nodes as ir
from specializers.ir.walk import walk

_TABLE = (threads.GROW, threads.REINDEX)
_NESTED = (threads.HASH, threads.SAME, threads.FIND)
_CALLS: dict[str, tuple[int, ...]] = {
    "new_container": (),
    "renew_container": (),
    "new_array": (),
    "append_entry": (threads.GROW,),
    "prepend_entry": (threads.GROW,),
    "put_entry": _TABLE,
    "put_nested_entry": (*_TABLE, *_NESTED, threads.ENTER),
    "sort_entries": (threads.SORT, threads.ORDER),
    "sort_ints": (threads.SORT_INTEGERS,),
    "copy_to_send": (threads.POST, threads.MEASURE, threads.CLONE),
}
"""Those that can run out of memory."""
_SAFE_CALLS: dict[str, tuple[int, ...]] = {
    "gapless_length": (threads.CLOSE_GAPS, threads.REINDEX),
    "find_nested_key": _NESTED,
    "remove_entry": (threads.REMOVE, threads.CLOSE_GAPS, threads.REINDEX),
    "forget_copies": (),
}


def container_text(
    node: ir.Look | ir.Change,
    operands: Sequence[str],
    heap: Callable[[], str],
    call: Callable[[str, Sequence[str], ir.Node], str],
) -> str:
    if node.op in ("arena", "write_array"):
        return operands[0] if operands else "0"
    if node.op in _CALLS:
        return call(node.op, [heap(), *operands], node)
    if node.op in _SAFE_CALLS:
        operands = [heap(), *operands]
    return f"{node.op}({', '.join(operands)})"


def routines_for(kernel: ir.Kernel) -> set[int]:
    used = {node.op for node in walk(kernel.body) if isinstance(node, ir.Look | ir.Change)}
    calls = _CALLS | _SAFE_CALLS
    routines = {threads.REFILL}.union(*(calls.get(op, ()) for op in used))
    if changes_fields(kernel):
        routines |= {threads.KEEP, threads.MEASURE, threads.CLONE}
    return routines | table_routines(kernel.held)


def changes_fields(kernel: ir.Kernel) -> bool:
    """Whether a turn can leave a field holding something in the turn's arena."""
    return any(
        (isinstance(node, ir.Change) and node.lasts)
        or (isinstance(node, ir.SetField) and node.name in kernel.holders)
        for node in walk(kernel.body)
    )
