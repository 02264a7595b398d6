"""Cases that read alike on one process and on many."""

import gzip
import shutil
import warnings
from functools import cache
from unittest.mock import patch

import numpy as np
import pyarrow.parquet as pq
from agreement import skewed_graph
from rank_inputs import graphs_to_write, risky, sifting, wander
from rank_programs import attributed_graph, filtered, gossip, join_greatest, piping, ripple, travel
from restless import folding, listing, outcome

import gbsp
from gbsp import algorithms
from gbsp.cli import summary
from specializers.cluster import pulling, sending

CASES = {}


class OneProcess:
    """Where the expected answers come from."""

    options = {"engine": "interpreter"}  # noqa: RUF012
    spread = staticmethod(lambda graph: graph)
    read = staticmethod(gbsp.read)
    generate = staticmethod(gbsp.generate.from_spec)

    def __init__(self, folder):
        self.folder = folder

    @cache  # noqa: B019
    def graph(self, directed=True):
        return self.spread(skewed_graph(directed=directed, weights=int, n=600, m=1500))

    def rows(self, g):
        out = g._topology.out
        return out.degrees(), out.targets, out.weights, *out.attributes.values()

    def contents(self, g):
        rows = [None if each is None else each.tolist() for each in self.rows(g)]
        return g.labels.tolist(), g.directed, g.num_edges, g.weight_range, g.attributes, rows


class Ranks(OneProcess):
    options = {"engine": "compiled", "threads": 2}  # noqa: RUF012
    spread = staticmethod(gbsp.cluster.scatter)
    read = staticmethod(gbsp.cluster.read)
    generate = staticmethod(gbsp.cluster.generate)

    def rows(self, g):
        out, world = g._own_rows(), g._share.world
        assert out.degrees().sum() == out.num_entries
        columns = (out.degrees(), out.targets, out.weights, *out.attributes.values())
        return [None if each is None else np.concatenate(world.share("", each)) for each in columns]


def case(*variants):
    def register(function):
        for variant in variants or [()]:
            arguments = variant if isinstance(variant, tuple) else (variant,)
            name = " ".join((function.__name__, *map(str, arguments)))
            CASES[name] = lambda on, arguments=arguments: function(on, *arguments)
        return function

    return register


def is_run(name, ranks):
    """Every process pays for every case, so those that vary one theme go on one rank and three."""
    varied = name.startswith(("algorithm", "delivery", "derived", "failure", "read", "refuse"))
    return ranks in (1, 3) or not varied or name.endswith(("parquet", "parts", "names.csv"))


def raised(call):
    try:
        call()
    except Exception as error:
        return type(error).__name__, str(error)
    raise AssertionError("nothing was raised")


HUB = int(skewed_graph(n=600, m=1500)._topology.out.degrees().argmax())
ARGUMENTS = {
    "betweenness": {"sources": [HUB, 3]},
    "bfs": {"source": HUB},
    "collaborative_filtering": {"dimensions": 2, "iterations": 2},
    "heat_kernel": {"source": HUB, "epsilon": 1e-4},
    "label_propagation": {"iterations": 3},
    "nibble": {"source": HUB, "epsilon": 1e-4},
    "pagerank": {"iterations": 5, "personalization": {HUB: 1, 599: 2}},
    "pagerank_delta": {"epsilon": 0.03},
    "sssp": {"source": HUB},
}


ON_RANKS = (
    *ARGUMENTS,
    *("clustering", "components", "core_numbers", "maximal_independent_set", "radii"),
    *("strong_components", "topological_levels", "triangle_count", "triangles"),
)


@case(*ON_RANKS)
def algorithm(on, name):
    result = getattr(algorithms, name)(on.graph(), **ARGUMENTS.get(name, {}), **on.options)
    if isinstance(result, int):
        return result
    return {field: result[field] for field in result.fields if field != "parent"}


@case("push", "pull", "auto")
def search(on, schedule):
    g = on.graph(directed=False)
    tree = algorithms.bfs(g, HUB, schedule=schedule, **on.options)
    parent, depth = tree["parent"], tree["depth"]
    assert (depth[parent[depth > 0]] == depth[depth > 0] - 1).all()
    return {"depth": depth}


@case("push", "pull", "hubs", "bins", "partitions")
def delivery(on, schedule):
    options = {"iterations": 4, "schedule": schedule, **on.options}
    result = algorithms.pagerank(on.graph(), **options)
    assert on.options["engine"] != "compiled" or result.trace[1].delivery == schedule
    return {"rank": result["rank"]}


