"""A graph in the form from which NetworkX writes a file."""

import re
from importlib import import_module
from typing import Any

import numpy as np

from gbsp.formats.checks import losses
from gbsp.formats.streams.sink import Sink
from gbsp.graph.graph import Graph


def label_texts(graph: Graph, sink: Sink, unwritable: str) -> list[str]:
    """`unwritable` is a pattern for what the format cannot hold."""
    labels = graph._labels.values
    texts = losses.label_texts(labels, sink)
    if unfit := [*filter(re.compile(unwritable).search, texts)]:
        raise losses.unwritable(unfit[0])
    losses.note_numeric_text(labels, sink)
    return texts


def write_with_networkx(graph: Graph, sink: Sink, writer: str, unwritable: str = "(?!)") -> None:
    try:
        networkx: Any = import_module("networkx")
    except ImportError:
        raise ImportError(f"writing {sink.format} needs NetworkX: pip install networkx") from None
    from gbsp.graph.conversions.networks import to_network

    labels = np.array(label_texts(graph, sink, unwritable), object)
    getattr(networkx, writer)(to_network(graph._edges()._replace(labels=labels)), sink)
