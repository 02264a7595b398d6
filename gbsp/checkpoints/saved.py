"""A checkpoint as one rank reads it, however many ranks wrote it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.columns import column_from
from gbsp.checkpoints.folder import Folder
from gbsp.checkpoints.messages import Classes, addressed, rows_of
from gbsp.checkpoints.outputs import rows_from, table_from
from gbsp.checkpoints.parts import Part
from specializers.columns import Column, texts_in
from specializers.graphs import Topology
from specializers.interface import ProgramSpec, Rows
from specializers.ranks import Share, stretch
from specializers.snapshot import Mail, Snapshot
from specializers.valuetypes import INT, dtype_of, is_numeric


class Saved:
    def __init__(
        self, folder: Folder, manifest: Mapping[str, Any], topology: Topology, owned: range
    ) -> None:
        self._manifest = manifest
        self._topology = topology
        self._owned = owned
        self._parts = [Part(folder.path, entry) for entry in manifest["parts"]]
        self._ours = [part for part in self._parts if _overlap(part.vertices, owned)]

    def fields(
        self, spec: ProgramSpec, initial: Mapping[str, Any]
    ) -> dict[str, NDArray[Any] | Column]:
        """The rows of its own vertices. Every part's strings are read, so that all ranks agree."""
        arrays: dict[str, NDArray[Any] | Column] = {}
        texts, (start, stop) = texts_in(initial.values()), (self._owned.start, self._owned.stop)

        def own(part: Part, rows: Any) -> Any:
            first = part.vertices.start
            if len(rows) != len(part.vertices):
                raise IndexError(f"a field has {len(rows)} rows")
            return stretch(rows, max(0, start - first), max(0, stop - first))

        for name, kind in spec.fields.items():
            entry = f"fields/{name}"
            if is_numeric(kind):
                arrays[name] = array = np.zeros(len(self._owned), dtype_of(kind))
                for part in self._ours:
                    rows = own(part, part.read(entry))
                    array[max(0, part.vertices.start - start) :][: len(rows)] = rows
            else:
                pieces = [own(p, column_from(entry, kind, p.read, texts)) for p in self._parts]
                arrays[name] = Column.joined(pieces)
        return arrays

    def edge_fields(self, spec: ProgramSpec) -> dict[str, NDArray[Any] | Column]:
        """Those that the run has assigned."""
        found: dict[str, NDArray[Any] | Column] = {}
        topology, parts = self._topology, self._ours or self._parts[:1]
        skipped = topology.entries.start - parts[0].first_edge if isinstance(topology, Share) else 0
        own = skipped, skipped + topology.out.num_entries
        for name in self._manifest.get("edge_fields", ()):
            kind, entry = spec.edge_fields[name], f"edges/{name}"
            rows: Any
            if is_numeric(kind):
                rows = np.concatenate([part.read(entry) for part in parts])
            else:
                rows = Column.joined([column_from(entry, kind, part.read) for part in parts])
            found[name] = rows = stretch(rows, *own) if isinstance(topology, Share) else rows
            if len(rows) != self._topology.out.num_entries:
                raise IndexError(f"{entry} has {len(rows)} rows")
        return found

    def snapshot(self, spec: ProgramSpec) -> Snapshot:
        manifest, n = self._manifest, self._topology.all_vertices
        alarms, idlers = [np.empty((0, 2), np.int64)], [np.empty(0, np.int32)]
        phases = [np.empty((0, 2), np.int64)]
        for part in self._ours:
            sleepers, idle = part.read_ids("alarms/vertices", n), part.read_ids("idlers", n)
            both = np.column_stack((part.read("alarms/supersteps"), sleepers))
            alarms.append(both[self._owns(sleepers)])
            idlers.append(idle[self._owns(idle)])
            if part.has("phases/vertices"):
                asking = part.read_ids("phases/vertices", n)
                both = np.column_stack((part.read("phases/numbers"), asking))
                phases.append(both[self._owns(asking)])
        totals, tables = {}, {}
        for name, total in spec.totals.items():
            number, saved = int if total.type is INT else float, manifest["totals"][name]
            if total.is_table:
                tables[name] = bool(saved["visible"]), table_from(self._parts[0], name, total)
            else:
                totals[name] = number(saved["value"]), number(saved["last"])
        return Snapshot(
            manifest["upcoming"],
            manifest["phase"],
            manifest["finished"],
            totals,
            self._parts[0].trace(),
            np.concatenate(alarms),
            np.concatenate(idlers),
            np.concatenate(phases),
            tables,
        )

    def emitted(self, classes: Classes) -> list[Rows]:
        return rows_from(self._parts[0], self._manifest.get("emitted", ()), classes)

    def unicasts(self, classes: Classes) -> Iterator[Mail]:
        """This rank's share of the mail, by who sent it; it may be for any rank's vertices."""
        if any("in" in part.ways for part in self._parts):
            self._topology.in_edges()  # All ranks must ask for these at once.
        return self._unicasts(classes)

    def _unicasts(self, classes: Classes) -> Iterator[Mail]:
        for part in self._ours:
            for mail in part.mail(self._topology.all_vertices, classes):
                if mail.way != "to":
                    own = np.flatnonzero(self._owns(mail.vertices))
                    yield from self._addressed(
                        Mail(mail.way, mail.vertices[own], rows_of(mail.values, own))
                    )
                elif part.vertices.start in self._owned:
                    yield mail

    def _addressed(self, mail: Mail) -> Iterator[Mail]:
        if not isinstance(share := self._topology, Share):
            return addressed(mail, share)
        batches = addressed(mail._replace(vertices=mail.vertices - share.halo.shift), share)
        return (batch._replace(vertices=share.halo.ids[batch.vertices]) for batch in batches)

    def _owns(self, ids: NDArray[Any]) -> NDArray[np.bool_]:
        return (ids >= self._owned.start) & (ids < self._owned.stop)


def _overlap(first: range, second: range) -> bool:
    return max(first.start, second.start) < min(first.stop, second.stop)
