"""The functions that a delivery's kernels call, and that each program supplies.

The kernels are written against these declarations; `codegen/mail.py` generates the real ones.
"""

from typing import Any

from specializers.execution.frames import Delivering, Message

Truth = Any
"""A bool. mypy would want a body that returns one."""


def packet_of(s: Delivering, u: int) -> Message:
    """All that the sender `u` left in the channel's outbox."""


def carried(s: Delivering, packet: Message, v: int, e: int) -> Message:
    """The message that edge `e` makes of a packet, for its receiver `v`."""


def passes(s: Delivering, packet: Message, v: int, e: int) -> Truth:
    """Whether that edge carries one at all."""


def listens(s: Delivering, v: int) -> Truth:
    """Whether mail could change what `v` does."""


def admits(s: Delivering, v: int) -> Truth:
    """The same, but always true where all vertices listen or none: that is tested just once."""


def lift(s: Delivering, v: int, message: Message) -> Message:
    """The part of a slot that this one message would fill."""


def combine(s: Delivering, v: int, a: Message, b: Message) -> Message:
    """Two parts as one."""


def deposit(s: Delivering, thread: int, v: int, part: Message, shared: bool) -> None:
    """Add a part to the slot of `v`; `shared` if another thread may be doing so too."""


def expect_test(s: Delivering, v: int) -> None:
    """Prefetch what `admits` will touch."""


def expect_mail(s: Delivering, v: int) -> None:
    """Prefetch what `admits` and `deposit` will touch."""


def foresee(s: Delivering, thread: int, v: int) -> None:
    """Prefetch what `handle` will touch."""


def handle(s: Delivering, thread: int, v: int, message: Message) -> None:
    """What a delivery does with each message as the senders walk their edges."""


def selected(s: Delivering, u: int) -> Truth:
    """Whether this walk is to carry the messages of `u`."""
