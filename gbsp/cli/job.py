"""What `run` and `explain` share: their arguments, and the call that those describe."""

import argparse
import inspect
import time
from dataclasses import dataclass
from types import UnionType
from typing import TYPE_CHECKING, Any, get_args, get_origin

from gbsp.cli.graphs import add_graph_arguments, load_graph, notes_on
from gbsp.cli.output import say
from gbsp.cli.parser import UsageError
from gbsp.cli.values import label, literal
from gbsp.spelling import nearest
from gbsp.wording import counted, duration

if TYPE_CHECKING:
    from gbsp.cli.targets import Target
    from gbsp.graph import Graph
    from gbsp.results.explanation import Explanation


@dataclass(frozen=True)
class Outcome:
    name: str
    graph: "Graph"
    value: Any
    """What the call returned: a Result, as a rule."""
    runs: "list[Explanation]"
    """The latest run of each program that it took."""
    read_seconds: float
    compile_seconds: float
    seconds: float
    """Reading and compiling aside."""


def add_job_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "algorithm",
        metavar="ALGORITHM",
        help="a name in gbsp.algorithms, such as pagerank, bfs, sssp, components, betweenness or "
        "triangle_count; or FILE.py:PROGRAM",
    )
    add = parser.add_argument_group("the run").add_argument
    add("-s", "--source", metavar="LABEL", action="append", help="where to start; may be repeated")
    add("--message", metavar="VALUE", help="the first message to a source of your own program")
    add(
        "-p",
        "--parameter",
        metavar="NAME=VALUE",
        action="append",
        default=[],
        help="a parameter of the algorithm; --NAME VALUE is short for it",
    )
    add("--engine", metavar="NAME", help="auto (the default), compiled or interpreter")
    add("--schedule", metavar="TEXT", help="a delivery such as pull, or any other schedule")
    add("--threads", metavar="N", type=int, help="by default, one for each usable core")
    add("--max-steps", metavar="N", type=int, help="stop after this many supersteps")
    add("--random-seed", metavar="N", type=int, help="for v.random(); 0 by default")
    add("--mpi", action="store_true", help="spread the graph over the ranks that mpiexec starts")
    add("--checkpoint", metavar="FOLDER", help="save the run there as it goes, and resume from it")
    add("--checkpoint-seconds", metavar="S", type=float, help="how often to save")
    add("-q", "--quiet", action="store_true", help="no progress bar, and no remarks")
    add_graph_arguments(parser)


def perform(args: argparse.Namespace) -> Outcome:
    """Whatever can be checked without the graph is checked before that is read."""
    from gbsp.cli.targets import find_target
    from gbsp.running.errors import START_ADVICE
    from gbsp.running.recording import recording

    target = find_target(args.algorithm)
    texts = _parameter_texts(args, target)
    options = _run_options(args)
    began = time.perf_counter()
    graph = load_graph(args)
    read_seconds = time.perf_counter() - began
    if not args.quiet:
        say(f"{args.graph}: {_describe(graph)} ({duration(read_seconds)})")
        for note in notes_on(graph):
            say(f"  {note}")
    keywords = {name: _value(name, text, target, graph) for name, text in texts.items()}
    keywords |= _sources(args, target, graph)
    began = time.perf_counter()
    with recording() as recorded:
        try:
            value = target.call(graph, **keywords, **options)
        except ValueError as error:
            if START_ADVICE in str(error):
                advice = "(give a first message with --source LABEL --message VALUE)"
                error.args = (str(error).replace(START_ADVICE, advice),)
            raise
    runs, compiling = list(recorded.runs.values()), recorded.compile_seconds
    seconds = max(0.0, time.perf_counter() - began - compiling)
    return Outcome(target.name, graph, value, runs, read_seconds, compiling, seconds)


def _run_options(args: argparse.Namespace) -> dict[str, Any]:
    from gbsp.running.options import OPTIONS, Options

    given: dict[str, Any] = vars(args) | {"progress": False if args.quiet else None}
    options = {name: given[name] for name in OPTIONS if given.get(name) is not None}
    try:
        Options(**options)
    except ValueError as error:
        raise UsageError(str(error)) from None
    return options


