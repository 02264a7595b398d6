"""Starting a program on a distributed graph, where there is no interpreter to fall back on."""

from gbsp.language.declaration import Declaration
from specializers.interface import Request, SpecializeError
from specializers.ranks import RankRun, Share

_ADVICE = "only compiled programs run on a distributed graph"


def start_on_ranks(
    declaration: Declaration, share: Share, request: Request, engine: str
) -> RankRun:
    if engine == "interpreter":
        raise ValueError(f"{_ADVICE}; to debug in the interpreter, open a graph with gbsp.read")
    try:
        return RankRun(declaration.spec, share, request)
    except SpecializeError as error:
        reason = f"{_ADVICE}, and {declaration.name}() cannot be compiled: {error.reason}"
        raise SpecializeError(reason, error.span) from None
