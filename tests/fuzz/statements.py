"""Random statements, as lines: folds, sends and guards, and their near misses."""

import re
from dataclasses import dataclass, replace

from fuzz.expressions import FIELDS, LOCALS, Words

MESSAGES = {
    # The annotation, the kind of each item, and a form for a message.
    "float": (("float",), "{f}"),
    "int": (("int",), "{i}"),
    "gbsp.f32": (("float",), "{f}"),
    "gbsp.i32": (("int",), "{i}"),
    "gbsp.VertexId": (("int",), "({i} % step.num_vertices)"),
    "VertexId": (("int",), "({i} & 3)"),
    "bool": (("bool",), "{b}"),
    "u64": (("u64",), "{u}"),
    "tuple[float, int]": (("float", "int"), "({f}, {i})"),
    "tuple[int, gbsp.i32]": (("int", "int"), "({i}, {i})"),
    "Pair": (("float", "float"), "Pair(({f}, {f}))"),
}
SIDES = ("v.out_edges", "v.out_edges", "v.in_edges", "v.edges")

# A is an accumulator, T a term and B another accumulator.
_ORDERED_UPDATES = (
    *("A += T", "A -= T", "A = T + A", "A += 1", "A = min(A, T)", "A = max(A, T)", "A = min(T, A)"),
    *("A = smaller(A, T)", "A = T if T > A else A", "if T < A:|    A = T", "if A <= T:|    A = T"),
    *("if T >= A:|    continue|A = T", "if T < A:|    A = T|    flag = True"),
    *("if not flag or T < A:|    A = T|flag = True", "if T > A:|    flag = True|    break"),
)
_UPDATES = {
    "float": _ORDERED_UPDATES,
    "int": (*_ORDERED_UPDATES, "A ^= T", "A &= T"),
    "bool": ("A = A or T", "A = A and T", "A = A != T", "if T:|    A = True", "A = not A"),
    "u64": ("A += T", "A ^= T", "A &= T", "A = max(A, T)", "A -= T"),
}
_NEAR_MISSES = (
    *("A = A * 2 + T", "A = T - A", "A = T", "A = T|break", "A += T|B += A", "A = min(A + 1, T)"),
    *("if T < A:|    A = T|    B += 1", "if T < A:|    A = T|elif T > B:|    B = T", "A *= T"),
    *("if T < A:|    A = T + 1", "if T > A:|    A += T", "if T < 1:|    break|A += T"),
    *("if not v.done:|    v.done = True|    A = T", "if T < A:|    A = T|    B = T * 2"),
)


def indented(lines):
    return [f"    {line}" for line in lines]


