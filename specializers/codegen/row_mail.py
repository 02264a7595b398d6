"""How `compute` reads a real inbox that was left in the rows; see `delivery/in_place.py`."""

from dataclasses import replace
from typing import Any

import numpy as np

from specializers.codegen.mail import channel_hooks, packet_type
from specializers.codegen.text import CONVERSIONS, tuple_of
from specializers.ir.edges import columns_in
from specializers.ir.facts import ALWAYS, Channel, Facts
from specializers.layout.carrying import carried_dtype
from specializers.layout.topology import Topology
from specializers.valuetypes import Scalar, TupleType, Type, VectorType, dtype_of, within

EDGES_AHEAD = 64
FORESEEING = (
    "for ahead in range(first_message, min(mail, s.mail_foreseen * s.control.mail_in_rows)):",
    f"    prefetch(s.mail_packets, s.mail_senders[ahead + {EDGES_AHEAD}])",
)
_MESSAGE_IN_ROW = """
def message_in_row(s, v, e):
    message = carried(s, s.mail_packets[s.mail_senders[e]], v, e)
    return {}
"""


def row_channel(facts: Facts) -> Channel | None:
    """The program's only way of sending, if its inboxes are real and a message fits registers."""
    stored = facts.kernel.message
    if facts.folds is not None or facts.unicasts or len(facts.channels) != 1 or stored is None:
        return None
    if any(isinstance(part, VectorType) for part in within(stored)):
        return None
    return replace(facts.channels[0], mask=ALWAYS)  # The rows will lack the masked edges.


def row_functions(channel: Channel, facts: Facts) -> dict[str, object]:
    assert facts.kernel.message
    stored = _as_stored("message", facts.kernel.message)
    carried = channel_hooks(channel, facts, "s.mail_weights")["carried"]
    return {"message_in_row": _MESSAGE_IN_ROW.format(stored), "carried": carried}


def _as_stored(text: str, kind: Type) -> str:
    if isinstance(kind, TupleType):
        return tuple_of([_as_stored(f"{text}[{at}]", item) for at, item in enumerate(kind.items)])
    assert isinstance(kind, Scalar)
    return f"{CONVERSIONS[kind]}({text})"


def stand_ins(channel: Channel, topology: Topology) -> dict[str, Any]:
    """Empty arrays of the types that the delivery will give."""
    dtypes = {"mail_packets": dtype_of(packet_type(channel)), "mail_senders": np.dtype(np.int32)}
    if columns := columns_in(channel.message):
        packed = carried_dtype(topology, columns)
        dtypes["mail_weights"] = packed if len(columns) > 1 else packed[0]
    return {name: np.empty(0, dtype) for name, dtype in dtypes.items()} | {"mail_foreseen": 0}
