"""NumPy's .npy and .npz: edges, an edge index, or a dense or sparse matrix. Never a pickle."""

import io
import math
import re
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.checks import limits
from gbsp.formats.checks.unused import unused_numbers
from gbsp.formats.errors import FormatError, shown, summary
from gbsp.formats.format import COLUMNS, Format
from gbsp.formats.options import Options
from gbsp.formats.streams.archives import Zip
from gbsp.formats.streams.parts import rank_of
from gbsp.formats.streams.source import Source
from gbsp.formats.tables.dialect import Dialect
from gbsp.formats.tables.doubts import doubts
from gbsp.formats.tables.grids import layout_of, of_cells
from gbsp.formats.tables.layouts import guess_from_numbers
from gbsp.graph.conversions.columns import find_columns, is_pair, is_weight_name, names_both_ends
from gbsp.graph.conversions.edge_list import EdgeList
from gbsp.graph.edges import checked_attributes, checked_weights
from gbsp.graph.labels import encode

_SPARSE = re.compile(r"(.*?)(?:indptr|row|offsets|coords)")
_ADJACENCY = re.compile(r"(?i)(adj|graph|net).*|a_?|")
_COUNTS = ("num_nodes", "n_nodes", "num_vertices")


def read_one(source: Source, options: Options) -> EdgeList:
    try:
        return _of_array(_load(source), source, options)
    except (ValueError, TypeError) as error:
        raise error if isinstance(error, FormatError) else FormatError(summary(error)) from None


def read_several(source: Source, options: Options) -> EdgeList:
    try:
        return _of_arrays(_Arrays(source), source, options)
    except (ValueError, TypeError, OverflowError) as error:
        raise error if isinstance(error, FormatError) else FormatError(summary(error)) from None


class _Arrays:
    """Those of an .npz, each loaded when it is asked for."""

    def __init__(self, source: Source) -> None:
        self._zip = Zip(source)
        self.names = [name[:-4] for name in self._zip.names if name.endswith(".npy")]

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self.names:
            raise FormatError(f"the array {shown(name)} is missing")
        with self._zip.open(name + ".npy") as member:
            return _load(member)


def _load(source: Source) -> NDArray[Any]:
    """Unlike `np.load`, this allocates nothing on the header's word."""
    head, formats = io.BytesIO(source.head), np.lib.format
    try:
        with warnings.catch_warnings(action="ignore"):
            old = formats.read_magic(head) == (1, 0)
            read_header = formats.read_array_header_1_0 if old else formats.read_array_header_2_0
            shape, fortran, dtype = read_header(head)
    except Exception as error:  # The header is Python text, and fails in all of a parser's ways.
        raise FormatError(f"the array's header is damaged ({summary(error)})") from None
    if dtype.hasobject:
        raise FormatError(
            "the array holds pickled objects, which could run code; if you trust the file, open it "
            "with np.load(..., allow_pickle=True) and use Graph.from_edges"
        )
    data = source.exactly(head.tell() + math.prod(shape) * dtype.itemsize)[head.tell() :]
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _of_arrays(arrays: _Arrays, source: Source, options: Options) -> EdgeList:
    names = arrays.names
    found = map(_SPARSE.fullmatch, names)
    matrices = [each[1] for each in found if each and each[1] + "shape" in names]
    if matrices and options.attributes:
        raise FormatError("a matrix has no attributes beside its weights")
    if matrices:
        ranks = [0 if _ADJACENCY.fullmatch(name) else 2 for name in matrices]
        titles = [name.rstrip("._") for name in matrices]
        return _of_sparse(arrays, matrices[source.parts.choose("matrices", titles, ranks)], options)
    if counts := [name for name in names if name in _COUNTS and not options.bipartite]:
        options = replace(options, num_vertices=int(arrays[counts[0]].item()))
    names = [name for name in names if name not in _COUNTS]
    if not names:
        raise FormatError("there is no array here")
    if names_both_ends(names) or is_pair(names[:2]) or isinstance(options.source, str):
        return _of_columns(arrays, names, source, options)
    if wanted := options.attributes:
        more = {name: arrays[str(key)] for name, key in wanted.items()}
        arrays.names = [name for name in arrays.names if name not in wanted.values()]
        return _attributed(_of_arrays(arrays, source, replace(options, attributes={})), more)
    ranks = [2 if is_weight_name(name) else rank_of(name) for name in names]
    chosen = names[source.parts.choose("arrays", names, ranks)]
    usual = [name for name in names if is_weight_name(name) and options.weight is not False]
    weight = options.weight if isinstance(options.weight, str) else next(iter(usual), None)
    if weight is None or weight == chosen:
        spare = [at for at, name in enumerate(names) if name == "edge_attr"]
        source.doubts += unused_numbers(names, spare) if options.weight is None else []
        return _of_array(arrays[chosen], source, options)
    edges = _of_array(arrays[chosen], source, replace(options, weight=False))
    return _weighed(edges, arrays[weight].squeeze() if arrays[weight].ndim > 1 else arrays[weight])


