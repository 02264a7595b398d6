"""Numbering the labels that occur in any rank's rows, as one process would have."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbsp.formats.options import Options
from gbsp.formats.tables.dialect import Dialect
from gbsp.formats.tables.vertices import fixed_vertices, number_vertices, positions
from gbsp.graph.conversions.buffers import from_strings
from gbsp.graph.conversions.edge_list import EdgeList, label_array
from gbsp.graph.labels import encode
from specializers.graphs import run_starts
from specializers.ranks import World

_SAMPLE = 64


def number_together(
    world: World, sources: Any, targets: Any, dialect: Dialect, options: Options
) -> EdgeList:
    """This rank's edges by id, and all the labels. The ends are NumPy integers or Arrow strings."""
    claims, integral = dialect.claims, isinstance(sources, np.ndarray)
    largest = int(max(sources.max(initial=-1), targets.max(initial=-1))) if integral else -1
    facts = world.everyones("comparing labels", (integral, largest, len(sources)))
    integrals, largests, counts = zip(*facts, strict=True)
    as_text = (options.labels or ("text" if claims.text_labels else None)) == "text"
    integral = all(integrals) and not as_text and not claims.isolated
    fixed = fixed_vertices(dialect, options, max(largests), sum(counts)) if integral else None
    if fixed is not None:
        return EdgeList(fixed, positions(sources, fixed), positions(targets, fixed))
    own, sources, targets = encode(sources, targets)
    labels = label_array(own)
    if not integral and labels.dtype != object:
        labels = np.array(list(map(str, labels.tolist())), object)
    labels, ids = _union(world, labels)
    if integral:
        gapless = len(labels) and int(labels[-1]) - int(labels[0]) == len(labels) - 1
        whole = EdgeList(range(labels[0], int(labels[-1]) + 1) if gapless else labels, ids, ids)
    else:
        # What the spellings stand for depends only on the set of them: a loop at each will do.
        spellings = from_strings(labels.tolist())
        whole = number_vertices(spellings, spellings, dialect, options)
        ids = whole.sources[ids].astype(np.int32)
    return whole._replace(sources=ids[sources], targets=ids[targets])


def _union(world: World, own: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.int32]]:
    """All ranks' distinct labels in order, and the place there of each of `own`.

    Each rank merges one stretch of the order, so none sees a label as often as it occurs.
    """
    order = np.argsort(own, kind="stable")
    own = own[order]
    samples = world.everyones("sampling labels", own[:: len(own) // _SAMPLE + 1])
    sample = np.sort(np.concatenate(samples))
    if not len(sample):
        return own, np.empty(0, np.int32)
    cuts = np.searchsorted(own, sample[len(sample) * np.arange(1, world.size) // world.size])
    parcels = world.swap_values("sending labels", np.split(own, cuts))
    arrived = np.concatenate(parcels)
    merging = np.argsort(arrived, kind="stable")
    first = run_starts(arrived[merging])
    stretches = world.everyones("sharing labels", arrived[merging[first]])
    places = np.empty(len(arrived), np.int32)
    places[merging] = np.cumsum(first) - 1 + sum(map(len, stretches[: world.rank]))
    answers = np.split(places, np.cumsum([len(parcel) for parcel in parcels[:-1]], dtype=int))
    ids = np.empty(len(own), np.int32)
    ids[order] = np.concatenate(world.swap("numbering labels", answers))
    return np.concatenate(stretches), ids
