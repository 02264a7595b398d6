"""The benchmark's sources: random vertices that have an out-edge.

The draws are those of GAP's reference selector, so other implementations meet the same vertices.
"""

from collections.abc import Iterator

from gbsp import Graph

_SEED = 27491095
_MASK = 2**64 - 1
_WORDS, _MIDDLE, _LOW = 312, 156, 2**31 - 1


def sources(g: Graph) -> Iterator[int]:
    """An endless series of ids, which may repeat. The graph must have an edge."""
    offsets, n = g._topology.out.offsets, g.num_vertices
    limit = 2**32 - (2**64 % n)
    halves = (word % 2**32 for word in mersenne_twister(_SEED))  # It keeps only 32 bits of each.
    draws = (half % n for half in halves if half < limit)
    return (vertex for vertex in draws if offsets[vertex] < offsets[vertex + 1])


def mersenne_twister(seed: int) -> Iterator[int]:
    """MT19937-64 (Nishimura and Matsumoto), of which NumPy has only the 32-bit form."""
    state = [seed]
    for index in range(1, _WORDS):
        state.append((6364136223846793005 * (state[-1] ^ state[-1] >> 62) + index) & _MASK)
    while True:
        for index in range(_WORDS):
            joined = state[index] & ~_LOW | state[(index + 1) % _WORDS] & _LOW
            twisted = joined >> 1 ^ (joined & 1) * 0xB5026F5AA96619E9
            word = state[index] = state[(index + _MIDDLE) % _WORDS] ^ twisted
            word ^= word >> 29 & 0x5555555555555555
            word ^= word << 17 & 0x71D67FFFEDA60000
            word ^= word << 37 & 0xFFF7EEE000000000
            yield word ^ word >> 43
