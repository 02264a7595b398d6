"""What every kind of container can do. A new kind is a subclass, and its makers in `makers.py`."""

from collections.abc import Callable, Mapping
from typing import Any

from specializers.frontend.context import Context
from specializers.frontend.model.values import Container, Text, Value, class_of, is_list
from specializers.ir.nodes import Expr

Visit = Callable[[Value], Value | None]
Handler = tuple[Any, ...]
"""A function of the context, and the arguments that it takes before the user's."""


class Kind:
    maker: type
    is_table: bool = False
    is_hashable: bool = False
    is_view: bool = False
    """Whether it only shows another container, and so cannot be stored or sent."""
    is_row: bool = False
    """Whether it has an `element` at each position below its length."""
    columns: int = 1

    def __str__(self) -> str:
        return f"a {self.maker.__name__}"

    def add(self, ctx: Context, made: Container, item: Value) -> None:
        """Put one more item into a container that is being made."""
        raise NotImplementedError

    def each(self, ctx: Context, owner: Container, visit: Visit, backwards: bool = False) -> None:
        raise NotImplementedError

    def holding(self, record: type) -> "Kind":
        """The kind of box for one class of records."""
        raise NotImplementedError

    def converted(self, ctx: Context, value: Value) -> Container:
        """A string in any of its forms, as a row of characters."""
        raise NotImplementedError

    def contents(self, ctx: Context, owner: Container) -> Value:
        """What a copy is filled from."""
        return owner

    def set_attribute(self, ctx: Context, owner: Container, name: str, value: Value) -> None:
        ctx.fail(AttributeError, f"'{self.maker.__name__}' object has no attribute '{name}' to set")

    def contains(self, ctx: Context, owner: Container, item: Value) -> Expr:
        raise NotImplementedError

    def element(self, ctx: Context, owner: Container, position: Expr) -> Value:
        raise NotImplementedError

    def slice(self, ctx: Context, owner: Value, places: Value) -> Value:
        """The items at a range of positions."""
        ctx.fail(TypeError, f"{self} cannot be sliced")

    def methods(self, owner: Any) -> Mapping[str, Handler]:
        return {}

    def attributes(self, ctx: Context, owner: Container) -> Mapping[str, Value]:
        return {}

    def subscript(self, ctx: Context, owner: Container, index: Value) -> Value:
        ctx.fail(TypeError, f"'{self.maker.__name__}' object is not subscriptable")

    def set_item(self, ctx: Context, owner: Container, index: Value, item: Value) -> None:
        ctx.fail(TypeError, f"'{self.maker.__name__}' object does not support item assignment")

    def delete(self, ctx: Context, owner: Container, index: Value) -> None:
        ctx.fail(TypeError, f"'{self.maker.__name__}' object doesn't support item deletion")

    def update_item(
        self, ctx: Context, owner: Container, index: Value, update: Callable[[Value], Value]
    ) -> None:
        """`owner[index] += x`, where `update` touches no container."""
        self.set_item(ctx, owner, index, update(self.subscript(ctx, owner, index)))

    def binary(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        """One operand is of this kind. None if the operator does not take the two."""
        return None

    def unary(self, ctx: Context, name: str, owner: Container) -> Value:
        ctx.fail(TypeError, f"{self} cannot be used in arithmetic")

    def identical(self, ctx: Context, left: Value, right: Value) -> Expr:
        """`left is right`, for two containers that can be changed."""
        raise NotImplementedError

    def in_place(self, ctx: Context, name: str, owner: Container, operand: Value) -> bool:
        """Do `owner += operand` or the like, if that changes the container itself."""
        return False

    def compare(self, ctx: Context, name: str, left: Value, right: Value) -> Value | None:
        """One operand is of this kind. None if the two cannot be equal."""
        return None


KINDS: dict[type, Kind] = {}
"""By the class that each stands for. A kind's own file enters it."""


def kind_of(value: Value) -> Kind | None:
    """A list that is only known by its items has one too."""
    return value.kind if isinstance(value, Container) else KINDS[list] if is_list(value) else None


def characters(ctx: Context, text: Value) -> Container:
    return KINDS[str].converted(ctx, text)


def is_computed(value: Value) -> bool:
    """Whether it is a string that is no choice among constants."""
    return bool(value.values) if isinstance(value, Text) else class_of(value) is str


def said_again(owner: Value, *equivalents: Callable[..., Any]) -> dict[str, Handler]:
    """Methods that are written in the compiled subset."""
    return {each.__name__.rstrip("_"): (Context.inline, each, owner) for each in equivalents}


def handled(owner: Value, *handlers: Callable[..., Any]) -> dict[str, Handler]:
    return {each.__name__.rstrip("_"): (each, owner) for each in handlers}
