"""The operators of `Op`, and the operands that each takes.

Scalar operands are BOOL, INT, FLOAT, U64 or NUMBER. They have one type, which the frontend sees
to with Convert, except where noted. INT results that leave 64 bits raise OverflowError.

Besides the sets below, there are casts: `not` of a BOOL; `truth`, `to_int`, `to_float`, `to_u64`
(wrapping) and `round` of any scalar; `to_f32`, which rounds a FLOAT to float32 and back; and
`is_float`, which says which a NUMBER is.

`tuple` and `vector` build one from its items (none for a vector of zeros). `item` takes a
Const index into a tuple, or any INT into a vector or a tuple of one type, wrapping and raising as
Python does. `dot` multiplies two vectors of floats. Other work on vectors is a `Formula`.
`list_index(index, length)` counts an index from the start, or raises.
"""

ARITHMETIC = frozenset({"add", "sub", "mul", "truediv", "floordiv", "mod", "pow", "neg", "abs"})
"""Not on BOOL. `truediv` of INTs gives the FLOAT that Python would. `pow` of INTs gives an INT
for a constant exponent of 0 or more, else a NUMBER. `add`, `sub`, `mul`, `truediv` and `neg` also
take vectors, and a vector with a number on either side; an item that does not fit raises."""

ELEMENTWISE = frozenset({"minimum", "maximum", "wrapping_add", "and", "or", "xor"})
"""NumPy's, on two vectors of one type. They are no Formulas, so that they can be seen to fold."""

BITWISE = frozenset({"and", "or", "xor", "invert", "lshift", "rshift", "bit_count", "bit_length"})
"""On INT or U64, the first three on BOOL too. A shift count is an INT."""

COMPARISONS = frozenset({"eq", "ne", "lt", "le", "gt", "ge"})
"""Exact between any two of INT, FLOAT, U64 and NUMBER. Also on two BOOLs or two tuples of one
type, and `eq` and `ne` on two vectors."""

CHOICES = frozenset({"min", "max"})
"""Of two values of one type, tuples included: the first, unless the second is strictly better."""

MATH_TO_FLOAT = frozenset(
    {
        *("sqrt", "cbrt", "exp", "exp2", "expm1", "log", "log2", "log10", "log1p", "fabs"),
        *("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh"),
        *("asinh", "acosh", "atanh", "erf", "erfc", "degrees", "radians"),
        *("atan2", "copysign", "fmod", "math_pow", "remainder", "nextafter"),
        *("gamma", "lgamma", "hypot"),
    }
)
"""Functions of `math` from FLOATs to a FLOAT, raising where `math` does."""

SCALINGS = frozenset({"ldexp", "round_to"})
"""From a FLOAT and an INT to a FLOAT. The second is `round(x, digits)`."""

MATH_TO_BOOL = frozenset({"isnan", "isinf", "isfinite"})
"""Of a FLOAT."""

MATH_TO_INT = frozenset({"floor", "ceil", "gcd", "isqrt"})
"""`floor` and `ceil` of a FLOAT; `gcd` and `isqrt` of INTs."""

INFIX = {
    "add": "+",
    "sub": "-",
    "mul": "*",
    "truediv": "/",
    "floordiv": "//",
    "mod": "%",
    "pow": "**",
    "and": "&",
    "or": "|",
    "xor": "^",
    "lshift": "<<",
    "rshift": ">>",
    "dot": "@",
    "eq": "==",
    "ne": "!=",
    "lt": "<",
    "le": "<=",
    "gt": ">",
    "ge": ">=",
}
"""Those that Python writes between their operands."""