@case()
def partitions_of_in_edges(on):
    """On a large graph the planner would choose them by itself."""
    with (
        patch.object(pulling, "WORTH_A_LAYOUT", -1e9),
        patch.object(sending, "_SLOT_NANOSECONDS", 1e9),
    ):
        result = algorithms.pagerank(on.graph(directed=False), iterations=9, **on.options)
    if isinstance(on, Ranks) and gbsp.cluster.size() > 1:
        assert result.trace[1].delivery == "partitions"
        assert "In 9 supersteps the" in result.explain() and "shared the" in result.explain()
    return result["rank"].round(9).tolist()


@case(("folding", "auto"), ("listing", "auto"), ("listing", "sparse=push dense=pull|push"))
def restless(on, name, schedule):
    program = {"folding": folding, "listing": listing}[name]
    return outcome(program(on.graph(), schedule=schedule, **on.options))


@case("folding", "listing")
def checkpoint_of_other_ranks(on, name):
    """From the interpreter's checkpoint, and from that of the launch before, which differs."""
    program = {"folding": folding, "listing": listing}[name]
    if not isinstance(on, Ranks):
        return [outcome(program(on.graph(), **on.options))] * 2
    world, answers = on.graph()._share.world, []
    relay, theirs = on.folder / f"relay-{name}", on.folder / f"taken-{name}-{world.size}"
    if not world.rank:
        single = skewed_graph(weights=int, n=600, m=1500)
        program(single, max_steps=2, checkpoint=theirs / "interpreter", engine="interpreter")
    program(on.graph(), max_steps=world.size, checkpoint=relay, **on.options)
    if not world.rank:
        shutil.copytree(relay, theirs / "ranks")
    for writer in ("interpreter", "ranks"):
        result = program(on.graph(), checkpoint=theirs / writer, **on.options)
        assert "Resumed after" in result.explain()
        answers.append(outcome(result))
    return answers


@case()
def containers(on):
    wanted = set(range(0, 600, 3))
    return sifting(on.graph(), wanted=wanted, max_steps=3, **on.options).to_dict("kinds")


@case()
def steps(on):
    return [outcome(each) for each in folding.steps(on.graph(), max_steps=3, **on.options)]


@case("two vertices", "no vertices", "no edges", "nobody starts")
def tiny(on, what):
    edges = {"two vertices": (["a"], ["b"], [3]), "nobody starts": ([0, 2], [1, 1], [1, 1])}
    size = {"no vertices": 0, "no edges": 4}.get(what)
    nothing = np.empty(0, np.int32)
    g = on.spread(gbsp.Graph.from_edges(*edges.get(what, [nothing] * 3), num_vertices=size))
    start = [] if what == "nobody starts" else None
    return (
        outcome(listing(g, start=start, **on.options)),
        algorithms.components(g, **on.options).to_dict("component"),
        algorithms.triangle_count(g, **on.options),
    )


