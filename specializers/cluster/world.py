"""The ranks of a job, and the one way in which they talk.

Every exchange opens with a header from each rank to each: what it is doing, and how much it will
send, or all of it if that is little. A rank that has failed or is exiting says so in its
header, so no other waits for it in vain.
"""

import math
import os
import pickle
import socket
import warnings
import weakref
import zlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

from specializers.interface import VertexFailure
from specializers.machine.resources import usable_cores
from specializers.threads.lazy import cached_property

T = TypeVar("T")
CHUNK_BYTES = 1 << 26
"""The longest single message. Before MPI 4, none could have 2^31 items."""
ENCLOSED_BYTES = 1 << 12
"""A parcel of up to so many travels in its header."""

_FAILED, _LEAVING = -1, -2
_TAG = 0
_COPY = "_raised_on_another_rank"


class ClusterError(RuntimeError):
    """MPI cannot be started, or the ranks of a job have fallen out of step."""


class World:
    """Every rank must call the same methods in the same order, from one thread at a time."""

    def __init__(self, mpi: Any, communicator: Any) -> None:
        from specializers.cluster.desk import Desk
        from specializers.cluster.headers import Headers

        self.rank: int = communicator.rank
        self.size: int = communicator.size
        self.bytes_sent = 0
        """To other ranks so far, with the headers that no kernel wrote."""
        self._mpi = mpi
        self._communicator = communicator
        self._parted = False
        """All ranks know that there will be no further exchange."""
        self._midway = False
        """This rank left an exchange half done, so others may wait in it for ever."""
        self.headers = Headers(mpi, communicator)
        self._desk, self._subjects = Desk(mpi, communicator), 0
        self._dropped: set[int] = set()
        """The subjects on which this rank has no more questions."""
        self._depth = 0
        """How many blocks of `together` are open."""
        self._settled = math.inf
        """The latest exchange told all ranks to leave those blocks from this depth inwards."""

    @cached_property
    def threads(self) -> int:
        """This rank's part of the cores, where other ranks may run on the same ones."""
        cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else {0}
        host = socket.gethostname()
        places = self.everyones("counting cores", (host, cores))
        rivals = sum(name == host and bool(theirs & cores) for name, theirs in places)
        if not self.rank and "OMPI_COMM_WORLD_SIZE" in os.environ:
            _warn_of_idle_cores([theirs for name, theirs in places if name == host])
        return max(1, usable_cores() // rivals)

    def swap(
        self,
        topic: str,
        parcels: Sequence[NDArray[Any]],
        into: Sequence[NDArray[Any]] | None = None,
    ) -> list[NDArray[Any]]:
        """Send each rank its parcel, and return each rank's for this one. All hold one type."""
        parcels = [np.ascontiguousarray(parcel) for parcel in parcels]
        self._write(code_of(topic), list(map(len, parcels)), parcels)
        return self._transfer(parcels, self._announce(topic), into, ENCLOSED_BYTES)

    def conclude(self, topic: str) -> None:
        """Finish the exchange whose headers a kernel has written."""
        self._announce(topic)

    def share(self, topic: str, array: NDArray[Any]) -> list[NDArray[Any]]:
        """Every rank's array."""
        return self.swap(topic, [np.ascontiguousarray(array)] * self.size)

    def add_up(self, topic: str, numbers: Any) -> NDArray[Any]:
        """The sum of every rank's array, in the order of ranks so that all get the same bits."""
        total: NDArray[Any] = np.sum(self.share(topic, np.asarray(numbers)), axis=0)
        return total

    def swap_values(self, topic: str, values: Sequence[T]) -> list[T]:
        """Like `swap`, for Python values."""
        return [pickle.loads(each.data) for each in self.swap(topic, list(map(_pickled, values)))]

    def everyones(self, topic: str, value: T) -> list[T]:
        return [pickle.loads(each.data) for each in self.share(topic, _pickled(value))]

    def from_first(self, topic: str, value: T | None) -> T:
        """Rank 0's value."""
        text = np.empty(0, np.uint8) if self.rank else _pickled(value)
        received: T = pickle.loads(self.share(topic, text)[0].data)
        return received

    def open_subject(self, asker: object, answer: Callable[..., Any]) -> int:
        """From now on any rank by itself may `ask` this one, for as long as its `asker` lives."""
        self._subjects = subject = self._subjects + 1
        self._desk.open(subject, answer)
        weakref.finalize(asker, self._dropped.add, subject).atexit = False
        for done in set.intersection(*self.everyones("opening a subject", self._dropped.copy())):
            self._dropped.remove(done)
            del self._desk.answering[done]
        return subject

    def ask(self, subject: int, questions: Mapping[int, tuple[Any, ...]]) -> list[Any]:
        """Given the arguments for some ranks, their answers. They need make no call for it."""
        self._check_order()
        return self._desk.ask(subject, questions)

    @contextmanager
    def counting(self, counts: Counter[int], key: int) -> Iterator[None]:
        """Add the bytes that the block sends."""
        before = self.bytes_sent
        yield
        counts[key] += self.bytes_sent - before

    @contextmanager
    def together(self, topic: str) -> Iterator[None]:
        """If the block raises on any rank, it raises the lowest such rank's error on all."""
        self._depth, self._settled = self._depth + 1, math.inf
        try:
            yield
            self.share(topic, np.empty(0))
        except Exception as error:
            self._midway |= self.headers.is_under_way
            if self._parted or self._midway or self._depth >= self._settled:
                raise
            self._write(_FAILED, [2 * self._depth + self.is_culprit(error)] * self.size)
            self._announce(topic, error)
        finally:
            self._depth -= 1

    def is_culprit(self, error: BaseException) -> bool:
        """Whether the error arose here, and is not the copy of another rank's."""
        return not hasattr(error, _COPY)

    def leave(self) -> None:
        """Tell the others that this process is exiting."""
        if self._mpi.Is_finalized():
            return
        if not self._parted:
            if self._midway or self.headers.is_under_way:
                self.abort()
            self._write(_LEAVING, [0] * self.size)
            self._exchange()
        self._desk.close()

    def abort(self) -> NoReturn:
        self._mpi.COMM_WORLD.Abort(1)
        raise SystemExit(1)

    def _check_order(self) -> None:
        if self._parted or self._midway or self.headers.is_under_way:
            raise ClusterError("an earlier failure has left the ranks unable to work together")

    def _announce(self, topic: str, error: Exception | None = None) -> list[int]:
        """Exchange the headers that are written, and return the counts in those of the others."""
        codes, coming = self._exchange()
        code = codes[self.rank]
        if _FAILED in codes and _LEAVING not in codes:
            failed = [rank for rank, each in enumerate(codes) if each == _FAILED]
            culprit = next((rank for rank in failed if coming[rank] % 2), failed[0])
            error = self._spread_error(culprit, error)
            self._settled = min(coming[rank] // 2 for rank in failed)
            raise error
        if len(set(codes)) > 1:
            self._parted = True
            other = codes.index(_LEAVING if _LEAVING in codes else min(set(codes) - {code}))
            what = "has exited" if _LEAVING in codes else "is doing something else"
            raise error or ClusterError(
                f"rank {self.rank} is {topic}, but rank {other} {what}; unless that rank has "
                "failed, see to it that every rank makes the same calls"
            )
        return coming

    def _spread_error(self, culprit: int, error: Exception | None) -> Exception:
        text = _portable(error) if error and culprit == self.rank else np.empty(0, np.uint8)
        self._write(_FAILED, [len(text)] * self.size)
        _, counts = self._exchange()
        received = self._transfer([text] * self.size, counts, None, 0)[culprit]
        if error is None or culprit != self.rank:
            error = pickle.loads(received.data)
            vars(error.error if isinstance(error, VertexFailure) else error)[_COPY] = True
        return error

    def _write(self, code: int, counts: list[int], parcels: Sequence[NDArray[Any]] = ()) -> None:
        self._check_order()
        enclosed = {
            rank: bytes_of(parcel)
            for rank, parcel in enumerate(parcels)
            if rank != self.rank and 0 < parcel.nbytes <= ENCLOSED_BYTES
        }
        self.bytes_sent += self.headers.write(code, counts, enclosed)

    def _exchange(self) -> tuple[list[int], list[int]]:
        self._midway, self._settled = True, math.inf
        codes, counts = self.headers.exchange(self._desk.serve)
        self._midway = False
        return codes, counts

    def _transfer(
        self,
        parcels: Sequence[NDArray[Any]],
        counts: list[int],
        into: Sequence[NDArray[Any]] | None,
        enclosed: int,
    ) -> list[NDArray[Any]]:
        """Parcels of up to `enclosed` bytes have come with the headers."""
        self._midway = True
        communicator, own, requests = self._communicator, parcels[self.rank], []
        received = [own] * self.size
        for distance in range(1, self.size):
            source, target = (self.rank - distance) % self.size, (self.rank + distance) % self.size
            shape = (counts[source], *own.shape[1:])
            room = np.empty(shape, own.dtype) if into is None else into[source][: shape[0]]
            received[source] = room
            if room.nbytes > enclosed:
                requests += [communicator.Irecv(chunk, source, _TAG) for chunk in _chunks(room)]
            elif room.nbytes:
                bytes_of(room)[:] = self.headers.enclosed[source, : room.nbytes]
            if parcels[target].nbytes > enclosed:
                requests += [communicator.Isend(c, target, _TAG) for c in _chunks(parcels[target])]
                self.bytes_sent += parcels[target].nbytes
        if into is not None:
            received[self.rank] = into[self.rank][: len(own)]
            received[self.rank][...] = own
        self.headers.wait_briskly(requests)
        self._midway = False
        return received


def code_of(topic: str) -> int:
    return zlib.crc32(topic.encode())


def _warn_of_idle_cores(bound: list[set[int]]) -> None:
    """Unless told otherwise, Open MPI binds each of one or two ranks to a single core."""
    try:
        allowed = os.sched_getaffinity(os.getppid())
    except (AttributeError, OSError):
        return
    if len(used := set[int]().union(*bound)) < len(allowed):
        warnings.warn(
            f"Open MPI has bound the ranks on this machine to {len(used)} of its {len(allowed)} "
            "cores, so their threads cannot use the rest; pass `--bind-to none` to mpiexec",
            RuntimeWarning,
            stacklevel=2,
        )


def bytes_of(array: NDArray[Any]) -> NDArray[np.uint8]:
    return array.reshape(-1).view(np.uint8)


def _chunks(array: NDArray[Any]) -> list[NDArray[np.uint8]]:
    flat = bytes_of(array)
    return [flat[start : start + CHUNK_BYTES] for start in range(0, len(flat), CHUNK_BYTES)]


def _pickled(value: object) -> NDArray[np.uint8]:
    return np.frombuffer(pickle.dumps(value), np.uint8)


def _portable(error: Exception) -> NDArray[np.uint8]:
    """The error, or its words if its class cannot travel."""
    try:
        pickle.loads((text := _pickled(error)).data)
    except Exception:
        return _pickled(ClusterError(f"another rank failed with {error!r}"))
    return text
