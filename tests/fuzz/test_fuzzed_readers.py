"""Damaged files of every format give a sound graph or a clear error, in bounded time and memory.

GBSP_FUZZ_EXAMPLES sets how many files each format gets. Run by itself, this file is the process
that reads them, so a crash or a hang fails one test and leaves the guilty file behind.
"""

import faulthandler
import os
import random
import re
import shutil
import subprocess
import sys
import warnings
from pathlib import Path

EXAMPLES = int(os.environ.get("GBSP_FUZZ_EXAMPLES") or 100)
SECONDS_PER_FILE = 30
SPARE_BYTES = 2**31
WRITTEN = "txt wel csv tsv gbsp parquet mtx graph gr col adj e adjlist sg wsg graphml gml net"
WRITTEN += " txt.gz csv.bz2 mtx.xz gbsp.zst"
TYPED = {
    "sheet.csv": 'Title;;\r\n;;\r\nFrom;To;Weight\r\nZoë;"a;b";1.234,5\r\nb;c;2\r\n'.encode(
        "cp1252"
    ),
    "wide.tsv": "\tsource\ttarget\ttype\n0\t1\t2\tDirected\n1\t2\t3\tUndirected\n".encode("utf-16"),
    "bare.csv": b"1,2,3\n2,3,4\n\n3,1,5\n",
    "out.konect": b"% bip posweighted\n% 2 2 3\n1 3 0.5 7\n2 1 2 8\n",
    "networkx.txt": b"# from to\na b {'weight': 2}\nb c {'weight': 3} # last\n",
    "matrix.csv": b",a,b,c\na,0,2,0\nb,1,0,1\nc,0,3,0\n",
    "counted.txt": b"4 5\n0 1 2\n1 2 3\n2 3 4\n3 0 5\n0 2 6\n",
    "out.events": b"% sym dynamic\n1 2 +1 5\n2 3 +1 6\n1 2 -1 7\n",
    "lists.net": b'*Vertices 3 1\n1 "a"\n*Arcslist\n1 2 3\n*Edges\n2 3 4\n*Matrix\n0 1\n',
    "roads.tntp": b"<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n~ a b c ;\n1 2 9 ;\n2 3 8 ;\n",
    "links.json": b'{"nodes":[{"id":1},{"id":[2]}],"links":[{"source":1,"target":[2],"w":3}]}',
    "gephi.gexf": b'<gexf><graph><edge source="1" target="2" weight="3"/></graph></gexf>',
    "weights.graph": b"% c\n3 2 11 2\n1 1 2 5\n% c\n1 1 1 5 3 6\n1 1 2 6\n",
}
PACKED = ("g.npy", "g.npz", "g.zip", "g.tar")
WORDS = [b"", b"0", b"-1", b"1.5", b"1e999", b"nan", b"x", b'"', b"#", b"%", b"\n", b"\r", b"\t"]
WORDS += [
    b" ",
    b",",
    b";",
    b"{",
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"\x0c",
    b"\xc2\xa0",
    b"9" * 5000,
]
WORDS += [b"%d" % (2**bits + step) for bits in (31, 32, 63, 64) for step in (-1, 0)]
OPTIONS = [{}] * 6 + [{"directed": False}, {"directed": True}, {"weight": False}, {"header": True}]
OPTIONS += [{"labels": "text"}, {"labels": "integer"}, {"num_vertices": 6}, {"skip_rows": 1}]
OPTIONS += [{"bipartite": True}, {"layout": "matrix"}, {"layout": "adjacency"}, {"part": 1}]
OPTIONS += [{"attributes": ["km"]}]


def test_damaged_files(tmp_path):
    done = subprocess.run([sys.executable, __file__, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, f"see the newest file in {tmp_path}\n{done.stderr[-3000:]}"
    read, refused = map(int, done.stdout.split())
    assert read + refused == EXAMPLES * (len(WRITTEN.split()) + len(TYPED) + len(PACKED))
    assert min(read, refused) > EXAMPLES


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        start = rng.randint(0, len(data))
        stop, other = start + rng.randint(0, 12), rng.randint(0, len(data))
        words = [match.span() for match in re.finditer(rb"[\w.]+", data)] or [(0, 0)]
        start, stop, insert = rng.choice(
            [
                (start, start + 1, bytes([rng.randrange(256)])),
                (start, start + 1, bytes([rng.randrange(8)])),
                (start, stop, b""),
                (start, len(data), b""),
                (start, start, data[other : other + 20]),
                (start, start, rng.choice(WORDS)),
                (*rng.choice(words), rng.choice(WORDS)),
                (*rng.choice(words), b"%d" % rng.randrange(8)),
            ]
        )
        data = data[:start] + insert + data[stop:]
    return data


def samples(folder):
    import numpy as np
    from scipy import sparse

    import gbsp

    ends, weights = ([0, 0, 1, 2, 4], [1, 2, 2, 2, 0]), [3, 1, 4, 1, 5]
    numbered = gbsp.Graph.from_edges(*ends, weights, directed=False, num_vertices=6)
    named = gbsp.Graph.from_edges(["a", "=b", "c,d"], ["=b", "Zoë", "a"], [0.5, 2.0, 1e9])
    attributed = gbsp.Graph.from_edges(*ends, attributes={"km": weights, "toll": [True] * 5})
    for suffix in WRITTEN.split():
        contents = []
        for graph in [numbered] if suffix in ("graph", "wsg") else [named, numbered, attributed]:
            gbsp.write(graph, folder / f"g.{suffix}")
            contents.append((folder / f"g.{suffix}").read_bytes())
        yield f"g.{suffix}", contents
    for name, content in TYPED.items():
        yield name, [content]
    np.save(folder / "g.npy", np.array([*ends, weights]).T)
    sparse.save_npz(folder / "g.npz", numbered.to_scipy(), compressed=False)
    for kind in ("zip", "tar"):
        shutil.make_archive(folder / "g", kind, folder, "g.mtx")
    for name in PACKED:
        yield name, [(folder / name).read_bytes()]


def cap_memory():
    """Only Linux enforces a limit; it counts from what the libraries have reserved by now."""
    if sys.platform == "linux":
        import resource

        used = int(Path("/proc/self/status").read_text().split("VmData:")[1].split()[0]) * 1024
        resource.setrlimit(resource.RLIMIT_DATA, (used + SPARE_BYTES, used + SPARE_BYTES))


def fuzz(folder):
    import gbsp
    from gbsp.formats import FormatError, FormatWarning
    from gbsp.formats.checks.soundness import check_rows
    from gbsp.formats.text import chunks

    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", FormatWarning)
    originals = list(samples(folder))
    cap_memory()
    read = refused = 0
    for name, contents in originals:
        rng, path = random.Random(name), folder / name
        for _ in range(EXAMPLES):
            faulthandler.dump_traceback_later(SECONDS_PER_FILE, exit=True)
            path.write_bytes(damaged(rng.choice(contents), rng))
            chunks.CHUNK_BYTES, options = rng.choice([2**21, 16]), rng.choice(OPTIONS)
            try:
                graph = gbsp.read(path, **options)
            except ValueError as error:
                named = isinstance(error, FormatError) and error.file and len(error.cause) < 1000
                if not (named and str(error).isprintable()) and "does not apply" not in str(error):
                    raise AssertionError(f"{name} with {options}") from error
                refused += 1
            else:
                check_rows(graph._topology.out, graph.directed, graph.num_edges)
                assert len(set(graph.labels[:1000].tolist())) == min(1000, graph.num_vertices)
                read += 1
    print(read, refused)


if __name__ == "__main__":
    fuzz(Path(sys.argv[1]))