@case("lowest vertex", "last vertex", "sum of mail", "total")
def failure(on, what):
    parameters = {
        "lowest vertex": {"doomed": 250},
        "last vertex": {"doomed": 599},
        "sum of mail": {"gift": 2**62},
        "total": {"added": 2**63 // 250},
    }[what]
    kind, text = raised(lambda: risky(on.graph(), **parameters, **on.options))
    return kind, text.split("at vertex ")[1].split()[0] if "at vertex" in text else None


@case()
def partial_totals_may_overflow(on):
    return risky(on.graph(), added=-(2**62), **on.options).totals


@case(*((name, each) for name in ("directed", "undirected") for each in ("plain", "weighted")))
def derived(on, direction, weights):
    g = skewed_graph(directed=direction == "directed", weights=int if weights != "plain" else None)
    g = on.spread(g)
    made = [g, g.reversed(), g.undirected(), g.unweighted(), g.oriented(), g.oriented("count")]
    return [on.contents(each) for each in made]


@case("kronecker:8", "uniform:7,weighted,directed", "grid:6,weighted", "kronecker:0")
def generated(on, spec):
    return on.contents(on.generate(spec))


@case(
    *("plain.txt", "weighted.txt", "sparse.txt", "from-zero.el", "names.csv", "quoted.csv"),
    *("late-word.txt", "late-float.txt", "late-large.txt", "floats.txt", "one-row.txt"),
    *("empty.txt", "matrix.mtx", "roads.gr", "path.graph", "packed.txt.gz"),
    *("counted.txt", "square.csv", "more.csv", "late-huge.txt", "guarded.csv", "late-formula.csv"),
    *("numbers.parquet", "names.parquet", "dates.parquet", "parts"),
)
def read(on, name):
    g = on.read(on.folder / name)
    alone = name in ("path.graph", "counted.txt", "square.csv", "dates.parquet")
    assert any("Rank 0" in note for note in g._notes) == (isinstance(on, Ranks) and alone)
    choices = [{"directed": False}, {"directed": True, "weight": False, "loops": "drop"}]
    if name in ("weighted.txt", "plain.txt", "packed.txt.gz"):
        rules = ("first", "last", "min", "sum", "keep")
        choices += [{"directed": False, "duplicates": rule} for rule in rules]
        choices += [{"labels": "text"}, {"num_vertices": 77}]
    if name == "more.csv":
        columns = {"attributes": ["km", "lanes"], "weight": False, "directed": False}
        choices += [columns | {"duplicates": rule} for rule in ("auto", "keep", "last", "max")]
    others = [on.contents(on.read(on.folder / name, **each)) for each in choices]
    return on.contents(g), others, [note for note in g._notes if "labels" in note.lower()]


@case("bad-row.txt", "doubtful.txt", "cut-off.gr", "bad.graph", "absent.txt", "late-gap.parquet")
def refuse(on, name):
    return raised(lambda: on.read(on.folder / name))


@case(".csv", ".json", ".csv.gz", ".parquet")
def write(on, suffix):
    g, path = on.read(on.folder / "names.csv"), on.folder / f"{type(on).__name__}{suffix}"
    result = algorithms.components(g, **on.options)
    result.write(path)
    kind, _ = raised(lambda: result.write(on.folder / "nowhere" / "out.csv"))
    return content_of(path), kind


def content_of(path):
    if path.suffix == ".parquet":
        table = pq.read_table(path)
        return table.to_pylist(), table.schema.types, table.schema.metadata
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


@case("attributes", "directed", "names", "sparse", "odd", "bipartite", "empty")
def write_graph(on, what):
    g, found = on.spread(graphs_to_write()[what]), []
    g = g.subgraph(np.arange(g.num_vertices) % 9 > 0) if what == "sparse" else g
    tables = () if what in ("odd", "bipartite") else (".csv", ".txt", ".parquet")
    for suffix in (".gbsp", ".gbsp.gz", *tables):
        with warnings.catch_warnings(record=True) as losses:
            warnings.simplefilter("always")
            gbsp.write(g, path := on.folder / f"{type(on).__name__}-{what}{suffix}")
        losses = [str(each.message).split(": ")[1] for each in losses]
        losses = g._share.world.from_first("", losses) if isinstance(on, Ranks) else losses
        found += losses, on.contents(on.read(path)), suffix == ".txt" or content_of(path)
    result = algorithms.components(g, **on.options)
    return found, written(on, result, f"{what}.json"), result.to_dict("component")


@case()
def labels(on):
    g = on.read(on.folder / "names.csv")
    tree = algorithms.bfs(g, "Zoë 30", **on.options)
    part = g.subgraph(["n7", "Zoë 30", "n39", "Zoë 1"])
    return (
        [g.index(label) for label in ("n1", "Zoë 9", "n39")],
        [raised(lambda label=label: g.index(label)) for label in ("n40", 7, [], range(2))],
        summed_up(tree.select("depth")),
        summed_up(algorithms.components(g.subgraph(edges=np.arange(900) % 23 == 0), **on.options)),
        tree.to_dict("depth"),
        on.contents(part),
        raised(lambda: algorithms.bfs(part, "n7", state=tree)),
    )


@case()
def single_edges(on):
    return wander(on.graph(), **on.options)["total"].tolist()


@case("push", "pull")
def filtered_send(on, schedule):
    return outcome(filtered(on.spread(attributed_graph()), schedule=schedule, **on.options))


def by_shortcut(on, name, program, g, **given):
    pinned = {"schedule": f"shortcut={name}"} if isinstance(on, Ranks) else {}
    result = program(on.spread(g), **given, **pinned, **on.options)
    assert not pinned or "The order of" in result.explain() or "roots that met" in result.explain()
    return outcome(result)[0]


@case("directed", "undirected")
def shortcuts(on, direction):
    g = skewed_graph(directed=direction == "directed", weights=int, n=600, m=1500)
    labels, limits = np.arange(600) * 37 % 401 - 500, np.arange(90) % 4 + 1.5
    near = attributed_graph(direction == "directed")
    grid = gbsp.generate.from_spec("grid:9,weighted")
    path = np.random.default_rng(1).permutation(150).reshape(3, -1)
    ends = path[:, 1:].ravel(), path[:, :-1].ravel(), np.ones(147, np.int32)
    winding = gbsp.Graph.from_edges(*ends, directed=direction == "directed")
    return (
        by_shortcut(on, "union_find", join_greatest, g, state={"label": labels}),
        by_shortcut(on, "priority", join_greatest, g, state={"label": labels}),
        by_shortcut(on, "priority", travel, near, start={5: 0.0, 80: 0.5}, state={"limit": limits}),
        by_shortcut(on, "priority", algorithms.sssp, grid, source=200),
        by_shortcut(on, "union_find", algorithms.components, grid.subgraph(np.arange(512) % 7 > 1)),
        by_shortcut(on, "union_find", algorithms.components, winding),
    )


@case()
def small_supersteps(on):
    g = on.spread(gbsp.generate.from_spec("grid:10"))
    search = algorithms.bfs(g, 0, **on.options)
    ripples = [ripple(g, start=[40], max_steps=most, **on.options) for most in (11, None)]
    if isinstance(on, Ranks):
        assert list(search.traffic) == list(range(search.supersteps))
    active = [[each.active for each in result.trace] for result in ripples]
    starts = [{"start": [3]}, {"start": [900]}]
    runs = ripple.many(
        g, starts, keep={"total": "sum"}, state=ripples[0], max_steps=3, **on.options
    )
    summed = runs.combined["total"].tolist()
    return search["depth"].tolist(), list(map(outcome, ripples)), active, summed


@case()
def stored(on):
    g = on.read(on.folder / "stored.gbsp")
    assert not any("Rank 0" in note for note in g._notes)
    others = [
        on.read(on.folder / "stored.gbsp", True),
        on.read(on.folder / "stored.gbsp", attributes=["km"]),
    ]
    return [on.contents(each) for each in (g, *others)], raised(
        lambda: on.read(on.folder / "damaged.gbsp")
    )


def relayed(on, program, g, **given):
    """On ranks, it goes on from the checkpoint of the launch before, which had fewer."""
    if not isinstance(on, Ranks):
        return program(g, **given, **on.options)
    g, size, name = on.spread(g), gbsp.cluster.size(), f"{program.__name__}-{g.directed}"
    program(g, max_steps=size, checkpoint=on.folder / name, **given, **on.options)
    if not gbsp.cluster.rank():
        shutil.copytree(on.folder / name, on.folder / f"{name}-{size}", dirs_exist_ok=True)
    result = program(g, checkpoint=on.folder / f"{name}-{size}", **given, **on.options)
    assert "Resumed after" in result.explain()
    return result


def summed_up(fields):
    """As the command line prints it."""
    facts = [summary.in_words(summary.field_facts(fields, name)) for name in fields]
    if not isinstance(fields, gbsp.Result):
        return facts
    return facts, summary.top_rows(fields, summary.ranking_field(fields, None), 4)


def written(on, table, name):
    table.write(path := on.folder / f"{type(on).__name__}-{name}")
    return path.read_bytes()


@case()
def containers_totals_and_rows(on):
    result = relayed(on, gossip, attributed_graph())
    summed, (fields, totals, *rest) = summed_up(result), outcome(result)
    files = (
        written(on, result.select("first", "mood"), "v.csv"),
        written(on, result.emitted, "r.json"),
    )
    again = gossip(on.spread(attributed_graph()), state=result, max_steps=2, **on.options)
    return (
        fields,
        summed,
        repr(dict(totals)),
        rest,
        list(result.emitted),
        files,
        list(again.emitted),
    )


@case("directed", "undirected")
def edge_data(on, direction):
    g = attributed_graph(direction == "directed")
    result = relayed(on, piping, g, state={"toll": np.arange(g.out_degrees.sum()) % 11})
    g = on.spread(g)
    again = piping(g, state=result, max_steps=1, **on.options).select("flow")
    whole = again.gather() if isinstance(on, Ranks) else again
    assert whole is None or whole.edges.to_pandas().shape == (len(whole.edges["flow"]), 3)
    return (
        summed_up(result.edges),
        outcome(result),
        written(on, result.edges, "e.csv"),
        again.edges.to_pandas().to_numpy().tolist(),
        on.contents(g.subgraph(edges=result.edges["flow"] > 200)),
    )


@case(*((name, each) for name in ("directed", "undirected") for each in ("simple", "repeats")))
def with_attributes(on, direction, kind):
    g = on.spread(attributed_graph(direction == "directed", kind == "simple"))
    ids, marks = np.arange(90), np.arange(g.out_degrees.sum()) % 5 > 0
    made = [g, g.reversed(), g.undirected(), g.unweighted(), g.oriented(), g.simple()]
    made += [g.weighted_by("km"), g.weighted_by("km").contract(ids % 7 * 3), g.contract(ids * 0)]
    made += [g.subgraph(ids > 40, marks), g.subgraph([3, 5]), g.subgraph([]).reversed()]
    return [on.contents(each) for each in made], raised(lambda: g.subgraph(edges=marks[1:]))


@case("louvain", "truss")
def library(on, name):
    g = on.spread(skewed_graph(directed=False, weights=int, n=50, m=90))
    return outcome(getattr(algorithms, name)(g, **on.options))[0]
