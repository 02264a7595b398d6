"""A pull that copies no message: where everyone sent, a real inbox is its vertex's own row.

`compute` then makes each message from the edge and its sender's packet as it reads it. Only the
packets are copied, since the vertices that run first overwrite their outboxes.
"""

from specializers.codegen.row_mail import EDGES_AHEAD
from specializers.compiling.frame import Array, frame
from specializers.compiling.module import Template
from specializers.delivery.hooks import admits, packet_of
from specializers.delivery.route import Route, Stage
from specializers.delivery.steps import Step
from specializers.execution.frames import Delivering, Message
from specializers.execution.records import DEAF, MAIL
from specializers.layout.frames import Rows
from specializers.machine.recycling import recycled

_CHUNK_VERTICES = 1 << 14


@frame
class Pointing(Delivering, Rows):
    """The rows are those of the receivers."""

    packets: Array[Message]


def point_at_rows(s: Pointing, thread: int, chunk: int) -> None:
    for v in range(chunk * _CHUNK_VERTICES, min((chunk + 1) * _CHUNK_VERTICES, s.num_vertices)):
        s.packets[v] = packet_of(s, v)
        if s.offsets[v] < s.offsets[v + 1] and not s.flags[v] & DEAF and admits(s, v):
            s.inbox_starts[v], s.slots[v] = s.offsets[v], s.offsets[v + 1]
            s.flags[v] |= MAIL
    if not chunk:
        s.control.mail_in_rows = True


def applies(route: Route) -> bool:
    """A plain copy waits less for packets that miss the cache. Ranks lay out their own inboxes."""
    if route.program.compute.row_channel is None or route.workspace.control.lockstep:
        return False
    return route.workspace.fits_cache or route.is_local


def kernel(route: Route) -> Template:
    return route.template(point_at_rows, Stage.COUNT)


def steps(route: Route) -> list[Step]:
    rows, packets = Rows(route.backward), recycled(route.num_vertices, route.packet_dtype)
    members = {"mail_packets": packets, "mail_senders": rows.targets, "mail_weights": rows.weights}
    foreseen = 0 if route.is_local else len(rows.targets) - EDGES_AHEAD
    route.workspace.give(members | {"mail_foreseen": foreseen})
    call = route.bind(kernel(route), Pointing(packets=packets), rows)
    return [Step(call, route.num_vertices // _CHUNK_VERTICES + 1, unlisted=True)]
