"""A kernel as Numba compiles it: the type of its frame, and of that frame's members."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numba import types
from numba.core.ccallback import CFunc
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import models, register_model

from specializers.compiling.codecache import CodeCache
from specializers.compiling.frame import SIGNATURE
from specializers.compiling.jit import OPTIONS
from specializers.compiling.lowering import ADDRESS, WORD
from specializers.compiling.pipeline import KernelCompiler
from specializers.runtime.buffers import Buffer
from specializers.runtime.views import View, item_type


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
    if isinstance(member, types.UniTuple):
        return context.make_tuple(builder, member, (word(0), word(1)))
    if isinstance(member, types.Record):
        return builder.inttoptr(word(0), context.get_value_type(member))
    if not isinstance(member, View):
        return builder.bitcast(word(0), context.get_value_type(member))
    view = context.make_helper(builder, member)
    view.address, view.length = builder.inttoptr(word(0), ADDRESS), word(1)
    return view._getvalue()


def view(dtype: Any) -> Any:
    return View(item_type(np.dtype(dtype, align=True)))


def buffers(dtype: Any) -> Any:
    return View(Buffer(item_type(np.dtype(dtype, align=True))))


def single(dtype: Any) -> Any:
    """A number, a pair of them, or a record."""
    return item_type(np.dtype(dtype, align=True))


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
        self.function: Callable[..., None] = SIGNATURE(self.address)
