"""A function as a row of typed steps, each of which can emit its own LLVM code.

As in Numba, a variable has the type of what was last assigned to it, and where paths meet, the
type that serves them all. Only there does it get a slot on the stack, and only if it is read.
"""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from llvmlite import ir

from specializers.compiling import internals
from specializers.compiling.internals import Operation, target
from specializers.compiling.lowering import cgutils, types
from specializers.threads.lazy import cached_property


class Value:
    llvm: Any = None

    def __init__(self, kind: Any) -> None:
        self.type = kind

    def emitted(self, builder: Any) -> Any:
        return self.llvm

    def cast(self, builder: Any, to: Any) -> Any:
        value = self.emitted(builder)
        return value if to is self.type else target().cast(builder, value, self.type, to)


class Known(Value):
    """A constant, a module or a function."""

    def __init__(self, constant: Any) -> None:
        self.constant = constant

    @cached_property
    def type(self) -> Any:
        return internals.type_of(self.constant)

    def emitted(self, builder: Any) -> Any:
        return target().get_constant_generic(builder, self.type, self.constant)


class Items(Value):
    """A tuple, which is put together only where it is used whole."""

    def __init__(self, items: Sequence[Value]) -> None:
        self.items = items

    @cached_property
    def type(self) -> Any:
        return types.BaseTuple.from_types([item.type for item in self.items])

    def emitted(self, builder: Any) -> Any:
        items = [item.emitted(builder) for item in self.items]
        return target().make_tuple(builder, self.type, items)


class Merged(Value):
    """A variable where paths meet."""

    slot: Any = None
    is_read = False

    def __init__(self, junction: "Junction", name: Hashable) -> None:
        self.junction, self.name, self.type = junction, name, None

    def sources(self) -> Iterable[Value]:
        return (path[self.name] for path in self.junction.paths if self.name in path)


Variables = dict[Hashable, Value]


class Junction:
    """A place to which code jumps."""

    block: Any = None

    def __init__(self, number: int) -> None:
        self.number = number
        self.paths: list[Variables] = []
        self.read: list[Merged] = []

    def reached(self, builder: Any, path: Variables) -> Any:
        """Its block, once the path's values are in their slots."""
        for merged in self._with_values():
            if merged.slot is None:
                merged.slot = cgutils.alloca_once(builder, target().get_value_type(merged.type))
            source = path.get(merged.name, merged)
            if source is not merged and source.type is not None:
                builder.store(source.cast(builder, merged.type), merged.slot)
        self.block = self.block or ir.Block(builder.function)
        return self.block

    def open(self, builder: Any) -> None:
        builder.function.blocks.append(self.block)
        builder.position_at_end(self.block)
        for merged in self._with_values():
            merged.llvm = builder.load(merged.slot)

    def _with_values(self) -> Iterable[Merged]:
        return (merged for merged in self.read if merged.type is not None)


class Steps:
    """`widest` has the types that an earlier try found for the variables of loops."""

    def __init__(self, widest: dict[Hashable, Any]) -> None:
        self.variables: Variables = {}
        self.is_reached = True
        self._widest = widest
        self._steps: list[Callable[[Any], object]] = []
        self._read: list[Merged] = []
        self._junctions = 0

    def emit(self, builder: Any) -> None:
        for step in self._steps:
            step(builder)

    def apply(self, operation: Operation, *operands: Value) -> Value:
        returns, takes, emit = operation
        result = Value(returns)

        def step(builder: Any) -> None:
            pairs = zip(operands, takes, strict=True)
            result.llvm = emit(builder, [operand.cast(builder, kind) for operand, kind in pairs])

        self._steps.append(step)
        return result

    def read(self, name: Hashable) -> Value:
        value = self.variables[name]
        if isinstance(value, Merged) and self._typed(value) is None:
            raise NameError(f"{name} is read before it is assigned")
        return value

    def junction(self) -> Junction:
        self._junctions += 1
        return Junction(self._junctions)

    def jump(self, junction: Junction) -> None:
        if self.is_reached:
            path = self._leave(junction)
            self._steps.append(lambda builder: builder.branch(junction.reached(builder, path)))

    def fork(self, truth: Value, then: Junction, otherwise: Junction) -> None:
        if isinstance(truth, Known):
            self.jump(then if truth.constant else otherwise)
            return
        path = self._leave(then, otherwise)

        def step(builder: Any) -> None:
            blocks = then.reached(builder, path), otherwise.reached(builder, path)
            builder.cbranch(truth.emitted(builder), *blocks)

        self._steps.append(step)

    def enter(self, junction: Junction) -> bool:
        """Go on there, if any path leads to it. None may be added afterwards."""
        self.jump(junction)
        if not junction.paths:
            return False
        first, *others = junction.paths
        self.variables, self.is_reached = dict(first), True
        for path in others:
            for name, _ in first.items() ^ path.items():
                self.variables[name] = Merged(junction, name)
        self._steps.append(junction.open)
        return True

    def enter_loop(self, assigned: Iterable[Hashable]) -> Junction:
        head = self.junction()
        self.jump(head)
        self.variables = self.variables | {name: Merged(head, name) for name in assigned}
        self.is_reached = True
        self._steps += [lambda builder: builder.begin_loop(), head.open]
        return head

    def once(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """A value that never changes. It is made again only if a path here has not made it."""
        if type(self.variables.get(key)) is not Value:
            self.variables[key] = make()
        return self.variables[key]

    def is_settled(self) -> bool:
        """Whether each variable had a type that serves all paths. If not, try again."""
        settled = True
        for merged in self._read:
            if (kind := self._serving_all(merged)) is not merged.type:
                merged.type = self._widest[merged.junction.number, merged.name] = kind
                settled = False
        return settled

    def _leave(self, *junctions: Junction) -> Variables:
        for junction in junctions:
            junction.paths.append(self.variables)
        self.is_reached = False
        return self.variables

    def _typed(self, value: Value) -> Any:
        if isinstance(value, Merged) and not value.is_read:
            value.is_read = True
            value.type = self._widest.get((value.junction.number, value.name))
            value.type = self._serving_all(value)
            self._read.append(value)
            value.junction.read.append(value)
        return value.type

    def _serving_all(self, merged: Merged) -> Any:
        kind = merged.type
        for source in merged.sources():
            kind = internals.unified(kind, self._typed(source))
        return kind
