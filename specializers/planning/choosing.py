"""The kernel that chooses a delivery for a superstep, and decides when to pay for another.

Each delivery estimates its cost, and the ratio of measured to estimated time on this graph corrects
the next estimate. An option that is not ready has two prices. Its layout is worth building when the
savings that it has missed in earlier runs on this graph, plus those expected in this one, cover
that. Its kernels are worth compiling when the savings missed on any graph do.
"""

import math

from specializers.compiling.frame import Array, Record, frame, record
from specializers.delivery.bins import bins_cost
from specializers.delivery.costs import is_plain, thinning
from specializers.delivery.hubs import hubs_cost
from specializers.delivery.partitions import partitions_cost
from specializers.delivery.pull import is_special_pull, pull_cost
from specializers.delivery.push import push_cost
from specializers.execution.loads import (
    BINS,
    FORMS,
    FUSED,
    HUBS,
    NOTHING,
    OPTIONS,
    PULL,
    PUSH,
    Load,
)
from specializers.planning.foresight import Foreseeing, foresee_end, horizon
from specializers.planning.survey import Surveying, survey
from specializers.runtime.intrinsics import keep_small

MARGIN = 5e6
"""The least that a superstep must gain by any delivery but push and pull; or this share."""
_MARGIN_SHARE = 0.25
WORTH_SKIPPING = 1 << 20
"""With more messages, it is worth asking whether anybody at all will listen."""

ASKING = 4e5
"""What it costs to return to Python, and to bind an option."""


@record()
class Option(Record):
    """One form of one delivery, on one route."""

    uses_left: int  # While this is above 0, it is ready.
    priced: int  # Python has filled in the next two. Until then they are the least they can be.
    building: float
    compiling: float
    estimate: float  # Of this superstep; and as corrected, or 0 if it is not allowed.
    cost: float
    earlier: float  # The savings that earlier runs on this graph have missed.
    misses: int  # In how many supersteps this one has.


@record()
class Experience(Record):
    """What a graph keeps of an option, for all programs whose messages have one shape."""

    pace: float
    missed: float


@frame
class Choosing(Surveying, Foreseeing):
    options: Array[Option]
    experience: Array[Experience]
    missed_anywhere: Array[float]
    least_compiling: Array[float]
    """These two stay with the program."""
    least_building: Array[float]
    """By delivery."""
    sparse_allowed: int
    dense_allowed: int
    """A bit for each delivery."""
    dense_edges: float
    never_planned: int
    """Up to so many messages are pushed, if that is allowed."""
    worth_timing: float
    fused_saving: float


def option_for(load: Load, delivery: int) -> int:
    special = delivery != PUSH and load.everyone > 0
    if delivery == PULL:
        special = is_special_pull(load)
    elif delivery == HUBS:
        special = is_plain(load)
    elif delivery == BINS:
        special = special and not load.masked
    return delivery * FORMS + special


def cost_of(load: Load, delivery: int) -> float:
    if delivery == PUSH:
        return push_cost(load) * thinning(load)
    if delivery == PULL:
        return pull_cost(load)
    if delivery == HUBS:
        return hubs_cost(load) * thinning(load)
    return bins_cost(load) * thinning(load) if delivery == BINS else partitions_cost(load)


def choose(s: Choosing, thread: int, chunk: int) -> None:
    """Set `load.chosen`; or, changing nothing else, `load.wanted`."""
    keep_small()
    load = s.load
    _learn(s)
    foresee_end(s)
    dense = load.edges + s.control.pushed > s.dense_edges
    allowed = s.dense_allowed if dense else s.sparse_allowed
    if allowed & 1 << PUSH and load.edges <= s.never_planned:
        allowed = 1 << PUSH
    contested = allowed & allowed - 1 > 0
    skippable = s.test[0] != 0 and not load.selective and load.edges > WORTH_SKIPPING
    if contested or skippable or load.search_above < math.inf:
        survey(s, 0, 0)
        if skippable and not load.edge_share and load.latest != NOTHING:
            load.chosen, load.unheard = _steps_of(load.latest), True
            return
    best = _cheapest_ready(s, allowed, contested)
    least = s.options[best].cost if best != NOTHING else math.inf
    wanted = _most_profitable(s, least) if best != NOTHING else _least_dear(s)
    if wanted != NOTHING or not s.options[best].uses_left:
        load.wanted = wanted if wanted != NOTHING else best
        return
    for index in range(OPTIONS):
        option = s.options[index]
        if 0 < option.cost < least:
            option.misses += 1
            s.experience[index].missed += least - option.cost
            s.missed_anywhere[index] += least - option.cost
    option = s.options[best]
    option.uses_left -= 1
    # A first use faults its pages in, so only a later one is timed.
    timed = contested and best == load.latest and option.estimate > s.worth_timing
    load.estimate = option.estimate if timed else 0.0
    load.chosen, load.latest = _steps_of(best), best
    if dense:
        load.dense_used |= 1 << load.chosen // FORMS
    else:
        load.sparse_used |= 1 << load.chosen // FORMS


