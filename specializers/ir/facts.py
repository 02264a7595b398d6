"""What analysis proves about a kernel, in the form that later stages use."""

from functools import cached_property
from typing import Literal

from specializers.interface import Finding
from specializers.ir.nodes import Const, Expr, Fold, Kernel, Side
from specializers.threads.frozen import frozen
from specializers.valuetypes import BOOL, Type

MAX_CHANNELS = 4
ALWAYS = Const(BOOL, True)


@frozen
class Channel:
    """Sends along every edge of one side, at most once per vertex and superstep.

    `message` is what each edge carries. Its leaves are Const, Local "sent0", "sent1", ... (the
    Broadcast's values), Property "id" (the sender's) and EdgeProperty "weight" or "neighbor" of
    the edge "e", where the weight may be any attribute.
    It goes only along the edges that pass `mask`, which may also read captures.
    A delivery may skip both, so they never raise once the Broadcast has been reached.
    """

    side: Side
    outbox: tuple[Type, ...]
    message: Expr
    mask: Expr = ALWAYS

    @cached_property
    def is_masked(self) -> bool:
        return self.mask != ALWAYS


@frozen
class Relaxation:
    """After superstep 0, a vertex only takes a better value into `field` and offers it onwards.

    `arrival` is the offer that a Message makes. `step` is the offer that a vertex which took the
    Local "value" makes along each edge "e" of `sides`; it is a chain of monotone operations.
    Whether they can improve a value, or raise, depends on the weights: a shortcut must check.

    The offer is made only if `mask` holds, and a vertex takes a better "value" only if `takes`
    does. Both also read the id and the unchanging fields of that vertex. Where a value passes, so
    does any better one.
    """

    field: str
    op: Literal["min", "max"]
    sides: tuple[Side, ...]
    arrival: Expr
    step: Expr
    ceiling: Expr | None
    """A constant or capture, such as the `inf` that a loop starts from, which the proof takes to
    be no better than any value in the field."""
    passes_on: bool
    """Whether the value goes unchanged to all neighbours, whichever way their edges point."""
    mask: Expr = ALWAYS
    takes: Expr = ALWAYS
    companions: tuple[str, ...] = ()
    """Fields that are set anew with each better value, from its message and the superstep."""
    passengers: tuple[Expr, ...] = ()
    """Conversions of a Message's other items. None raises unless one of superstep 0's does."""


@frozen
class Facts:
    kernel: Kernel
    """Rewritten: loops that fold are Fold expressions, and sends on a channel are Broadcasts."""
    folds: tuple[Fold, ...] | None
    """The kernel's distinct folds, or None if it needs real inboxes. Their terms read only the
    Message, constants and captures, and raise nothing but OverflowError. No fold is a NUMBER."""
    channels: tuple[Channel, ...]
    unicasts: bool
    """Whether a SendTo or SendAlong remains."""
    listens: Expr | None
    """Where this is false, mail changes nothing that the vertex does, whether or not it runs for
    another reason; and if it is run for mail alone, it does nothing. It never raises, reads no
    local and nothing of the inbox, and holds for supersteps after 0."""
    findings: tuple[Finding, ...]
    relaxation: Relaxation | None = None

    @property
    def one_is_enough(self) -> bool:
        """Whether any single message of an inbox serves as well as all of them."""
        return self.folds is not None and all(fold.op == "pick" for fold in self.folds)
