"""The .gbsp format, and what every writer does to the file system."""

import mmap
import os
import pickle
import struct
import zlib

import pytest
from format_helpers import described, edges, read_text

import gbsp
from gbsp.formats import FormatError


def version_1(offsets=(0, 1, 2), targets=(1, 0), labels=b'["a",[1,2]]', edges=1, version=1):
    """An undirected graph with float64 weights, laid out as docs/formats.md says."""
    data = b"\x89GBSP\r\n\x1a" + struct.pack("<I4B", version, 0, 4, 2, 0)
    data += struct.pack("<3QqQ", len(offsets) - 1, len(targets), edges, 0, len(labels))
    for section in (
        struct.pack(f"<{len(offsets)}q", *offsets),
        struct.pack(f"<{len(targets)}i", *targets),
        struct.pack("<d", 0.5) * len(targets),
        labels,
    ):
        data += bytes(-len(data) % 64) + section
    return data + struct.pack("<I", zlib.crc32(data))


def test_version_1_is_read_and_written(tmp_path):
    g = read_text(tmp_path, "unnamed", version_1())
    assert (g.directed, edges(g)) == (False, [("a", (1, 2), 0.5)])
    gbsp.write(g, tmp_path / "g.gbsp")
    assert (tmp_path / "g.gbsp").read_bytes() == version_1()


def test_every_cut_and_every_changed_byte_is_refused(tmp_path):
    whole = version_1()
    for at in range(len(whole)):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 16]) + whole[at + 1 :]):
            with pytest.raises(FormatError):
                read_text(tmp_path, "g.gbsp", content)


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"version": 3}, "version 3"),
        ({"offsets": (0, 3, 2)}, "offsets"),
        ({"offsets": (-1, 1, 2)}, "offsets"),
        ({"targets": (2, 0)}, "vertex 2"),
        ({"targets": (1, -1)}, "vertex -1"),
        ({"offsets": (0, 2, 2)}, "out of order"),
        ({"targets": (1, 1)}, "only one of its ends"),
        ({"edges": 2}, "count of edges"),
        ({"labels": b'["a","a"]'}, "labels"),
        ({"labels": b'["a",{}]'}, "labels"),
    ],
)
def test_a_good_checksum_is_not_enough(tmp_path, fault, cause):
    with pytest.raises(FormatError, match=cause):
        read_text(tmp_path, "g.gbsp", version_1(**fault))


def test_arrays_are_mapped_and_outlive_their_file(tmp_path):
    g, path = gbsp.generate.kronecker(10, weighted=True), tmp_path / "g.gbsp"
    gbsp.write(g, path)
    mapped = gbsp.read(path)
    rows = mapped._topology.out
    for array in (rows.offsets, rows.targets, rows.weights):
        assert isinstance(array.base.obj, mmap.mmap) and array.ctypes.data % 64 == 0
    if os.name == "posix":
        gbsp.write(gbsp.Graph.from_edges([1], [2]), path)
    assert described(pickle.loads(pickle.dumps(mapped))) == described(g)
    found, expected = (gbsp.algorithms.bfs(each, 1, engine="compiled") for each in (mapped, g))
    assert found["depth"].tolist() == expected["depth"].tolist()


def test_options_apply_to_a_stored_graph(tmp_path):
    gbsp.write(gbsp.Graph.from_edges([1, 2, 2], [2, 1, 2], [3, 4, 5]), path := tmp_path / "g.gbsp")
    assert edges(gbsp.read(path, False, loops="drop", duplicates="max")) == [(1, 2, 4)]
    assert edges(gbsp.read(path, weight=False)) == [(1, 2), (2, 1), (2, 2)]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    (path := tmp_path / "g.gbsp").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        gbsp.write(gbsp.Graph.from_edges([1], [2]), path)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and permissions")
def test_a_link_and_its_permissions_stay(tmp_path):
    (real := tmp_path / "real").touch(0o600)
    (link := tmp_path / "g.csv").symlink_to(real)
    gbsp.write(gbsp.Graph.from_edges([1], [2]), link)
    assert (real.read_text(), real.stat().st_mode & 0o777) == ("source,target\n1,2\n", 0o600)
