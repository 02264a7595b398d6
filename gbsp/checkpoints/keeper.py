"""Resuming a run from its folder, and saving it there at intervals."""

import dataclasses
import os
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, TypeVar

import numpy as np

from gbsp.checkpoints.classes import OwnClasses
from gbsp.checkpoints.errors import CheckpointError
from gbsp.checkpoints.folder import Folder
from gbsp.checkpoints.graphs import describe_graph, sum_of_edges, whole
from gbsp.checkpoints.identity import Identity, check_same, identify
from gbsp.checkpoints.messages import from_array
from gbsp.checkpoints.outputs import add_rows, add_tables
from gbsp.checkpoints.parts import writing_part
from gbsp.checkpoints.saved import Saved
from gbsp.graph.lookup import Labels
from gbsp.interpreter.run import InterpretedRun
from gbsp.language.declaration import Declaration
from gbsp.wording import counted
from specializers.graphs import Topology
from specializers.interface import Request, Rows
from specializers.ranks import Share, rows_on_first, whole_fields
from specializers.snapshot import Resumable

T = TypeVar("T")
_SHORTEST_SECONDS = 10.0
_WORK_PER_SAVING = 20
"""By default a run goes on for this many times as long as its last checkpoint took."""


class _Alone:
    """The part of a `World` that is used here, for a process by itself."""

    rank = 0

    def everyones(self, topic: str, value: T) -> list[T]:
        return [value]

    def together(self, topic: str) -> AbstractContextManager[None]:
        return nullcontext()


class Saver:
    """A folder, the graph that it is for, and when to save. On a cluster all is collective."""

    _identity: Identity

    def __init__(
        self,
        path: str | os.PathLike[str],
        seconds: float | None,
        labels: Labels,
        topology: Topology,
        threads: int,
    ) -> None:
        self._world = topology.world if isinstance(topology, Share) else _Alone()
        self._folder, self._seconds = Folder(path), seconds
        self._due = time.monotonic() + (_SHORTEST_SECONDS if seconds is None else seconds)
        self.note = ""
        """For `explain()`."""
        with self._world.together("opening a checkpoint"):
            self._folder.prepare()
            sums = self._world.everyones("summing edges", sum_of_edges(topology, threads))
            self._graph = describe_graph(topology, labels, sum(sums))

    def _is_due(self) -> bool:
        return self._world.everyones("looking at the clock", time.monotonic() >= self._due)[0]

    def _postpone(self, began_saving: float) -> None:
        now = time.monotonic()
        paced = max(_SHORTEST_SECONDS, _WORK_PER_SAVING * (now - began_saving))
        self._due = now + (paced if self._seconds is None else self._seconds)

    def _manifest(self) -> dict[str, Any] | None:
        """On rank 0, the folder's, which must be of this very run."""
        manifest = None if self._world.rank else self._folder.manifest()
        if manifest is not None:
            check_same(manifest.get("identity", {}), self._identity, self._folder.path)
        return manifest

    @contextmanager
    def _turn(self, topic: str) -> Iterator[None]:
        lock = nullcontext() if self._world.rank else self._folder.locked()
        with self._world.together(topic), lock:
            yield
            self._world.everyones(topic, None)


