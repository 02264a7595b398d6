"""The barrier between ranks: each one's account of a superstep, as words of a header.

After the fixed words come two for each route and four for each total. Then come the notes, which
hold what was added to totals with keys or vectors, and last any messages.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from specializers.cluster.headers import CODE, COUNT, FIRST_ENCLOSED, Linked
from specializers.cluster.world import World
from specializers.compiling.frame import Array, frame
from specializers.execution.alarms import NEVER
from specializers.execution.frames import Outgoing, Totals
from specializers.execution.totals import merge_into
from specializers.outputs.tables import RunTables

TOPIC, _SHARING = "ending a superstep", "combining keyed totals"
ACTIVE, SENT, STAYED, IDLERS, ALARM, AWAITED, LARGE, LATE, MAIL_AT, LOADS = range(
    FIRST_ENCLOSED, FIRST_ENCLOSED + 10
)
"""LARGE says that the rank's mail is not enclosed, and LATE that it wants to return to Python."""


@frame
class Accounts:
    code: int
    our_reals: Array[float]
    their_reals: Array[float]
    notes: Array[int]
    all_loads: Array[int]
    """For each route, the senders and the edges of all ranks."""


class Accounting(Accounts, Linked, Outgoing, Totals):
    pass


def account_words(routes: int, totals: int) -> int:
    return LOADS + 2 * routes + 4 * totals


def write_account(s: Accounting, is_late: bool) -> None:
    control, ours = s.control, s.ours
    for row in range(0, len(ours), s.row_words):
        ours[row + CODE], ours[row + COUNT] = s.code, 0
        ours[row + ACTIVE], ours[row + SENT] = control.active, control.sent
        ours[row + STAYED], ours[row + IDLERS] = control.stayed, control.idlers
        ours[row + ALARM], ours[row + LATE] = control.alarm, is_late
        ours[row + AWAITED] = control.awaited if control.awaited else NEVER
        at = row + LOADS
        for source in range(len(s.loads)):
            ours[at], ours[at + 1] = s.loads[source].senders, s.loads[source].edges
            at += 2
        for index in range(len(s.totals)):
            total = s.totals[index]
            ours[at], ours[at + 1] = total.added, total.fresh_integer
            ours[at + 2], s.our_reals[at + 3] = total.fresh_carry, total.fresh_real
            at += 4
        for index in range(len(s.notes)):
            ours[at + index] = s.notes[index]
        ours[row + MAIL_AT] = at + len(s.notes) - row


def added_up(s: Accounting, word: int) -> int:
    total = 0
    for at in range(word, len(s.theirs), s.row_words):
        total += s.theirs[at]
    return total


def _least(s: Accounting, word: int) -> int:
    least = s.theirs[word]
    for at in range(word, len(s.theirs), s.row_words):
        least = min(least, s.theirs[at])
    return least


def join_accounts(s: Accounting) -> None:
    """Replace this rank's with that of all. Sums go by rank, so that all get the same bits."""
    control, theirs, awaited = s.control, s.theirs, _least(s, AWAITED)
    control.active, control.sent = added_up(s, ACTIVE), added_up(s, SENT)
    control.stayed, control.idlers = added_up(s, STAYED), added_up(s, IDLERS)
    control.alarm, control.awaited = _least(s, ALARM), 0 if awaited == NEVER else awaited
    control.busy = control.sent > 0 or control.stayed > 0
    for word in range(len(s.all_loads)):
        s.all_loads[word] = added_up(s, LOADS + word)
    for index in range(len(s.totals)):
        total, first = s.totals[index], LOADS + len(s.all_loads) + 4 * index
        total.added, total.fresh_integer = added_up(s, first) > 0, theirs[first + 1]
        total.fresh_carry, total.fresh_real = theirs[first + 2], s.their_reals[first + 3]
        for at in range(first + s.row_words, len(theirs), s.row_words):
            merge_into(total, theirs[at + 1], theirs[at + 2], s.their_reals[at + 3])


class TableNotes:
    """How many entries a rank has for each table; and then the entries, if there is room."""

    def __init__(self, world: World, tables: RunTables, first_word: int) -> None:
        self._world, self._tables, self._first_word = world, tables, first_word
        self._fresh: list[NDArray[np.int64]] = []

    def take(self) -> NDArray[np.int64]:
        self._fresh = fresh = self._tables.take_fresh()
        room = (self._world.headers.linked.row_words - self._first_word) // 2
        enclosed = fresh if sum(entries.size for entries in fresh) <= room else []
        counts = np.array([len(entries) for entries in fresh], np.int64)
        return np.concatenate([counts, *(entries.reshape(-1) for entries in enclosed)])

    def join(self) -> None:
        """After the exchange, add all ranks' entries in their order."""
        rows, count = self._world.headers.theirs, len(self._fresh)
        notes = [row[self._first_word : row[MAIL_AT]].copy() for row in rows]
        widths = np.array([entries.shape[1] for entries in self._fresh])
        ends = [count + np.append(0, np.cumsum(each[:count] * widths)) for each in notes]
        are_enclosed = all(len(each) == end[-1] for each, end in zip(notes, ends, strict=True))
        for at, own in enumerate(self._fresh):
            found: list[Any] = [n[e[at] : e[at + 1]] for n, e in zip(notes, ends, strict=True)]
            if any(each[at] for each in notes):
                for entries in found if are_enclosed else self._world.share(_SHARING, own):
                    self._tables.add(at, entries.reshape(-1, widths[at]))
