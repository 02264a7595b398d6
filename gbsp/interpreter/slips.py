"""Advice for a program that reads a member that is not there."""

from collections.abc import Collection

from gbsp.interpreter.edges import Edge, Edges
from gbsp.language.step import MEMBERS as STEP_MEMBERS
from gbsp.language.step import Step, totals_of
from gbsp.language.vertex import MEMBERS, Vertex
from gbsp.spelling import nearest, suggestion


def reword(error: AttributeError, fields: Collection[str]) -> None:
    owner, name, advice = error.obj, error.name, ""
    if type(owner) is int and (name in fields or name in MEMBERS):
        error.args = (
            f"an id has no .{name}: a vertex cannot look at another, so have that one send it",
        )
        return
    if isinstance(owner, Vertex):
        lack = f"{type(owner).__name__} has no field or member"
        known = [*owner._declared_fields, *sorted(MEMBERS)]
    elif isinstance(owner, Step):
        lack, known = "step has no total or member", [*STEP_MEMBERS, *totals_of(type(owner))]
    elif isinstance(owner, Edge | Edges):
        lack = "an edge has no member" if isinstance(owner, Edge) else "edges have no member"
        known = [member for member in dir(owner) if not member.startswith("_")]
        if isinstance(owner, Edge):
            lead = f"did you mean {close!r}? Or, " if (close := nearest(name, known)) else ""
            advice = f"; {lead}to read a column, name it in attributes="
    else:
        return
    error.args = (f"{lack} {name!r}{advice or suggestion(name, known)}",)
    error.obj = error.name = None  # Or Python would add a suggestion of its own.