class Keeper(Saver):
    """Of one run."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        seconds: float | None,
        declaration: Declaration,
        labels: Labels,
        topology: Topology,
        request: Request,
    ) -> None:
        super().__init__(path, seconds, labels, topology, request.threads)
        self._share = share = topology if isinstance(topology, Share) else None
        self._owned = share.halo.owned if share else range(topology.num_vertices)
        self._topology, self._spec = topology, declaration.spec
        self._request = dataclasses.replace(request, observed=True)
        self._limit = 2**63 - 1 if request.max_steps is None else request.max_steps
        self._saved_at = 0
        self.emitted: list[Rows] = []
        """Before the run was resumed."""
        self._classes = OwnClasses(declaration, request).named
        with self._world.together("opening a checkpoint"):
            edges = {name: whole(topology, own) for name, own in request.initial_edges.items()}
            fields = request.initial
            fields = whole_fields(share, self._spec, fields, everywhere=False) if share else fields
            request = dataclasses.replace(request, initial=fields, initial_edges=edges)
            self._identity = identify(declaration, request, self._graph)

    def open(self, start: Callable[[Request], Resumable]) -> Resumable:
        """The run that `start` makes, moved on to where the folder's checkpoint stands."""
        with self._turn("reading a checkpoint"):
            manifest = self._world.everyones("reading a checkpoint", self._manifest())[0]
            if manifest is None:
                return start(self._request)
            try:
                saved = Saved(self._folder, manifest, self._topology, self._owned)
                snapshot = saved.snapshot(self._spec)
                fields = saved.fields(self._spec, self._request.initial)
                edges = {**self._request.initial_edges, **saved.edge_fields(self._spec)}
                self.emitted = saved.emitted(self._classes)
            except (KeyError, TypeError, IndexError) as error:
                where = self._folder.path
                raise CheckpointError(f"the checkpoint in {where} is damaged ({error!r})") from None
            done = counted(snapshot.supersteps, "superstep")
            if snapshot.supersteps > self._limit:
                raise CheckpointError(
                    f"the checkpoint in {self._folder.path} was saved after {done}, which is "
                    f"past max_steps={self._limit}"
                )
            run = start(dataclasses.replace(self._request, initial=fields, initial_edges=edges))
            unicasts = saved.unicasts(self._classes)
            if isinstance(run, InterpretedRun):
                unicasts = (
                    mail._replace(values=from_array(v))
                    if isinstance(v := mail.values, np.ndarray)
                    else mail
                    for mail in unicasts
                )
            run.resume(snapshot, unicasts)
            self._saved_at = snapshot.upcoming
            self.note = f"Resumed after {done}, from {self._folder.path}."
            return run

    def advance(self, run: Resumable, until: int) -> None:
        """Mail is seen only as it is sent, so the last superstep allowed is always noted."""
        last = self._limit - 1
        if run.upcoming >= until:
            run.advance(until)
        elif run.upcoming == last or self._is_due():
            self._save(run, run_first=True)
        else:
            stride = 1 if isinstance(run, InterpretedRun) else until  # Compiled runs pause anyway.
            run.advance(min(until, last, run.upcoming + stride))
        if (run.finished or run.upcoming > last) and run.upcoming != self._saved_at:
            self._save(run, run_first=False)

    def _save(self, run: Resumable, *, run_first: bool) -> None:
        began, world, folder = time.monotonic(), self._world, self._folder
        with self._turn("saving a checkpoint"):
            self._manifest()
            stem = world.everyones("naming a checkpoint", folder.new_stem())[0]
            file = f"{stem}-{world.rank}.npz"
            try:
                contents = self._write_parts(run, file, run_first)
            except BaseException:
                with suppress(OSError):
                    (folder.path / file).unlink()
                raise
            if not world.rank:
                folder.commit(stem, contents)
        self._saved_at = run.upcoming
        self._postpone(began)

    def _write_parts(self, run: Resumable, file: str, run_first: bool) -> dict[str, Any]:
        """Return what the manifest is to say, once every rank's part is on disk."""
        with writing_part(self._folder.path / file, self._classes) as part:
            if run_first:
                run.advance_noting(part.add_mail)
            snapshot = run.snapshot()
            for name, rows in run.fields().items():
                part.add_field(f"fields/{name}", rows)
            initial = self._request.initial_edges
            edges = {k: rows for k, rows in run.edge_fields().items() if rows is not initial[k]}
            for name, rows in edges.items():
                part.add_field(f"edges/{name}", rows)
            part.add("alarms/supersteps", snapshot.alarms[:, 0])
            part.add("alarms/vertices", snapshot.alarms[:, 1].astype("i4"))
            part.add("idlers", snapshot.idlers)
            if len(snapshot.phases):
                part.add("phases/numbers", snapshot.phases[:, 0])
                part.add("phases/vertices", snapshot.phases[:, 1].astype("i4"))
            tables = add_tables(part, snapshot.tables)
            batches = [*self.emitted, *run.emitted()]
            if self._share:
                batches = [rows_on_first(self._share.world, batch) for batch in batches]
            emitted = add_rows(part, batches, self._classes)
            if not self._world.rank:
                part.add_trace(snapshot.trace)
        entry = {
            "file": file,
            "first": self._owned.start,
            "stop": self._owned.stop,
            "mail": part.ways,
            **({"first_edge": self._share.entries.start} if self._share and edges else {}),
        }
        return {
            "identity": self._identity,
            "upcoming": snapshot.upcoming,
            "phase": snapshot.phase,
            "finished": snapshot.finished,
            "totals": {
                name: {"value": repr(value), "last": repr(last)}
                for name, (value, last) in snapshot.totals.items()
            }
            | tables,
            **({"emitted": emitted} if emitted else {}),
            **({"edge_fields": list(edges)} if edges else {}),
            "parts": self._world.everyones("listing parts", entry),
        }
