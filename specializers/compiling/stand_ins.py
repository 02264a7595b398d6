"""Intrinsics for the builtins that Numba compiles as functions of their own, in every process."""

import operator
from typing import Any

from specializers.compiling.lowering import cgutils, intrinsic, types


def _choosing(beats: Any) -> Any:
    def choose(typing: Any, *given: Any) -> Any:
        """Of several numbers, or of one tuple of them."""
        kinds = given[0] if len(given) == 1 else given
        common = typing.unify_types(*map(types.unliteral, kinds))

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            values = cgutils.unpack_tuple(builder, args[0])
            if len(given) == 1:
                values = cgutils.unpack_tuple(builder, values[0])
            pairs = zip(values, kinds, strict=True)
            best, *others = (context.cast(builder, value, kind, common) for value, kind in pairs)
            compare = context.get_function(beats, types.boolean(common, common))
            for other in others:
                best = builder.select(compare(builder, (other, best)), other, best)
            return best

        return common(types.StarArgTuple.from_types(given)), emit

    return intrinsic(choose)


least, greatest = _choosing(operator.lt), _choosing(operator.gt)


@intrinsic
def whole(typing: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.cast(builder, args[0], number, types.int64)

    return types.int64(number), emit


STAND_INS = {"min": least, "max": greatest, "int": whole}
