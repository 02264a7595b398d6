"""Graph algorithms as plain Python functions, compiled to parallel machine code.

class Path(gbsp.Vertex):
    dist: float = math.inf

@gbsp.program
def shortest_paths(v: Path, inbox):
    best = min(inbox)
    if best < v.dist:
        v.dist = best
        for e in v.out_edges:
            e.send(best + e.weight)

result = shortest_paths(gbsp.read("roads.gr"), start={1: 0.0})
"""

from importlib import import_module as _import_module
from os.path import exists as _exists
from typing import TYPE_CHECKING

__version__ = "0.1.0"

# Each name is imported on first use, so that `import gbsp` and `gbsp --help` cost next to nothing.
_HOMES = {
    "CheckpointError": "gbsp.checkpoints.errors",
    "Edge": "gbsp.language.vertex",
    "FallbackWarning": "gbsp.running.errors",
    "FormatError": "gbsp.formats",
    "FormatWarning": "gbsp.formats",
    "Graph": "gbsp.graph",
    "Inbox": "gbsp.language.vertex",
    "Max": "gbsp.language.step",
    "Min": "gbsp.language.step",
    "NO_VERTEX": "gbsp.language.scalars",
    "Program": "gbsp.running.program",
    "Result": "gbsp.results.result",
    "Runs": "gbsp.results.runs",
    "ScheduleError": "specializers.interface",
    "SpecializeError": "specializers.interface",
    "Step": "gbsp.language.step",
    "Sum": "gbsp.language.step",
    "Vector": "gbsp.language.vector",
    "Vertex": "gbsp.language.vertex",
    "VertexId": "gbsp.language.scalars",
    "f32": "gbsp.language.scalars",
    "i32": "gbsp.language.scalars",
    "program": "gbsp.running.program",
    "read": "gbsp.formats",
    "u64": "gbsp.language.unsigned",
    "write": "gbsp.formats",
}
_MODULES = ("algorithms", "cluster", "generate")

__all__ = [
    "NO_VERTEX", "CheckpointError", "Edge", "FallbackWarning", "FormatError", "FormatWarning",
    "Graph", "Inbox", "Max", "Min", "Program", "Result", "Runs", "ScheduleError", "SpecializeError",
    "Step", "Sum", "Vector", "Vertex", "VertexId", "algorithms", "cluster", "f32", "generate",
    "i32", "program", "read", "u64", "write",
]  # fmt: skip

if TYPE_CHECKING:
    from gbsp import algorithms, cluster, generate
    from gbsp.checkpoints.errors import CheckpointError
    from gbsp.formats import FormatError, FormatWarning, read, write
    from gbsp.graph import Graph
    from gbsp.language.scalars import NO_VERTEX, VertexId, f32, i32
    from gbsp.language.step import Max, Min, Step, Sum
    from gbsp.language.unsigned import u64
    from gbsp.language.vector import Vector
    from gbsp.language.vertex import Edge, Inbox, Vertex
    from gbsp.results.result import Result
    from gbsp.results.runs import Runs
    from gbsp.running.errors import FallbackWarning
    from gbsp.running.program import Program, program
    from specializers.interface import ScheduleError, SpecializeError
else:

    def _imported(module):
        from specializers.host import uncollected

        with uncollected():
            return _import_module(module)

    def __getattr__(name):
        if name in _MODULES:
            return _imported(f"gbsp.{name}")
        if name not in _HOMES:
            known = name[:1] != "_" and _exists(f"{__path__[0]}/algorithms/{name}.py")
            advice = f"; it is gbsp.algorithms.{name}" * known
            raise AttributeError(f"module 'gbsp' has no attribute {name!r}{advice}")
        value = globals()[name] = getattr(_imported(_HOMES[name]), name)
        return value

    def __dir__():
        return [*__all__, "__version__"]
