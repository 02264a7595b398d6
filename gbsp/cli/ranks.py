"""A command under `--mpi`: every rank runs it, and only rank 0 speaks."""

import io
import traceback
from collections.abc import Callable
from contextlib import ExitStack, redirect_stderr, redirect_stdout

from gbsp.checkpoints.errors import CheckpointError
from gbsp.cli.output import say
from gbsp.cli.parser import UsageError
from gbsp.formats.errors import FormatError
from gbsp.graph.lookup import LabelError
from specializers.interface import ScheduleError
from specializers.ranks import connect

_SELF_EXPLANATORY = (
    UsageError,
    FormatError,
    FileNotFoundError,
    LabelError,
    ScheduleError,
    CheckpointError,
)


def on_ranks(command: Callable[[], int]) -> int:
    """The exit status. A failure on any rank is raised on rank 0."""
    world = connect()
    try:
        with world.together("running a command"), ExitStack() as stack:
            for redirect in (redirect_stdout, redirect_stderr) if world.rank else ():
                stack.enter_context(redirect(io.StringIO()))
            return command()
    except Exception as error:
        if world.is_culprit(error) and not isinstance(error, _SELF_EXPLANATORY):
            say(f"gbsp: rank {world.rank} of {world.size} failed:\n{traceback.format_exc()}")
        if world.rank:
            return 1
        raise
