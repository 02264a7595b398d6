"""Random snippets over the whole language, for `snippets.py`.

A form has holes such as `{f}`; each letter is a kind of value. `;;` parts a statement's lines.
"""

import re

VARIABLES = {
    "i": ("i", "j"),
    "f": ("p", "q"),
    "n": ("z",),
    "h": ("h",),
    "a": ("one", "two"),
    "m": ("grid",),
    "w": ("wide",),
    "l": ("row", "other"),
    "s": ("seen",),
    "d": ("table",),
    "q": ("queue",),
    "t": ("text", "word"),
    "o": ("tally", "twin"),
}
"""Ints, floats, NumPy scalars, hashes, arrays of three, matrices, arrays of any length, lists,
sets, dicts, deques, strings and dataclasses that are changed. `b` is a bool, `k` a small int and
`u` a vector of three."""

_LEAVES = {
    "i": ("v.a", "v.b", "v.id", "v.out_degree", "0", "1", "2", "-3", "LENGTH", "v.wholes[1]"),
    "k": ("(v.id % 3)", "(v.b % 3)", "0", "1", "2", "-1", "v.out_degree"),
    "f": ("v.x", "v.y", "0.0", "0.5", "-2.0", "v.reals[2]", "TABLE[v.id, 1]"),
    "b": ("True", "v.a > 1", "v.x < v.y", "v.id % 2 == 0"),
    "n": ("np.float64(v.y)", "np.int64(v.b % 7)", "np.float32(v.x)", "np.uint8(v.id)"),
    "h": ("(v.a & MASK)", "GOLDEN", "(v.id * GOLDEN & MASK)", "(int(v.bits) & MASK)"),
    "u": ("v.singles", "v.shorts", "Singles(v.reals[:3])"),
    "a": (
        "np.zeros(3)",
        "v.reals[3:]",
        "np.arange(LENGTH)",
        "MATRIX[1].copy()",
        "v.singles.copy()",
    ),
    "m": ("MATRIX.copy()", "np.eye(3)", "(TABLE[:3, ::2] + 1)"),
    "w": ("np.array([e.weight for e in v.out_edges])", "np.arange(v.out_degree)", "np.ones(v.id)"),
    "l": (
        "[e.neighbor for e in v.out_edges]",
        "[v.id, 2, 1]",
        "list(v.wholes)",
        "list(range(v.id))",
    ),
    "s": ("{e.neighbor for e in v.out_edges}", "{v.id, 2}", "set(v.wholes)"),
    "d": ("{e.neighbor: v.id for e in v.out_edges}", "{1: 2, v.id: 3}", "Counter(v.wholes)"),
    "q": ("deque(v.wholes)", "deque([1], maxlen=2)", "deque(range(v.out_degree))"),
    "t": ("'ab'", "''", "'é-😀'", "str(v.b)", "f'v{v.id}'", "f'{-v.id:03d}'", "chr(45 + v.id)"),
    "o": ("Tally()", "Tally(v.id)", "Tally(2, [v.id, 1])"),
}
_FORMS = {
    "i": (
        *("({i} + {i})", "({i} - {k})", "({i} // {i})", "({i} % {i})", "min({i}, {i})", "int({n})"),
        *("({i} if {b} else {i})", "({i} * {i} % PRIME)", "({i} * GOLDEN & LOW)", "({h} % 1000)"),
        *(
            "({h} >> 40)",
            "{h}.bit_count()",
            "({h} * {i} >> 90)",
            "int({f})",
            "len({w})",
            "len({l})",
        ),
        *("{l}[{k}]", "sum({l})", "max({l})", "{l}.count({k})", "{l}.index({k})", "len({s})"),
        *(
            "min({s}, default={i})",
            "{d}[{k}]",
            "{d}.get({k}, {i})",
            "sum({d}.values())",
            "{q}[{k}]",
        ),
        *("max({d}, key=lambda c: -c)", "bisect.bisect(sorted({l}), {i})", "next(iter({d}))"),
        *("len({t})", "ord({t}[{k}])", "{t}.find({t})", "{t}.count({t})", "{t}.index({t})"),
        *("RANKS.get({t}, {k})", "len({{t}, {t}})", "len({t}.split({t}))", "{o}.count"),
        *("{o}.bump({k})", "({o}.count + {o}.bump(1))", "sum({o}.items)"),
    ),
    "k": ("({i} % 4)", "int({b})", "int(np.argmax({a}))"),
    "f": (
        *("({f} + {f})", "({f} * {k})", "({f} / {f})", "math.sqrt({f})", "float({n})", "abs({f})"),
        *("({h} / 2**64)", "max({f}, {f})", "({f} if {b} else {k})", "sum({a}.tolist())"),
    ),
    "b": (
        *("({i} < {i})", "({f} <= {f})", "({h} < {h})", "({h} > {i})", "(not {b})", "({b} or {b})"),
        *("bool({n} > {f})", "bool(({a} > {f}).any())", "np.array_equal({a}, {u})", "({k} in {l})"),
        *(
            "({k} in {s})",
            "({k} in {d})",
            "({l} < {l})",
            "({s} <= {s})",
            "({d} == {d})",
            "bool({q})",
        ),
        *("({t} < {t})", "({t} == {t})", "({t} in {t})", "{t}.startswith({t})", "bool({t})"),
        *("{t}.endswith(({t}, 'b'))", "({o} is {o})", "({o} == {o})", "({o} <= {o})"),
    ),
    "n": (
        *(
            "({n} + {n})",
            "({n} - {k})",
            "({f} * {n})",
            "({f} / {n})",
            "({n} // {k})",
            "({k} % {n})",
        ),
        *("np.sqrt({f})", "np.abs({n})", "np.maximum({n}, {f})", "({n} if {b} else {f})", "(-{n})"),
        *("max({n}, {k})", "({n} > {k})", "{a}[{k}]", "{a}.sum()", "np.max({a})", "np.argmin({a})"),
        *("({a} @ {a})", "{m}[{k}, {k}]", "np.trace({m})", "{w}.sum()", "{w}.min()", "{w}[{k}]"),
        *("np.mean({w})", "np.sum({l})", "np.count_nonzero({a})", "sum({a})", "({n} ** 2)"),
    ),
    "h": (
        *("({h} * GOLDEN & MASK)", "({h} ^ {h} >> 31)", "(({h} + {i}) % MODULUS)", "min({h}, {h})"),
        *("(({h} << 7 | {h} >> 57) & MASK)", "(({h} ^ {i}) * 1099511628211 & MASK)", "({h} & {h})"),
        *(
            "({h} * {h} % PRIME)",
            "(~{h} & MASK)",
            "({h} if {b} else {k} & 7)",
            "(({h} - {h}) & MASK)",
        ),
    ),
    "u": ("({u} + {u})", "({u} * {k})", "(-{u})", "({n} * {u})", "({u} if {b} else {a})"),
    "a": (
        *("({a} + {a})", "({a} * {f})", "({k} - {a})", "({a} / {a})", "({a} // {n})", "({a} ** 2)"),
        *("({a} + {u})", "np.minimum({u}, {a})", "np.where({a} > {f}, {a}, {k})", "abs({a})"),
        *("({m} @ {a})", "({u} @ {m})", "{m}[{k}]", "{m}[:, {k}]", "{m}.sum(axis=0)", "{a}[::-1]"),
        *("np.array([{f}, {k}, {n}])", "np.full(3, {f})", "np.clip({a}, 0, {k})", "np.sort({a})"),
        *(
            "({a} if {b} else {a})",
            "np.cumsum({a})",
            "{a}[[{k}, 0, 1]]",
            "np.asarray({u})",
            "{a}.copy()",
        ),
    ),
    "m": ("({m} + {a})", "{m}.T", "({m} @ {m})", "np.outer({a}, {u})", "np.stack([{a}, {a}, {u}])"),
    "w": (
        *("({w} * {f})", "({w} + {w})", "{w}[{k} :]", "{a}[{a} > {f}]", "np.append({w}, {a})"),
        *("np.array({l})", "np.sort({w})", "np.diff({w})", "np.outer({w}, {a}).sum(axis=1)"),
    ),
    "l": (
        *("({l} + {l})", "{l}[{k} :]", "{l}[::-1]", "sorted({s})", "list({d})", "list({q})"),
        *("[c + 1 for c in {l} if c != {k}]", "sorted({l}, key=lambda c: c % 3)", "([{k}] * {k})"),
        *("heapq.nsmallest({k}, {l})", "list(itertools.accumulate({l}))", "({l} if {b} else {l})"),
        "[c - d for c, d in itertools.combinations({l}, 2)]",
    ),
    "s": ("({s} | {s})", "({s} & {s})", "({s} - {s})", "({s} ^ {s})", "set({l})", "set({d})"),
    "d": (
        "Counter({l})",
        "dict(enumerate({l}))",
        "({d} | {d})",
        "{c: {k} for c in {l}}",
        "dict({d})",
    ),
    "q": ("deque({l})", "deque({l}, maxlen=3)"),
    "t": (
        *("({t} + {t})", "({t} * ({k} % 3))", "{t}[{k}]", "{t}[{k} :]", "{t}[::-1]", "str({i})"),
        *("({t} if {b} else {t})", "min({t}, {t})", "chr(97 + {k})", "{t}.join(({t}, {t}))"),
        *("''.join(sorted({t}))", "{t}.split('-')[{k}]", "('%s:%d' % ({t}, {k}))", "{t}[: {k}]"),
        *("'{}-{}'.format({b}, {t})", "str(({k}, None))", "({t} or {t})", "max({t})"),
        "'-'.join(c for c in {t} if c != {t})",
    ),
    "o": (
        *("Tally({i})", "copy.copy({o})", "copy.deepcopy({o})", "replace({o}, count={k})"),
        *("({o} if {b} else {o})", "max({o}, {o})", "[{o}, {o}][{k}]", "{o}.note({k})"),
        *("Tally({k}, {o}.items)", "Tally({k}, {l})", "min({o}, {o}, key=lambda c: c.count)"),
    ),
}
_CHANGES = {
    "i": ("@ += {k}",),
    "f": ("@ -= {f}",),
    "n": ("@ += {n}", "@ /= {f}"),
    "h": ("@ ^= @ << 13;; @ &= MASK", "@ *= GOLDEN;; @ += {i};; @ %= MODULUS"),
    "a": (
        *("@ += {a}", "@ *= {k}", "@ -= {u}", "@[{k}] = {n}", "@[{k}] += {k}", "@[1:] = {a}[:2]"),
        *("@[@ > {f}] = {k}", "@ = np.maximum(@, {u})", "@.fill({k})", "v.singles = @"),
    ),
    "m": (
        "@[{k}] = {a}",
        "@[{k}][{k}] += {f}",
        "@[:, {k}] *= {k}",
        "for line in @:;;     line += {k}",
    ),
    "w": ("@ *= {k}", "@[{k}] = {k}", "@[{k} :] += 1"),
    "l": (
        *("@.append({i})", "@.pop()", "@[{k}] = {i}", "@.sort()", "@.extend({l})", "@.reverse()"),
        *(
            "@.insert({k}, {k})",
            "@.remove({k})",
            "del @[{k}]",
            "heapq.heappush(@, {k})",
            "@ += {l}",
        ),
    ),
    "s": ("@.add({k})", "@.discard({k})", "@.remove({k})", "@ |= {s}", "@.update({l})", "@ -= {s}"),
    "d": (
        *("@[{k}] = {k}", "@[{k}] += 1", "del @[{k}]", "@.pop({k}, 0)", "@.setdefault({k}, {k})"),
        *("@.update({d})", "@.popitem()"),
    ),
    "q": ("@.append({k})", "@.appendleft({k})", "@.popleft()", "@.pop()", "@.rotate({k})"),
    "t": ("@ += {t}", "@ *= {k} % 3", "for c in {t}[:3]:;;     @ = c + @"),
    "o": (
        *("@.count += {i}", "@.count = {i}", "@.bump({k})", "@.note({k})", "@.items.pop()"),
        *("@.items = {o}.items", "@.items += [{k}]", "@.count, {o}.count = {k}, @.count"),
        "for each in [@, {o}]:;;     each.count += 1",
    ),
}
_SHOWN = {
    "h": "v.bits = @",
    **dict.fromkeys("lq", "return digest(@)"),
    "s": "return sum(digest((c, c)) ** 2 for c in @)",
    "d": "return digest(@) - 7 * digest(@.values())",
    "t": "return digest(map(ord, @))",
    "o": "return digest(@.items) ^ @.count",
}
_CAUGHT = ("ZeroDivisionError", "LookupError", "(ValueError, IndexError)", "Exception", "KeyError")
_THEMES = ("ifn", "ifna", "fnam", "naw", "ih", "il", "ilsd", "idq", "ilw", "ifd", "it", "io")
_HOLE = re.compile(r"\{([a-z])\}")


