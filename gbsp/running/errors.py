"""What a user is told when a program goes wrong."""

import re
from collections.abc import Mapping
from numbers import Integral

from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.language.scalars import NO_VERTEX
from specializers.interface import VertexFailure
from specializers.valuetypes import OPAQUE

START_ADVICE = "An inbox is empty in superstep 0, unless start={label: message} fills it."
_NO_MAIL = re.compile(r"(min|max|pick)\(\) .*empty")


class FallbackWarning(UserWarning):
    """A program could not be compiled, and runs in the interpreter."""


def located(failure: VertexFailure, graph: Graph) -> BaseException:
    """The program's own exception, now naming the vertex, the superstep and the line."""
    error, span = failure.error, failure.span
    label = graph._labels[failure.vertex]
    place = f"at vertex {label!r} in superstep {failure.superstep}"
    if span:
        place += f"\n{span.render()}" if span.text else f'\n  File "{span.file}", line {span.line}'
    message, original = str(error), error.args
    if failure.superstep == 0 and type(error) is ValueError and _NO_MAIL.match(message):
        place += f"\n{START_ADVICE}"
    if original in ((), (message,)):
        error.args = (f"{message}\n{place}" if message else place,)
    if place not in str(error):
        error.args = original
        error.add_note(place)
    return error


def check_vertex_inputs(
    declaration: Declaration, parameters: Mapping[str, object], has_messages: bool
) -> None:
    """Refuse what was surely given as a label, but would be stored as an id."""
    if not declaration.vertex_fields or not (parameters or declaration.inbox is OPAQUE):
        return
    suspects = [
        name
        for name, value in parameters.items()
        if name not in declaration.labelled
        and value is not None
        and not (isinstance(value, Integral) and value == NO_VERTEX)
    ]
    undeclared_messages = has_messages and declaration.inbox is OPAQUE
    if not suspects and not undeclared_messages:
        return
    from specializers.engine import unlabelled_vertex_inputs

    inputs = unlabelled_vertex_inputs(declaration.spec)
    for name in suspects:
        if name in inputs.parameters:
            raise TypeError(
                f"the parameter {name} of {declaration.name}() lands in a VertexId field; annotate "
                f"it `{name}: gbsp.VertexId`, so that it is given as a label and seen as an id"
            )
    if undeclared_messages and inputs.messages:
        raise TypeError(
            f"a first message to {declaration.name}() lands in a VertexId field; declare "
            "`inbox: gbsp.Inbox[gbsp.VertexId]`, so that it is given as a label and seen as an id"
        )
