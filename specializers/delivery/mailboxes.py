"""The forms of `deposit`, one for each way that a slot keeps mail."""

from typing import Any

from specializers.codegen.slots import Keeping
from specializers.compiling.frame import Frame
from specializers.delivery.hooks import admits, combine, deposit, lift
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


def hand_over(s: Frame, thread: int, v: int, message: Any) -> None:
    """Deliver a message to a vertex that no other thread is delivering to."""
    if admits(s, v):
        deposit(s, thread, v, lift(s, v, message), False)


def announce(s: Frame, thread: int, v: int, shared: bool) -> bool:
    """Flag and list `v` as having mail; return whether it had none."""
    before = set_bits(s.flags, v, MAIL, shared)
    queue = s.queues[s.control[0].queue + thread]
    if not before & (MAIL | AWAKE) and len(queue) <= s.queue_limit:
        append(queue, v)
    return not before & MAIL


def flag(s: Frame, thread: int, v: int, shared: bool) -> bool:
    """Stands for `announce` where the next superstep will scan the flags."""
    return not set_bits(s.flags, v, MAIL, shared) & MAIL


def keep_nothing(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
    if not peek(s.flags, v) & MAIL:
        announce(s, thread, v, shared)


def keep_first(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
    if not peek(s.flags, v) & MAIL and announce(s, thread, v, shared):
        s.slots[v] = part


def keep_word(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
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


def keep_record(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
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


def place(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
    """Real inboxes are delivered twice: counted as words, then put in the room made for them."""
    s.inbox[0][room_for(s, v, 1, shared)] = part


def room_for(s: Frame, v: int, count: int, shared: bool) -> Any:
    """Where the next `count` messages of `v` go."""
    if shared:
        return atomic_add(s.slots, v, count)
    s.slots[v] += count
    return s.slots[v] - count


def seed(s: Frame, thread: int, chunk: int) -> None:
    """Fill the slots of those who start with a message."""
    for i in range(len(s.starters)):
        s.slots[s.starters[i]] = lift(s, s.starters[i], s.first_messages[i])


DEPOSITS = {
    Keeping.NOTHING: keep_nothing,
    Keeping.FIRST: keep_first,
    Keeping.WORD: keep_word,
    Keeping.RECORD: keep_record,
    Keeping.INBOX: keep_word,
}
