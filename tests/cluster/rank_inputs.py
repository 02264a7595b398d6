"""Programs and files for the cases of `rank_cases.py`."""

import gzip

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from rank_programs import attributed_graph

import gbsp


class Sifter(gbsp.Vertex):
    kinds: int = 0


@gbsp.program
def sifting(v: Sifter, inbox, wanted):
    v.kinds += len({sender % 5 for sender in inbox if sender in wanted})
    v.out_edges.send(v.id)


class Tally(gbsp.Vertex):
    total: int = 0


class Tallies(gbsp.Step):
    everything = gbsp.Sum(int)


@gbsp.program
def risky(v: Tally, inbox: gbsp.Inbox[int], step: Tallies, gift=0, added=0, doomed=10**6):
    if step.number == 0:
        v.send(0, gift if v.id >= 590 else 0)
        step.everything.add(added if v.id < 300 else -added * (added < 0))
    if v.id >= doomed:
        raise KeyError("doomed")
    v.total = sum(inbox)


def write_files(folder):
    rng = np.random.default_rng(3)
    rows = np.column_stack((rng.integers(1, 40, (900, 2)), rng.integers(1, 3, 900))).tolist()

    def text(pattern):
        return "".join(pattern.format(*row) + "\n" for row in rows)

    files = {
        "plain.txt": "# A comment\n" + text("{} {}"),
        "weighted.txt": text("{} {} {}"),
        "sparse.txt": text("{}0000000007\t{}0000000007"),
        "from-zero.el": text("{}0 {}0"),
        "names.csv": "source,target,weight\r\n" + text("Zoë {},n{},{}\r"),
        "quoted.csv": "source,target\n" + text('"Smith, {}","two\nlines {}"'),
        "late-word.txt": text("{} {}") + "007 7\nx 1\n",
        "late-huge.txt": text("{} {}") + f"1 {2**70}\n",
        "guarded.csv": "source,target\n" + text("a{},b{}") + "'=1,b1\n",
        "late-formula.csv": "source,target\n'=1,b1\n" + text("a{},b{}") + "=2,b1\n",
        "late-float.txt": text("{} {} {}") + "1 2 0.5\n",
        "late-large.txt": text("{} {} {}") + f"1 2 {2**40}\n",
        "more.csv": "source,target,km,lanes\n" + text("{0},{1},{2},{2}{2}") + "1,2,0.5,1\n",
        "floats.txt": text("{}.0 {}.0"),
        "one-row.txt": "a b\n",
        "empty.txt": "",
        "matrix.mtx": "%%MatrixMarket matrix coordinate integer symmetric\n50 50 900\n"
        + text("{} {} {}"),
        "roads.gr": "p sp 45 900\n" + text("a {} {} {}"),
        "path.graph": "3 2\n2\n1 3\n2\n",
        "counted.txt": "45 900\n" + text("{} {}"),
        "square.csv": ",a,b,c\na,0,2,0\nb,1,0,1\nc,0,3,0\n",
        "bad-row.txt": text("{} {}") + "x\n2 3\n",
        "doubtful.txt": text("a{} b{}") + "#c d\n",
        "cut-off.gr": "p sp 45 901\n" + text("a {} {} {}"),
        "bad.graph": "3 2\n2\n1 9\n2\n",
    }
    for name, content in files.items():
        (folder / name).write_bytes(content.encode())
    gbsp.write(attributed_graph(directed=False), folder / "stored.gbsp")
    damaged = bytearray((folder / "stored.gbsp").read_bytes())
    damaged[1000] ^= 1
    (folder / "damaged.gbsp").write_bytes(damaged)
    (folder / "packed.txt.gz").write_bytes(gzip.compress(text("{} {} {}").encode()))
    write_parquet(folder, *map(list, zip(*rows, strict=True)))


def write_parquet(folder, sources, targets, weights):
    def write(name, sources, targets, **more):
        table = pa.table({"source": sources, "target": targets, **more})
        pq.write_table(table, folder / name, row_group_size=130)

    write("numbers.parquet", sources, [7 * end for end in targets], weight=weights)
    write("names.parquet", *([f"é{end}" for end in ends] for ends in (sources, targets)))
    write("dates.parquet", *(np.array(ends, "M8[D]") for ends in (sources, targets)))
    write("late-gap.parquet", [*sources, 1], [*targets, None])
    (folder / "parts").mkdir()
    for at, part in enumerate((slice(0), slice(500), slice(500, 520), slice(520, None))):
        scaled = np.array(weights[part], int) * (0.5 if at == 2 else 1)
        ends = (np.array(each[part], int) for each in (sources, targets))
        write(f"parts/part-{at}.parquet", *ends, weight=scaled)


def graphs_to_write():
    ends = np.random.default_rng(4).integers(0, 60, (2, 70))
    names = np.array(
        [f'{at}"],[{"" if at % 3 else "é"}' + "\\" * (at % 4) for at in range(60)], object
    )
    odd = np.fromiter(
        ((at, (name, 0.5)) if at % 2 else name for at, name in enumerate(names)), object
    )
    return {
        "attributes": attributed_graph(directed=False),
        "directed": gbsp.Graph.from_edges(*ends, num_vertices=70),
        "names": gbsp.Graph.from_edges(*names[ends], duplicates="keep").subgraph(edges=ends[0] > 9),
        "sparse": gbsp.Graph.from_edges(*ends * 10**10, ends[0] / 2, directed=False),
        "odd": gbsp.Graph.from_edges(*odd[ends].tolist()),
        "bipartite": gbsp.Graph.from_edges(ends[0], names[ends[1]], bipartite=True),
        "empty": gbsp.Graph.from_edges([], []),
    }


@gbsp.program
def wander(v: Tally, inbox):
    for edges in (v.out_edges, v.in_edges):
        if edges:
            e = edges.choice(weighted=True)
            v.total += e.neighbor + edges[-1].weight + len(e.common_neighbors)
            if back := v.edge_to(e.neighbor):
                v.total += 1000 * back.weight


@gbsp.program
def sending_lists(v: Tally, inbox):
    v.out_edges.send([v.id])


@gbsp.program
def talkative(v: Tally, inbox):
    print({v.id: "here"})
