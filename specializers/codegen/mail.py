"""The parts of a delivery that depend on the program; `delivery/hooks.py` says what each means."""

from dataclasses import replace

from specializers.analysis.relaxation import improving
from specializers.codegen.edges import carried_text
from specializers.codegen.expressions import expression_function, user_id
from specializers.codegen.slots import Slots
from specializers.codegen.text import cast, constant, name_for, tuple_of
from specializers.codegen.vectors import combination
from specializers.ir.edges import columns_in
from specializers.ir.facts import Channel, Facts
from specializers.ir.nodes import (
    EdgeProperty,
    Expr,
    Field,
    Fold,
    Local,
    Message,
    Property,
    TotalValue,
)
from specializers.ir.walk import walk
from specializers.valuetypes import (
    F32,
    FLOAT,
    I32,
    INT,
    TupleType,
    Type,
    VectorType,
    read_type,
)

_SYMBOLS = {"sum": "+", "or": "|", "and": "&", "xor": "^"}
_OF_A_VERTEX = ("id", "out_degree", "in_degree")
_OVERFLOWED = "atomic_or(s.flags, v, OVERFLOW)"


def _function(name: str, parameters: str, value: str) -> str:
    return f"def {name}({parameters}):\n    return {value}"


def packet_type(channel: Channel) -> TupleType:
    """A sender's outbox values, then its id if the message has a use for it or for nothing else."""
    uses_id = Property(INT, "id") in walk((channel.message, channel.mask))
    return TupleType(channel.outbox + (I32,) * (uses_id or not channel.outbox))


def channel_hooks(channel: Channel, facts: Facts, weights: str = "s.weights") -> dict[str, object]:
    items = packet_type(channel).items
    loads = [f"s.outbox{index}[u]" for index in range(len(channel.outbox))]
    loads += [cast(user_id("u"), INT, I32)] * (len(items) - len(loads))
    leaves: dict[Expr, str] = {}
    for node in walk((channel.message, channel.mask)):
        if isinstance(node, Local):
            index = int(node.name.removeprefix("sent"))
            leaves[node] = cast(f"packet[{index}]", items[index], node.type)
        elif isinstance(node, Property) and node.name == "id":
            leaves[node] = cast(f"packet[{len(items) - 1}]", I32, INT)
        elif isinstance(node, EdgeProperty):
            stored = user_id("v")
            if node.name == "weight":
                stored = carried_text(node, columns_in(channel.message, channel.mask), weights)
            leaves[node] = cast(stored, F32 if node.type == FLOAT else I32, node.type)
    parameters = ["s", "packet", "v", "e"]
    return {
        "packet_of": _function("packet_of", "s, u", tuple_of(loads)),
        **{
            name: expression_function(name, parameters, value, facts.kernel, leaves=leaves)
            for name, value in (("carried", channel.message), ("passes", channel.mask))
        },
    }


def sifting_hooks(channel: Channel, facts: Facts) -> dict[str, object]:
    """For `shortcuts/replay.py`, in which nearly every offer is refused."""
    if not facts.relaxation or not facts.relaxation.companions:
        return {}
    sifted = replace(channel, mask=improving(facts.relaxation, channel, facts.kernel))
    field = name_for("field", facts.relaxation.field, facts.kernel.fields)
    either = "improves(s, packet, v, e) if s.control.sifting else is_sent(s, packet, v, e)"
    return {
        "improves": channel_hooks(sifted, facts)["passes"],
        "is_sent": channel_hooks(channel, facts)["passes"],
        "passes": _function("passes", "s, packet, v, e", either),
        "expect_passing": _function("expect_passing", "s, v", f"prefetch(s.{field}, v)"),
    }


def lasting(test: Expr) -> bool:
    """Whether its answer can change only when the vertex runs."""
    return not any(
        isinstance(node, TotalValue)
        or (isinstance(node, Property) and node.name in ("number", "phase"))
        for node in walk(test)
    )


def is_selective(test: Expr | None) -> bool:
    """Whether some vertices may listen in a superstep in which others do not."""
    return test is not None and any(
        isinstance(node, Field) or (isinstance(node, Property) and node.name in _OF_A_VERTEX)
        for node in walk(test)
    )


