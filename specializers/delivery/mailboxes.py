"""The forms of `deposit`, one for each way that a slot keeps mail."""

from typing import Any

from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Array
from specializers.delivery.hooks import admits, combine, deposit, lift
from specializers.execution.frames import Delivering, Message
from specializers.execution.records import AWAKE, LOCK, MAIL
from specializers.runtime.buffers import append
from specializers.runtime.intrinsics import (
    atomic_add,
    atomic_and,
    atomic_or,
    compare_and_swap,
    peek,
    set_bits,
)
from specializers.runtime.system import wait


def hand_over(s: Delivering, thread: int, v: int, message: Message) -> None:
    """Deliver a message to a vertex that no other thread is delivering to."""
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), False)


def announce(s: Delivering, thread: int, v: int, shared: bool) -> bool:
    """Flag and list `v` as having mail; return whether it had none."""
    before = set_bits(s.flags, v, MAIL, shared)
    frontier = s.frontiers[s.control.coming + thread]
    if not before & (MAIL | AWAKE) and len(frontier) <= s.frontier_limit:
        append(frontier, v)
    return not before & MAIL


def flag(s: Delivering, thread: int, v: int, shared: bool) -> bool:
    """Stands for `announce` where the next superstep will scan the flags."""
    return not set_bits(s.flags, v, MAIL, shared) & MAIL


def keep_nothing(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    if not peek(s.flags, v) & MAIL:
        announce(s, thread, v, shared)


def keep_first(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    if not peek(s.flags, v) & MAIL and announce(s, thread, v, shared):
        s.slots[v] = part


def keep_word(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    while True:
        old = peek(s.slots, v)
        new = combine(s, v, old, part)
        if not shared:
            s.slots[v] = new
            break
        if (new == old and new != 0) or compare_and_swap(s.slots, v, old, new):
            break
    if not peek(s.flags, v) & MAIL:
        announce(s, thread, v, shared)


def keep_record(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    tries = 0
    while shared and atomic_or(s.flags, v, LOCK) & LOCK:
        wait(tries)
        tries += 1
    if peek(s.flags, v) & MAIL:
        s.slots[v] = combine(s, v, s.slots[v], part)
    else:
        s.slots[v] = part
        announce(s, thread, v, shared)
    if shared:
        atomic_and(s.flags, v, ~LOCK)


def place(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    """Real inboxes are delivered twice: counted as words, then put in the room made for them."""
    s.inbox[0][room_for(s, v, 1, shared)] = part


def room_for(s: Delivering, v: int, count: int, shared: bool) -> Any:
    """Where the next `count` messages of `v` go."""
    if shared:
        return atomic_add(s.slots, v, count)
    s.slots[v] += count
    return s.slots[v] - count


class Seeding(Delivering):
    starters: Array[int]
    first_messages: Array[Message]


def seed_slots(s: Seeding, thread: int, chunk: int) -> None:
    """Give those who start their first messages."""
    for i in range(len(s.starters)):
        s.slots[s.starters[i]] = lift(s, s.starters[i], s.first_messages[i])


def seed_inboxes(s: Seeding, thread: int, chunk: int) -> None:
    for i in range(len(s.starters)):
        s.inbox[0][i] = s.first_messages[i]
        s.inbox_starts[s.starters[i]], s.slots[s.starters[i]] = i, i + 1


DEPOSITS = {
    Keeping.NOTHING: keep_nothing,
    Keeping.FIRST: keep_first,
    Keeping.WORD: keep_word,
    Keeping.RECORD: keep_record,
    Keeping.INBOX: keep_word,
}
