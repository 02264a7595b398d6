"""Sparing most offers where vertices have many edges, since most are far too poor to last.

Offers beyond the *horizon* are dropped without a look at the receiver, and their sender is marked
in `s.owing`. Once all before the horizon is settled, the few vertices that are left beyond it
fetch what they are owed over their in-edges.
"""

from specializers.compiling.frame import Array, frame
from specializers.runtime.intrinsics import peek, prefetch, trailing_zeros, without_lowest
from specializers.shortcuts.frames import Value
from specializers.shortcuts.offers import beats, improve, key_of
from specializers.shortcuts.relaxing import Relaxing, passes, step

COLLECTORS = 2**12
"""Vertices in a chunk."""
CLAIMS = 512
"""How many edges a thread notes in `s.claims` before it looks at their far ends."""


@frame
class Collecting(Relaxing):
    best_owed: Array[Value]
    claims: Array[tuple[int, int]]


def collect(s: Collecting, thread: int, chunk: int) -> None:
    """No vertex that owes an offer holds a better value than `s.best_owed[0]`."""
    horizon, best, top = s.state.horizon, s.best_owed[0], thread * CLAIMS
    for v in range(chunk * COLLECTORS, min((chunk + 1) * COLLECTORS, len(s.values))):
        held = peek(s.values, v)
        if key_of(s, held) <= horizon:
            continue
        for start in range(s.offsets[v], s.offsets[v + 1], 64):
            hits = 0
            for bit in range(min(64, s.offsets[v + 1] - start)):
                hits |= int(beats(step(s, best, s.weights, start + bit), held)) << bit
            while hits:
                e = start + trailing_zeros(hits)
                hits = without_lowest(hits)
                prefetch(s.values, s.targets[e])
                s.claims[top] = v, e
                top += 1
            if top - thread * CLAIMS > CLAIMS - 64:
                take_owed(s, thread, top)
                top = thread * CLAIMS
    take_owed(s, thread, top)


def take_owed(s: Collecting, thread: int, stop: int) -> None:
    """Each vertex takes only the best of its offers, which lie side by side."""
    at = thread * CLAIMS
    while at < stop:
        v = s.claims[at][0]
        best = peek(s.values, v)
        while at < stop and s.claims[at][0] == v:
            e = s.claims[at][1]
            u = s.targets[e]
            value = peek(s.values, u)
            offer = step(s, value, s.weights, e)
            if beats(offer, best) and s.owing[u] and passes(s, value, u, v, s.weights, e):
                best = offer
            at += 1
        improve(s, thread, v, best)