def listening_hooks(facts: Facts) -> dict[str, object]:
    """A lasting test is kept in the flags; one that changes with the superstep is made anew."""
    test = facts.listens
    if test is None:
        listens = _function("listens", "s, v", "True")
    elif lasting(test):
        listens = _function("listens", "s, v", "not peek(s.flags, v) & DEAF")
    else:
        leaves: dict[Expr, str] = {Property(INT, "number"): "s.control.following"}
        listens = expression_function("listens", ["s", "v"], test, facts.kernel, leaves=leaves)
    admits = _function("admits", "s, v", "listens(s, v)" if is_selective(test) else "True")
    return {"listens": listens, "admits": admits}


def expecting_hooks(facts: Facts, slots: Slots) -> dict[str, object]:
    tested = []
    if facts.listens is not None and is_selective(facts.listens):
        read = {node.name for node in walk(facts.listens) if isinstance(node, Field)}
        known = facts.kernel.fields
        fields = [name_for("field", name, known) for name in known if name in read]
        tested = ["flags"] if lasting(facts.listens) else fields
    deposited = dict.fromkeys([*tested, "flags", *["slots"] * bool(slots.parts)])
    return {
        name: f"def {name}(s, v):"
        + ("".join(f"\n    prefetch(s.{array}, v)" for array in arrays) or "\n    return None")
        for name, arrays in (("expect_test", tested), ("expect_mail", deposited))
    }


def fold_hooks(facts: Facts, slots: Slots) -> dict[str, object]:
    folds = facts.folds or ()
    hooks: dict[str, object] = {"add_counting_overflow": _ADD}
    hooks["ONLY_SUMS"] = all(fold.op == "sum" for fold in folds)
    terms, merged = [], []
    for index, (fold, stored) in enumerate(zip(folds, slots.parts, strict=True)):
        hooks[f"term{index}"] = _term(f"term{index}", fold, facts)
        terms.append(cast(f"term{index}(s, v, message)", fold.term.type, stored))
        part = f"[{index}]" * (len(folds) > 1)
        if isinstance(stored, VectorType) and fold.op != "pick":
            hooks[f"merge{index}"] = _vector_merge(f"merge{index}", fold, stored, facts)
            merged.append(f"merge{index}(s, v, a{part}, b{part})")
        else:
            merged.append(_merge(fold, stored, f"a{part}", f"b{part}"))
    for name, parameters, values in (
        ("lift", "s, v, message", terms),
        ("combine", "s, v, a, b", merged),
    ):
        value = tuple_of(values) if len(values) > 1 else (values or ["True"])[0]
        hooks[name] = _function(name, parameters, value)
    return hooks


COUNTING_HOOKS = {
    "lift": _function("lift", "s, v, message", "1"),
    "combine": _function("combine", "s, v, a, b", "a + b"),
}
PLACING_HOOKS = {"lift": _function("lift", "s, v, message", "message")}

_ADD = f"""
def add_counting_overflow(s, v, a, b):
    total, overflowed = add_with_overflow(a, b)
    if overflowed:
        {_OVERFLOWED}
    return total
"""


def _term(name: str, fold: Fold, facts: Facts) -> str:
    stored = facts.kernel.message
    leaves: dict[Expr, str] = {}
    if stored is not None:
        leaves[Message(read_type(stored))] = cast("message", stored, read_type(stored))
    failure = [_OVERFLOWED, f"return {constant(0, fold.term.type)}"]
    parameters = ["s", "v", "message"]
    return expression_function(
        name, parameters, fold.term, facts.kernel, leaves=leaves, on_failure=failure
    )


def _vector_merge(name: str, fold: Fold, stored: VectorType, facts: Facts) -> str:
    work = combination(fold.op, stored)
    leaves = dict(zip(work.args, "ab", strict=True))
    return expression_function(
        name, ["s", "v", "a", "b"], work, facts.kernel, leaves=leaves, on_failure=[_OVERFLOWED]
    )


def _merge(fold: Fold, stored: Type, a: str, b: str) -> str:
    if fold.op == "pick":
        return a
    if fold.op in ("min", "max"):
        least = fold.op == "min"
        below = "below_with_nan_last" if least != fold.nan_wins else "below_with_nan_first"
        better = f"{below}({b}, {a})" if least else f"{below}({a}, {b})"
        return f"choose({better}, {b}, {a})"
    if fold.op == "sum" and stored == INT:
        return f"add_counting_overflow(s, v, {a}, {b})"
    return f"{a} {_SYMBOLS[fold.op]} {b}"