def _steps_of(option: int) -> int:
    return PULL * FORMS + 1 if option == FUSED else option


def _learn(s: Choosing) -> None:
    load = s.load
    if load.pace:
        known = s.experience[load.latest]
        known.pace = min(load.pace, (load.pace + 3 * (known.pace or load.pace)) / 4)
        load.pace = 0.0
    if load.fresh:
        load.fresh, load.latest = False, NOTHING
        for index in range(OPTIONS):
            option = s.options[index]
            option.priced = option.misses = 0
            option.building = ASKING + s.least_building[index // FORMS]
            option.compiling = s.least_compiling[index]
            option.earlier = s.experience[index].missed


def _may_fuse(s: Choosing) -> bool:
    control = s.control
    in_one_go = control.until > control.number and not control.lockstep
    return control.may_fuse > 0 and in_one_go and s.load.edges == control.sent + control.pushed


def _cheapest_ready(s: Choosing, allowed: int, contested: bool) -> int:
    """Give each allowed option its cost. Push counts as ready, since small supersteps need it."""
    load, slowest = s.load, 0.0
    for index in range(OPTIONS):
        s.options[index].cost = 0.0
        slowest = max(slowest, s.experience[index].pace)
    # What slows one delivery on this machine is likely to slow an untried one as well.
    likely = math.sqrt(load.passes * (slowest or load.passes))
    fusable = load.fusable and load.everyone and load.masked <= load.thins and _may_fuse(s)
    best = NOTHING
    for kind in range(FUSED // FORMS + (1 if fusable else 0)):
        fused = kind * FORMS == FUSED
        delivery = PULL if fused else kind
        if allowed >> delivery & 1:
            index = FUSED if fused else option_for(load, delivery)
            option, pace = s.options[index], s.experience[_steps_of(index)].pace or likely
            option.estimate = 1.0 + (cost_of(load, delivery) if contested else 0.0)
            option.cost = option.estimate * (s.experience[index].pace or pace)
            option.cost += min(MARGIN, option.cost * _MARGIN_SHARE) * (delivery > PULL)
            option.cost += s.fused_saving * s.num_vertices if fusable and not fused else 0.0
            ready = option.uses_left > 0 or delivery == PUSH
            if ready and (best == NOTHING or option.cost < s.options[best].cost):
                best = index
    return best


def _most_profitable(s: Choosing, least: float) -> int:
    """The option that should repay both its prices, if there is one."""
    wanted, most = NOTHING, 0.0
    for index in range(OPTIONS):
        option = s.options[index]
        if 0 < option.cost < least:
            can_wait = _steps_of(index) // FORMS > PULL
            expected = (least - option.cost) * horizon(s, option.misses, can_wait)
            profit = option.earlier + expected - option.building
            if profit > most and s.missed_anywhere[index] + expected >= option.compiling:
                wanted, most = index, profit
    return wanted


def _least_dear(s: Choosing) -> int:
    """Nothing that the schedule allows is ready, so one has to be paid for."""
    wanted, least = NOTHING, math.inf
    for index in range(OPTIONS):
        option = s.options[index]
        if option.cost and not option.priced:
            return index
        price = option.cost + option.building + option.compiling
        if option.cost and price < least:
            wanted, least = index, price
    return wanted
