"""A vector is a value to Numba, and a stretch of memory to LLVM.

LLVM takes an array value apart item by item, which costs compile time for each. So kernels are
lowered by a builder that never lets it see one: loads and stores become copies of memory.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from llvmlite import ir

from specializers.compiling.lowering import ADDRESS, I32, WORD, call, cgutils
from specializers.threads.frozen import frozen

SHORT_ROW = 4
"""A vector of up to so many items is an ordinary tuple."""

_WRITES = (ir.StoreInstr, ir.StoreAtomicInstr, ir.AtomicRMW, ir.CmpXchg, ir.CallInstr, ir.Fence)
_COPY = "llvm.memmove.p0.p0.i64"


class RowType(ir.ArrayType):  # type: ignore[misc]
    """Marks the arrays that are vectors."""


@dataclass(eq=False)
class Held:
    """A vector that was read at `place`. It is copied only if that is written before its use."""

    type: RowType
    place: Any
    roots: tuple[Any, ...]
    """The stack slots that the place may be in; None stands for any other memory."""
    writes: int
    """How many had been made when it was read."""


@frozen
class _Parts:
    """A tuple that LLVM never sees whole: one with a vector in it, or an intrinsic's arguments."""

    type: Any
    items: tuple[Any, ...]


def _holds_row(kind: Any) -> bool:
    if isinstance(kind, ir.ArrayType):
        return isinstance(kind, RowType) or _holds_row(kind.element)
    return isinstance(kind, ir.LiteralStructType) and any(map(_holds_row, kind.elements))


def _root(pointer: Any) -> Any:
    while isinstance(pointer, ir.GEPInstr | ir.CastInstr):
        pointer = pointer.operands[0]
    return pointer if isinstance(pointer, ir.AllocaInstr) else None


def _items(value: Any) -> tuple[Any, ...]:
    if isinstance(value, _Parts):
        return value.items
    return tuple(ir.Constant(kind, value.constant) for kind in value.type.elements)


def place_of(builder: Any, row: Any) -> Any:
    """Where a vector's items are, to be read at once. Numba's own builder has it as a value."""
    return (
        builder.place_of(row) if isinstance(row, Held) else cgutils.alloca_once_value(builder, row)
    )


class RowBuilder(ir.IRBuilder):  # type: ignore[misc]
    """It takes the order in which code is emitted for that in which it runs, up to a loop."""

    def __init__(self, block: Any) -> None:
        super().__init__(block)
        self._writes: list[Any] = []

    def begin_loop(self) -> None:
        """What was read before may be overwritten by code that is yet to be emitted."""
        self._writes.append(None)

    def gathered(self, values: Sequence[Any]) -> Any:
        """A tuple that can only be taken apart again."""
        return _Parts(ir.LiteralStructType([value.type for value in values]), tuple(values))

    def place_of(self, row: Held) -> Any:
        if any(self._upsets(write, row) for write in self._writes[row.writes :]):
            with self.goto_entry_block():
                self.position_at_start(self.block)  # An argument is read in that very block.
                copy = self.alloca(row.type)
            with self.goto_block(row.place.parent):
                self.position_after(row.place)
                self._copy(copy, row.place)
            row.place, row.roots, row.writes = copy, (), 0
        return row.place

    def load(self, ptr: Any, *args: Any, **options: Any) -> Any:
        kind = getattr(ptr.type, "pointee", None)
        if isinstance(kind, RowType):
            return Held(kind, self.gep(ptr, [WORD(0)]), (_root(ptr),), len(self._writes))
        if not _holds_row(kind):
            return super().load(ptr, *args, **options)
        return _Parts(kind, tuple(map(self.load, self._members(ptr))))

    def store(self, value: Any, ptr: Any, *args: Any, **options: Any) -> Any:
        if not _holds_row(value.type):
            return super().store(value, ptr, *args, **options)
        if isinstance(value, Held):
            self._copy(ptr, self.place_of(value))
        elif isinstance(value, _Parts):  # A constant only clears a variable that is not in use.
            for item, member in zip(value.items, self._members(ptr), strict=True):
                self.store(item, member)
        return None

    def extract_value(self, agg: Any, idx: Any, name: str = "") -> Any:
        for at in idx if isinstance(idx, list | tuple) else [idx]:
            while isinstance(agg, ir.InsertValue) and agg.indices[0] != at:
                agg = agg.aggregate
            if isinstance(agg, ir.InsertValue) and len(agg.indices) == 1:
                agg = agg.value
            elif isinstance(agg, _Parts) or _holds_row(agg.type):
                agg = _items(agg)[at]
            else:
                agg = super().extract_value(agg, at)
        return agg

    def insert_value(self, agg: Any, value: Any, idx: Any, name: str = "") -> Any:
        if not _holds_row(agg.type):
            return super().insert_value(agg, value, idx, name)
        (at,), items = idx if isinstance(idx, list | tuple) else [idx], _items(agg)
        return _Parts(agg.type, (*items[:at], value, *items[at + 1 :]))

    def select(self, cond: Any, lhs: Any, rhs: Any, *args: Any, **options: Any) -> Any:
        if not isinstance(lhs, Held):
            return super().select(cond, lhs, rhs, *args, **options)
        place = super().select(cond, self.place_of(lhs), self.place_of(rhs))
        return Held(lhs.type, place, lhs.roots + rhs.roots, len(self._writes))

    def _members(self, ptr: Any) -> list[Any]:
        return [self.gep(ptr, [I32(0), I32(at)]) for at in range(len(ptr.type.pointee))]

    def _copy(self, target: Any, source: Any) -> None:
        kind = source.type.pointee
        width = getattr(kind.element, "width", 32 if kind.element == ir.FloatType() else 64)
        arguments = [self.bitcast(target, ADDRESS), self.bitcast(source, ADDRESS)]
        arguments += [WORD(kind.count * width // 8), ir.IntType(1)(0)]
        call(self, _COPY, ir.VoidType(), arguments)

    def _insert(self, instr: Any) -> None:
        super()._insert(instr)
        if isinstance(instr, _WRITES):
            self._writes.append(instr)

    def _upsets(self, write: Any, row: Held) -> bool:
        if write is None:
            return bool(row.roots)
        ending = write.parent.terminator
        if isinstance(ending, ir.Branch) and ending.operands[0].name.startswith("turn."):
            return False  # The turn has failed.
        root = None
        if isinstance(write, ir.StoreInstr):
            root = _root(write.operands[1])
        elif isinstance(write, ir.CallInstr) and write.callee.name == _COPY:
            root = _root(write.args[0])
        elif isinstance(write, ir.CallInstr):
            pure = "readnone" in getattr(write.callee, "attributes", ())
            if pure or write.callee.name.startswith("llvm."):
                return False
        return any(root is other for other in row.roots)
