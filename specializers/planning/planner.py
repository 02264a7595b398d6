"""What the kernel in `choosing.py` needs of Python: to be bound, prices, and ready options."""

import math

import numpy as np

from specializers.compiling import prices
from specializers.compiling.frame import Array, Call
from specializers.compiling.module import Template
from specializers.delivery.base import ALWAYS, Delivery, Need
from specializers.delivery.bins import Bins
from specializers.delivery.fused import Fused, can_fuse
from specializers.delivery.hubs import Hubs
from specializers.delivery.partitions import Partitions
from specializers.delivery.pull import Pull
from specializers.delivery.push import Push
from specializers.delivery.route import Route
from specializers.delivery.thinned import Thinned
from specializers.execution import grain
from specializers.execution.loads import (
    FORMS,
    FUSED,
    HUBS,
    NOTHING,
    OPTIONS,
    PLANNER,
    PULL,
    PUSH,
)
from specializers.interface import ScheduleError
from specializers.layout.topology import Topology
from specializers.planning.choosing import (
    ASKING,
    WORTH_SKIPPING,
    Choosing,
    Experience,
    Option,
    choose,
)
from specializers.planning.foresight import note_endings
from specializers.planning.schedule import Schedule
from specializers.planning.survey import Surveying
from specializers.threads.lazy import cached_property

DELIVERIES: tuple[type[Delivery], ...] = (Push, Pull, Hubs, Bins, Partitions)
_KINDS: tuple[type[Delivery], ...] = (*DELIVERIES, Fused)
"""By `option // FORMS`."""
DENSE_ABOVE = 1 / 20

_WORTH_TIMING = 5e6
"""Estimated nanoseconds under which a measurement says more about luck than about edges."""
_UNFIT, _DEAREST = 1e30, 1e29
_NOT_YET = "would not have repaid their building yet"
_NO_ROOM = "would not fit in the memory budget"
_CHOOSE = Template(choose)


class _Account:
    """What a program keeps of one route's options, whatever the graph."""

    def __init__(self) -> None:
        self.missed = np.zeros(OPTIONS)
        self.least_compiling = np.full(OPTIONS, prices.price(prices.SECONDS_TO_ASK))


