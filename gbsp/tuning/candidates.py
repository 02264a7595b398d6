"""Which schedules to try: each delivery, then variations on whichever leads."""

from collections.abc import Iterator
from dataclasses import replace

from gbsp.results.result import Result
from specializers.engine import DENSE_ABOVE, REORDERINGS, Schedule, parse_schedule
from specializers.interface import DELIVERIES

_FACTOR = 4
_BIN_WIDTHS = range(2**8, 2**20 + 1)
_RABBIT_SECONDS, _RABBIT_SECONDS_PER_ENTRY = 3.0, 3e-7


def openings(auto: Result, num_edges: int) -> Iterator[str]:
    """The schedules that differ in kind, given how the planner's own run went."""
    if parse_schedule(auto.explain().schedule).shortcut not in (None, "none"):
        yield "shortcut=none"
    sending = [record for record in auto.trace.busy() if record.delivery]
    if not sending:
        return
    yield from DELIVERIES
    if any(record.edges <= DENSE_ABOVE * num_edges for record in sending):
        for name in DELIVERIES:
            if name != "push":
                yield f"sparse=push dense={name}"


def variations(leader: str, used: str) -> Iterator[str]:
    """`leader` with one setting changed. `used` pins the settings that it ran with."""
    asked, pinned = parse_schedule(leader), parse_schedule(used)
    yield from map(str, _resized(asked, pinned))
    if pinned.shortcut in (None, "none"):
        for kind in REORDERINGS:
            if kind != pinned.reorder:
                yield str(replace(asked, reorder=kind))


def seconds_to_prepare(schedule: str, entries: int) -> float:
    """Building a layout cannot be cut short, and that of communities takes as long as many runs."""
    if parse_schedule(schedule).reorder != "rabbit":
        return 0.0
    return _RABBIT_SECONDS + _RABBIT_SECONDS_PER_ENTRY * entries


def _resized(asked: Schedule, pinned: Schedule) -> Iterator[Schedule]:
    for factor in (1 / _FACTOR, _FACTOR):
        if asked.sparse != asked.dense:
            yield replace(asked, dense_above=DENSE_ABOVE * factor)
        if pinned.bin_width and int(pinned.bin_width * factor) in _BIN_WIDTHS:
            yield replace(asked, bin_width=int(pinned.bin_width * factor))
        if pinned.hubs and pinned.hubs >= _FACTOR:
            yield replace(asked, hubs=int(pinned.hubs * factor))
        if pinned.bucket_width:
            yield replace(asked, bucket_width=pinned.bucket_width * factor)
