"""The functions that a delivery's kernels call, and that each program supplies.

The kernels are written against these declarations; `codegen/mail.py` generates the real ones.
"""

from typing import Any

from specializers.compiling.frame import Frame


def packet_of(s: Frame, u: int) -> Any:
    """All that the sender `u` left in the channel's outbox."""


def carried(s: Frame, packet: Any, v: int, e: int) -> Any:
    """The message that edge `e` makes of a packet, for its receiver `v`."""


def listens(s: Frame, v: int) -> Any:
    """Whether mail could change what `v` does."""


def admits(s: Frame, v: int) -> Any:
    """The same, but always true where all vertices listen or none: that is tested just once."""


def lift(s: Frame, v: int, message: Any) -> Any:
    """The part of a slot that this one message would fill."""


def combine(s: Frame, v: int, a: Any, b: Any) -> Any:
    """Two parts as one."""


def deposit(s: Frame, thread: int, v: int, part: Any, shared: bool) -> None:
    """Add a part to the slot of `v`; `shared` if another thread may be doing so too."""


def expect_test(s: Frame, v: int) -> None:
    """Prefetch what `admits` will touch."""


def expect_mail(s: Frame, v: int) -> None:
    """Prefetch what `admits` and `deposit` will touch."""


def foresee(s: Frame, thread: int, v: int) -> None:
    """Prefetch what `handle` will touch."""


def handle(s: Frame, thread: int, v: int, message: Any) -> None:
    """What a delivery does with each message as the senders walk their edges."""


def selected(s: Frame, u: int) -> Any:
    """Whether this walk is to carry the messages of `u`."""
