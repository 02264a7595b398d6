"""The script that runs the cases on the ranks, and saves each rank's answers."""

import pickle
import sys
import traceback
from pathlib import Path
from unittest.mock import patch

from rank_cases import CASES, HUB, Ranks, is_run, raised
from rank_inputs import graphs_to_write, sending_lists, talkative
from restless import folding

import gbsp
from gbsp import algorithms
from specializers.cluster import run, sending


def only_on_ranks(on):
    """What has no counterpart on one process."""
    g, world = on.graph(), on.graph()._share.world
    result = algorithms.bfs(g, HUB, **on.options).select("depth")
    gathered = result.gather()
    dense = on.generate("kronecker:12")
    source = int(algorithms.pagerank(dense, iterations=1, **on.options)["rank"].argmax())
    traffic = {
        schedule: algorithms.bfs(dense, source, schedule=schedule, **on.options).traffic
        for schedule in ("push", "pull")
    }
    grid, link = on.generate("grid:12"), world.headers.link
    with patch.object(sending, "FEW_EDGES", 1000), patch.object(run, "_TURN_NANOSECONDS", 10**12):
        before, search = link.exchanges, algorithms.bfs(grid, 0, schedule="push", **on.options)
        exchanges = link.exchanges - before, search.supersteps
    named = on.read(on.folder / "names.csv")
    alone = world.rank == world.size - 1 and (named.index("n1"), named.labels.tolist())
    world._communicator.Barrier()
    algorithms.components(named := on.read(on.folder / "names.csv"), **on.options).write(
        on.folder / "named.csv"
    )
    return {
        "exchanges": exchanges,
        "held": world.everyones("", (len(grid.owned), grid._share.num_vertices)),
        "asked alone": world.everyones("", alone)[-1],
        "has all labels": "values" in vars(named._labels),
        "gathered": world.everyones("", gathered and (type(gathered), gathered["depth"].tolist())),
        "local": world.everyones("", (g.owned, result.local("depth").tolist())),
        "entries": world.everyones("", dense._share.out.num_entries),
        "traffic": traffic,
        "interpreter": raised(lambda: folding(g, engine="interpreter")),
        "uncompilable": raised(lambda: talkative(g)),
        "pulled containers": raised(lambda: sending_lists(g, schedule="pull")),
        "reordered": raised(lambda: folding(g, schedule="reorder=degree")),
        "whole graph": raised(g.to_scipy),
        "other formats": raised(lambda: gbsp.write(g, on.folder / "whole.graphml")),
        "odd labels": raised(lambda: gbsp.write(on.spread(graphs_to_write()["odd"]), "odd.csv")),
    }


def shrink_everything():
    """So that small graphs take many rounds, chunks, chunks and batches."""
    from gbsp.cluster import files, labels, spread
    from gbsp.formats.kinds import parquet
    from gbsp.formats.text import chunks
    from specializers.cluster import fetching, headers, priority, shuffle, world
    from specializers.execution import grain

    world.CHUNK_BYTES, shuffle.ROUND_EDGES, fetching.ROUND_ENTRIES = 250, 700, 40
    chunks.CHUNK_BYTES, spread.BATCH_ROWS = 1000, 17
    grain.CHUNK_EDGES, grain.PULL_EDGES, grain.SMALL_EDGES = 64, 64, 100
    priority.ROUND_EDGES, priority.EDGES_PER_STRANGER = 50, 0
    sending.FEW_EDGES = grain.SMALL_EDGES
    run._TURN_NANOSECONDS, world.ENCLOSED_BYTES = 3_000_000, 100
    headers.LEAST_ROW_WORDS = headers.MOST_ROW_WORDS = 96
    labels.BLOCK, files.BLOCK_BYTES, parquet.GROUP_ROWS = 30, 500, 70
    grain.DENSE_SHARE, grain.ROUND_MESSAGES = 4, 640


def main(folder):
    shrink_everything()
    on, answers = Ranks(Path(folder)), {}
    for name, function in {**CASES, "only on ranks": only_on_ranks}.items():
        try:
            answers[name] = is_run(name, gbsp.cluster.size()) and function(on)
        except Exception:
            answers[name] = RuntimeError(traceback.format_exc())
    path = on.folder / f"answers-{gbsp.cluster.size()}-{gbsp.cluster.rank()}"
    path.write_bytes(pickle.dumps(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
