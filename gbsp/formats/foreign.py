"""Files that are known and not read. Each is refused by name, with a way forward."""

import re

from gbsp.formats.errors import FormatError
from gbsp.formats.streams.compression import split_suffix

_GEPHI = "open it in Gephi, and export it as GraphML"
_IGRAPH = "read it with igraph, and pass its to_networkx() to Graph.from_networkx"
_EDGES = "and pass the edges to Graph.from_edges"
_COMMENTS = r"(?:\s++|(?://|#).*\n|/\*(?s:.*?)\*/)*+"
_BINARY = (
    (r"\xd0\xcf\x11\xe0", "an old Excel workbook; save it as .xlsx or CSV"),
    (r"(?s)PK\x03\x04.{20,26}mimetype", "an OpenDocument file; save the sheet as .xlsx or CSV"),
    (r"(?s)PK\x03\x04.{20,26}[\w.-]+/data\.pkl", f"a PyTorch file; use torch.load, {_EDGES}"),
    (r"(?s)PK\x03\x04.{20,26}Project_xml", f"a Gephi project; {_GEPHI}"),
    (r"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive; unpack it first"),
    (r"\x80[\x02-\x05]", "a pickle; if you trust it, load it and use a Graph.from_ method"),
    (r"MATLAB \d\.\d MAT-file", "a MATLAB file; use scipy.io.loadmat, and Graph.from_scipy"),
    (r"\x89HDF", f"HDF5; open it with h5py, {_EDGES}"),
    (r"RD[XAB]\d\n|X\n\0\0\0", "an R data file; in R, save it with write.csv or write_graph"),
    (r"ARROW1\0|FEA1", "Feather; use pyarrow.feather.read_table, and Graph.from_arrow"),
    (r"SQLite format 3\0", "a SQLite database; use pandas.read_sql, and Graph.from_pandas"),
    (r"\xe2\x9b\xbe gt", "graph-tool's format; save it from there as GraphML"),
    (r"%PDF-", "a PDF document, not a graph"),
)
_TEXT = (
    (r"PK\x03\x04|(?s:.){257}ustar[\0 ]", "an archive within an archive; unpack the outer one"),
    (r"(?i)\s*<(!doctype html|html[\s>])", "a web page; did a download fail?"),
    (r"version https://git-lfs", "a Git LFS pointer; run `git lfs pull`"),
    (r"(?s)\s*(?=<).{,2000}?<osm\b", "OpenStreetMap data; have OSMnx make GraphML of it"),
    (r"(?is)\s*(?=<).{,2000}?xgmml", "XGMML; open it in Cytoscape, and export it as GraphML"),
    (r"\s*<(\?xml\s|gxl\b)", f"XML, but neither GraphML nor GEXF; parse it, {_EDGES}"),
    (r"(?i)\s*nodedef>", f"GDF; {_GEPHI}"),
    (
        rf'(?i){_COMMENTS}(strict\s+)?(di)?graph\b\s*("[^"]*"|[\w.]*)\s*\{{',
        "Graphviz's DOT; use networkx.nx_pydot.read_dot, and Graph.from_networkx",
    ),
    (
        r"(?i)\s*dl[\s,]+(n[rcm]?\s*[=\s]\s*\d+\s*[,\n]|n[rcm]?\s*=|format\b)",
        f"UCINET's DL; {_GEPHI}",
    ),
    (r"(?i)\s*\*(node|tie) (data|properties)", f"NetDraw's VNA; {_GEPHI}"),
    (r"\s*\(tlp\s", f"Tulip's TLP; {_GEPHI}"),
    (r"(?:\s*+#.*\n)*+\s*+LEDA\.GRAPH", "LEDA; use networkx.read_leda, and Graph.from_networkx"),
    (r">>(graph|sparse|digraph)6<<", "graph6; use networkx.read_graph6, and Graph.from_networkx"),
    (r"(?:\s*+#.*\n)*+\s*+@(prefix|base)\s", f"RDF Turtle; load it with rdflib, {_EDGES}"),
    (r"(?i)33D32945 STP", "SteinLib's STP; keep the lines that start with E, less that letter"),
    (r"NAME\s*:.*\n(.*\n){,4}?TYPE\s*:", "TSPLIB; use tsplib95, and Graph.from_networkx"),
    (
        r".*\n[ \d]+\n[RCPIrcpi][SUHZRsuhzr][AEae] +\d+ +\d+ +\d+",
        "Harwell-Boeing; use scipy.io.hb_read and Graph.from_scipy, or the Matrix Market file",
    ),
)
_SUFFIXES = {
    ".lgl": f"LGL; {_IGRAPH}",
    ".g6": "graph6; use networkx.read_graph6, and Graph.from_networkx",
    ".s6": "sparse6; use networkx.read_sparse6, and Graph.from_networkx",
    ".hgr": "an hMETIS hypergraph; give each hyperedge a vertex, joined to its members",
    ".ttl": f"RDF Turtle; load it with rdflib, {_EDGES}",
}


def refuse_binary(start: str) -> None:
    _refuse(_BINARY, start)


def refuse_text(start: str) -> None:
    _refuse(_TEXT, start)


def refuse_name(path: str) -> None:
    if what := _SUFFIXES.get(split_suffix(path)[0]):
        raise FormatError(f'by its name this is {what}; format="edgelist" reads it as an edge list')


def _refuse(known: tuple[tuple[str, str], ...], start: str) -> None:
    for pattern, what in known:
        if re.match(pattern, start):
            raise FormatError(f"this is {what}")
