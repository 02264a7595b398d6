"""Has Numba turn a kernel into an LLVM module. Only a process that compiles imports this."""

import contextlib
import struct
import warnings
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, reduce
from types import CellType, FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types

from specializers.compiling.datatypes import (
    Buffer,
    FrameType,
    PublicFrameType,
    View,
    Words,
    item_type,
    load_member,
)
from specializers.compiling.lowering import (
    ADDRESS,
    I32,
    WORD,
    Inline,
    Intrinsic,
    cgutils,
    intrinsic,
)
from specializers.compiling.settings import BOUNDS_CHECKS
from specializers.compiling.stand_ins import STAND_INS

_BLOCK = Words("block")
_ARRAY_OBJECT = ir.LiteralStructType([ADDRESS, I32, WORD.as_pointer(), WORD.as_pointer()])
"""What follows the object's head in NumPy's C API: data, dimensions, shape and strides."""
_OPTIONS = {"error_model": "numpy", "boundscheck": BOUNDS_CHECKS}
_warned_of: list[str] = []


def compile_entry(function: Any, members: Mapping[str, tuple[str, Any]]) -> tuple[Any, str]:
    """For `function(s, thread, chunk)`. A member has a kind, and the description of a dtype."""
    kinds = {name: _member_type(*member) for name, member in members.items()}
    return _compile(function, FrameType(function.__module__, kinds))


def _member_type(kind: str, described: Any) -> Any:
    item = item_type(np.dtype(described, align=True))
    return {"single": item, "view": View(item), "buffers": View(Buffer(item))}[kind]


def compile_function(function: Any, kinds: Sequence[Any], first: int) -> tuple[Any, str]:
    """For a `jit.Kernel`, whose arguments lie in its block from the word `first` on."""
    given = types.Tuple([_argument_type(kind) for kind in kinds])

    def arguments(typing: Any, block: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            places = (builder.gep(args[0], [WORD(at)]) for at in range(first, 2**31))
            values = [_argument(context, builder, kind, places) for kind in given]
            return context.make_tuple(builder, given, values)

        return given(block), emit

    return _compile(_calling(Inline(function), Intrinsic(arguments)), _BLOCK)


def _calling(function: Any, arguments: Any) -> Any:
    def call(block: Any, thread: int, chunk: int) -> None:
        _give(block, function(*arguments(block)))

    return call


def _argument_type(kind: Any) -> Any:
    if isinstance(kind, tuple):
        dtype, dimensions, layout, writeable = kind
        return types.Array(numba.from_dtype(dtype), dimensions, layout, readonly=not writeable)
    return types.none if kind is None else numba.from_dtype(kind)


def _argument(context: Any, builder: Any, kind: Any, places: Iterator[Any]) -> Any:
    if kind == types.none:
        return context.get_dummy_value()
    if not isinstance(kind, types.Array):
        stored = context.get_data_type(kind).as_pointer()
        return context.unpack_value(builder, kind, builder.bitcast(next(places), stored))
    fields = builder.load(builder.inttoptr(builder.load(next(places)), _ARRAY_OBJECT.as_pointer()))
    start, _, *rows = (builder.extract_value(fields, at) for at in range(4))
    shape, strides = (
        [builder.load(builder.gep(row, [WORD(axis)])) for axis in range(kind.ndim)] for row in rows
    )
    array = context.make_helper(builder, kind)
    array.data = builder.bitcast(start, array.data.type)
    array.itemsize = WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))
    array.nitems = reduce(builder.mul, shape, WORD(1))
    array.shape = cgutils.pack_array(builder, shape, WORD)
    array.strides = cgutils.pack_array(builder, strides, WORD)
    return array._getvalue()


