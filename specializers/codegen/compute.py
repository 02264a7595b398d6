"""The kernel that gives a batch of vertices their turns."""

import struct
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from specializers.codegen.captures import Names, capture_members, capture_names
from specializers.codegen.common import COMMON_NAMES, Question, common_members
from specializers.codegen.containers import changes_fields, routines_for
from specializers.codegen.control import structured
from specializers.codegen.counting import counted
from specializers.codegen.edges import EDGE_NAMES, EdgeArrays
from specializers.codegen.effects import Effects
from specializers.codegen.mail import lasting
from specializers.codegen.names import NAMES
from specializers.codegen.row_mail import FORESEEING, row_functions, stand_ins
from specializers.codegen.text import Lines, constant, name_for
from specializers.compiling.module import Template
from specializers.containers.heap import Heap
from specializers.containers.packer import PACKER
from specializers.containers.threads import HEAP_WORDS
from specializers.interface import Span
from specializers.ir import nodes as ir
from specializers.ir.facts import Channel, Facts
from specializers.ir.walk import contains, walk
from specializers.layout.topology import Topology
from specializers.runtime.arithmetic.reasons import REASONS, exception_for
from specializers.threads.frozen import frozen
from specializers.threads.lazy import cached_property
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64, Type, read_type

_FIELDS_PREFETCHED = 4


@frozen
class Compute:
    kernel: ir.Kernel
    source: str
    template: Template
    may_run_long: bool
    """Whether it has loops beyond plain passes over an inbox or a row; those watch for Ctrl-C."""
    sites: Sequence[ir.Node]
    questions: Sequence[Question]
    """Where it asks for common neighbours."""
    uses_heap: bool
    edges: EdgeArrays
    row_channel: Channel | None
    """The one whose messages it can read where they are, without an inbox."""

    def failure(self, site: int, values: Sequence[int]) -> tuple[BaseException, Span | None]:
        """The exception behind `me.failed - 1` and the thread's failure values."""
        index, reason = divmod(int(site), len(REASONS))
        node, words = self.sites[index], map(int, values)
        if not isinstance(node, ir.Raise):
            return exception_for(REASONS[reason], words), node.span
        shown = (_decoded(value.type, words) for value in node.values)
        if node.text is None:
            arguments = (next(shown) if text is None else text for text in node.arguments)
            return node.exception(*arguments), node.span
        return node.exception(node.text.format(*shown)), node.span

    @cached_property
    def captures(self) -> Names:
        return capture_names(self.kernel)

    @cached_property
    def _routines(self) -> set[int]:
        return routines_for(self.kernel)

    @cached_property
    def needs_layouts(self) -> bool:
        """Whether it reads more of a graph than its out-edges."""
        reads_in_edges = any(name.startswith("in_") for name in self.template.members)
        others = self.questions, self.edges.attributes, self.edges.summed, self.row_channel
        return reads_in_edges or any(others)

    def inputs(
        self, captured: Mapping[str, Any], threads: int, num_vertices: int
    ) -> dict[str, Any]:
        """The frame members that only generated code knows of, and that each run needs anew."""
        inputs = capture_members(self.captures, captured)
        if self.uses_heap:
            heap = Heap(self._routines, threads, num_vertices)
            inputs |= heap.members()
            if PACKER in captured:
                captured[PACKER].hold(heap.field_chunks)
        return inputs

    def members(self, topology: Topology, user_ids: Any, threads: int) -> dict[str, Any]:
        """Those that serve all runs on one graph."""
        members = self.edges.members(topology, threads)
        if self.row_channel:
            members |= stand_ins(self.row_channel, topology)
        if self.questions:
            members |= common_members(self.questions, topology, user_ids, threads, topology)
        return members


