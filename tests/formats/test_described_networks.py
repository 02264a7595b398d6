"""GraphML, GML, GEXF, JSON, Pajek and TNTP, as their usual writers write them."""

import json

import networkx as nx
import pytest
from advice_helpers import complaints, following_advice, saved
from format_helpers import edges, read_text

import gbsp

ABC = [("a", "b", 2.0), ("b", "c", 1.0)]
PAJEK = '*Vertices 3\n1 "a"\n2 "b" 0.1 0.2\n3 c\n'
GEXF = '<gexf xmlns="http://gexf.net/1.3"><graph defaultedgetype="directed">{}</graph></gexf>'
NODES = '<nodes><node id="0" label="a"/><node id="1" label="b"/><node id="2" label="c"/></nodes>'
LAST = '<edge source="1" target="2"/></edges>'


def write_json(convert):
    return lambda network, path: path.write_text(json.dumps(convert(network)))


@pytest.mark.parametrize("kind", [nx.MultiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize(
    "write",
    [
        nx.write_gexf,
        nx.write_graphml,
        nx.write_gml,
        write_json(lambda network: nx.node_link_data(network, edges="links")),
        write_json(lambda network: nx.node_link_data(network, edges="edges")),
        write_json(nx.cytoscape_data),
    ],
)
def test_what_networkx_writes(tmp_path, kind, write):
    network = kind()
    network.add_nodes_from(["Zoë & co", "alone", "b", 'c "d"'])
    for ends, km in [(("Zoë & co", "b"), 2.5), (("Zoë & co", "b"), 4.0), (('c "d"',) * 2, 1e-30)]:
        network.add_edge(*ends, km=km, by="car")
    write(network, tmp_path / "unnamed")
    g, options = following_advice(tmp_path / "unnamed")
    assert (options, g.directed) == ({"weight": "km"}, network.is_directed())
    assert (g.labels.tolist(), edges(g)) == (list(network), sorted(network.edges(data="km")))


def as_json(**document):
    return json.dumps(document)


LINKS = [{"source": 0, "target": 1, "value": 2.0}, {"source": 1, "target": 2, "value": 1.0}]
NAMED = [{"from": "a", "to": "b", "weight": 2.0}, {"from": "b", "to": "c", "weight": 1.0}]
DEEP = [{"source": s, "target": t, "attributes": {"weight": w}} for s, t, w in ABC]
READ = [
    (
        GEXF.format(NODES + '<edges><edge source="0" target="1" weight="2"/>' + LAST),
        {},
        ABC,
    ),
    (
        GEXF.format(NODES + '<edges><edge source="0" target="1" type="mutual"/>' + LAST),
        {},
        [("a", "b"), ("b", "a"), ("b", "c")],
    ),
    (as_json(nodes=[{"name": name} for name in "abc"], links=LINKS), {}, ABC),
    (as_json(nodes=[{"id": name} for name in "abc"], edges=NAMED), {}, ABC),
    (as_json(nodes=[{"key": name} for name in "abc"], edges=DEEP), {}, ABC),
    (as_json(graph={"nodes": {name: {} for name in "abc"}, "edges": NAMED}), {}, ABC),
    (as_json(graphs=[{"id": "x", "edges": NAMED}, {"id": "y", "edges": []}]), {"part": "x"}, ABC),
    (json.dumps(NAMED), {}, ABC),
    ("\n".join(map(json.dumps, NAMED)), {}, ABC),
    (as_json(edges=ABC), {}, ABC),
    (
        'graph [ Creator Gephi node [ id 0 label "a" ] node [ id 1 label "b" ]\n# x\n'
        'edge [ source 0 target 1 Weight "2.0" graphics [ w 3 ] ] ]',
        {},
        ABC[:1],
    ),
    ("graph [ node [ id 1 ] edge [ source 1 target 1 ] ] graph [ ]", {"part": 0}, [(1, 1)]),
    ("% trees\n" + PAJEK + "*Matrix\n0 2 0\n0 0 1\n0 0 0\n", {}, ABC),
    (PAJEK + "*Arcs\n1 2 2 c Red\n2 3 c Blue\n*Partition p\n*Vertices 3\n1\n1\n2\n", {}, ABC),
    (PAJEK + "*Edges\n1 2 2\n2 1 2\n", {}, ABC[:1] * 2),
    (as_json(directed=False, edges=[["a", "b", 2.0], ["b", "a", 2.0]]), {}, ABC[:1] * 2),
    (PAJEK + "*Edgeslist\n2 1 3\n", {}, [("a", "b"), ("b", "c")]),
    (PAJEK + "*Arcs\n1 2\n*Edges\n2 3\n", {}, [("a", "b"), ("b", "c"), ("c", "b")]),
    (PAJEK.replace("3\n", "3 1\n", 1) + "*Matrix\n0 1\n", {}, [("a", "c")]),
    (PAJEK + '*Arcs :1 "likes"\n1 2\n*Arcs :2 "hates"\n2 3\n', {"part": "likes"}, [("a", "b")]),
    (f"*Network x\n{PAJEK}*Arcs\n1 2\n*Network y\n{PAJEK}", {"part": "x"}, [("a", "b")]),
    ("*Vertices 2\n1 a\n2 a\n*Arcs\n1 2\n", {"labels": "integer"}, [(1, 2)]),
]


@pytest.mark.parametrize("case", READ, ids=lambda case: ascii(case[0][-40:]))
def test_read(tmp_path, case):
    content, options, expected = case
    g, taken = following_advice(saved(tmp_path, "unnamed", content))
    assert (taken, repr(edges(g))) == (options, repr(expected))


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))
REFUSED = [
    ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedges are not read"),
    (f'<!DOCTYPE x [<!ENTITY e0 "ha">{LAUGHS}]><graphml>&e10;</graphml>', "amplification"),
    ('<!DOCTYPE x [<!ENTITY e SYSTEM "other.txt">]><graphml>&e;</graphml>', "undefined entity"),
    ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "does not join two listed"),
    ("graph [ node [ id 1 ]", "never closed"),
    ("graph [\n node [ 7 ] ]", "line 2: expected a key"),
    (as_json(nodes=[{"id": "a"}], links=[{"source": "a", "target": "z"}]), "'z', which is not"),
    (
        as_json(edges=[*NAMED, {"from": "c", "to": "a"}]),
        r"'weight' of edge 3, \('c', 'a'\), is miss",
    ),
    (as_json(rows=[1]), "JSON without a list"),
    ('{"a":' * 100_000, "nested too deeply"),
    (PAJEK + "*Matrix\n0 1\n", "promises 9 cells"),
    (PAJEK + "*Hyperarcs\n1 2 3\n", "'.hyperarcs' is not read"),
    ("<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n~ a b\n1 2 ;\n", "promises 2 links"),
    ("<NUMBER OF ZONES> 2\nOrigin 1\n2 : 5.0;\n", "holds no network"),
    ("DL n=3\nformat = fullmatrix\n", "UCINET's DL; open"),
    ("/* x */ strict graph {\na -- b\n}", "DOT; use"),
    (b"\x80\x04\x95", "a pickle"),
    (b"MATLAB 5.0 MAT-file", "scipy.io.loadmat"),
]


@pytest.mark.parametrize("case", REFUSED, ids=lambda case: case[1])
def test_refused(tmp_path, case):
    with pytest.raises(gbsp.FormatError, match=case[1]):
        read_text(tmp_path, "unnamed", case[0])


def test_a_format_that_is_only_read_says_so(tmp_path):
    with pytest.raises(ValueError, match="gexf format is read but not written"):
        gbsp.write(gbsp.Graph.from_edges([1], [2]), tmp_path / "g.gexf")


def test_graphalytics_properties(tmp_path):
    saved(tmp_path, "g.v", "1\n2\n3\n")
    path = saved(tmp_path, "g.e", "1 2 7 0.5\n")
    said = "graph.g.directed: false\ngraph.g.edge-properties.names : year, cost\n"
    saved(tmp_path, "g.properties", said)
    g, options = following_advice(path)
    assert (options, g.directed, edges(g)) == ({"weight": "cost"}, False, [(1, 2, 0.5)])
    saved(tmp_path, "g.properties", said + "graph.g.sssp.weight-property = year\n")
    g, warned = complaints(path)
    assert (warned, edges(g)) == ([], [(1, 2, 7)])
