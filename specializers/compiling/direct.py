"""A kernel and its helpers as one LLVM module: not optimized, assembled or wrapped for Python."""

import ast
import linecache
from collections.abc import Hashable, Sequence
from functools import lru_cache
from types import FunctionType
from typing import Any

from llvmlite import ir

from specializers.compiling import internals
from specializers.compiling.internals import Operation, target
from specializers.compiling.lowering import WORD, call, cgutils
from specializers.compiling.reading import Helpers, Reader
from specializers.compiling.steps import Steps, Value
from specializers.compiling.symbols import RAISED
from specializers.runtime.arrays.rows import RowBuilder
from specializers.threads.lazy import cached_property
from specializers.threads.parsing import parse

_ENTRY = "entry"


def lower_directly(function: FunctionType, given: Sequence[Any]) -> tuple[Any, str]:
    """An LLVM module, and the name of its C function `void (words*, i64, i64)`."""
    return internals.built(lambda module: _fill(module, function, given)), _ENTRY


def _fill(module: Any, kernel: FunctionType, given: Sequence[Any]) -> None:
    """The kernel stays a function of its own, since it may have asked to be kept small."""
    typed: dict[Hashable, Operation] = {}

    def helpers(function: FunctionType, *kinds: Any) -> Operation:
        if (key := (function, *map(id, kinds))) not in typed:
            helper = _Function(module, function, kinds, helpers)
            typed[key] = Operation(helper.result.type, kinds, helper.inlined)
        return typed[key]

    entry = ir.Function(
        module, ir.FunctionType(ir.VoidType(), [WORD.as_pointer(), WORD, WORD]), _ENTRY
    )
    builder, inner = (
        RowBuilder(entry.append_basic_block()),
        _Function(module, kernel, given, helpers),
    )
    exception = builder.alloca(inner.defined.args[1].type.pointee)
    status, _ = inner.call(builder, exception, entry.args, "noinline")
    with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
        call(builder, "gbsp_fault", ir.VoidType(), [WORD(0), WORD(RAISED)])
    builder.ret_void()


class _Function:
    """A function for arguments of these types. Its code is emitted only if a call of it is."""

    def __init__(
        self, module: Any, function: FunctionType, given: Sequence[Any], helpers: Helpers
    ) -> None:
        self._module, self._name = module, function.__name__
        self._status, self._exception, self._packer = internals.convention(given)
        self._arguments = [Value(kind) for kind in given]
        tree, widest = _tree_of(function), dict[Hashable, Any]()
        while True:
            self._steps = Steps(widest)
            self.result = Reader(function, self._steps, helpers).function(tree, self._arguments)
            if self._steps.is_settled():
                return

    @cached_property
    def defined(self) -> Any:
        returned = target().get_value_type(self.result.type)
        takes = [returned.as_pointer(), self._exception, *self._packer.argument_types]
        name = self._module.get_unique_name(f"gbsp.{self._name}")
        function = ir.Function(self._module, ir.FunctionType(self._status, takes), name)
        builder = RowBuilder(function.append_basic_block())
        values = self._packer.from_arguments(builder, function.args[2:])
        for argument, value in zip(self._arguments, values, strict=True):
            argument.llvm = value
        self._steps.emit(builder)
        builder.store(self.result.emitted(builder), function.args[0])
        builder.ret(self._status(0))
        return function

    @cached_property
    def _may_raise(self) -> bool:
        return sum(isinstance(block.terminator, ir.Ret) for block in self.defined.blocks) > 1

    def call(
        self, builder: Any, exception: Any, values: Sequence[Any], how: str
    ) -> tuple[Any, Any]:
        """The status, and where the result is."""
        self.defined.attributes.add(how)
        result = cgutils.alloca_once(builder, self.defined.args[0].type.pointee)
        arguments = [result, exception, *self._packer.as_arguments(builder, values)]
        return builder.call(self.defined, arguments), result

    def inlined(self, builder: Any, values: Sequence[Any]) -> Any:
        status, result = self.call(builder, builder.function.args[1], values, "alwaysinline")
        if self._may_raise:
            with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, status)):
                builder.ret(status)
        return builder.load(result)


def _tree_of(function: FunctionType) -> ast.FunctionDef:
    code = function.__code__
    text = "".join(linecache.getlines(code.co_filename, function.__globals__))
    return _definitions(text)[code.co_firstlineno, code.co_name]


@lru_cache(maxsize=16)
def _definitions(text: str) -> dict[tuple[int, str], ast.FunctionDef]:
    """By their first lines, which may be a decorator's, and their names."""
    found, statements = {}, list(parse(text).body)
    for node in statements:
        statements += getattr(node, "body", ())
        if isinstance(node, ast.FunctionDef):
            first = node.decorator_list[0] if node.decorator_list else node
            found[first.lineno, node.name] = node
    return found