def compute_kernel(facts: Facts) -> Compute:
    writer = write_turn(Effects(facts))
    last_lines, out = ending(writer), Lines()
    with out.suite("def compute(s, thread, chunk)"):
        out.add(*opening(writer, "s.batch"), "sparse = s.control.scattered")
        stays = contains(facts.kernel.body, ir.StayActive)
        out.add(*["stayed = 0"] * stays)
        # Loaded a turn ahead, so that nothing waits for it after a mispredicted branch.
        out.add("following = s.batch[first + (first_index(turn) & BATCH - 1)]")
        with out.suite("for i in range(first_index(turn), me.count)"):
            out.add("begin(turn, i)")
            out.add("v, following = as_int(following), s.batch[first + (i + 1 & BATCH - 1)]")
            with out.suite("if sparse"):
                out.add("soon = as_int(s.batch[first + i + BATCH_AHEAD])", *_prefetches(writer))
            out.add("flags = as_int(s.flags[v])")
            if (empty := writer.slots.empty) is not None:
                out.add("mail = s.slots[v]", f"s.slots[v] = {constant(empty, writer.slots.type)}")
            out.add(*beginning(writer), *writer.out.lines, *last_lines)
            if stays:
                out.add("s.batch[first + stayed] = v", "stayed += as_bool(after & AWAKE)")
        out.add(f"me.stayed = {'stayed' if stays else 0}", *writer.after)
    return Compute(
        facts.kernel,
        out.text(),
        template_of(writer, out),
        writer.polls,
        writer.sites,
        writer.questions,
        writer.uses_heap,
        writer.edges,
        writer.row_channel,
    )


def write_turn(writer: Effects) -> Effects:
    writer.body(structured(counted(writer.kernel)))
    return writer


def template_of(writer: Effects, out: Lines) -> Template:
    reading = row_functions(writer.row_channel, writer.facts) if writer.row_channel else {}
    return Template(out.text(), NAMES | COMMON_NAMES | EDGE_NAMES | reading)


def opening(writer: Effects, batch: str) -> Iterator[str]:
    """What precedes the turns. `batch` is the array of the vertices, or the first of them."""
    yield "me = s.per_thread[thread]"
    yield f"turn = catch_failures(me, s.failure_values, {batch}, s.user_ids, s.renamed, thread)"
    yield "first = thread * BATCH_STRIDE"
    yield from (f"{name} = {text}" for text, name in writer.steady_names.items())
    yield from [f"heap = s.heaps + thread * {8 * HEAP_WORDS}"] * writer.uses_heap
    yield from writer.before


def _prefetches(writer: Effects) -> list[str]:
    """What the turn of the vertex `soon` will touch. The hardware foresees only ascending ids."""
    fields = list(writer.kernel.fields)
    nodes = walk(writer.kernel.body)
    used = dict.fromkeys(node.name for node in nodes if isinstance(node, ir.Field | ir.SetField))
    arrays = [name_for("field", name, fields) for name in used][:_FIELDS_PREFETCHED]
    arrays += ["flags", *["slots"] * bool(writer.slots.parts)]
    places = [f"s.{array}, soon" for array in arrays]
    for side in dict.fromkeys(each.side for each in writer.facts.channels) | writer.edges.indexed:
        places += [f"s.{side}_offsets, soon", f"s.{side}_offsets, soon + 1"]
    return [f"prefetch({place})" for place in places]


def beginning(writer: Effects) -> Iterator[str]:
    body = writer.kernel.body
    if ir.Property(BOOL, "has_mail") in walk(body):
        yield "has_mail = as_bool(flags & MAIL)"
    if writer.facts.folds is None:
        yield "first_message = choose(mail != 0, s.inbox_starts[v], 0)"
    if writer.row_channel:
        yield from FORESEEING
    yield f"after = {'flags & IDLE' if contains(body, ir.WakeWhenIdle) else 0}"
    if writer.questions:
        yield "s.asking[thread * LINE + VERTEX] = v"
    if contains(body, ir.DrawRandom):
        yield "draws = 0"
    yield from (f"{flag} = False" for flag in writer.leaving.values())
    yield from (f"{name} = {zero}" for name, zero in writer.maybe_unassigned.items())


def ending(writer: Effects) -> list[str]:
    listens, flags = writer.facts.listens, "after"
    if listens is not None and lasting(listens):
        flags = f"after | choose({writer.text(listens)}, 0, DEAF)"
    lines = [f"s.flags[v] = {flags}"]
    if changes_fields(kernel := writer.kernel):
        arrays = (name_for("field", name, kernel.fields) for name in kernel.holders)
        places = (f"place_in(s.{array}, v)" for array in arrays)
        lines.append(writer.call("keep_fields", [writer.heap(), "v", *places], ir.Node()))
    lines += ["end_turn(heap)"] * writer.uses_heap
    return lines


def _decoded(kind: Type, words: Iterator[int]) -> object:
    if kind == NUMBER:
        kind = INT if next(words) else FLOAT
    word = next(words)
    if read_type(kind) == FLOAT:
        return struct.unpack("d", struct.pack("q", word))[0]
    return bool(word) if kind == BOOL else word % 2**64 if kind == U64 else word
