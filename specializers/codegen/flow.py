"""The branches, loops and jumps of one vertex's turn."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from specializers.codegen.control import LOOPS, AnyLoop, always_jumps
from specializers.codegen.text import atom, cast, identifier
from specializers.codegen.turn import TurnExpressions
from specializers.interface import SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.facts import Facts
from specializers.ir.nodes import Body
from specializers.ir.walk import contains, walk
from specializers.valuetypes import INT, Scalar, read_type

_CANCELLED = "peek(s.team, CANCELLED)"
_POLL = f"give_up_if({_CANCELLED}, turn, s.team)"
_SHORT_RANGE = 4096
# Python's limits, less what surrounds the turn.
_MOST_LOOPS, _MOST_INDENTS = 18, 90


@dataclass
class _Level:
    """A Python loop, and the labels that its `break` and `continue` lead to."""

    breaks: set[str]
    continues: set[str]
    passed_on: list[str] = field(default_factory=list)
    """Labels further out, for which it was left."""


class Flow(TurnExpressions):
    def __init__(self, facts: Facts) -> None:
        super().__init__(facts)
        self.polls = False
        self.leaving: dict[str, str] = {}
        """For each label that is left through several loops, the flag that says so."""
        self._levels: list[_Level] = []
        self._assigned_at: dict[str, list[set[str]]] = {}
        self._shown: tuple[str, int] | None = None

    def effect(self, statement: ir.Stmt) -> None:
        """Write a statement that holds no others."""
        raise NotImplementedError

    def body(self, body: Body) -> None:
        if len(self._levels) > _MOST_LOOPS or self.out.depth > _MOST_INDENTS:
            raise SpecializeError("this is nested too deeply to compile", self.statement.span)
        for statement in body:
            self._announce(statement)
            if isinstance(statement, ir.If):
                self._if(statement)
            elif isinstance(statement, ir.Block):
                self._block(statement)
            elif isinstance(statement, ir.Leave):
                self._assigned_at[statement.label].append(set(self.assigned))
                self._leave(statement.label)
            elif isinstance(statement, ir.ForInbox) and self._is_copy(statement):
                self._copy_inbox(statement)
            elif isinstance(statement, AnyLoop):
                self._repeat(statement, set())
            else:
                self.effect(statement)

    def assign(self, name: str, text: str) -> None:
        self.out.add(f"{identifier(name)} = {text}")
        self.assigned.add(name)

    def _announce(self, statement: ir.Stmt) -> None:
        span = statement.span
        if span and not isinstance(statement, ir.Block):
            self.statement = ir.Node(span=span)
            if self._shown != (span.file, span.line):
                self._shown = (span.file, span.line)
                self.out.comment(span.text)

    def _if(self, statement: ir.If, keyword: str = "if") -> None:
        test, then, otherwise = self.text(statement.test), statement.then, statement.otherwise
        if not then:
            test, then, otherwise = f"not {atom(test)}", otherwise, then
        before, self.assigned = self.assigned, set(self.assigned)
        with self.out.suite(f"{keyword} {test}"):
            self.body(then)
        after_then, self.assigned = self.assigned, before
        match otherwise:
            case (ir.If() as other,) if not self.loops((other.test,)):
                self._announce(other)
                self._if(other, "elif")
            case (_, *_):
                with self.out.suite("else"):
                    self.body(otherwise)
        if always_jumps(otherwise):
            self.assigned = after_then
        elif not always_jumps(then):
            self.assigned &= after_then

    def _block(self, block: ir.Block) -> None:
        exits = self._assigned_at[block.label] = []
        *first, last = block.body
        if isinstance(last, AnyLoop) and not contains(tuple(first), ir.Leave):
            self.body(tuple(first))
            self._announce(last)
            self._repeat(last, {block.label})
        else:
            with self._level("while True", {block.label}, set()):
                self.body(block.body)
                if not always_jumps(block.body):
                    self.out.add("break")
        self.assigned = self.assigned.intersection(*exits)

    @contextmanager
    def _level(self, header: str, breaks: set[str], continues: set[str]) -> Iterator[None]:
        level = _Level(breaks, continues)
        self._levels.append(level)
        with self.out.suite(header):
            yield
        self._levels.pop()
        for label in level.passed_on:
            with self.out.suite(f"if {self.leaving[label]}"):
                self._leave(label, flagged=True)

    def _leave(self, label: str, flagged: bool = False) -> None:
        level = self._levels[-1]
        arrives = label in level.breaks | level.continues
        if not arrives and label not in level.passed_on:
            level.passed_on.append(label)
            self.leaving.setdefault(label, self.fresh("leaving"))
        if arrives == flagged:
            self.out.add(f"{self.leaving[label]} = {not arrives}")
        self.out.add("continue" if label in level.continues else "break")

    def _repeat(self, loop: AnyLoop, breaks: set[str]) -> None:
        if (
            isinstance(loop, ir.ForInbox)
            and self.reads_rows is None
            and not contains(loop.body, *LOOPS)
        ):
            # LLVM would leave the test in the loop, and run out of registers.
            for header in (f"if {self.in_rows()}", "else"):
                self.reads_rows = header != "else"
                with self.out.suite(header):
                    self._repeat(loop, breaks)
            self.reads_rows = None
            return
        body, continues, before = loop.body, set(), set(self.assigned)
        while len(body) == 1 and isinstance(body[0], ir.Block):
            continues.add(body[0].label)
            self._assigned_at[body[0].label] = []
            body = body[0].body
        if isinstance(loop, ir.ForInbox | ir.ForEdges) and any(map(_adds_key, walk(body))):
            count = "mail - first_message"
            if isinstance(loop, ir.ForEdges):
                count = self.member("out_degree" if loop.side == "out" else "in_degree")
            self.out.add(f"expect_keys({self.heap()}, {count})")
        header, *opening = self._opening(loop)
        endless, long = isinstance(loop, ir.Loop), self._may_be_long(loop)
        self.polls |= endless or long
        with self._level(header, breaks, continues):
            self.out.add(*[_POLL] * (long and not endless), *opening)
            self.body(body)
        self.out.add(*[_POLL] * endless)
        self.assigned = before

    def _is_copy(self, loop: ir.ForInbox) -> bool:
        match loop.body:
            case (
                ir.Change(op="append_entry", args=(ir.Local(), ir.Op(args=(ir.Local() as item,)))),
            ):
                return item.name == loop.name and isinstance(item.type, Scalar)
        return False

    def _copy_inbox(self, loop: ir.ForInbox) -> None:
        """Room is made once, so that the loop is a plain copy."""
        (append,) = loop.body
        assert isinstance(append, ir.Change) and self.kernel.message
        items, shift, stored = self.text(append.args[0]), self.fresh("shift"), self.kernel.message
        self.out.add(
            f"{shift} = length_of({items}) - first_message",
            self.call("lengthen", [self.heap(), items, "mail - first_message"], append),
        )
        with self.out.suite("for at in range(first_message, mail)"):
            message = cast(self.inbox("at"), stored, read_type(stored))
            self.out.add(f"write_entry({items}, {shift} + at, 1, 0, ({message},))")

    def _may_be_long(self, loop: AnyLoop) -> bool:
        if contains(loop.body, *LOOPS) or any(map(_sorts, walk(loop.body))):
            return True
        if self.loops(loop.body) or any(map(_counts_common, walk(loop.body))):
            return True
        if isinstance(loop, ir.ForRange):
            ends = (loop.start, loop.stop)
            return not all(isinstance(e, ir.Const) and abs(e.value) <= _SHORT_RANGE for e in ends)
        return False

    def _opening(self, loop: AnyLoop) -> list[str]:
        """The loop's header, and the first lines of its body."""
        match loop:
            case ir.ForRange():
                return self._range(loop)
            case ir.ForInbox():
                if self.kernel.message is None:
                    return ["for _ in range(0)"]
                at, stored = self.fresh("at"), self.kernel.message
                self.assigned.add(loop.name)
                header, name = f"for {at} in range(first_message, mail)", identifier(loop.name)
                if stored == read_type(stored):
                    return [header, f"{name} = {self.inbox(at)}"]
                message = cast(kept := self.fresh("message"), stored, read_type(stored))
                return [header, f"{kept} = {self.inbox(at)}", f"{name} = {message}"]
            case ir.ForEdges():
                return self._edges(loop)
            case ir.ForCommon():
                return self._common(loop)
        return [f"while not {_CANCELLED}"]

    def _range(self, loop: ir.ForRange) -> list[str]:
        name = identifier(loop.name)
        start, stop, step = self.operands((loop.start, loop.stop, loop.step))
        self.assigned.add(loop.name)
        if (loop.start, loop.step) == (ir.Const(INT, 0), ir.Const(INT, 1)):
            return [f"for {name} in range({stop})"]
        index = self.fresh("index")
        bounds = [self.fresh(hint) for hint in ("start", "stop", "step")]
        self.out.add(f"{', '.join(bounds)} = {start}, {stop}, {step}")
        return [
            f"for {index} in range(range_length({', '.join(bounds)}))",
            f"{name} = range_item({bounds[0]}, {bounds[2]}, {index})",
        ]

    def _edges(self, loop: ir.ForEdges) -> list[str]:
        side = self.sides[loop.edge] = loop.side
        at = self.place(loop.edge)
        if any(isinstance(use, ir.ForCommon) and _needs_place(use) for use in walk(loop.body)):
            self.out.add("note_places(s, thread, v)")
        if loop.only:
            position = self.named("~" * (side == "in") + atom(self.text(loop.only)), "position")
            return [f"for {at} in range({position}, {position} + 1)"]
        return [f"for {at} in range(s.{side}_offsets[v], s.{side}_offsets[v + 1])"]

    def _common(self, loop: ir.ForCommon) -> list[str]:
        self.sides[loop.ours] = self.sides[loop.theirs] = "out"
        start, hit = self.fresh("start"), self.fresh("hit")
        self.out.add(f"{start} = s.out_offsets[{self.target(loop.edge)}]")
        at, common = self.place(loop.theirs), self.target(loop.theirs)
        ours = f"s.out_offsets[v] + s.places[thread * s.num_vertices + {common}]"
        hits = f"s.hits{len(self.questions)}"
        return [
            f"for {hit} in range({self.ask(loop.edge, lists=True)})",
            f"{at} = {start} + {hits}[thread * s.longest_row + {hit}]",
            f"{self.place(loop.ours)} = {ours if _needs_place(loop) else at}",
        ]


def _adds_key(node: ir.Node) -> bool:
    return isinstance(node, ir.Change) and node.op == "put_entry" and not node.lasts


def _sorts(node: ir.Node) -> bool:
    return isinstance(node, ir.Change) and node.op in ("sort_entries", "sort_ints")


def _counts_common(node: ir.Node) -> bool:
    return isinstance(node, ir.EdgeProperty) and node.name == "common_count"


def _needs_place(loop: ir.ForCommon) -> bool:
    """But for its data, the neighbour's edge serves as well as ours."""
    return any(
        isinstance(node, ir.EdgeProperty)
        and node.edge == loop.ours
        and node.name in ("weight", "place")
        for node in walk(loop.body)
    )
