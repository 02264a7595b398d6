"""Handing a run over to a shortcut, where superstep 0 leaves it in a state that one can finish."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from specializers.execution.alarms import NEVER
from specializers.execution.workspace import Workspace
from specializers.interface import Request, ScheduleError
from specializers.ir.facts import Facts
from specializers.planning.schedule import Schedule
from specializers.shortcuts.choose import check_shortcut, find_shortcut
from specializers.shortcuts.handover import Handover, Sent, Shortcut


def wanted_shortcut(facts: Facts, request: Request, schedule: Schedule) -> str | None:
    """The name of a shortcut to insist on, "auto" for any that applies, or None."""
    check_shortcut(facts, schedule)
    obstacle = None
    if request.max_steps is not None or request.observed:
        obstacle = "max_steps, steps() and checkpoints need the supersteps as they are written"
    elif schedule.reorder not in (None, "none"):
        obstacle = "it works on the graph in its own order"
    if schedule.shortcut is None:
        pinned = schedule.sparse or schedule.dense
        return "auto" if facts.relaxation and not obstacle and not pinned else None
    if schedule.shortcut == "none":
        return None
    if obstacle:
        raise ScheduleError(f"this run cannot go by {schedule.shortcut}: {obstacle}")
    return schedule.shortcut


def take_over(
    workspace: Workspace, captured: Mapping[str, Any], schedule: Schedule, word: str
) -> Shortcut | None:
    """Call this when superstep 0 has computed, and none of its messages is delivered."""
    control = workspace.control[0]
    waiting = control["stayed"] or control["idlers"] or control["alarm"] != NEVER
    if waiting or workspace.outgoing[-1]["edges"] or control["closed"]:
        if word == "auto":
            return None
        raise ScheduleError(f"this run cannot go by {word}: superstep 0 left wake-ups or unicasts")
    sent = [_sent(workspace, source) for source in range(len(workspace.facts.channels))]
    topology, threads = workspace.topology, workspace.team.threads
    handover = Handover(topology, workspace.fields, captured, sent, threads, schedule.bucket_width)
    return find_shortcut(workspace.facts, handover, dataclasses.replace(schedule, shortcut=word))


def _sent(workspace: Workspace, source: int) -> Sent:
    members = workspace.channel_members(source)
    chunks = workspace.chunks[source].view(np.int64).reshape(-1, 3)
    runs = np.ascontiguousarray(chunks[chunks[:, 2] == 0, :2])
    outbox = [members[f"outbox{k}"] for k in range(len(workspace.facts.channels[source].outbox))]
    return Sent(members["senders"], runs, int(workspace.outgoing[source]["edges"]), outbox)
