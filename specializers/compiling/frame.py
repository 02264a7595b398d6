"""What a kernel may touch, and how that reaches it.

Every kernel is `entry(s, thread, chunk)`: one thread does one chunk of a parallel step. The frame
`s` is a block of words that Python fills, so `s.offsets` is a view and `s.threads` a number. One
signature for all means that no argument is unboxed, and that compiled code can `invoke` any kernel
that Python has bound.

The annotation of `s` declares the members, for readers and for mypy. Those that a whole run shares
are declared in `execution/frames.py`; a kernel with members of its own adds them in a `@frame`.
"""

import ctypes
import inspect
import struct
from collections.abc import Callable, Iterable, Mapping
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, TypeVar, dataclass_transform

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.symbols import faults
from specializers.runtime.buffers import Buffers

T = TypeVar("T")
Frame = Any

_LINE_PAIR = 128


class Array(Protocol[T]):
    """All that a kernel can do with an array. Indices are neither checked nor wrapped."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> T: ...
    def __setitem__(self, index: int, item: T, /) -> None: ...


class Lists(Protocol[T]):
    """`Buffers`: arrays that a kernel can also `append` to and `resize`."""

    def __len__(self) -> int: ...
    def __getitem__(self, index: int, /) -> Array[T]: ...


@dataclass_transform(kw_only_default=True)
def frame(declared: type[T]) -> type[T]:
    """The class is made from its own members, and those of any other `@frame` that it extends."""

    def fill(self: T, **members: object) -> None:
        vars(self).update(members)

    declared.__init__ = fill  # type: ignore[method-assign, assignment]
    return declared


if TYPE_CHECKING:
    _Structure = object
else:
    _Structure = ctypes.Structure


class Record(_Structure):
    """Numbers that Python and kernels both read and write by name. All start as 0."""

    dtype: ClassVar[np.dtype[Any]]

    @classmethod
    def array(cls, count: int) -> Array[Self]:
        """It starts a pair of cache lines and ends alone, to keep other threads' writes away."""
        shape: Any = cls * count  # type: ignore[operator]
        block = bytearray(ctypes.sizeof(shape) + 2 * _LINE_PAIR)
        start = -ctypes.addressof(ctypes.c_char.from_buffer(block)) % _LINE_PAIR
        records: Array[Self] = shape.from_buffer(block, start)
        return records


R = TypeVar("R", bound=Record)


def record(size: int = 0) -> Callable[[type[R]], type[R]]:
    """Lay out a Record's annotations as 64-bit words, padded to `size` bytes."""

    def lay_out(declared: type[R]) -> type[R]:
        words: list[tuple[str, Any]] = [
            (name, ctypes.c_double if kind is float else ctypes.c_int64)
            for name, kind in inspect.get_annotations(declared).items()
        ]
        words += [(f"padding{at}", ctypes.c_int64) for at in range(len(words), size // 8)]
        declared._fields_ = words  # type: ignore[attr-defined]
        declared.dtype = np.dtype(words, align=True)
        return declared

    return lay_out


def table_of(records: Array[R]) -> NDArray[Any]:
    """The same memory, for NumPy."""
    block: Any = records
    return np.frombuffer(block, block._type_.dtype)


class Handle(tuple[int, int]):
    """A bound kernel's address and frame, which `invoke` takes. It keeps both alive."""

    call: "Call"


NO_KERNEL = (0, 0)

Kind = tuple[str, np.dtype[Any]]
"""Whether a member is a "single" value, a "view" or "buffers"; and of what."""
Member = tuple[Kind, int, int, object]
"""Its kind, its two words in the frame, and what those refer to."""

_INT: Kind = ("single", np.dtype(np.int64))
_FLOAT: Kind = ("single", np.dtype(np.float64))
_PAIR: Kind = ("single", np.dtype((np.int64, (2,))))


def member_for(value: Any) -> Member:
    if isinstance(value, int):
        return _INT, value, 0, None
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("kernels take only contiguous arrays")
        dtype = value.dtype if value.ndim == 1 else _rows(value.dtype, value.shape[1:])
        return ("view", dtype), value.ctypes.data, len(value), value
    if isinstance(value, Buffers):
        return ("buffers", value.dtype), value.headers.ctypes.data, len(value.headers), value
    if isinstance(value, tuple):
        return _PAIR, value[0], value[1], value
    if isinstance(value, float):
        return _FLOAT, struct.unpack("q", struct.pack("d", value))[0], 0, None
    if isinstance(value, ctypes.Array):
        return ("view", value._type_.dtype), ctypes.addressof(value), len(value), value
    if isinstance(value, Record):
        return ("single", value.dtype), ctypes.addressof(value), 0, value  # type: ignore[arg-type]
    return _INT, int(value), 0, None


@cache
def _rows(item: np.dtype[Any], shape: tuple[int, ...]) -> np.dtype[Any]:
    return np.dtype((item, shape))


class Members(dict[str, Member]):
    """Finds each member in the first source that has it, and remembers it.

    A source is a frame, other Members, or a mapping: that is for the members that only generated
    code names, such as a program's fields.
    """

    def __init__(self, *sources: object) -> None:
        self._sources = [each if isinstance(each, Mapping) else vars(each) for each in sources]

    def __missing__(self, name: str) -> Member:
        for source in self._sources:
            if type(source) is Members:
                try:
                    return source[name]
                except KeyError:
                    continue
            if name in source:
                found = self[name] = member_for(source[name])
                return found
        raise KeyError(name)


class Code(Protocol):
    """A kernel as machine code."""

    members: tuple[str, ...]
    address: int
    function: Callable[..., None]
    path: str | None
    """Where its source can be read, if that could be written."""


class Call:
    """A kernel with its frame filled in. Calling it releases the GIL."""

    def __init__(self, code: Code, members: list[Member]) -> None:
        self.code = code
        self._members = members
        self._block = (ctypes.c_int64 * (2 * len(members)))()
        self._block[:] = [word for member in members for word in member[1:3]]

    @property
    def handle(self) -> Handle:
        handle = Handle((self.code.address, ctypes.addressof(self._block)))
        handle.call = self
        return handle

    def __call__(self, thread: int = 0, chunk: int = 0) -> None:
        self.code.function(self._block, thread, chunk)
        if faults:
            raise SystemError(faults.pop())

    def places(self, names: Iterable[str]) -> dict[str, int]:
        """The addresses of those of these members that the frame has."""
        start, own = ctypes.addressof(self._block), self.code.members
        return {name: start + 16 * own.index(name) for name in names if name in own}

    def rebind(self, changed: Mapping[str, Member]) -> None:
        """Give members new values of the same kinds. The handle stays valid."""
        for at, name in enumerate(self.code.members):
            if name in changed:
                member = self._members[at] = changed[name]
                self._block[2 * at], self._block[2 * at + 1] = member[1:3]
