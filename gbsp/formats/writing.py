"""From a graph to a file."""

import os
import warnings

from gbsp.formats import catalogue
from gbsp.formats.errors import FormatWarning, naming_file
from gbsp.formats.format import Format
from gbsp.formats.streams.compression import split_suffix
from gbsp.formats.streams.sink import open_sink
from gbsp.graph.graph import Graph
from gbsp.spelling import suggestion


def write(graph: Graph, path: str | os.PathLike[str], *, format: str | None = None) -> None:
    """Write a graph in the format that the file's name says, or to standard output for "-".

    A further suffix .gz, .bz2, .xz or .zst compresses it. The file appears whole or not at all.
    Where the format has no place for the labels, the weights, the attributes or the direction, a
    `FormatWarning` says so; `.gbsp` holds everything and opens fastest.
    """
    if not isinstance(graph, Graph):
        raise TypeError(f"write takes a Graph and then a path, not a {type(graph).__name__} first")
    name = os.path.expanduser(os.fsdecode(path))
    chosen = output_format(name, format)
    place = "standard output" if name == "-" else name
    opener = getattr(graph, "_open_sink", open_sink)  # The ranks of a cluster write together.
    with naming_file(place), opener(name, chosen.name) as sink:
        assert chosen.write
        if "attributes" not in chosen.options:
            sink.drop_attributes(graph.attributes)
        chosen.write(graph, sink)
        for loss in () if sink.portion.number else sink.losses:
            warnings.warn(f"{place}: {loss}", FormatWarning, stacklevel=2)


def output_format(name: str, given: str | None) -> Format:
    found = catalogue.named(given) if given else catalogue.by_file_name(name)
    suffix, _ = split_suffix(name)
    if found is None and suffix:
        known = [
            suffix for format in catalogue.formats() if format.write for suffix in format.suffixes
        ]
        raise ValueError(f"no format has the suffix {suffix!r}{suggestion(suffix, known)}")
    if found and found.write is None:
        raise ValueError(f"the {found.name} format is read but not written; try graphml or csv")
    return found or catalogue.named("edgelist")
