"""Edges by their places: attributes, fields and searches in a row, and the arrays behind them."""

from collections.abc import Sequence
from typing import Any

from specializers.codegen.text import CONVERSIONS, atom, cast, name_for
from specializers.compiling.frame import Array
from specializers.ir import nodes as ir
from specializers.ir.edges import EdgeValue, RowValue
from specializers.ir.nodes import Side
from specializers.layout.carrying import running_sums
from specializers.layout.topology import Topology
from specializers.runtime.arithmetic.turns import translate
from specializers.threads.frozen import frozen
from specializers.valuetypes import Scalar, Type


def position_of(positions: Array[int], renamed: int, vertex: int) -> int:
    """A rank has no table of all vertices, and leaves the complement of the id to be looked up."""
    if renamed and not len(positions):
        return ~vertex
    return int(translate(positions, renamed, vertex))


def index_to(
    offsets: Array[int], targets: Array[int], v: int, wanted: int, ids: Array[int], renamed: int
) -> int:
    """No branch depends on what is read, so a search waits for nothing but its loads."""
    low, size = offsets[v], offsets[v + 1] - offsets[v]
    while size > 1:
        half = size >> 1
        low += half & -int(translate(ids, renamed, targets[low + half - 1]) < wanted)
        size -= half
    if size and translate(ids, renamed, targets[low]) == wanted:
        return low - offsets[v]
    return -1


def total_weight(offsets: Array[int], sums: Array[float], v: int) -> float:
    if offsets[v] == offsets[v + 1]:
        return 0.0
    return sums[offsets[v + 1] - 1]


def index_at_sum(offsets: Array[int], sums: Array[float], v: int, passed: float) -> int:
    """Where rounding has left nothing to pass it, the last edge that weighs anything."""
    low, size, total = offsets[v], offsets[v + 1] - offsets[v], sums[offsets[v + 1] - 1]
    while size > 1:
        half = size >> 1
        so_far = sums[low + half - 1]
        low += half & -int((so_far <= passed) & (so_far < total))
        size -= half
    return low - offsets[v]


EDGE_NAMES = {each.__name__: each for each in (position_of, index_to, total_weight, index_at_sum)}


def carried_text(node: ir.EdgeProperty, columns: Sequence[str], weights: str) -> str:
    """A column of the edge `e`, in the array that `layout.carrying` makes for these columns."""
    return f"{weights}[e]" + f"[{columns.index(node.attribute)}]" * (len(columns) > 1)


@frozen
class FieldArray:
    """An edge field in the order of one side."""

    name: str
    side: Side


class EdgeArrays:
    """Writes the text that reads them, and so learns which ones a kernel needs."""

    def __init__(self, kernel: ir.Kernel) -> None:
        self._kernel = kernel
        self.attributes: dict[str, tuple[Side, str]] = {}
        self.fields: dict[str, FieldArray] = {}
        """Both by the name of the member."""
        self.assigned: set[str] = set()
        self.summed: set[Side] = set()
        self.indexed: dict[Side, None] = {}

    def weight(self, side: Side, attribute: str, position: str, kind: Type) -> str:
        member = f"{side}_weights"
        if attribute:
            member = name_for(f"{side}_attribute", attribute, self._kernel.attributes)
            self.attributes[member] = side, attribute
        assert isinstance(kind, Scalar)
        return f"{CONVERSIONS[kind]}(s.{member}[{position}])"

    def field(self, side: Side, name: str, position: str) -> str:
        member = name_for(f"{side}_field", name, self._kernel.edge_fields)
        self.fields[member] = FieldArray(name, side)
        return f"s.{member}[{position}]"

    def store(self, name: str, place: str, value: str) -> str:
        self.assigned.add(name)
        return f"{self.field('out', name, place)} = {value}"

    def text(self, node: EdgeValue | RowValue, operands: Sequence[str]) -> str:
        if isinstance(node, RowValue):
            return self._of_row(node, operands)
        side, (place,) = node.side, operands
        position = place if side == "out" else f"~{atom(place)}"
        if node.op == "neighbor":
            return f"translate(s.user_ids, s.renamed, s.{side}_targets[{position}])"
        if node.op == "weight":
            return self.weight(side, node.name, position, node.type)
        stored = self._kernel.edge_fields[node.name]
        return cast(self.field(side, node.name, position), stored, node.type)

    def members(self, topology: Topology, threads: int) -> dict[str, Any]:
        """Those that serve all runs on one graph."""
        members: dict[str, Any] = {
            member: topology.rows(side, threads).attributes[name]
            for member, (side, name) in self.attributes.items()
        }
        for side in self.summed:
            # They have offsets of their own, since a rank's change when it fetches rows.
            members[f"{side}_sum_offsets"] = topology.rows(side, threads).offsets
            members[f"{side}_sums"] = running_sums(topology, side, threads)
        return members

    def _of_row(self, node: RowValue, operands: Sequence[str]) -> str:
        side = node.side
        self.indexed[side] = None
        if node.op == "first_place":
            return f"s.{side}_offsets[v]"
        if node.op == "index_to":
            row = f"s.{side}_offsets, s.{side}_targets, v"
            return f"index_to({row}, {operands[0]}, s.user_ids, s.renamed)"
        self.summed.add(side)
        return (
            f"{node.op}({', '.join([f's.{side}_sum_offsets', f's.{side}_sums', 'v', *operands])})"
        )
