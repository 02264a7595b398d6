"""A kernel with everything derived from it that does not depend on the data."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from itertools import chain
from typing import Any, TypeVar

from specializers.analysis.analyse import analyse
from specializers.analysis.guards import bound_names
from specializers.codegen.compute import compute_kernel
from specializers.codegen.mail import (
    channel_hooks,
    expecting_hooks,
    fold_hooks,
    is_selective,
    lasting,
    listening_hooks,
    sifting_hooks,
)
from specializers.codegen.slots import slots_for
from specializers.codegen.text import name_for
from specializers.ir.nodes import (
    Address,
    Capture,
    Emit,
    Expr,
    Kernel,
    Local,
    Node,
    TotalValue,
    WakeAt,
)
from specializers.ir.walk import contains, walk
from specializers.valuetypes import BOOL, I32, Scalar, TupleType, dtype_of

T = TypeVar("T")
_REMEMBERED = 128


class Program:
    def __init__(self, kernel: Kernel) -> None:
        self._source = kernel
        """Held so that its id stays its own."""
        self.facts = analyse(kernel)
        self.slots = slots_for(self.facts)
        self.compute = compute_kernel(self.facts)
        test = self.facts.listens
        self.selective = is_selective(test)
        self.tests_anew = test is not None and self.selective and not lasting(test)
        """Whether who listens is read from the fields each time, and not kept in the flags."""
        awaits_totals = test is not None and self.selective and contains(test, TotalValue)
        folded = self.facts.folds is not None
        self.runs_owned = folded and not (awaits_totals or self.compute.may_run_long)
        """Whether owners may run their own vertices, unaided, and push ahead of the barrier.

        The totals are not known by then. The phase is: it moves on only when nothing was sent.
        """
        self._kinds = {type(node) for node in walk(self.facts.kernel.body)}
        clocks = {n.in_phases for n in walk(self.facts.kernel.body) if isinstance(n, WakeAt)}
        self.sets_alarms, self.asks_for_phases = False in clocks, True in clocks
        rows = (node.row.type for node in walk(self.facts.kernel.body) if isinstance(node, Emit))
        self.row_type = next(rows, None)
        self.has_outputs = bool(self.row_type) or any(t.is_table for t in kernel.totals.values())
        common = listening_hooks(self.facts) | expecting_hooks(self.facts, self.slots)
        if self.facts.folds is not None:
            common |= fold_hooks(self.facts, self.slots)
        self._hooks = [
            common | channel_hooks(each, self.facts) | sifting_hooks(each, self.facts)
            for each in self.facts.channels
        ]
        self._hooks.append(common)

        message = self.facts.kernel.message or BOOL
        self.message_dtype = dtype_of(message)
        self.unicast_dtype = dtype_of(TupleType((I32, message)))
        self.slot_dtype = dtype_of(self.slots.type if self.slots.parts else BOOL)
        self.field_dtypes = {name: dtype_of(kind) for name, kind in kernel.fields.items()}
        self.field_members = [(at, name_for("field", at, kernel.fields)) for at in kernel.fields]
        self.outbox_dtypes = [list(map(dtype_of, each.outbox)) for each in self.facts.channels]
        stored = [self.slot_dtype, *self.field_dtypes.values(), *chain(*self.outbox_dtypes)]
        self.bytes_per_vertex = 1 + 4 * len(self.facts.channels) + 8 * (not folded)
        self.bytes_per_vertex += sum(dtype.itemsize for dtype in stored)
        bounds = {column: bound_names(column) for column in ("", *kernel.attributes)}
        self.bounded_columns = {
            column: names
            for column, names in bounds.items()
            if names[0] in self.facts.kernel.captures
        }
        """Those whose least and greatest value a guard reads, and the captures for them."""
        masks = {at: each.mask for at, each in enumerate(self.facts.channels) if each.is_masked}
        folds = self.facts.folds or ()
        self.takes_best = len(folds) > 0 and all(fold.op in ("min", "max") for fold in folds)
        self.has_masks, self.num_routes = (
            bool(masks),
            len(self.facts.channels) + self.facts.unicasts,
        )
        self.fixed_masks = {at for at, mask in masks.items() if _is_fixed(mask)}
        """The channels along whose edges the same ones pass in every superstep."""
        read = walk(tuple(masks[at] for at in sorted(self.fixed_masks)))
        self.mask_captures = [node.name for node in read if isinstance(node, Capture)]
        self._memos: dict[Hashable, Any] = {}

    def memo(self, key: Hashable, make: Callable[[], T]) -> T:
        """What later stages derive from the program or learn about it, kept for all its runs."""
        try:
            found: T = self._memos[key]
        except KeyError:
            found = self._memos.setdefault(key, make())
        return found

    def uses(self, kind: type[Node]) -> bool:
        return kind in self._kinds

    def hooks(self, source: int) -> dict[str, object]:
        """For a channel, or after the last channel for the unicasts."""
        return self._hooks[source]


def _is_fixed(mask: Expr) -> bool:
    captures = (node for node in walk(mask) if isinstance(node, Capture))
    return not contains(mask, Local, Address) and all(isinstance(c.type, Scalar) for c in captures)


_recent: OrderedDict[int, Program] = OrderedDict()
"""It has no lock, which a fork could leave held; a race only analyses a kernel twice."""


def program_for(kernel: Kernel) -> Program:
    """The frontend gives the same Kernel object for as long as it means the same."""
    known = _recent.pop(id(kernel), None)
    program = _recent[id(kernel)] = known or Program(kernel)
    if len(_recent) > _REMEMBERED:
        _recent.popitem(last=False)
    return program
