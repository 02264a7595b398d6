"""Uses of containers within a turn. Each takes some ints, and notes all that it works out."""

import bisect
import heapq
import itertools
import statistics
from collections import Counter, OrderedDict, defaultdict, deque


def dicts(xs, note):
    d = {}
    for at, x in enumerate(xs):
        d[x % 13] = d.get(x % 13, 0) + at
    for x in xs[:4]:
        if x % 13 in d:
            del d[x % 13]
    d[xs[0] % 13] = -1
    for key, value in d.items():
        note(key, value)
    note(len(d), d.pop(5, -7), d.setdefault(20, 3), d.setdefault(20, 4), max(d, key=d.get))
    note(*d.popitem(), 2.0 in d, 2.5 in d, None in d, (1, 2) in d, True in d)
    both = {**d, 40: 1} | dict(zip(xs, xs[2:], strict=False))
    note(*sorted(both.items(), key=lambda pair: (-pair[1], pair[0]))[0], both == d)
    note(next(reversed(both)), *dict.fromkeys(xs), sum(both.values()), len(d.keys() & xs))


def counters(xs, note):
    counts, weights = Counter(x % 5 for x in xs), Counter()
    for x in xs:
        weights[x % 3] += x / 4
    note(counts[9], len(counts), counts.total(), int(4 * weights[1]))
    counts.update(xs[:3])
    for key, count in (counts - Counter({0: 1, 1: 2})).most_common(3):
        note(key, count)
    either = counts if xs[0] % 2 else {9: 1}
    note(either[9], *counts.most_common(1)[0])


def defaults(xs, note):
    groups, base = defaultdict(list), xs[0]
    nested, least = defaultdict(lambda: defaultdict(int)), defaultdict(lambda: base + 1)
    by_pair = {}
    for x in xs:
        groups[x % 4].append(x)
        nested[x % 2][x % 3] += 1
        least[x % 3] = min(least[x % 3], x)
        by_pair.setdefault((x % 2, x % 3 / 2), set()).add(x)
    for key, group in groups.items():
        note(key, *group, least[key], nested[key][1])
    note(len(nested), len(least), len(by_pair.get((1, 0.5), ())))


def sets(xs, note):
    odd, small = {x for x in xs if x % 2}, {x % 50 for x in xs}
    for result in (odd | small, odd & small, odd - small, odd ^ small):
        note(len(result), sum(result))
    note(odd <= small, odd == set(xs), odd.isdisjoint(range(20)), small.issubset(range(50)))
    alias = small
    alias -= {1, 2, 3}
    for x in xs[::2]:
        alias.discard(x % 50)
    note(*sorted(small), all(x in small for x in alias))
    left = 0
    while odd:
        left += odd.pop()
    note(left, len(set().union(*([x, x + 1] for x in xs))))


def nested_keys(xs, note):
    seen, paths, path = set(), {}, ()
    for x in xs:
        seen.add(frozenset((x % 3, x % 4)))
        path = path[-2:] + (x % 2,)  # noqa: RUF005
        paths[path] = paths.get(path, 0) + 1
    note(len(seen), frozenset({2, 1}) in seen, (1, 0, 1) in paths, *path, *paths.values())
    note(*min(paths), *sorted(paths)[-1])


def lists(xs, note):
    grid = [[0] * 3 for _ in range(len(xs))]
    same = [[0]] * 2
    same[0].append(4)
    for at, x in enumerate(xs):
        grid[at][x % 3] += x
    grid.sort(reverse=True)
    note(*grid[0], *same[1], grid[0] > grid[-1], [0, 0, 0] in grid)
    rounds = []
    for x in xs[:3]:
        row = [x]
        rounds.append(row)
        row += [x + 1]
    first, *rest = rounds
    ys = list(xs)
    del ys[1:3]
    ys[:1] = [7, 8]
    note(*first, len(rest), ys.pop(0), *ys)
    firsts, seconds = zip(*[(x, x / 2) for x in xs], strict=True)
    note(firsts[-1], int(sum(seconds)))


def deques(xs, note):
    queue, last = deque(xs), deque(maxlen=3)
    for x in range(40):
        queue.append(queue.popleft() + 1)
        last.append(queue[0])
        if x % 3:
            queue.appendleft(x)
    queue.rotate(-2)
    last.appendleft(5)
    note(queue.pop(), *queue, *last, last.maxlen, *(last + queue), *(2 * last))


def heaps(xs, note):
    heap = []
    for x in xs:
        heapq.heappush(heap, (x % 7 / 2, x))
    note(heapq.heappop(heap)[1], *[x for _, x in heap])
    ys = heapq.nlargest(4, xs, key=lambda x: x % 10)
    heapq.heapify(ys)
    ordered = sorted(xs)
    bisect.insort(ordered, 77)
    note(*ys, *ordered, bisect.bisect_left(ordered, 77), bisect.bisect(ordered, xs[0]))


def iterators(xs, note):
    note(next(n for n in itertools.count(xs[0]) if n not in xs), *itertools.accumulate(xs))
    note(sum(a * b for a, b in itertools.combinations(xs, 2)), statistics.mode(xs))
    note(*[sum(row) for row in itertools.combinations(xs[:5], xs[0] % 3)])
    note(*[len(list(run)) for _, run in itertools.groupby(xs, key=lambda x: x // 40)])
    numbers, rest = itertools.count(3, 2), iter(xs)
    note(*itertools.islice(numbers, len(xs)), next(numbers), next(rest), next(rest, -1), sum(rest))
    note(*xs[-2 :: xs[0] % 2 * 5 - 3])


def generators(xs, note):
    def pairs(items):
        for at, first in enumerate(items):
            if first % 5 == 0:
                return
            yield from ((first, second) for second in items[at + 1 :])

    for (a, b), rank in zip(pairs(xs), range(9), strict=False):
        note(a, b, rank)
    for x, rank in zip(xs, itertools.count(5), strict=False):
        note(x * rank, hash((-x, 2**62 + x, tuple(xs), frozenset(xs))))
    latest = OrderedDict((x % 7, x) for x in xs)
    latest.move_to_end(xs[0] % 7)
    note(latest.popitem(last=False)[1], int(statistics.mean(x / 3 for x in xs) * 2**55))


def ranks_with_none(xs, note):
    rows = [(x % 3, None if x % 3 else x, x) for x in set(xs)]
    note(*[row[2] for row in sorted(rows, reverse=True)])


STYLES = (
    *(dicts, counters, defaults, sets, nested_keys),
    *(lists, deques, heaps, iterators, generators, ranks_with_none),
)