@dataclass(frozen=True)
class Writer:
    words: Words
    message: str
    disorder: float
    """The chance that a use of the inbox may depend on its order."""

    def using(self, words):
        return replace(self, words=words)

    def items(self, name):
        """The parts of the message `name`, by kind."""
        kinds, leaves = MESSAGES[self.message][0], {}
        for index, kind in enumerate(kinds):
            leaves.setdefault(kind, []).append(f"{name}[{index}]" if len(kinds) > 1 else name)
        return leaves

    def variable(self, kind):
        return self.words.one_of(*LOCALS[kind], *FIELDS[kind])

    def kind(self):
        return self.words.one_of("float", "int", "float", "int", "bool", "u64")

    def block(self, depth=1, most=2):
        count = self.words.rng.randint(1, most)
        return [line for _ in range(count) for line in self.statement(depth)]

    def statement(self, depth):
        others = (*[self.total] * 3, self.wake_up, self.send, self.read, self.listing)
        if depth and self.words.chance(0.45):
            return self.words.one_of(self.branch, self.branch, self.loop)(depth - 1)
        return self.words.one_of(*[self.assignment] * 4, *others)()

    def assignment(self):
        words, kind = self.words, self.kind()
        target, value = self.variable(kind), words.expression(kind)
        if target == "v.parent" and not words.chance(words.risk):
            return [f"v.parent = {value} % step.num_vertices"]
        if kind == "float" and words.chance(0.1):
            value = "(v.random() * 8 // 1)"
        adds = kind != "bool" and words.chance(0.3)
        return [f"{target} {'+=' if adds else '='} {value}"]

    def listing(self):
        """A scratch list, whose items and length change between two reads."""
        changes = ("append({i})", "pop()", "sort()", "reverse()")
        change = self.words.one_of(*(f"row.{each}" for each in changes), "row[0] = {i}")
        lines = ("row = [{i}, {i}]", "j = row[0] + len(row)", change, "i = row[0] + len(row) - j")
        return [self.words.fill(line) for line in lines]

    def total(self):
        forms = ("count.add({i})", "mass.add({f})", "low.add({f})", "high.add({i})")
        forms += ("sizes[{i} % 4 - 1].add({i})", "best[{i} % 4 - 1].add({f})")
        forms += ("places[{i} % 4 - 1].add(Pair(({f}, {f})))", "centre.add(Pair(({f}, {f})))")
        rows = (
            "v.emit((int({i}), float({f})))",
        ) * 3  # Of one plain type, as the model reads them.
        return [self.words.fill(self.words.one_of(*(f"step.{form}" for form in forms), *rows))]

    def wake_up(self):
        late = "{i}" if self.words.chance(self.words.risk) else "1 + {i} % 3"
        forms = ("v.stay_active()", f"v.wake_at(step.number + {late})", "v.wake_when_idle()")
        return [self.words.fill(self.words.one_of(*forms), 0)]

    def branch(self, depth):
        words = self.words
        if words.chance(words.risk):
            forms = (["assert {b}"], ["if {b}:", "    raise KeyError('no')"])
            return [words.fill(line, 1) for line in words.one_of(*forms)]
        if words.chance(0.2):
            return [f"if {words.test()}:", "    return"]
        lines = [f"if {words.test()}:", *indented(self.block(depth))]
        return lines + (["else:", *indented(self.block(depth))] if words.chance(0.4) else [])

    def loop(self, depth):
        words, turn = self.words, f"turn{depth}"
        inner = self.using(words.plus({"int": [turn]}, 2))
        heads = (
            [words.fill(f"for {turn} in range({{i}} % 4):", 0)],
            [f"{turn} = 0", f"while {turn} < 2:", f"    {turn} += 1"],
            [f"for edge{depth} in v.edges:", f"    {turn} = len(edge{depth}.common_neighbors)"],
            [f"for edge{depth} in v.out_edges:", f"    {turn} = edge{depth}.neighbor"],
        )
        jump = [f"if {inner.words.test()}:", f"    {words.one_of('break', 'continue')}"]
        body = (jump if words.chance(0.4) else []) + inner.block(depth)
        return words.one_of(*heads) + indented(body)

    def send(self):
        words, form = self.words, MESSAGES[self.message][1]
        side = words.one_of(*SIDES)
        if words.chance(0.12):
            to = "{i}" if words.chance(words.risk) else "{i} % step.num_vertices"
            return [words.fill(f"v.send({to}, {form})")]
        if words.chance(0.45):
            return [words.fill(f"{side}.send({form})")]
        on_edge = words.plus({"float": ["e.weight"] * 3, "int": ["e.neighbor", "int(e.weight)"]}, 3)
        send = [on_edge.fill(f"e.send({form})", words.one_of(1, 1, 2))]
        if words.chance(0.5):
            return [f"for e in {side}:", *indented(send)]
        test, aside = words.one_of(words, on_edge).test(), self.using(on_edge).assignment()
        bodies = (
            [f"if {test}:", *indented(send)],
            [f"if {test}:", "    continue", *send],
            [f"if {test}:", *indented(send), "else:", on_edge.fill(f"    e.send({form})")],
            [*send, f"if {test}:", "    break"],
            [*send, on_edge.fill(f"e.send({form})")],
            [*send, *aside],
            [*aside, *send],
        )
        return [f"for e in {side}:", *indented(words.one_of(*bodies))]

    def term(self):
        """A kind, and an expression of that kind in the message `m`."""
        words, items = self.words, self.items("m")
        kind = words.one_of(*items)
        if words.chance(0.55):
            return kind, words.one_of(*items[kind])
        if words.chance(0.2):
            return kind, words.plus(items, 8).expression(kind, 1)
        return kind, words.only(items).expression(kind, 1)

    def read(self):
        """Statements that use the inbox."""
        words = self.words
        if words.chance(0.5):
            return self.inbox_loop()
        kind, term = self.term()
        wanted = f" if {words.only(self.items('m')).test()}" if words.chance(0.2) else ""
        terms = "inbox" if term == "m" and not wanted else f"({term} for m in inbox{wanted})"
        default = "" if words.chance(words.risk) else f", default={words.expression(kind, 0)}"
        target, test = self.variable(kind), words.plus(self.items("m"), 8).test()
        ordered = "" if self.message == "Pair" else words.one_of("min", "max", "")
        whole = f"{ordered}(inbox)" if ordered else "inbox.pick()"
        if not ordered and self.message != "Pair" and not words.chance(self.disorder):
            whole = words.fill("sorted(inbox)[{i} % len(inbox)]", 0)
        after = self.using(words.plus(self.items("best"), 12)).assignment()
        return words.one_of(
            [f"{self.variable('int' if kind == 'bool' else kind)} += sum({terms})"],
            [f"{target} = min({terms}{default})"],
            [f"{target} = max({terms}{default})"],
            [f"{self.variable('int')} = len(inbox)"],
            [f"{self.variable('bool')} = {words.one_of('any', 'all')}({test} for m in inbox)"],
            ["if inbox:", f"    best = {whole}", *indented(after)],
        )

    def inbox_loop(self):
        words, body, source = self.words, [], "inbox"
        for _ in range(words.one_of(1, 1, 2)):
            kind, term = self.term()
            form = words.one_of(*_UPDATES[kind])
            if kind in ("int", "float") and words.chance(0.25):
                form = words.one_of(*_NEAR_MISSES)
                if self.message != "Pair" and not words.chance(self.disorder):
                    source = "sorted(inbox)"
            names = {"A": self.variable(kind), "B": self.variable(kind), "T": term}
            lines = [_named(line, names) for line in form.split("|")]
            if words.chance(0.25):
                test = words.one_of(words.only(self.items("m")), words).test()
                lines = [f"if {test}:", *indented(lines)]
            body += lines
        if words.chance(0.1):
            inner = self.using(words.plus(self.items("m"), 8))
            body += words.one_of(inner.send, inner.total, inner.assignment)()
        return [f"for m in {source}:", *indented(body)]


def _named(line, names):
    """The line with each word of one capital letter replaced."""
    return re.sub(r"\b[ABT]\b", lambda word: names[word[0]], line)
