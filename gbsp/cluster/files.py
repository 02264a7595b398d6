"""One file that all ranks write, each its own part."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import IO

from gbsp.cluster.portion import RankPortion
from gbsp.formats.streams.sink import Sink, open_sink
from specializers.ranks import World

BLOCK_BYTES = 1 << 22


class JointSink(Sink):
    """Rank 0 writes to the file, and each other rank to one of its own, until they `join`.

    They then copy theirs into place if all can open the `file`. If not, they relay them.
    """

    def __init__(
        self, world: World, stream: IO[bytes], file: IO[bytes] | None, name: str, format: str
    ) -> None:
        super().__init__(stream, name, format)
        self.portion, self._file = RankPortion(world), file
        self._joined = self._end = 0
        """How many bytes this rank had written at the latest join, and all together."""

    def join(self) -> None:
        number, stream, file = self.portion.number, self._stream, self._file
        sizes = self.portion.gathered([self.tell() - self._joined])
        start, self._joined = self._end + sum(sizes[:number]), self.tell()
        self._end += sum(sizes)
        blocks = iter(partial(stream.read, BLOCK_BYTES), b"") if number else iter(())
        if number:
            stream.seek(0)
        if file is None:
            for block in self.portion.relayed(blocks):
                stream.write(block)
        elif number and sizes[number]:
            file.seek(start)
            with _locked(file, start, sizes[number]):
                file.writelines(blocks)
        elif not number:
            _save(file)
            file.seek(self._end)
        if number:
            stream.seek(0)
            stream.truncate()


@contextmanager
def open_joint_sink(world: World, name: str, format: str = "") -> Iterator[Sink]:
    """As `open_sink`, which only rank 0's `name` has to suit."""
    with world.together("writing a file"), ExitStack() as stack:
        first = None if world.rank else stack.enter_context(open_sink(name, format))
        path = world.from_first("opening a file", first and first.path)
        file: IO[bytes] | None = None
        if all(world.everyones("opening a file", path and os.access(path, os.W_OK))) and path:
            file = stack.enter_context(open(path, "r+b"))
        if first:
            stream = file or first
        else:
            folder = os.path.dirname(path) if file and path else None
            stream = stack.enter_context(tempfile.TemporaryFile(dir=folder))
        with world.together("filling a file"):
            yield (sink := JointSink(world, stream, file, name, format))  # type: ignore[arg-type]
            sink.join()


@contextmanager
def _locked(file: IO[bytes], start: int, size: int) -> Iterator[None]:
    """Without a lock, an NFS client may write whole pages, and so a neighbour's bytes."""
    with ExitStack() as stack:
        with suppress(ImportError, OSError):
            import fcntl

            fcntl.lockf(file, fcntl.LOCK_EX, size, start)
            stack.callback(fcntl.lockf, file, fcntl.LOCK_UN, size, start)
        yield
        _save(file)


def _save(file: IO[bytes]) -> None:
    file.flush()
    os.fsync(file.fileno())