class Writer:
    def __init__(self, rng, kinds):
        self.rng, self.kinds, self.defined = rng, kinds, {}
        self.touched = []

    def expression(self, kind, depth):
        rng = self.rng
        if depth > 0 and rng.random() < 0.7:
            near = [
                form for form in _FORMS[kind] if set(_HOLE.findall(form)) <= {*self.kinds, *"bkuif"}
            ]
            return self.filled(rng.choice(near or _FORMS[kind]), depth - 1)
        own = self.defined.get(kind)
        return rng.choice(own if own and rng.random() < 0.7 else _LEAVES[kind])

    def filled(self, form, depth=1):
        return _HOLE.sub(lambda hole: self.expression(hole[1], depth), form)

    def block(self, depth, in_loop=False):
        lines = [
            line
            for _ in range(self.rng.choice((1, 1, 2)))
            for line in self.statement(depth, in_loop)
        ]
        return [f"    {line}" for line in lines]

    def statement(self, depth, in_loop):
        rng, kind = self.rng, self.rng.choice(self.kinds + self.kinds[1:])
        name, dice = rng.choice(self.defined[kind]), rng.random()
        self.touched.append(kind)
        if depth and dice < 0.4:
            return self.compound(depth - 1, in_loop)
        if in_loop and dice > 0.9:
            return [self.filled("if {b}:"), f"    {rng.choice(('break', 'continue'))}"]
        if dice < 0.65:
            return [f"{name} = {self.expression(kind, 2)}"]
        return self.filled(rng.choice(_CHANGES[kind]).replace("@", name, -1)).split(";; ")

    def compound(self, depth, in_loop):
        rng, dice = self.rng, self.rng.random()
        if dice < 0.3:
            otherwise = ["else:", *self.block(depth, in_loop)] * (rng.random() < 0.5)
            return [self.filled("if {b}:"), *self.block(depth, in_loop), *otherwise]
        if dice < 0.6:
            head = rng.choice(("for _ in range(v.id % 3):", "for edge in v.out_edges:"))
            return [head, *self.block(depth, True)]
        lines = ["try:", *self.block(depth, in_loop)]
        lines += [f"except {rng.choice(_CAUGHT)}:", *self.block(0, in_loop), "    v.small += 1"]
        lines += ["    raise"] * (rng.random() < 0.15)
        for clause in ("else:", "finally:"):
            lines += [clause, *self.block(0)] if rng.random() < 0.25 else []
        return lines


def random_snippet(rng):
    writer, lines = Writer(rng, rng.choice(_THEMES)), []
    for kind in writer.kinds:
        for name in VARIABLES[kind][: rng.choice((1, 1, 2))]:
            lines.append(f"{name} = {writer.expression(kind, 0)}")
            writer.defined.setdefault(kind, []).append(name)
    for depth in rng.choice(((0,), (1,), (1,), (0, 0), (0, 1), (1, 0), (2,))):
        lines += writer.statement(depth, False)
    kind = rng.choice(writer.touched[-2:])
    shown = _SHOWN.get(kind, "return @").replace("@", rng.choice(writer.defined[kind]))
    return "\n".join([*lines, shown])
