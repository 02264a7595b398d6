"""Attributes, subgraphs and contraction are refused on ranks, by name and on every rank."""

import gbsp

SCRIPT = """
import sys
import gbsp

def refusal(call, *arguments, **options):
    try:
        call(*arguments, **options)
    except TypeError as error:
        return str(error)

paths = sys.argv[1:]
g = gbsp.cluster.read(paths[0], attributes=[])
assert (g.attributes, g.weighted, g.num_edges) == ([], False, 2) and "2 edges" in repr(g)
for name in ("subgraph", "contract", "weighted_by"):
    assert f"{name}() does not work on MPI ranks" in refusal(getattr(g, name), [])
for path in paths:
    for options in ({}, {"attributes": ["km"]}):
        assert "attributes (km) do not work" in refusal(gbsp.cluster.read, path, **options)
print("refused")
"""


def test_refused_by_name(tmp_path, launch):
    paths = [tmp_path / name for name in ("g.txt", "g.gbsp")]
    for path in paths:
        gbsp.write(gbsp.Graph.from_edges([1, 2], [2, 3], attributes={"km": [5, 6]}), path)
    (tmp_path / "script.py").write_text(SCRIPT)
    job = launch(2, tmp_path / "script.py", *paths)
    assert (job.returncode, job.stdout.count("refused")) == (0, 2), job.stderr
