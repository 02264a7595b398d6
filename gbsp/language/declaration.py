"""Reading a function's signature as the declaration of a program."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from types import FunctionType
from typing import Any, TypeVar, get_args, get_origin

from gbsp.language.annotations import evaluate, signature_of
from gbsp.language.fields import default_of
from gbsp.language.kinds import type_of, type_of_class
from gbsp.language.step import Step, totals_of
from gbsp.language.vertex import Inbox, Vertex
from specializers.host import cached_property
from specializers.interface import ProgramSpec
from specializers.valuetypes import (
    BOOL,
    FLOAT,
    INT,
    ONE_VERTEX,
    OPAQUE,
    VERTEX,
    Type,
    UnionType,
    within,
)

Base = TypeVar("Base")
_Parameter = inspect.Parameter
_POSITIONAL = (_Parameter.POSITIONAL_ONLY, _Parameter.POSITIONAL_OR_KEYWORD)


@dataclass(frozen=True, eq=False)
class Declaration:
    spec: ProgramSpec
    vertex: type[Vertex]
    step: type[Step]
    defaults: Mapping[str, Any]
    """Each field's first value, as a `Request` takes it."""
    parameters: Mapping[str, inspect.Parameter]
    """The program's own, with their annotations evaluated where that is possible."""
    labelled: Mapping[str, Type]
    """The types of those whose annotation holds a VertexId."""
    inbox: Type
    """The messages as annotated, which unlike `spec.message` may be OPAQUE in part or whole."""
    edge_defaults: Mapping[str, Any]

    @cached_property
    def name(self) -> str:
        return self.spec.function.__name__

    @cached_property
    def vertex_fields(self) -> list[str]:
        """Those declared `VertexId` or `VertexId | None`."""
        return [name for name, kind in self.spec.fields.items() if kind in ONE_VERTEX]

    def names_vertex(self, parameter: str) -> bool:
        """Whether it is annotated `VertexId` or `VertexId | None`."""
        return self.labelled.get(parameter) in ONE_VERTEX


def declare(function: object) -> Declaration:
    """Raises TypeError if the function is not of the form `(v: State, inbox[, step], ...)`."""
    if not isinstance(function, FunctionType):
        raise TypeError(f"@program goes on a plain function, not on {function!r}")
    name = function.__name__
    flags = inspect.CO_GENERATOR | inspect.CO_COROUTINE | inspect.CO_ASYNC_GENERATOR
    if function.__code__.co_flags & flags:
        raise TypeError(f"{name}() cannot be a program: it is async, or contains `yield`")
    given = list(signature_of(function).parameters.values())
    if len(given) < 2 or given[1].kind not in _POSITIONAL:
        raise TypeError(f"{name}() must take a vertex and an inbox: def {name}(v: State, inbox)")
    takes_step = len(given) > 2 and given[2].name == "step" and given[2].kind in _POSITIONAL
    vertex = _subclass(function, given[0], Vertex)  # type: ignore[type-abstract]
    step = Step
    if takes_step and given[2].annotation is not _Parameter.empty:
        step = _subclass(function, given[2], Step)
    inbox = _annotation(function, given[1])
    module = function.__module__
    annotated = type_of(get_args(inbox)[0], module) if get_origin(inbox) is Inbox else OPAQUE
    message = None if any(map(_is_inferred, within(annotated))) else annotated
    fields, edge = vertex._declared_fields, vertex._edge_class
    parameters = {own.name: _own_parameter(function, own) for own in given[2 + takes_step :]}
    kinds = {name: type_of(own.annotation, module) for name, own in parameters.items()}
    return Declaration(
        ProgramSpec(
            function,
            fields,
            totals_of(step),
            message,
            takes_step,
            type_of_class,
            vertex,
            step,
            edge,
            edge._declared_fields,
        ),
        vertex,
        step,
        {field: default_of(vertex, field, kind) for field, kind in fields.items()},
        parameters,
        {name: kind for name, kind in kinds.items() if VERTEX in within(kind)},
        annotated,
        {field: default_of(edge, field, kind) for field, kind in edge._declared_fields.items()},
    )


def _is_inferred(kind: Type) -> bool:
    """Whether it says too little to convert by. Plain numbers of two types are left to mix."""
    mixed = isinstance(kind, UnionType) and {*kind.options} <= {BOOL, INT, FLOAT}
    return mixed or kind is OPAQUE


def _annotation(function: FunctionType, parameter: _Parameter) -> Any:
    try:
        return evaluate(parameter.annotation, function.__globals__, function.__module__)
    except NameError as error:
        raise TypeError(
            f"the annotation of {parameter.name} in {function.__name__}() cannot be found: {error}"
        ) from None


def _subclass(function: FunctionType, parameter: _Parameter, base: type[Base]) -> type[Base]:
    annotation = _annotation(function, parameter)
    if not (isinstance(annotation, type) and base in annotation.__mro__):
        raise TypeError(
            f"annotate the parameter {parameter.name} of {function.__name__}() with "
            f"gbsp.{base.__name__} or your subclass of it"
        )
    return annotation


def _own_parameter(function: FunctionType, parameter: _Parameter) -> _Parameter:
    where = f"the parameter {parameter.name} of {function.__name__}()"
    if parameter.kind not in (_Parameter.POSITIONAL_OR_KEYWORD, _Parameter.KEYWORD_ONLY):
        raise TypeError(f"{where} must be one that can be passed by its own name")
    try:
        annotation = _annotation(function, parameter)
    except (TypeError, AttributeError, SyntaxError):
        annotation = parameter.annotation  # It may name what only a type checker imports.
    if parameter.name == "step" or (isinstance(annotation, type) and Step in annotation.__mro__):
        raise TypeError(f"{where}: the superstep must be the third parameter, and be named `step`")
    return parameter.replace(annotation=annotation)
