"""Signs that a well-formed table does not mean what it says. Each becomes a warning."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from gbsp.formats.checks.unused import are_times
from gbsp.formats.errors import shown
from gbsp.formats.options import Options
from gbsp.formats.tables.dialect import Dialect
from gbsp.graph.conversions.edge_list import EdgeList, label_array, label_list

_SAMPLE = 1000
_DIGITS = re.compile(r"[+-]?[0-9]+")
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]{2}")
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_ODD_SPACE = re.compile(rf"[^\S \n]|{_INVISIBLE.pattern}")


def doubts(
    edges: EdgeList, dialect: Dialect, options: Options, *, whole: bool = True
) -> Iterator[str]:
    """Unless the edges are the `whole` table's, nothing is made of how their ends are spread."""
    if dialect.claims.ours:
        return
    numbered = whole and edges.labels_are_integers and len(edges.sources) > 3
    if numbered and dialect.guessed and options.weight is None and (what := _first_field(edges)):
        weight = "3" if dialect.width > 3 else "False"
        yield (
            f"the first field seems to number the {what}, and the third to hold vertices; "
            f"pass source=1, target=2, weight={weight} if so, or else source=0, target=1"
        )
        return
    yield from dialect.doubts
    guessed = options.weight is None and not dialect.header and not dialect.counts_from_zero
    weights = edges.weights if guessed else None
    timed = weights is not None and len(weights) and are_times(weights[:1])
    if timed and weights is not None and are_times([weights.min(), weights.max()]):
        yield "the weights look like Unix times; pass weight=False, or weight=True to keep them"
    if options.bipartite is None and not dialect.claims.konect:
        names = [dialect.header[at] for at in dialect.columns[:2]] if dialect.header else ["", ""]
        unsure = dialect.counts_from_zero or (dialect.guessed and dialect.doubts)
        if doubt := edges.doubt_of_sides(*names):
            yield doubt
        elif numbered and not unsure and _are_two_sets(edges):
            yield (
                "the sources and the targets seem to be numbered separately, as users and items "
                "are; pass bipartite=True to keep them apart, or bipartite=False"
            )
    yield from doubts_of_labels(edges, options)


def doubts_of_labels(
    edges: EdgeList, options: Options, *, spelling_only: bool = False
) -> Iterator[str]:
    """A file that lists its vertices may well have words among numbers."""
    if options.labels is None and not edges.labels_are_integers:
        labels = label_list(edges.labels)
        if labels and isinstance(labels[0], str):
            for doubt in (*(() if spelling_only else _of_numbers(labels)), *_of_spellings(labels)):
                yield f'{doubt}; if that is meant, pass labels="text"'


def _first_field(edges: EdgeList) -> str | None:
    """What the sources number, if they are no vertices and the weights are."""
    weights, sources = edges.weights, edges.sources
    if weights is None or weights.dtype.kind != "i" or edges.labels[sources[0]] not in (0, 1):
        return None
    steps = np.diff(sources[:_SAMPLE])
    last, greatest = (int(edges.labels[end.max()]) for end in (sources, edges.targets))
    if (steps == 1).all() and last == edges.labels[sources[0]] + len(sources) - 1:
        what = "rows"
    elif (steps >= 0).all() and sources[0] != sources.max() and 3 * last <= greatest:
        what = "layers"
    else:
        return None
    ends, thirds = np.unique(label_array(edges.labels)[edges.targets]), np.unique(weights)
    shared = len(np.intersect1d(ends, thirds, assume_unique=True))
    alike = 2 * shared >= max(len(ends), len(thirds)) or (shared > 20 and 4 * shared >= len(thirds))
    crowded = len(sources) >= len(ends) + len(thirds) - shared + (len(sources) < 20) and shared > 1
    return what if alike and crowded and ends[-1] < 2 * thirds[-1] + 2 else None


def _are_two_sets(edges: EdgeList) -> bool:
    """Whether each end has a range of its own, and loops come about as often as by chance."""
    count, stride = len(edges.sources), len(edges.sources) // (64 * _SAMPLE) + 1
    for step in (stride, 1):
        short, long = sorted(int(end[::step].max()) + 1 for end in (edges.sources, edges.targets))
        if 5 * short > 4 * long or count < max(100, 2 * short):
            return False
    out, into = (np.bincount(end, minlength=long) for end in (edges.sources, edges.targets))
    expected, loops = (
        out @ into.astype(float) / count,
        np.count_nonzero(edges.sources == edges.targets),
    )
    from_start = edges.labels[0] in (0, 1)
    return bool(from_start and loops and expected / 4 <= loops <= 3 * expected + 3)


def _of_numbers(labels: list[str]) -> Iterator[str]:
    sample = labels[:: len(labels) // _SAMPLE + 1]
    if rounded := next(filter(_ROUNDED.fullmatch, sample), None):
        yield f"the label {shown(rounded)} looks like an id that a spreadsheet has rounded"
    elif 2 * sum(bool(_DIGITS.fullmatch(label)) for label in sample) > len(sample):
        stray = next((label for label in labels if not _DIGITS.fullmatch(label)), None)
        if stray:
            yield f"most labels are integers, but {shown(stray)} is not, so all were read as text"


def _of_spellings(labels: list[str]) -> Iterator[str]:
    text = "\n".join(labels)
    if not text.isascii() and (
        _ODD_SPACE.search(text) or not unicodedata.is_normalized("NFC", text)
    ):
        seen: dict[str, str] = {}
        for label in labels:
            look = " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", label)).split())
            if (other := seen.setdefault(look, label)) != label:
                spellings = " and ".join(ascii(each[:40]) for each in (other, label))
                yield f"two vertices are both called {shown(look)}: {spellings} look alike"
                return