def _parameter_texts(args: argparse.Namespace, target: "Target") -> dict[str, str]:
    declared, texts = target.parameters, {}
    flags = [name.replace("_", "-") for name in declared]
    for item in args.parameter:
        flag, equals, text = item.partition("=")
        if not equals:
            raise UsageError(f"--parameter takes NAME=VALUE, not {item!r}")
        if flag.replace("-", "_") not in declared:
            close = nearest(flag, [*flags, *(known[2:] for known in args.flags)])
            close = f"{flag}-column" if f"--{flag}-column" in args.flags else close
            listed = f"it takes --{', --'.join(flags)}" if flags else "it takes none"
            advice = f"did you mean --{close}?" if close else listed
            raise UsageError(f"{target.name} has no parameter --{flag}; {advice}")
        texts[flag.replace("-", "_")] = text
    given = {*texts, *(("source", "sources") if args.source else ())}
    for name, parameter in declared.items():
        if parameter.default is inspect.Parameter.empty and name not in given:
            flag = "source" if name == "sources" else name.replace("_", "-")
            flag = f"-p {flag}=" if flag != "source" and f"--{flag}" in args.flags else f"--{flag} "
            raise UsageError(
                f"{target.name} needs {flag}{'LABEL' if 'source' in name else 'VALUE'}"
            )
    _check_sources(args, target)
    return texts


def _check_sources(args: argparse.Namespace, target: "Target") -> None:
    from gbsp.running.program import Program

    named = {"source", "sources"} & target.parameters.keys()
    starts = isinstance(target.call, Program) and not named
    if args.source and not (named or starts):
        raise UsageError(f"{target.name} takes no --source")
    if "source" in named and len(args.source or ()) > 1:
        raise UsageError(f"{target.name} takes one --source")
    if args.message is not None and not (starts and args.source):
        problem = "needs a --source to go to" if starts else f"is of no use to {target.name}"
        raise UsageError(f"--message {problem}")


def _value(name: str, text: str, target: "Target", graph: "Graph") -> Any:
    from gbsp.running.program import Program
    from specializers.valuetypes import VERTEX, ListType, SetType

    parameter, call = target.parameters[name], target.call
    if name == "source" or (isinstance(call, Program) and call._declaration.names_vertex(name)):
        return label(text, graph)
    held = call._declaration.labelled.get(name) if isinstance(call, Program) else None
    if isinstance(held, ListType | SetType) and held.item is VERTEX:
        return held.maker(label(each, graph) for each in text.split(","))
    if name == "sources":
        return [label(each, graph) for each in text.split(",")]
    kind = parameter.annotation
    if kind is inspect.Parameter.empty:
        kind = type(parameter.default)
    if get_origin(kind) is UnionType and len(kinds := set(get_args(kind)) - {type(None)}) == 1:
        (kind,) = kinds
    if kind is str:
        return text
    value = literal(text)
    if kind is float and type(value) is int:
        return float(value)
    expected = {bool: "true or false", int: "a number", float: "a number"}.get(kind)
    if expected and (isinstance(value, str) or (kind is bool and value not in (True, False))):
        raise UsageError(f"--{name.replace('_', '-')} takes {expected}, not {text!r}")
    return value


def _sources(args: argparse.Namespace, target: "Target", graph: "Graph") -> dict[str, Any]:
    """They go to a parameter named `source` or `sources`; otherwise they are the starters."""
    from gbsp.running.program import Program
    from specializers.valuetypes import VERTEX

    labels = [label(text, graph) for text in args.source or ()]
    if not labels:
        return {}
    if "source" in target.parameters:
        return {"source": labels[0]}
    if not isinstance(target.call, Program) or "sources" in target.parameters:
        return {"sources": labels}
    if args.message is None:
        return {"start": labels}
    names_vertex = target.call._declaration.spec.message is VERTEX
    message = label(args.message, graph) if names_vertex else literal(args.message)
    return {"start": dict.fromkeys(labels, message)}


def _describe(graph: "Graph") -> str:
    kind = ("directed" if graph.directed else "undirected") + ", weighted" * graph.weighted
    vertices = counted(graph.num_vertices, "vertex", "vertices")
    return f"{vertices}, {counted(graph.num_edges, 'edge')}, {kind}"