def _of_sparse(arrays: _Arrays, prefix: str, options: Options) -> EdgeList:
    """As `scipy.sparse.save_npz` stores it, or in compressed rows under names with a prefix."""
    from scipy import sparse

    from gbsp.graph.conversions.sparse import from_matrix

    def held(*names: str) -> tuple[NDArray[Any], ...]:
        return tuple(arrays[prefix + name].copy() for name in names)

    data, shape = held("data", "shape")
    height, width = shape.tolist()
    limits.check_vertices(max(height, width), data.size, options.num_vertices, None)
    said = held("format")[0].astype(str).item() if prefix + "format" in arrays.names else ""
    if prefix + "indptr" in arrays.names:
        make = {"csc": sparse.csc_array, "bsr": sparse.bsr_array}.get(said, sparse.csr_array)
        matrix = make((data, *held("indices", "indptr")), (height, width))
        matrix.check_format(full_check=True)
    elif prefix + "offsets" in arrays.names:
        matrix = sparse.dia_array((data, *held("offsets")), (height, width))
    else:
        ends = held("row", "col") if prefix + "row" in arrays.names else tuple(*held("coords"))
        matrix = sparse.coo_array((data, ends), (height, width))
    matrix = matrix.tocoo()
    matrix.resize(max(height, width), max(height, width))
    edges = from_matrix(matrix)
    values = np.ones(len(edges.sources)) if edges.weights is None else edges.weights
    cells = of_cells(edges.sources, edges.targets, values, (height, width), options)
    return cells._replace(notes=edges.notes)


def _of_array(array: NDArray[Any], source: Source, options: Options) -> EdgeList:
    if array.dtype.names and array.ndim == 1:
        return _of_columns(array, list(array.dtype.names), source, options)
    if array.ndim != 2 or array.dtype.kind not in "biufUS":
        raise FormatError(f"expected rows and columns, found {array.dtype} of shape {array.shape}")
    height, width = array.shape
    layout = options.layout or _layout(array, source, options)
    if layout == "adjacency" or (layout == "matrix" and array.dtype.kind in "US"):
        raise FormatError(f'layout="{layout}" does not apply to this array')
    if layout == "matrix":
        limits.check_vertices(max(height, width), array.size, options.num_vertices, None)
        sources, targets = np.nonzero(array)
        values = checked_weights(array[sources, targets])
        return of_cells(sources, targets, values, (height, width), options)
    columns = array if layout == "edge-index" else array.T
    limits.check_columns(len(columns))
    return _of_columns(columns, list(range(len(columns))), source, options)


def _layout(array: NDArray[Any], source: Source, options: Options) -> str:
    height, width = array.shape
    if options.names_columns:
        return "edges"
    if height == 2 and (width > 3 or (width > 1 and array.dtype.kind != "f")):
        if width <= 3:
            raise FormatError(
                f'2 by {width} may be either way up; pass layout="edges" if each row is an edge, '
                'or layout="edge-index" if each column is'
            )
        return "edge-index"
    if array.dtype.kind in "US" or not array.size:
        return "edge-index" if height == 2 else "edges"
    grid, doubt = guess_from_numbers(array)
    source.doubts += [doubt] if doubt else []
    return layout_of(height, width, options) if grid else "edges"


def _of_columns(columns: Any, names: list[Any], source: Source, options: Options) -> EdgeList:
    found = find_columns(names, options.source, options.target, options.weight, options.attributes)
    ends = [columns[names[at]] for at in found[:2]]
    ends = [end.astype(str) if end.dtype.kind == "S" else end for end in ends]
    edges = EdgeList(*encode(*ends), notes=found.notes)
    edges = _attributed(edges, {name: columns[names[at]] for name, at in found.attributes})
    if found.weight is not None:
        edges = _weighed(edges, columns[names[found.weight]])
    if options.num_vertices is not None and not options.bipartite:
        limits.check_vertices(options.num_vertices, len(ends[0]), None, None)
        edges = edges.including(range(options.num_vertices))
    named = isinstance(names[0], str)
    dialect = Dialect(
        width=len(names),
        columns=found,
        header=tuple(names) if named else (),
        guessed=not named and options.layout is None and options.source is None,
        doubts=tuple(unused_numbers(names, found.unused)),
    )
    source.doubts += doubts(edges, dialect, options)
    return edges


def _attributed(edges: EdgeList, columns: dict[str, NDArray[Any]]) -> EdgeList:
    for name, values in columns.items():
        if values.shape != edges.sources.shape:
            raise FormatError(f"{name!r} has the shape {values.shape}, not {edges.sources.shape}")
    return edges._replace(attributes=checked_attributes(columns))


def _weighed(edges: EdgeList, weights: NDArray[Any]) -> EdgeList:
    if weights.shape != edges.sources.shape:
        raise FormatError(
            f"there are {len(edges.sources):,} edges, but weights of shape {weights.shape}"
        )
    return edges._replace(weights=checked_weights(weights))


_OPTIONS = (*COLUMNS, "layout")
FORMATS = [
    Format("npy", (".npy",), read_one, None, _OPTIONS, r"\x93NUMPY"),
    Format(
        "npz",
        (".npz",),
        read_several,
        None,
        _OPTIONS,
        r"(?s)PK\x03\x04.{20,26}[\w.-]+\.npy",
        zipped=True,
    ),
]
