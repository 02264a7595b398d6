"""Making containers, and reading and writing their entries by position."""

from collections.abc import Sequence
from functools import partial

from specializers.containers.headers import DESCRIBED_WORDS, HANDLE, WIDTH_MASK, form_of
from specializers.frontend.containers.columns import Column, Inferred, Leaf, leaf_of
from specializers.frontend.containers.declared import Declared
from specializers.frontend.containers.iteration import each, each_number
from specializers.frontend.containers.kinds import KINDS, Kind, Visit
from specializers.frontend.containers.sequences import calculate, length
from specializers.frontend.context import Context
from specializers.frontend.model import build
from specializers.frontend.model.build import ONE, ZERO, const, look
from specializers.frontend.model.families import Family
from specializers.frontend.model.values import NONE, Container, Items, Range, Value
from specializers.frontend.scalars.coercions import expression
from specializers.frontend.scalars.comparisons import compare
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr
from specializers.valuetypes import INT, parts_of


class Layout:
    """An entry has the leaves that tell keys apart, the other leaves of the key, and the value."""

    def __init__(self, ctx: Context, kind: Kind, family: Family) -> None:
        self.kind = kind
        self.columns: Sequence[Column]
        if family.declared:
            self.columns = [Declared(ctx, part, family) for part in parts_of(family.declared[0])]
        else:
            samples = family.samples[: kind.columns]
            self.columns = [Inferred(ctx, each, partial(built, ctx)) for each in samples]

    def groups(self) -> tuple[list[Leaf], list[Leaf], list[Leaf]]:
        first, last = list(self.columns[0].leaves), list(self.columns[-1].leaves)
        if not self.kind.is_table:
            return [], [], first or [leaf_of(INT)]
        key = [leaf for leaf in first if leaf.counts] or [leaf_of(INT)]
        return key, [leaf for leaf in first if not leaf.counts], last * (len(self.columns) - 1)

    @property
    def width(self) -> Expr:
        return const(sum(leaf.width for group in self.groups() for leaf in group))

    def form(self, ctx: Context, flavour: int) -> Expr:
        key, aside, value = self.groups()
        kinds = [leaf.kind for leaf in (*key, *aside, *value) for _ in range(leaf.width)]
        keys = sum(leaf.width for leaf in key)
        if HANDLE in kinds[DESCRIBED_WORDS:] or keys > DESCRIBED_WORDS or len(kinds) > WIDTH_MASK:
            ctx.refuse(f"the keys or items of {self.kind} have too many parts to compile")
        return const(form_of(kinds, keys, flavour, ordered=len(self.columns) == 2))

    def firsts(self, column: int) -> list[int]:
        """For each leaf of a column, the number of words before it."""
        key, aside, _ = (sum(leaf.width for leaf in group) for group in self.groups())
        starts = {True: 0, False: key}
        found, following = [], key + aside
        for leaf in self.columns[column].leaves:
            if self.kind.is_table and not column:
                found.append(starts[leaf.counts])
                starts[leaf.counts] += leaf.width
            else:
                found.append(following)
                following += leaf.width
        return found


def layout_of(ctx: Context, owner: Container) -> Layout:
    return Layout(ctx, owner.kind, owner.family)


def packed_words(words: Sequence[Expr]) -> Expr:
    """An entry has a word even if its shape says all."""
    return build.pack(*(words or [ZERO]))


def new(ctx: Context, kind: Kind, family: Family | None = None, flavour: int = 0) -> Container:
    family = family or ctx.census.family_at(ctx.site(kind))
    ctx.census.learn(family.root.flavours, flavour)
    handle = ir.Local(INT, ctx.name(kind.maker.__name__.lower()))
    form = Layout(ctx, kind, family.root).form(ctx, flavour)
    ctx.emit(ir.Assign(handle.name, look("new_container", form)))
    return Container(handle, frozenset({family}), kind)


def collect(
    ctx: Context, kind: Kind, iterable: Value, family: Family | None = None, flavour: int = 0
) -> Container:
    iterable = ctx.settle(iterable)
    made = new(ctx, kind, family, flavour)
    add_all(ctx, made, iterable)
    return made


def add_all(ctx: Context, made: Container, iterable: Value) -> None:
    each(ctx, iterable, partial(made.kind.add, ctx, made))


