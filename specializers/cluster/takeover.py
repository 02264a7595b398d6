"""Handing a run on ranks over to a shortcut. Supersteps cost so much here that any one pays."""

import itertools
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from specializers.cluster.premises import RankPremises, unless_declined
from specializers.cluster.priority import RankPriority
from specializers.cluster.share import Share
from specializers.cluster.union_find import RankUnionFind
from specializers.execution.takeover import handover_of, is_waiting
from specializers.execution.workspace import Workspace
from specializers.interface import ScheduleError
from specializers.ir.nodes import Field
from specializers.ir.walk import walk
from specializers.planning.schedule import Schedule
from specializers.shortcuts.choose import likely_shortcut
from specializers.shortcuts.handover import Shortcut
from specializers.shortcuts.intervals import Declined
from specializers.shortcuts.union_find import UnionFind


def take_over(
    workspace: Workspace, captured: Mapping[str, Any], schedule: Schedule, word: str
) -> Shortcut | None:
    """As on one process, and with the same outcome on every rank."""
    try:
        premises = _premises(workspace, captured, schedule)
    except Declined as declined:
        reason = str(declined)
    else:
        if not premises.used_channels:
            return None
        floods = likely_shortcut(workspace.program) is UnionFind
        kinds: list[Any] = [RankUnionFind, RankPriority]
        for kind in kinds[not floods :]:
            try:
                if word in ("auto", kind.name):
                    premises.check_ceiling()
                    found: Shortcut = unless_declined(premises.share.world, partial(kind, premises))
                    return found
            except Declined as declined:
                reason = str(declined)
    if word != "auto":
        raise ScheduleError(f"this run cannot go by {word}: {reason}")
    return None


def _premises(
    workspace: Workspace, captured: Mapping[str, Any], schedule: Schedule
) -> RankPremises:
    """It fills in the strangers' rows, which the supersteps never read."""
    share, facts, fields = workspace.topology, workspace.facts, workspace.fields
    relaxation = facts.relaxation
    assert isinstance(share, Share) and relaxation
    if relaxation.companions:
        raise Declined(f"on ranks, it cannot set v.{relaxation.companions[0]} with the best value")
    field, worst = fields[relaxation.field], np.max if relaxation.op == "min" else np.min
    own = field[share.halo.own]
    sent = (handover := handover_of(workspace, captured, schedule)).sent
    ours = is_waiting(workspace), [each.edges for each in sent], [worst(own)] if len(own) else []
    waiting, edges, values = zip(*share.world.everyones("weighing a shortcut", ours), strict=True)
    if any(waiting):
        raise Declined("superstep 0 left wake-ups or unicasts")
    field[: share.halo.first] = field[share.halo.stop :] = worst([*itertools.chain(*values)])
    for name in sorted({node.name for node in walk(relaxation.takes) if isinstance(node, Field)}):
        share.halo.fill("sharing a field", fields[name])
    all_edges = np.sum(edges, axis=0).tolist()
    # A channel counts as filling this rank's edges only if it fills those of all ranks.
    sent = [
        replace(each, edges=share.out.num_entries if count == share.out.all_entries else -1)
        for each, count in zip(sent, all_edges, strict=True)
    ]
    handover = replace(handover, sent=sent, user_ids=share.halo.ids)
    return RankPremises(facts, relaxation, handover, share, all_edges)
