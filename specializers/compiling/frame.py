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
from array import array
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import chain
from typing import (
    TYPE_CHECKING,
    Any,
    ClassVar,
    Protocol,
    Self,
    TypeVar,
    dataclass_transform,
)

import numpy as np
from numpy.typing import NDArray

from specializers.compiling.symbols import faults
from specializers.runtime.buffers import Buffers

T = TypeVar("T")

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

INT_KIND: Kind = ("single", np.dtype(np.int64))
_FLOAT: Kind = ("single", np.dtype(np.float64))
_WORD, _REAL = struct.Struct("q"), struct.Struct("d")
_PAIR: Kind = ("single", np.dtype((np.int64, (2,))))


word_at = ctypes.c_ssize_t.from_address
DATA = object.__basicsize__
"""In NumPy's C interface, the address of an array's items comes first after the object's head."""


def address_of(array: NDArray[Any]) -> int:
    """`array.ctypes.data`, in a fifth of the time."""
    return word_at(id(array) + DATA).value


def member_for(value: Any) -> Member:
    kind = type(value)
    if kind is np.ndarray and value.ndim == 1 and value.flags.c_contiguous:
        return ("view", value.dtype), word_at(id(value) + DATA).value, len(value), value
    if kind is int or kind is bool:
        return INT_KIND, value, 0, None
    if isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("kernels take only contiguous arrays")
        dtype = value.dtype if value.ndim == 1 else _rows(value.dtype, value.shape[1:])
        return ("view", dtype), word_at(id(value) + DATA).value, len(value), value
    if isinstance(value, tuple):
        return _PAIR, value[0], value[1], value
    if isinstance(value, ctypes.Array):
        return ("view", value._type_.dtype), ctypes.addressof(value), len(value), value
    if isinstance(value, Record):
        return ("single", value.dtype), ctypes.addressof(value), 0, value  # type: ignore[arg-type]
    if isinstance(value, float):
        return _FLOAT, _WORD.unpack(_REAL.pack(value))[0], 0, None
    if isinstance(value, Buffers):
        return ("buffers", value.dtype), address_of(value.headers), len(value.headers), value
    return INT_KIND, int(value), 0, None


@cache
def _rows(item: np.dtype[Any], shape: tuple[int, ...]) -> np.dtype[Any]:
    return np.dtype((item, shape))


class Members(dict[str, Member]):
    """Each from the first source that has it.

    A source is a frame, other Members, or a mapping: that is for the members that only generated
    code names, such as a program's fields.
    """

    def __init__(self, *sources: object) -> None:
        for source in sources[::-1]:
            if isinstance(source, Members):
                self.update(source)
            else:
                self.add(source)

    def add(self, source: object) -> None:
        for name, value in (source if isinstance(source, dict) else vars(source)).items():
            if type(value) is int:
                self[name] = INT_KIND, value, 0, None
            elif value is not None:
                self[name] = member_for(value)

    @classmethod
    def borrowed(cls, values: Mapping[str, object]) -> "Members":
        """The caller keeps these values alive. A name like `_this` is there only for that."""
        found = Members()
        for name, value in values.items():
            if name[0] != "_":
                kind, first, second, _ = member_for(value)
                found[name] = kind, first, second, None
        return found


def declared_members(source: object) -> dict[str, object]:
    """Of an object that has other attributes beside those that its classes declare."""
    own = vars(source)
    return {name: own[name] for name in own.keys() & _declared(type(source))}  # type: ignore[arg-type]


@cache
def _declared(source: type) -> frozenset[str]:
    return frozenset(name for each in source.__mro__ for name in inspect.get_annotations(each))


Words = memoryview
"""Some words of a frame."""


class Code(Protocol):
    """A kernel as machine code."""

    starts: Mapping[str, int]
    """For each member, its first word in the frame."""
    address: int
    function: Callable[..., None]
    path: str | None
    """Where its source can be read, if that could be written."""


class Call:
    """A kernel with its frame filled in. Calling it releases the GIL."""

    def __init__(
        self, code: Code, firsts: Sequence[int], seconds: Sequence[int], held: Sequence[object]
    ) -> None:
        self.code = code
        self._held = list(held)
        self._block = block = array("q", chain.from_iterable(zip(firsts, seconds, strict=True)))
        self._address = block.buffer_info()[0]

    @property
    def handle(self) -> Handle:
        handle = Handle((self.code.address, self._address))
        handle.call = self
        return handle

    def __call__(self, thread: int = 0, chunk: int = 0) -> None:
        self.code.function(self._address, thread, chunk)
        if faults:
            raise SystemError(faults.pop())

    def places(self, names: Iterable[str]) -> dict[str, Words]:
        """The two words of each of these members that the frame has, to be written at will."""
        block, starts = memoryview(self._block), self.code.starts
        return {name: block[starts[name] : starts[name] + 2] for name in starts.keys() & names}

    def rebind(self, changed: Mapping[str, Member]) -> None:
        """Give members new values of the same kinds. The handle stays valid."""
        block, starts = self._block, self.code.starts
        for name in starts.keys() & changed.keys():
            at = starts[name]
            _, block[at], block[at + 1], self._held[at // 2] = changed[name]
