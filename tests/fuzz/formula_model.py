"""The IR's formulas and elementwise operators, in NumPy."""

import functools
import operator

import numpy as np
import scipy.special

import gbsp
from gbsp.language.vector import vector_class
from specializers.valuetypes import BOOL, U64, VectorType, dtype_of

ELEMENTWISE = {
    "minimum": np.minimum,
    "maximum": np.maximum,
    "wrapping_add": np.add,
    "and": np.bitwise_and,
    "or": np.bitwise_or,
    "xor": np.bitwise_xor,
}
_WIDE = {"and": operator.and_, "or": operator.or_, "min": min, "max": max}
_WIDE |= {"bit_length": int.bit_length, "bit_count": int.bit_count}


class BeyondWords(Exception):
    """A wide integer did not come back to 64 bits."""


class Memory:
    """The arena, and copies of the arrays from outside. An address is an offset."""

    def __init__(self):
        self._bytes, self._used = np.zeros(1 << 16, np.uint8), 8

    def new_array(self, itemsize, *shape):
        address = self._used
        self._used += (itemsize * int(np.prod(shape)) + 8) // 8 * 8
        return address

    def address_of(self, array):
        address = self.new_array(array.itemsize, array.size)
        self._bytes[address:][: array.nbytes] = array.ravel().view(np.uint8)
        return address

    def at(self, address, dtype):
        return _Items(self._bytes.view(dtype), int(address) // np.dtype(dtype).itemsize)


class _Items:
    """Reading widens an item to 64 bits, and writing wraps it."""

    def __init__(self, array, start=0):
        self._array, self._start = array, start

    def __getitem__(self, index):
        return _widened(self._array[self._start + index])

    def __setitem__(self, index, item):
        self._array[self._start + index] = np.asarray(item).astype(self._array.dtype)


def _widened(item):
    item = np.uint64(int(item)) if isinstance(item, gbsp.u64) else np.asarray(item)[()]
    return item if item.itemsize == 8 or item.dtype == bool else item + _ZEROS[item.dtype.kind]


_ZEROS = {"f": np.float64(0), "i": np.int64(0), "u": np.int64(0)}


class _Functions(dict):
    def __init__(self, memory, known):
        super().__init__(known, __builtins__={}, inf=np.inf, nan=np.nan)
        self._memory = memory

    def __missing__(self, name):
        if name.startswith("wide_"):
            return _WIDE.get(name[5:]) or getattr(operator, name[5:])
        owner = next(each for each in (self, np, scipy.special) if hasattr(each, name))
        return getattr(owner, name)

    def memory(self, address, dtype, *marks):
        return self._memory.at(address, dtype)

    def each(self, count, body):
        for index in range(count):
            body(index)

    def reduce(self, count, name, start, item):
        return functools.reduce(self[name], map(item, range(count)), start)

    def position(self, count, beats, item):
        return (np.argmax if beats == "greater" else np.argmin)(list(map(item, range(count))))

    def compress(self, count, places, test):
        for at, index in enumerate(filter(test, range(count))):
            places[at] = index

    def within(self, index, size):
        return range(size)[index]

    def cast(self, item, dtype):
        return _widened(np.asarray(item).astype(dtype))

    def fitted(self, item, dtype):
        return _widened(np.dtype(dtype).type(int(item)))

    def strictly(self, name, *operands):
        names = {"subtract": "sub", "multiply": "mul", "negate": "neg", "divide": "truediv"}
        found = getattr(operator, names.get(name, name))(*(np.asarray(x).item() for x in operands))
        return np.int64(found) if isinstance(found, int) else found

    def wide(self, first, *lower):
        if isinstance(first, _Items):
            first, *lower = first[2], first[1], first[0]
        return functools.reduce(lambda high, low: high << 64 | int(low) % 2**64, lower, int(first))

    def put_wide(self, words, whole):
        for at in range(3):
            words[at] = np.uint64((whole >> 64 * at) % 2**64)

    def fitted_wide(self, whole, dtype):
        return np.dtype(dtype).type(whole)

    def narrowed(self, whole, dtype):
        try:
            return self.fitted_wide(whole, dtype)
        except OverflowError:
            raise BeyondWords from None

    put = staticmethod(operator.setitem)
    same = staticmethod(lambda item: item)
    then = staticmethod(lambda *steps: steps[-1])
    where = staticmethod(lambda test, then, otherwise: then if test else otherwise)
    add_in_any_order = staticmethod(np.add)


def vector(kind, items):
    array = np.asarray(items, dtype_of(kind).base)
    return array if kind.element is BOOL else vector_class(kind)(array)


def evaluate(node, operands, memory):
    known = {
        f"x{at}": _Items(np.asarray(x)) if isinstance(arg.type, VectorType) else _widened(x)
        for at, (arg, x) in enumerate(zip(node.args, operands, strict=True))
    }
    out = np.zeros((), dtype_of(node.type))
    out[...] = operands[0] if node.amends else 0
    with np.errstate(all="ignore"):
        outcome = eval(str(node.term), _Functions(memory, known | {"out": _Items(out)}))
        if isinstance(node.type, VectorType):
            return vector(node.type, out)
        number = np.asarray(outcome).astype(out.dtype).item()
    return gbsp.u64(number) if node.type is U64 else number
