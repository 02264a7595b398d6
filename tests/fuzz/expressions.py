"""Random expressions, as text.

Floats stay on a coarse binary grid, so that a sum of them is exact in any order.
"""

from dataclasses import dataclass, replace
from random import Random

FIELDS = {
    "float": ("v.x", "v.y", "v.single"),
    "int": ("v.n", "v.k", "v.small", "v.parent"),
    "bool": ("v.done",),
    "u64": ("v.bits",),
}
LOCALS = {"float": ("p", "q"), "int": ("i", "j"), "bool": ("flag",), "u64": ("mask",)}
CONSTANTS = {
    "float": ("0.0", "1.0", "0.5", "2.0", "-1.5", "3.0", "scale"),
    "int": ("0", "1", "2", "3", "-1", "5", "limit"),
    "bool": ("True", "False"),
    "u64": ("u64(1)", "u64(6)", "(u64(1) << 63)"),
}
SURROUNDINGS = {
    "float": ("step.mass.value",),
    "int": (
        *("v.id", "v.out_degree", "v.in_degree", "len(v.edges)"),
        *("step.number", "step.phase", "step.num_vertices", "step.count.value"),
        *("step.sizes[v.id % 4 - 1].value", "step.sizes[0].value"),
    ),
}

KEYS = (0, 1, 2, -1)
"""Those of the keyed totals, so that a tuple can stand for one."""

# In a form, {f}, {i}, {b} and {u} stand for a float, an int, a bool and a u64.
_HOLES = {"f": "float", "i": "int", "b": "bool", "u": "u64"}
_FORMS = {
    "float": (
        *("({f} + {f})", "({f} - {f})", "({f} * 0.5)", "({f} * {f})", "({f} + {i})", "({i} / 4)"),
        *("min({f}, {f})", "max({f}, {f})", "abs({f})", "(-{f})", "({f} if {b} else {f})"),
        *("float({i})", "({f} % 3.0)", "smaller({f}, {f})", "step.places[{i} % 4 - 1].value[1]"),
    ),
    "int": (
        *("({i} + {i})", "({i} - {i})", "({i} * {i})", "({i} // 2)", "({i} % 3)", "({i} & {i})"),
        *("({i} | {i})", "({i} ^ {i})", "min({i}, {i})", "max({i}, {i})", "abs({i})", "(-{i})"),
        *("({i} if {b} else {i})", "int({b})", "({i} >> 1)", "({i} + {b})", "{u}.bit_count()"),
        "step.sizes[{i} % 4 - 1].value",
    ),
    "bool": (
        *("({f} < {f})", "({f} <= {f})", "({f} > {f})", "({f} >= {i})", "({f} == {f})"),
        *("({i} < {i})", "({i} >= {i})", "({i} == {i})", "({i} != {i})", "({i} % 2 == 0)"),
        *("({b} and {b})", "({b} or {b})", "(not {b})", "({i} < {i} <= {i})", "({b} != {b})"),
    ),
    "u64": ("({u} | {u})", "({u} + {u})", "({u} ^ {u})", "({u} * 3)", "(u64(1) << ({i} & 63))"),
}
_RISKY = {
    "float": (
        *("({f} // {f})", "({f} % {f})", "({f} / {i} // 1)", "(sqrt({f}) // 1)", "TABLE[{i}]"),
        *("inf", "(-inf)", "nan", "({f} ** 2)", "(0 if {b} else {f})", "step.low.value"),
        *("step.best[{i} % 4 - 1].value", "step.centre.value[0]"),
    ),
    "int": (
        *("({i} // {i})", "({i} % {i})", "({i} << ({i} % 70 - 1))", "int({f})", "floor({f})"),
        *("round({f})", "2147483647", "4611686018427387904", "({i} ** 2)", "step.high.value"),
    ),
    "bool": ("isnan({f})", "({f} != {f})", "(({f}, {i}) < ({f}, {i}))", "({u} > {u})"),
    "u64": ("u64({i})", "(~{u})", "({u} // {u})", "({u} - {u})"),
}


@dataclass(frozen=True)
class Words:
    """What expressions are made of at one place in a program."""

    rng: Random
    leaves: tuple[tuple[str, str], ...] = ()
    """Pairs of a kind and a text. One that is listed twice is used twice as often."""
    risk: float = 0.0

    def plus(self, leaves, times=1):
        pairs = tuple((kind, text) for kind, texts in leaves.items() for text in texts)
        return replace(self, leaves=self.leaves + pairs * times)

    def only(self, leaves):
        return replace(self, leaves=()).plus(leaves)

    def chance(self, probability):
        return self.rng.random() > 1 - probability

    def one_of(self, *options):
        return self.rng.choice(options)

    def expression(self, kind, depth=None):
        depth = self.one_of(0, 0, 1, 1, 2) if depth is None else depth
        if self.chance(self.risk) and depth:
            return self.fill(self.one_of(*_RISKY[kind]), depth - 1)
        if depth:
            return self.fill(self.one_of(*_FORMS[kind]), depth - 1)
        leaves = [text for of_kind, text in self.leaves if of_kind == kind]
        return self.one_of(*(leaves if leaves and self.chance(0.75) else CONSTANTS[kind]))

    def test(self):
        return self.expression("bool", self.one_of(1, 1, 1, 2, 0))

    def fill(self, form, depth=None):
        """The form with a fresh expression in each hole."""
        head, *parts = form.split("{")
        filled = (self.expression(_HOLES[part[0]], depth) + part[2:] for part in parts)
        return head + "".join(filled)