class Planner:
    """The deliveries that one route may go by. Sets of them are bits, in the order above."""

    _choosing: Call | None = None
    _exact = _had_both_sides = False

    def __init__(self, route: Route, schedule: Schedule) -> None:
        self.route = route
        self.notes: dict[str, str] = {}
        """The latest decision on each layout, in words."""
        self._deliveries: dict[int, Delivery] = {}
        self._thinned: dict[int, Delivery] = {}
        self.legal = route.program.memo((Planner, route.source), self._legal)
        self.sparse = self.dense = self.legal
        if schedule.sparse or schedule.dense:
            self.sparse, self.dense = self._allowed(schedule.sparse), self._allowed(schedule.dense)
        entries, share = route.num_entries, schedule.dense_above
        self.dense_edges = (DENSE_ABOVE if share is None else share) * entries
        self.small_edges = self._small_edges(entries)
        """Up to how many messages a superstep is pushed without asking."""
        if not self.sparse & self.dense & 1 << PUSH:
            route.load.credit = 0

    def begin(self) -> None:
        """Ahead of a run."""
        self.notes.clear()
        if self._choosing:
            note_endings(self.route.load, self.route.program, self.route.workspace.inputs)

    def delivery(self, index: int) -> Delivery:
        if index not in self._deliveries:
            self._deliveries[index] = _KINDS[index](self.route)
        return self._deliveries[index]

    def supply(self) -> None:
        """Whatever `load.wanted` asks for."""
        wanted = self.route.load.wanted
        if wanted == PLANNER:
            self._bind()
        elif wanted == PUSH or self._options[wanted].priced or self._is_free(wanted):
            self._prepare(wanted)
        else:
            self._price(wanted)

    def choose(self) -> Delivery:
        """From Python, outside the loop. `route.deliver` then goes by it."""
        load = self.route.load
        load.wanted = NOTHING if self._choosing else PLANNER
        while True:
            if load.wanted != NOTHING:
                self.supply()
            assert self._choosing
            load.wanted, load.unheard = NOTHING, False
            self._choosing()
            if load.wanted == NOTHING:
                return self.delivery(load.chosen // FORMS)

    def describe(self, deliveries: int) -> None:
        """Fill in what their costs depend on. Until then, those costs are the least they can be."""
        self.route.describe()
        for index in range(deliveries.bit_length()):
            if (deliveries & (self.sparse | self.dense)) >> index & 1:
                self.delivery(index).describe()

    def decisions(self) -> list[str]:
        """Also on a layout that was too dear even to be priced."""
        notes = dict(self.notes)
        for index in range(OPTIONS if self._choosing and not self.route.load.fresh else 0):
            option, kind = self._options[index], _KINDS[index // FORMS]
            if kind.layout and option.misses and not option.priced:
                notes.setdefault(kind.layout, f"{kind.layout} {_NOT_YET}")
        if self.route.load.was_fused:
            notes["fused"] = "pull was fused with the next compute while everyone sent"
        return list(notes.values())

    def _legal(self) -> int:
        return sum(1 << at for at, kind in enumerate(DELIVERIES) if not kind.obstacle(self.route))

    def _allowed(self, names: tuple[str, ...] | None) -> int:
        if not names:
            return self.legal
        named = [at for at, kind in enumerate(DELIVERIES) if kind.name in names]
        if allowed := sum(1 << at for at in named) & self.legal:
            return allowed
        kind, others = DELIVERIES[named[0]], ", ".join(names_of(self.legal))
        raise ScheduleError(
            f"{self.route.facts.kernel.name} cannot be delivered by {kind.name}: "
            f"{kind.obstacle(self.route)}; it allows {others}"
        )

    def _small_edges(self, entries: int) -> int:
        push = 1 << PUSH
        if not self.sparse & push:
            return 0
        if self.sparse == push == self.dense:
            return max(grain.SMALL_EDGES, entries)
        if self.sparse == push:
            return int(self.dense_edges)
        small = usual_small_edges(self.route.topology)
        return small if self.dense & push else min(small, int(self.dense_edges))

    @cached_property
    def _options(self) -> Array[Option]:
        return Option.array(OPTIONS)

    @cached_property
    def _account(self) -> _Account:
        return self.route.program.memo((_Account, self.route.source), _Account)

    def _bind(self) -> None:
        route, load = self.route, self.route.load
        load.search_above = math.inf
        self.describe(1 << PULL | 1 << HUBS)
        load.credit = 0
        if not self._choosing:
            load.fusable = can_fuse(route)
            note_endings(load, route.program, route.workspace.inputs)
        shape = (route.side, load.packet_bytes, load.slot_bytes, route.program.slots.keeping)
        key = (Experience, shape, load.selective, load.threads)
        history = route.topology.history
        choosing = Choosing(
            options=self._options,
            experience=history.get(key) or history.setdefault(key, Experience.array(OPTIONS)),
            missed_anywhere=self._account.missed,
            least_compiling=self._account.least_compiling,
            least_building=np.array([kind.least_building(route) for kind in _KINDS]),
            sparse_allowed=self.sparse,
            dense_allowed=self.dense,
            dense_edges=self.dense_edges,
            never_planned=grain.SMALL_EDGES,
            worth_timing=_WORTH_TIMING,
            fused_saving=grain.FUSED_SAVING,
        )
        self._exact |= route.num_entries > WORTH_SKIPPING
        self._had_both_sides = route.has_backward and route.has_forward
        self._choosing = route.bind(_CHOOSE, choosing, Surveying(route, exact=self._exact))
        load.choose_address, load.choose_block = self._choosing.handle
        self._options[PUSH].uses_left = ALWAYS * bool(load.push_address)

    def _is_free(self, index: int) -> bool:
        return not self._account.least_compiling[index] and not self._need(index)

    def _delivery_for(self, option: int) -> Delivery:
        index, special = divmod(option, FORMS)
        if not ((special or option == FUSED) and self.route.load.thins):
            return self.delivery(index)
        if index not in self._thinned:
            self._thinned[index] = _KINDS[index](
                Thinned(self.route, issubclass(_KINDS[index], Pull))
            )
        return self._thinned[index]

    def _need(self, option: int) -> Need | None:
        delivery = self._delivery_for(option)
        if not isinstance(delivery.route, Thinned) or delivery.route.is_built:
            return delivery.need()
        return delivery.route.need(self.delivery(option // FORMS).need())

    def _price(self, index: int) -> None:
        route, option = self.route, self._options[index]
        delivery = self.delivery(index // FORMS)
        option.priced, option.building = True, ASKING
        delivery.describe()
        if need := self._need(index):
            fits = need.size <= route.spare_memory()
            option.building += min(need.nanoseconds, _DEAREST) if fits else _UNFIT
            self._note(need, _NOT_YET if fits else _NO_ROOM)
        if self._account.least_compiling[index] and option.building < _DEAREST:
            kernels = delivery.kernels(bool(index % FORMS))
            seconds = sum(kernel.seconds_to_load(route.workspace.members) for kernel in kernels)
            option.compiling = prices.price(seconds) * route.load.cores
            self._account.least_compiling[index] = option.compiling

    def _prepare(self, index: int) -> None:
        route, special = self.route, bool(index % FORMS)
        delivery = self._delivery_for(index)
        if need := self._need(index):
            if need.size > route.spare_memory():
                raise MemoryError(
                    f"the schedule asks for {delivery.name}, whose {need.what} ({_size(need)}) do "
                    "not fit in the memory budget; the schedule 'auto' takes a leaner delivery"
                )
            self._note(need, f"were set up in superstep {route.workspace.control.closed}")
        delivery.prepare(special)
        if not self._choosing:
            return
        self._options[index].uses_left = delivery.lasts(special)
        self._account.least_compiling[index] = 0
        contested = self.sparse & self.sparse - 1 or self.dense & self.dense - 1
        sharper = contested and index != PUSH and route.program.tests_anew and not self._exact
        if sharper or (need and not self._had_both_sides and index != FUSED):
            self._exact |= bool(sharper)
            self._bind()

    def _note(self, need: Need, fate: str) -> None:
        self.notes[need.what] = f"{need.what} (about {_size(need)}) {fate}"


def usual_small_edges(topology: Topology) -> int:
    return max(grain.SMALL_EDGES, min(topology.out.num_entries // 64, topology.num_vertices // 16))


def names_of(deliveries: int) -> tuple[str, ...]:
    return tuple(kind.name for at, kind in enumerate(DELIVERIES) if deliveries >> at & 1)


def _size(need: Need) -> str:
    return f"{need.size / 2**20:,.1f} MiB"
