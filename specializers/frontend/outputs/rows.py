"""`v.emit(row)`. Rows are packed as messages are, but each keeps its exact types."""

from specializers.frontend.context import Context
from specializers.frontend.model.leaves import leaves
from specializers.frontend.model.values import NONE, Value, describe
from specializers.frontend.records.inference import type_of
from specializers.frontend.records.instances import with_records
from specializers.frontend.records.messages import Emitted, row_type
from specializers.frontend.records.packing import Place, packed_as
from specializers.ir import nodes as ir
from specializers.ir.walk import contains


def emit(ctx: Context, row: Value, /) -> Value:
    row = with_records(ctx, row)
    if (kind := type_of(row)) is None:
        ctx.refuse(f"{describe(row)} cannot be emitted by compiled code, as it could not be sent")
    if contains(tuple(leaves(row)), ir.Local, ir.Fold):
        ctx.want_class()  # It may come from a message, and must show what that was.
    ctx.journal.append(Emitted(kind))
    kind = row_type((ctx.message.emitted, kind))
    ctx.emit(ir.Emit(packed_as(ctx, row, kind, Place("a row", True, exact=True, is_row=True))))
    return NONE
