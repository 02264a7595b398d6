"""The classes and displays that make containers, and operands of unknown number."""

import ast
import copy
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Sequence

from specializers.frontend.containers import (
    copies,
    deques,
    dicts,
    entries,
    lists,
    sets,
    sorting,
    strings,
)
from specializers.frontend.containers.flavours import flavour_for
from specializers.frontend.containers.iteration import has_fixed_length, unrolled
from specializers.frontend.containers.kinds import Handler, Kind, characters
from specializers.frontend.containers.sequences import truth
from specializers.frontend.context import Context
from specializers.frontend.library import for_iterators
from specializers.frontend.model.build import const
from specializers.frontend.model.classes import python_class
from specializers.frontend.model.forms import blank
from specializers.frontend.model.values import (
    NONE,
    Container,
    Items,
    Maybe,
    Spread,
    Symbol,
    Text,
    Value,
    tuple_items,
)
from specializers.frontend.scalars.coercions import is_scalar, literal_value

_LENGTHS_THAT_GROW = 3


def tuple_(ctx: Context, iterable: Value | None = None, /) -> Value:
    if isinstance(iterable, Maybe):
        return ctx.cases(iterable, lambda case: tuple_(ctx, case))
    if isinstance(iterable, Container) and iterable.kind is lists.TUPLE:
        return iterable
    if iterable and not has_fixed_length(ctx, iterable):
        return entries.collect(ctx, lists.TUPLE, iterable)
    return Items(tuple(unrolled(ctx, iterable)) if iterable else ())


def perhaps_growing(ctx: Context, value: Value) -> Value:
    """A tuple or string joined from others has no fixed length if it keeps coming out longer."""
    if isinstance(value, Maybe) and (
        tuple_items(value.value) is not None or python_class(value.value) is str
    ):
        return ctx.cases(value, lambda case: perhaps_growing(ctx, case))
    if isinstance(value, Text | Symbol) and python_class(value) is str:
        longest = max(map(len, [value.template] if isinstance(value, Text) else value.options))
        return characters(ctx, value) if _keeps_growing(ctx, longest) else value
    items = value.items if isinstance(value, Items) and not value.is_list else None
    if not items or not all(
        blank(item) == blank(items[0]) or (is_scalar(item) and is_scalar(items[0]))
        for item in items
    ):
        return value
    return entries.built(ctx, value) if _keeps_growing(ctx, len(items)) else value


def _keeps_growing(ctx: Context, length: int) -> bool:
    lengths = ctx.census.lengths.setdefault(ctx.trail, set())
    if len(lengths) < _LENGTHS_THAT_GROW:
        ctx.census.learn(lengths, length)
    return len(lengths) == _LENGTHS_THAT_GROW


def display(ctx: Context, kind: Kind, parts: Sequence[ast.expr]) -> Container:
    """A starred part is read to its end before the next is evaluated."""
    made = entries.new(ctx, kind)
    for part in parts:
        if isinstance(part, ast.Starred):
            entries.add_all(ctx, made, ctx.evaluate(part.value))
        else:
            kind.add(ctx, made, ctx.evaluate(part))
    return made


def dict_display(ctx: Context, node: ast.Dict) -> Value:
    made = entries.new(ctx, dicts.DICT)
    for key, value in zip(node.keys, node.values, strict=True):
        if key is None:
            dicts.fill(ctx, made, ctx.evaluate(value))
        else:
            dicts.DICT.add(ctx, made, Items(tuple(ctx.evaluate_all([key, value]))))
    return made


def as_generator(node: ast.SetComp | ast.DictComp) -> ast.GeneratorExp:
    if isinstance(node, ast.SetComp):
        item = node.elt
    else:
        item = ast.copy_location(ast.Tuple([node.key, node.value], ast.Load()), node)
    return ast.copy_location(ast.GeneratorExp(item, node.generators), node)


def zip_spread(ctx: Context, rows: Value, strict: Value) -> Value:
    """`zip(*rows)`. Rows that are tuples of one length may have columns of unlike types."""
    assert isinstance(rows, Container)
    rows = entries.held(ctx, rows)
    row = tuple_items(entries.layout_of(ctx, rows).columns[0].shape or NONE)
    if row is None:
        return ctx.inline(for_iterators.zip_rows, strict, Spread(rows))

    def columns() -> Value:
        items = (ctx.inline(for_iterators.column, rows, const(at)) for at in range(len(row)))
        return Items(tuple(items))

    return ctx.branch(truth(ctx, rows), columns, lambda: Items(()))


def _defaultdict(ctx: Context, factory: Value = NONE, source: Value | None = None, /) -> Value:
    return dicts.merged(ctx, flavour_for(ctx, factory), *([source] if source else []))


def _is_written_as(ctx: Context, number: Value, literal: Value) -> Value:
    return const(literal_value(number) == literal_value(literal))


MAKERS: dict[object, Handler] = {
    ord: (strings.ord_,),
    chr: (strings.chr_,),
    list: (lists.list_,),
    tuple: (tuple_,),
    sorted: (sorting.sorted_,),
    set: (sets.set_, sets.SET),
    frozenset: (sets.set_, sets.FROZENSET),
    deque: (deques.deque_,),
    dict: (dicts.dict_,),
    dict.fromkeys: (dicts.fromkeys,),
    copy.copy: (copies.copy,),
    copy.deepcopy: (copies.deepcopy,),
    OrderedDict: (dicts.ordered_dict,),
    Counter: (dicts.counter,),
    defaultdict: (_defaultdict,),
    for_iterators.is_written_as: (_is_written_as,),
}
