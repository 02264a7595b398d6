"""Library functions, said again in the compiled subset.

A call of one is inlined like a helper's, with the user's line standing for all of its own.
"""

import functools
import math
import operator
from collections.abc import Callable
from typing import Any

from specializers.frontend.library import for_heaps, for_iterators

_LARGEST_SQUARE_ROOT = 3_037_000_499


def factorial(n: int) -> int:
    if n < 0:
        raise ValueError("factorial() not defined for negative values")
    return math.prod(range(2, n + 1))


def perm(n: int, k: int | None = None) -> int:
    k = n if k is None else k
    if n < 0 or k < 0:
        raise ValueError("n and k must be non-negative integers")
    return math.prod(range(n - k + 1, n + 1)) if k <= n else 0


def comb(n: int, k: int) -> int:
    if n < 0 or k < 0:
        raise ValueError("n and k must be non-negative integers")
    ways = int(k <= n)
    for taken in range(min(k, n - k)):
        shared = math.gcd(ways, taken + 1)
        ways = ways // shared * ((n - taken) // ((taken + 1) // shared))
    return ways


def lcm(*numbers: int) -> int:
    least = 1
    for number in numbers:
        least = abs(least // max(math.gcd(least, number), 1) * number)
    return least


def modular_power(base: int, exp: int, mod: int) -> int:
    if mod == 0:
        raise ValueError("pow() 3rd argument cannot be 0")
    size = abs(mod)
    square, result, left = base % size, 1, abs(exp)
    if exp < 0:
        square = _inverse(square, size)
    while left:
        if left & 1:
            result = _modular_product(result, square, size)
        square, left = _modular_product(square, square, size), left >> 1
    return result % mod


def _modular_product(a: int, b: int, size: int) -> int:
    if size <= _LARGEST_SQUARE_ROOT:
        return a * b % size
    product = 0
    while b:
        if b & 1:
            product = (product - size + a) % size
        a, b = (a - size + a) % size, b >> 1
    return product


def _inverse(number: int, size: int) -> int:
    rest, next_rest, factor, next_factor = number, size, 1, 0
    while next_rest:
        times = rest // next_rest
        rest, next_rest = next_rest, rest - times * next_rest
        factor, next_factor = next_factor, factor - times * next_factor
    if rest != 1:
        raise ValueError("base is not invertible for the given modulus")
    return factor % size


def round_whole(number: int, ndigits: int) -> int:
    if ndigits >= 0:
        return number + 0
    unit = math.prod(10 for _ in range(-ndigits))
    units, rest = divmod(number, unit)
    return (units + (rest + units % 2 > unit - rest)) * unit


def modf(x: float) -> tuple[float, float]:
    fraction = math.copysign(0.0, x) if math.isinf(x) else math.fmod(x, 1.0)
    return fraction, math.copysign(x - fraction, x)


def frexp(x: float) -> tuple[float, int]:
    if x == 0 or not math.isfinite(x):
        return float(x), 0
    exponent = math.floor(math.log2(math.fabs(x))) + 1
    size = math.fabs(math.ldexp(x, -exponent))
    exponent += (size >= 1) - (size < 0.5)
    return math.ldexp(x, -exponent), exponent


def ulp(x: float) -> float:
    size = math.fabs(x)
    above = math.nextafter(size, math.inf)
    return size - math.nextafter(size, 0.0) if math.isinf(above) else above - size


def dist(p: Any, q: Any) -> float:
    if len(p) != len(q):
        raise ValueError("both points must have the same number of dimensions")
    return math.hypot(*[float(p[axis]) - float(q[axis]) for axis in range(len(p))])


def fsum(numbers: Any) -> float:
    """The exact sum is kept as floats that do not overlap, smallest first (Shewchuk, 1997)."""
    parts: list[float] = []
    unbounded = infinite = 0.0
    for number in numbers:
        carried = float(number)
        if not math.isfinite(carried):
            unbounded += carried
            infinite += carried if math.isinf(carried) else 0.0
            parts.clear()
            continue
        kept = 0
        for at in range(len(parts)):
            carried, lost = two_sum(carried, parts[at])
            if lost:
                parts[kept] = lost
                kept += 1
        if not math.isfinite(carried):
            raise OverflowError("intermediate overflow in fsum")
        while len(parts) > kept:
            parts.pop()
        if carried:
            parts.append(carried)
    if math.isnan(infinite):
        raise ValueError("-inf + inf in fsum")
    total = lost = 0.0
    while parts and not lost:
        total, lost = two_sum(total, parts.pop())
    if parts and (lost < 0) == (parts[-1] < 0) and total + 2 * lost - total == 2 * lost:
        total += 2 * lost  # What looked like a tie was not one.
    return unbounded or total


def two_sum(a: float, b: float) -> tuple[float, float]:
    """The rounded sum, and what the rounding lost."""
    total = a + b
    return total, a - total + b if math.fabs(a) >= math.fabs(b) else b - total + a


def reduce(function: Any, items: Any, *initial: Any) -> Any:
    started = len(initial) > 0
    if started:
        (result,) = initial
    for item in items:
        result = function(result, item) if started else item
        started = True
    if not started:
        raise TypeError("reduce() of empty iterable with no initial value")
    return result


def iter_(items: Any) -> Any:
    return (item for item in items)


def next_(items: Any, *default: Any) -> Any:
    for item in items:
        return item
    if not default:
        raise StopIteration
    (otherwise,) = default
    return otherwise


def itemgetter(index: Any, *others: Any) -> Any:
    return lambda row: tuple(row[at] for at in (index, *others)) if others else row[index]


def attrgetter(name: str, *others: str) -> Any:
    names = (name, *others)
    return lambda row: tuple(getattr(row, n) for n in names) if others else getattr(row, name)


def getitem(a: Any, b: Any) -> Any:
    return a[b]


def contains(a: Any, b: Any) -> bool:
    return b in a


def not_(a: Any) -> bool:
    return not a


def concat(a: Any, b: Any) -> Any:
    len(a)  # Only a sequence will do.
    return a + b


def iadd(a: Any, b: Any) -> Any:
    a += b
    return a


def ior(a: Any, b: Any) -> Any:
    a |= b
    return a


def iand(a: Any, b: Any) -> Any:
    a &= b
    return a


_OF_OPERATOR = (itemgetter, attrgetter, getitem, contains, not_, concat, iadd, ior, iand)
FUNCTIONS: dict[object, Callable[..., Any]] = {
    math.factorial: factorial,
    math.perm: perm,
    math.comb: comb,
    math.lcm: lcm,
    math.modf: modf,
    math.frexp: frexp,
    math.ulp: ulp,
    math.dist: dist,
    math.fsum: fsum,
    functools.reduce: reduce,
    **{getattr(operator, function.__name__): function for function in _OF_OPERATOR},
    **for_heaps.FUNCTIONS,
    **for_iterators.FUNCTIONS,
}