def built(ctx: Context, value: Value) -> Container:
    """A list or tuple that is known by its items, as a container."""
    if isinstance(value, Container):
        return value
    if isinstance(value, Items) and value.origin:
        value.origin.note("built")
        return collect(ctx, KINDS[list], value, value.origin)
    return collect(ctx, KINDS[list if isinstance(value, Items) and value.is_list else tuple], value)


def made_here(ctx: Context, value: Value) -> Value:
    """The value of an expression that can make a list. It is built only if it must be."""
    if not isinstance(value, Items) or not value.is_list or value.origin:
        return value
    family = ctx.census.family_at(ctx.site("display"))
    if value.items and "built" not in family.root.traits:
        return Items(value.items, is_list=True, origin=family)
    return collect(ctx, KINDS[list], value, family)


def held(ctx: Context, owner: Container) -> Container:
    """The same container whatever is assigned from here on."""
    return Container(ctx.pin_leaf(owner.handle), owner.families, owner.kind)


def changing(ctx: Context, owner: Value) -> Container:
    """Call this before the program changes a container that it may have used."""
    owner = built(ctx, owner)
    family = owner.family
    family.note("changed")
    if "message" in family.traits:
        ctx.census.copy_mail()
    if "outside" in family.traits:
        ctx.refuse(
            f"this may change {owner.kind} from outside the program, but vertices run in parallel; "
            "change a copy, or keep it in a field"
        )
    ctx.journal.append(family)
    if "sent" in family.traits:
        ctx.emit(ir.Change("forget_copies", ()))
    return owner


def change(ctx: Context, owner: Container, name: str, *operands: Expr) -> None:
    lasts = {"field", "changed"} <= owner.family.traits
    ctx.emit(ir.Change(name, (owner.handle, *operands), lasts))


def read(ctx: Context, owner: Container, position: Expr, column: int = 0) -> Value:
    """What the entry at a position that exists has in one column."""
    layout = layout_of(ctx, owner)
    chosen = layout.columns[column]
    if chosen.shape is None:
        ctx.settle(position)
        ctx.fail(IndexError, "list index out of range")
    if len(chosen.leaves) != 1 or build.can_raise(position):
        position = ctx.pin_leaf(position)
    operands = (owner.handle, position, layout.width)
    stored = [
        ir.Look(leaf.type, "read_entry", (*operands, const(first), build.zero(leaf.type)))
        for leaf, first in zip(chosen.leaves, layout.firsts(column), strict=True)
    ]
    return chosen.decode(ctx, stored)


def is_never_filled(ctx: Context, owner: Container) -> bool:
    return layout_of(ctx, owner).columns[0].shape is None


def gapless_length(ctx: Context, owner: Container) -> Expr:
    if "gaps" in owner.family.traits:
        return ctx.pin_leaf(look("gapless_length", owner.handle))
    return length(ctx, owner)


def each_position(
    ctx: Context, owner: Container, visit: Visit, backwards: bool, complaint: str
) -> None:
    """Visit the positions of a container that must keep its size meanwhile."""
    owner.survey()
    if is_never_filled(ctx, owner):
        return
    site, mark = ctx.site("loop"), len(ctx.journal)
    count = ctx.pin_leaf(gapless_length(ctx, owner))
    stamp = look("stamp_of", owner.handle)
    before = ctx.pin_leaf(stamp)

    def step(position: Value) -> Value:
        visit(position)
        if site in ctx.census.upset:
            same_size = compare(ctx, "eq", length(ctx, owner), count)
            same = build.both(same_size, compare(ctx, "eq", stamp, before))
            ctx.require(same, RuntimeError, complaint)
        return NONE

    last = calculate(ctx, "sub", count, ONE)
    places = Range(last, const(-1), const(-1)) if backwards else Range(ZERO, count, ONE)
    each_number(ctx, places, step)
    note_if_upset(ctx, owner, site, mark)


def note_if_upset(ctx: Context, owner: Container, site: object, mark: int) -> None:
    changed = (entry.root for entry in ctx.journal[mark:] if isinstance(entry, Family))
    if owner.family in changed:
        ctx.census.learn(ctx.census.upset, site)


def read_at(ctx: Context, owner: Container, position: Value, column: int = 0) -> Value:
    return ctx.pin(read(ctx, owner, expression(position), column))
