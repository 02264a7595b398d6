"""How generated kernels get their data.

Every kernel is `entry(s, lane, piece)`: one thread does one piece of a phase. The frame `s` is a
block of words that Python fills by name, so `s.offsets` is a view and `s.threads` a number. One
signature for all means that no argument is unboxed, and that compiled code can `invoke` any
kernel that Python has bound.
"""

import ctypes
import struct
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.ccallback import CFunc
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model

from specializers.runtime.buffers import Buffer, Buffers
from specializers.runtime.codecache import CodeCache
from specializers.runtime.jit import OPTIONS
from specializers.runtime.lowering import ADDRESS, WORD, intrinsic
from specializers.runtime.pipeline import KernelCompiler
from specializers.runtime.views import View, item_type, stray_indices

Frame = Any
"""The annotation of `s`, whose members depend on the kernel."""

_ENTRY = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)


class _FrameType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, members: Mapping[str, Any]) -> None:
        self.members = dict(members)
        super().__init__(name)


@register_model(_FrameType)
class _FrameModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, frame: _FrameType) -> None:
        super().__init__(manager, frame, WORD.as_pointer())


@infer_getattr
class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _FrameType

    def generic_resolve(self, frame: _FrameType, name: str) -> Any:
        return frame.members.get(name)


@lower_getattr_generic(_FrameType)  # type: ignore[untyped-decorator]
def _member(context: Any, builder: Any, frame: _FrameType, block: Any, name: str) -> Any:
    def word(offset: int) -> Any:
        index = 2 * list(frame.members).index(name) + offset
        value = builder.load(builder.gep(block, [WORD(index)]))
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    member = frame.members[name]
    if not isinstance(member, View):
        return builder.bitcast(word(0), context.get_value_type(member))
    view = context.make_helper(builder, member)
    view.address, view.length = builder.inttoptr(word(0), ADDRESS), word(1)
    return view._getvalue()


def view(dtype: Any) -> Any:
    return View(item_type(np.dtype(dtype, align=True)))


def buffers(dtype: Any) -> Any:
    return View(Buffer(item_type(np.dtype(dtype, align=True))))


def number(dtype: str) -> Any:
    return item_type(np.dtype(dtype))


def kind_of(value: Any) -> tuple[str, np.dtype[Any]]:
    """The function above that declares a member for this value, and its argument."""
    if isinstance(value, np.ndarray):
        return "view", value.dtype if value.ndim == 1 else np.dtype((value.dtype, value.shape[1:]))
    if isinstance(value, Buffers):
        return "buffers", value.dtype
    return "number", np.dtype(np.float64 if isinstance(value, float) else np.int64)


class Entry:
    """A kernel as machine code."""

    def __init__(self, function: Callable[..., None], **members: Any) -> None:
        module = function.__module__
        self.members = tuple(members)
        self.path: str | None = function.__globals__.get("__file__")
        signature = ((_FrameType(module, members), types.int64, types.int64), types.none)
        self._code = CFunc(function, signature, {}, {**OPTIONS, "_nrt": False}, KernelCompiler)
        self._code._cache = CodeCache(function.__name__, lambda: module)
        self._code.compile()
        self.address: int = self._code.address
        self.function = _ENTRY(self.address)


class Call:
    """A kernel with its frame filled in. Calling it releases the GIL."""

    def __init__(self, entry: Entry, values: Mapping[str, Any]) -> None:
        self._entry = entry
        self.path = entry.path
        """Where the kernel's source can be read, if it could be written."""
        self._held = [values[name] for name in entry.members]
        words = [word for value in self._held for word in _words(value)]
        self._block = (ctypes.c_int64 * len(words))(*words)
        self.handle = (entry.address, ctypes.addressof(self._block))
        """What `invoke` takes; valid as long as this object lives."""

    def __call__(self, lane: int = 0, piece: int = 0) -> None:
        self._entry.function(self._block, lane, piece)
        if stray_indices:
            index, length = stray_indices.pop()
            raise SystemError(f"a kernel used index {index} of an array of {length} items")


def _words(value: Any) -> tuple[int, int]:
    if isinstance(value, Buffers):
        value = value.headers
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("kernels take only contiguous arrays")
        return value.ctypes.data, len(value)
    if isinstance(value, float):
        return struct.unpack("q", struct.pack("d", value))[0], 0
    return int(value), 0


@intrinsic
def invoke(typing: Any, address: Any, block: Any, lane: Any, piece: Any) -> Any:
    """Run the Call with the handle `(address, block)`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = ir.FunctionType(ir.VoidType(), [WORD.as_pointer(), WORD, WORD])
        block = builder.inttoptr(args[1], WORD.as_pointer())
        builder.call(builder.inttoptr(args[0], entry.as_pointer()), [block, *args[2:]])

    return types.none(*[types.int64] * 4), emit