@intrinsic
def _give(typing: Any, block: Any, result: Any) -> Any:
    """Leave the result's format in the block, and then a word for each of its numbers."""
    several = isinstance(result, types.BaseTuple)
    kinds = list(result) if several else [] if result == types.none else [result]
    codes = [_code(kind) for kind in kinds]
    if len(kinds) > 6 or "" in codes:
        raise TypeError(f"a kernel cannot return {result}")
    form = ("(" if several else " ") + "".join(codes)
    wide = {"d": types.float64, "Q": types.uint64}

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(WORD(struct.unpack("q", form.encode().ljust(8, b"\0"))[0]), args[0])
        values = cgutils.unpack_tuple(builder, args[1]) if several else args[1:]
        for at, (value, kind, code) in enumerate(zip(values, kinds, codes, strict=False), 1):
            word = context.cast(builder, value, kind, wide.get(code, types.int64))
            word = builder.neg(word) if code == "?" else word  # True in every byte.
            builder.store(builder.bitcast(word, WORD), builder.gep(args[0], [WORD(at)]))

    return types.none(block, result), emit


def _code(kind: Any) -> str:
    if isinstance(kind, types.Integer):
        return "q" if kind.signed else "Q"
    return "d" if isinstance(kind, types.Float) else "?" if isinstance(kind, types.Boolean) else ""


def _compile(entry: Any, frame: Any) -> tuple[Any, str]:
    with _pinned(DISABLE_JIT=0, BOUNDSCHECK=int(BOUNDS_CHECKS)):
        try:
            from specializers.compiling.direct import lower_directly

            return lower_directly(entry, (frame, types.int64, types.int64))
        except Exception as error:  # If the fault is the kernel's, the public path raises too.
            trouble = error
        if isinstance(frame, FrameType):
            frame = PublicFrameType(f"public {frame.name}", frame.members)
            for name in frame.members:
                _publish_member(name)
        signature = types.none(frame, types.int64, types.int64)
        compiled = numba.cfunc(signature, **_OPTIONS)(_for_public_path(entry))
    if not _warned_of:  # Numba keeps resetting Python's own memory of warnings.
        warnings.warn(_slow_warning(trouble), stacklevel=1)
        _warned_of.append(repr(trouble))
    return binding.parse_assembly(compiled.inspect_llvm()), compiled.native_name


@contextlib.contextmanager
def _pinned(**settings: int) -> Iterator[None]:
    """Kernels cannot run as Python, and their code must be that which their key stands for."""
    numba.config.reload_config()
    before = {name: getattr(numba.config, name, None) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(before)


def _slow_warning(cause: Exception) -> Warning:
    reason = f"{type(cause).__name__}: {cause}".partition("\n")[0]
    warning = RuntimeWarning(
        f"GBSP's quick way of compiling does not work with Numba {numba.__version__} ({reason}). "
        "It compiles the usual way instead, which takes longer and gives the same results."
    )
    warning.__cause__ = cause
    return warning


def _for_public_path(function: Any) -> Any:
    """A copy whose globals are Numba's own intrinsics and dispatchers."""
    scope = {**STAND_INS, **function.__globals__}
    for name in scope.keys() & function.__code__.co_names:
        scope[name] = _public(scope[name])
    cells = tuple(CellType(_public(cell.cell_contents)) for cell in function.__closure__ or ())
    return FunctionType(function.__code__, scope, None, function.__defaults__, cells)


def _public(value: object) -> object:
    return _public_callee(value) if isinstance(value, Inline | Intrinsic) else value


@cache
def _public_callee(callee: Inline | Intrinsic) -> Any:
    if isinstance(callee, Intrinsic):
        return numba.extending.intrinsic(callee.definition)
    return numba.njit(forceinline=True, **_OPTIONS)(_for_public_path(callee.function))


@cache
def _publish_member(name: str) -> None:
    def member(typing: Any, frame: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return load_member(context, builder, frame, args[0], name)

        return frame.members[name](frame), emit

    read = numba.extending.intrinsic(member)
    numba.extending.overload_attribute(PublicFrameType, name)(lambda s: lambda s: read(s))
