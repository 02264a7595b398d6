"""One rank's part of a checkpoint: a zip file of NumPy arrays, whose checksums show any damage."""

import json
import os
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.checkpoints.columns import arrays_of
from gbsp.checkpoints.errors import CheckpointError
from gbsp.checkpoints.messages import Classes, from_json, to_json
from gbsp.language.storing import values_in
from specializers.columns import Column
from specializers.interface import DELIVERIES, TRACE_DTYPE
from specializers.snapshot import Mail

_COUNTS = ("number", "active", "edges", "seconds")


class PartWriter:
    def __init__(self, archive: zipfile.ZipFile, classes: Classes) -> None:
        self._archive, self._classes = archive, classes
        self.ways: list[str] = []
        """That of each batch of mail."""

    def add(self, name: str, array: NDArray[Any]) -> None:
        with self._archive.open(f"{name}.npy", "w", force_zip64=True) as entry:
            np.lib.format.write_array(entry, array, allow_pickle=False)

    def add_json(self, name: str, values: list[Any]) -> None:
        self._archive.writestr(f"{name}.json", json.dumps(values))

    def add_field(self, name: str, rows: NDArray[Any] | Column) -> None:
        for entry in arrays_of(name, rows) if isinstance(rows, Column) else [(name, rows)]:
            self.add(*entry)

    def add_mail(self, mail: Mail) -> None:
        if not len(mail.vertices):
            return
        name = f"mail/{len(self.ways)}"
        self.add(f"{name}/vertices", mail.vertices)
        values = values_in(mail.values) if isinstance(mail.values, Column) else mail.values
        if isinstance(values, list):
            self.add_json(f"{name}/values", [to_json(value, self._classes) for value in values])
        else:
            self.add(f"{name}/values", _packed(values))
        self.ways.append(mail.way)

    def add_trace(self, trace: NDArray[Any]) -> None:
        for name in _COUNTS:
            self.add(f"trace/{name}", trace[name])
        self.add("trace/delivery", np.array([*DELIVERIES, ""], "S")[trace["delivery"]])


@contextmanager
def writing_part(path: Path, classes: Classes) -> Iterator[PartWriter]:
    with open(path, "xb") as file:
        with zipfile.ZipFile(file, "w") as archive:
            yield PartWriter(archive, classes)
        file.flush()
        os.fsync(file.fileno())


class Part:
    """As the manifest lists it: its file, its range of vertices and the ways of its mail."""

    def __init__(self, folder: Path, entry: dict[str, Any]) -> None:
        self._path = folder / Path(entry["file"]).name
        self.vertices = range(entry["first"], entry["stop"])
        self.ways: list[Any] = list(entry["mail"])
        self.first_edge: int = entry.get("first_edge", 0)

    def read(self, name: str) -> NDArray[Any]:
        with self._open() as archive:
            return _array(archive, name)

    def read_json(self, name: str) -> Any:
        with self._open() as archive:
            return json.loads(archive.read(f"{name}.json"))

    def has(self, name: str) -> bool:
        with self._open() as archive:
            return f"{name}.npy" in archive.namelist()

    def read_ids(self, name: str, n: int) -> NDArray[np.int32]:
        ids = self.read(name)
        if ids.size and (ids.min() < 0 or ids.max() >= n):
            raise CheckpointError(f"{self._path} is damaged: {name} names no vertex of the graph")
        return ids.astype(np.int32)

    def mail(self, n: int, classes: Classes) -> Iterator[Mail]:
        for index, way in enumerate(self.ways):
            name = f"mail/{index}/values"
            with self._open() as archive:
                values: Any
                if f"{name}.json" in archive.namelist():
                    stored = json.loads(archive.read(f"{name}.json"))
                    values = [from_json(value, classes) for value in stored]
                else:
                    values = _array(archive, name)
            yield Mail(way, self.read_ids(f"mail/{index}/vertices", n), values)

    def trace(self) -> NDArray[Any]:
        names = self.read("trace/delivery")
        trace = np.full(len(names), -1, TRACE_DTYPE)
        for name in _COUNTS:
            trace[name] = self.read(f"trace/{name}")
        for index, delivery in enumerate(DELIVERIES):
            trace["delivery"][names == delivery.encode()] = index
        return trace

    @contextmanager
    def _open(self) -> Iterator[zipfile.ZipFile]:
        try:
            with zipfile.ZipFile(self._path) as archive:
                yield archive
        except (FileNotFoundError, zipfile.BadZipFile, KeyError, ValueError, EOFError) as error:
            raise CheckpointError(
                f"{self._path} is missing or damaged ({error}); every rank must see that folder, "
                "and deleting it starts the run afresh"
            ) from None


def _array(archive: zipfile.ZipFile, name: str) -> NDArray[Any]:
    with archive.open(f"{name}.npy") as entry:
        array: NDArray[Any] = np.lib.format.read_array(entry, allow_pickle=False)
        if entry.read(1):  # Reading to the end also has the checksum tested.
            raise ValueError(f"{name} is too long")
    return array


def _packed(values: NDArray[Any]) -> NDArray[Any]:
    """Without the padding of records, which holds whatever was in memory."""
    if not values.dtype.names:
        return np.ascontiguousarray(values)
    return values.astype(np.dtype(_unpadded(values.dtype)))


def _unpadded(dtype: np.dtype[Any]) -> Any:
    return [(name, _unpadded(dtype[name])) for name in dtype.names] if dtype.names else dtype
