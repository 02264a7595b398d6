"""What all vertices share in a superstep: its number, and the totals."""

from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar, overload

from gbsp.language.annotations import annotations_of
from gbsp.language.kinds import type_of_class
from gbsp.language.vector import Vector
from specializers.interface import TotalSpec
from specializers.valuetypes import FLOAT, INT, U64, VectorType

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

Number = TypeVar("Number", int, float, Vector[Any, Any])

MEMBERS = ("number", "phase", "num_vertices", "num_edges")


class Total(Generic[Number]):
    _op: ClassVar[Literal["sum", "min", "max"]]

    def __init__(self, kind: type[Number], /, *, keep: bool = False, keyed: bool = False) -> None:
        held = type_of_class(kind)
        if not (held is INT or held is FLOAT or isinstance(held, VectorType)):
            raise TypeError(f"{type(self).__name__}() takes int or float or a Vector, not {kind!r}")
        self._spec = TotalSpec(self._op, held, bool(keep), bool(keyed))
        if self._spec.item is U64:
            raise TypeError(f"{type(self).__name__}() takes no vector of u64; use one of int")

    if TYPE_CHECKING:

        def __getitem__(self, key: int, /) -> Self:
            """With `keyed=True`, the total of that key."""

        @property
        def value(self) -> Number:
            """The previous superstep's total; with `keep=True`, that of all supersteps so far."""

        @overload
        def add(self, x: Number, /) -> None: ...
        @overload
        def add(self: "Total[Vector[Any, Any]]", x: ArrayLike, /) -> None: ...
        def add(self, x: Any, /) -> None:
            """Contribute to this superstep's total."""


class Sum(Total[Number]):
    """The sum of what the vertices `add`, or 0. `value` reads it in the next superstep."""

    _op = "sum"


class Min(Total[Number]):
    """The least of what the vertices `add`, NaN aside; inf or the greatest int if nothing."""

    _op = "min"


class Max(Total[Number]):
    """The greatest of what the vertices `add`, NaN aside; -inf or the least int if nothing."""

    _op = "max"


class Step:
    """The current superstep. Subclass it to declare totals, as in `change = gbsp.Sum(float)`."""

    number: int
    """Counts from 0."""
    phase: int
    """It moves on whenever all is idle: by one, or to the first that a vertex has asked for."""
    num_vertices: int
    num_edges: int

    def __init_subclass__(cls) -> None:
        for name in MEMBERS:
            if name in vars(cls):
                raise TypeError(
                    f"{cls.__name__}.{name} would hide the built-in step.{name}; "
                    "give it another name"
                )
        for name, value in (annotations_of(cls) | dict(vars(cls))).items():
            if isinstance(value, Total) and name not in vars(cls):
                call = f"{type(value).__name__}({value._spec.type})"
            elif value is Sum or value is Min or value is Max:
                call = f"{value.__name__}(float)"
            else:
                continue
            raise TypeError(f"{cls.__name__}.{name} is no total yet; write `{name} = gbsp.{call}`")


def totals_of(step: type[Step]) -> dict[str, TotalSpec]:
    members = {name: value for base in reversed(step.__mro__) for name, value in vars(base).items()}
    return {name: value._spec for name, value in members.items() if isinstance(value, Total)}
