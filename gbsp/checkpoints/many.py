"""A checkpoint of many runs: what the first so many have found. A run itself is never split."""

import os
import time
import zipfile
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.errors import CheckpointError
from gbsp.checkpoints.identity import identify_many
from gbsp.checkpoints.keeper import Saver
from gbsp.cluster.graph import DistributedGraph
from gbsp.graph import Graph
from gbsp.language.declaration import Declaration
from gbsp.wording import counted
from specializers.interface import Request

if TYPE_CHECKING:
    from gbsp.running.keeping import Keeping


class RunsKeeper(Saver):
    """Making it moves `keeping` on to where the folder stands. Rank 0 does the writing."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        seconds: float | None,
        declaration: Declaration,
        graph: Graph,
        requests: Sequence[Request],
        keeping: "Keeping",
    ) -> None:
        topology = graph._share if isinstance(graph, DistributedGraph) else graph._topology
        super().__init__(
            path, seconds, graph._labels, topology, requests[0].threads if requests else 1
        )
        self._keeping, self._count = keeping, len(requests)
        ways = {name: keep.how for name, keep in keeping.keep.items()}
        self._identity = identify_many(declaration, requests, ways, self._graph) if requests else {}
        if objects := [name for name, keep in keeping.keep.items() if keep.dtype.hasobject]:
            raise CheckpointError(
                f"a checkpoint of many runs keeps numbers, and {objects[0]} is none"
            )
        with self._turn("reading a checkpoint"):
            manifest = self._world.everyones("reading a checkpoint", self._manifest())[0]
            if manifest is not None:
                self._resume(manifest)

    def save_if_due(self) -> None:
        if self._keeping.done < self._count and not self._is_due():
            return
        began = time.monotonic()
        with self._turn("saving a checkpoint"):
            self._manifest()
            if not self._world.rank:
                stem, arrays = self._folder.new_stem(), self._arrays()
                with open(self._folder.path / f"{stem}-0.npz", "xb") as file:
                    np.savez(file, **arrays)
                    file.flush()
                    os.fsync(file.fileno())
                parts = [{"file": f"{stem}-0.npz"}]
                self._folder.commit(
                    stem, {"identity": self._identity, "runs": self._keeping.done, "parts": parts}
                )
        self._postpone(began)

    def _arrays(self) -> dict[str, Any]:
        keeping, done = self._keeping, self._keeping.done
        if keeping.emitted:
            raise CheckpointError("a checkpoint of many runs keeps numbers, and no emitted rows")
        arrays: dict[str, NDArray[Any]] = {"outcomes": keeping.outcomes[:done]}
        arrays |= {f"rows/{name}": rows[:done] for name, rows in keeping.rows.items()}
        arrays |= {f"combined/{name}": values for name, values in keeping.combined.items()}
        arrays |= {f"totals/{name}": np.array(each[:done]) for name, each in keeping.totals.items()}
        if objects := [name for name, array in arrays.items() if array.dtype.hasobject]:
            raise CheckpointError(
                f"a checkpoint of many runs keeps numbers, and {objects[0]} is none"
            )
        return arrays

    def _resume(self, manifest: dict[str, Any]) -> None:
        keeping, where = self._keeping, self._folder.path
        try:
            done, name = manifest["runs"], os.path.basename(manifest["parts"][0]["file"])
            with np.load(where / name, allow_pickle=False) as saved:
                keeping.outcomes[:done] = saved["outcomes"]
                for field, rows in keeping.rows.items():
                    rows[:done] = saved[f"rows/{field}"]
                for field in keeping.kinds():
                    keeping.combine(field, saved[f"combined/{field}"])
                for total, values in keeping.totals.items():
                    values[:done] = saved[f"totals/{total}"].tolist()
        except (OSError, zipfile.BadZipFile, LookupError, TypeError, ValueError) as error:
            raise CheckpointError(f"the checkpoint in {where} is damaged ({error!r})") from None
        keeping.done = done
        self.note = f"Resumed after {counted(done, 'run')}, from {where}."
