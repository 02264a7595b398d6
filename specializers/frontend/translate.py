"""From a program and one run's inputs to a kernel. A repeat only re-reads what was captured."""

import ast
from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from weakref import WeakKeyDictionary

from specializers.columns import Column, texts_in
from specializers.containers.packer import PACKER
from specializers.frontend.arrays.entrance import NumPy
from specializers.frontend.containers import copies, declared, keeping
from specializers.frontend.context import ClassWanted, Context, IntWanted
from specializers.frontend.edges.schema import NO_EDGE_DATA, EdgeSchema
from specializers.frontend.model.boxes import BoxWanted, boxed, unboxed
from specializers.frontend.model.families import Census, Home, Restart
from specializers.frontend.model.flow import MAX_OPTIONS
from specializers.frontend.model.joins import word_of
from specializers.frontend.model.values import (
    INBOX,
    STEP,
    VERTEX_SELF,
    Static,
    Text,
    Value,
    Variable,
)
from specializers.frontend.outside import captures
from specializers.frontend.outside.captures import FUNCTION, PARAMETERS, Captures, Read
from specializers.frontend.outside.source import source_of
from specializers.frontend.records.crossing import Crossing
from specializers.frontend.records.fields import kernel_fields
from specializers.frontend.records.inference import NEVER, type_given
from specializers.frontend.records.instances import check_class
from specializers.frontend.records.layouts import Texts, leaves_of
from specializers.frontend.records.messages import ADVICE, UNKNOWABLE, MessageType, check_blurring
from specializers.frontend.records.packing import Place
from specializers.frontend.syntax import expressions, functions, statements
from specializers.frontend.syntax.handling import Exits
from specializers.frontend.syntax.survey import together
from specializers.frontend.tidy import rename, tidy
from specializers.interface import ProgramSpec, Request, SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Kernel
from specializers.ir.walk import walk
from specializers.threads.frozen import frozen
from specializers.valuetypes import (
    FLOAT,
    INT,
    NOTHING,
    ContainerType,
    EnumType,
    RecordType,
    TextType,
    Type,
    is_numeric,
    read_type,
    within,
)

_KEPT_PER_PROGRAM = 32
_MAX_PASSES = 32
_MAX_RESTARTS = 64


@dataclass
class Translation:
    kernel: Kernel
    captured: dict[str, object]
    """This run's value for each of the kernel's captures."""
    crossing: Crossing | None
    """None where the fields and messages are as the kernel has them."""


@frozen
class _Memo:
    """It refers to no function, so it keeps no program alive."""

    setting: object
    reads: Sequence[Read]
    kernel: Kernel
    places: Mapping[str, int]
    held: Mapping[str, ContainerType]
    """The captures that are containers."""
    crossing: Crossing | None
    blurred: Type | None
    """The type of the messages, if some of those that were seen are converted to it."""


_memos: WeakKeyDictionary[ProgramSpec, list[_Memo]] = WeakKeyDictionary()


def translate(
    spec: ProgramSpec,
    request: Request,
    directed: bool,
    weight: str | None,
    edges: EdgeSchema = NO_EDGE_DATA,
) -> Translation:
    """Raises SpecializeError for a program outside the compiled subset."""
    given = request.first_messages
    seen = type_given(given, spec) if given is not None and not spec.message else NEVER
    texts = () if spec.has_only_numbers else _texts_given(spec, request)
    code = spec.function.__code__
    setting = (directed, weight, edges, seen, texts, id(code), code)
    memos = _memos.setdefault(spec, [])
    for memo in list(memos):
        if memo.setting == setting and (
            found := captures.replay(memo.reads, spec, request.parameters)
        ):
            break
    else:
        attempt = partial(_with_boxes, spec, request, seen, texts, directed, weight, edges)
        try:
            ctx, body = attempt()
            memo, found = _finish(ctx, body, setting), ctx.captures.found
        except RecursionError:
            raise SpecializeError("the program is nested too deeply; split it up") from None
        except SpecializeError as error:
            obstacles: list[SpecializeError] = []
            with suppress(Exception):  # Past an obstacle, translation is on unsure ground.
                attempt(obstacles)
            raise together(error, obstacles) from None
        memos[:] = [memo, *memos[: _KEPT_PER_PROGRAM - 1]]
    if memo.blurred:
        for message in given or ():
            check_blurring(message, memo.blurred)
    types, crossing = memo.kernel.captures, memo.crossing and memo.crossing.anew()
    values = {
        name: crossing.handle(found[at], memo.held[name])
        if crossing and name in memo.held
        else captures.export(found[at], types[name])
        for name, at in memo.places.items()
    }
    if crossing:
        values[PACKER] = crossing.packer
    return Translation(memo.kernel, values, crossing)


class _Translator(Context):
    def evaluate(self, node: ast.expr) -> Value:
        return expressions.evaluate(self, node)

    def condition(self, node: ast.expr) -> Expr:
        return expressions.condition(self, node)

    def assign(self, target: ast.expr, value: Value) -> None:
        statements.assign(self, target, value)

    def call(self, callee: Value, args: Sequence[Value], named: Mapping[str, Value]) -> Value:
        return functions.call(self, callee, args, named)

    def run(self, body: Sequence[ast.stmt], end: str) -> Value:
        return statements.run_helper(self, body, Exits(end))

    def finished(self) -> ir.Body:
        body = tidy(self.path.statements, self.flags, self.is_mask)
        self.census.aliases.check_readings(body)
        return body

    def is_mask(self, value: Expr) -> bool:
        """Whether it is an int that is known not to be negative."""
        if isinstance(value, ir.Capture):
            place = self.captures.places[value.name]
            return self.captures.read(captures.sign_of, place, None, "sign") == Text("+")
        return word_of(value) is not None

    def adopted(self, value: Value, home: Home) -> Value:
        return declared.adopted(self, value, home)

    def handle_for(self, value: Value, kind: ContainerType, place: Place) -> Expr | None:
        return keeping.handle_for(self, value, kind, place)

    def run_program(self, parameters: Mapping[str, object]) -> None:
        function, self.numpy = self.spec.function, NumPy(self)
        source = source_of(function)
        node = source.node
        self.scope = functions.open_scope(self, node, source, Static(FUNCTION, function))
        given: list[Value] = [VERTEX_SELF, INBOX, *([STEP] if self.spec.takes_step else [])]
        names = [
            each.arg for each in (*node.args.posonlyargs, *node.args.args, *node.args.kwonlyargs)
        ]
        with self.at(node):
            own = names[len(given) :]
            if node.args.vararg or node.args.kwarg or set(own) - parameters.keys():
                self.refuse("a compiled program names each of its parameters, without * or **")
            given += (self.captures.read(captures.item_of, PARAMETERS, name, name) for name in own)
            if self.census.copies_mail:
                given[1] = copies.own_mail(self)
            for name, value in zip(names, given, strict=True):
                self.bind(Variable(self.scope.number, name), value)
        body = (
            node.body
            if isinstance(node, ast.FunctionDef)
            else [ast.copy_location(ast.Expr(node.body), node.body)]
        )
        self.follow(lambda: statements.execute(self, body, Exits()), self.path)


def _with_boxes(
    spec: ProgramSpec,
    request: Request,
    seen: Type,
    texts: Texts,
    directed: bool,
    weight: str | None,
    edges: EdgeSchema,
    obstacles: list[SpecializeError] | None = None,
) -> tuple[_Translator, ir.Body]:
    """Translate until each class whose attributes are assigned to has its box."""
    classes: frozenset[type] = frozenset()
    while True:
        fields = {name: boxed(kind, classes) for name, kind in spec.fields.items()}
        own = replace(spec, fields=fields, message=spec.message and boxed(spec.message, classes))
        first = MessageType(own.message, boxed(seen, classes), texts, boxed=classes)
        try:
            return _translated(own, request, first, directed, weight, edges, obstacles)
        except BoxWanted as wanted:
            classes |= {wanted.kind}
        except SpecializeError:
            if len(texts) <= MAX_OPTIONS or str in classes:
                raise
            classes |= {str}  # They may be too many to tell apart by cases.


def _translated(
    spec: ProgramSpec,
    request: Request,
    first: MessageType,
    directed: bool,
    weight: str | None,
    edges: EdgeSchema,
    obstacles: list[SpecializeError] | None = None,
) -> tuple[_Translator, ir.Body]:
    """Given a list for `obstacles`, it goes on past them."""
    shared = Captures(spec, request.parameters)

    lengths: dict[Hashable, set[int]] = {}

    def one_pass(message: MessageType) -> _Translator:
        """Translate until nothing more is learned of the containers."""
        census = Census(lengths)
        for _ in range(_MAX_RESTARTS):
            ctx = _Translator(spec, shared, message, directed, weight, census)
            ctx.edge_schema, ctx.obstacles, known = edges, obstacles, census.revision
            if obstacles:
                obstacles.clear()
            try:
                ctx.run_program(request.parameters)
            except Restart:
                continue
            except SpecializeError:
                if census.revision == known:
                    raise
            if census.revision == known:
                return ctx
        raise SpecializeError("the items of the program's containers have no one type")

    def settled(message: MessageType) -> _Translator:
        """Translate until the type of what is received covers all that is sent."""
        for _ in range(_MAX_PASSES):
            ctx = one_pass(message)
            if (message := message.after(ctx.journal)) == ctx.message:
                return ctx
        raise SpecializeError(f"the messages have no one type; {ADVICE}")

    def needs_ints(ctx: _Translator) -> bool:
        return IntWanted in map(type, ctx.journal) and ctx.message.widens_to_float

    def could_tell(ctx: _Translator) -> bool:
        return ClassWanted in map(type, ctx.journal) and ctx.message.is_blurred

    ctx = settled(first)
    if needs_ints(ctx) and not could_tell(ctx):
        # The floats may be stand-ins that are never sent, as in `min(inbox, default=inf)`.
        ctx = settled(ctx.message.as_ints().including(first.seen))
    body = ctx.finished()
    if needs_ints(ctx) or could_tell(ctx) or UNKNOWABLE in walk(body):
        ctx = settled(replace(first, numbers="exact"))
        body = ctx.finished()
    return ctx, body


def _texts_given(spec: ProgramSpec, request: Request) -> Texts:
    """The strings that a run starts with, in what is declared `str`."""
    columns = [given for given in request.initial.values() if isinstance(given, Column)]
    if spec.message and TextType() in within(spec.message):
        columns.append(Column.of(spec.message, request.first_messages or ()))
    return texts_in(columns) if columns else ()


def _finish(ctx: _Translator, body: ir.Body, setting: object) -> _Memo:
    given = (*ctx.spec.fields.values(), *ctx.captures.held.values(), ctx.message.carried or NOTHING)
    for part in (part for kind in given for part in within(kind)):
        if isinstance(part, RecordType | EnumType):
            check_class(ctx, part.maker)
    used = [
        n.name if isinstance(n, ir.Capture) else n.array
        for n in walk(body)
        if isinstance(n, ir.Capture | ir.Element | ir.Extent | ir.Address)
    ]
    body, plain = rename(body)
    message = ctx.message.stored
    variables: dict[str, Type] = {}
    for node in walk(body):
        match node:
            case ir.Assign():
                variables[node.name] = node.value.type
            case ir.ForRange() | ir.DrawRandom():
                variables[node.name] = INT if isinstance(node, ir.ForRange) else FLOAT
            case ir.ForInbox() if message:
                variables[node.name] = read_type(message)
    kernel = Kernel(
        name=ctx.spec.function.__name__,
        body=body,
        fields=kernel_fields(ctx.spec.fields),
        totals=ctx.spec.totals,
        message=message,
        locals=variables,
        captures={plain(name): ctx.captures.types[name] for name in used},
        directed=ctx.directed,
        weight=ctx.weight,
        attributes=dict(ctx.edge_schema.attributes),
        edge_fields=kernel_fields(ctx.spec.edge_fields),
        holders=tuple(
            name + leaf.path
            for name, kind in ctx.spec.fields.items()
            for leaf in leaves_of(kind)
            if isinstance(leaf.type, ContainerType)
        ),
        held=frozenset(
            part
            for kind in (*ctx.spec.fields.values(), ctx.message.carried or NOTHING)
            for part in within(kind)
            if isinstance(part, ContainerType)
        ),
    )
    places = {plain(name): ctx.captures.places[name] for name in used}
    carried, crossing = ctx.message.carried, None
    held = {plain(name): ctx.captures.held[name] for name in used if name in ctx.captures.held}
    row = None if ctx.message.emitted == NEVER else ctx.message.emitted
    if held or row or carried != message or not all(map(is_numeric, ctx.spec.fields.values())):
        crossing = Crossing(
            ctx.spec.fields, carried, ctx.message.texts, tuple(ctx.census.flavours), row
        )
    blurred = unboxed(carried) if carried and ctx.message.is_blurred else None
    return _Memo(setting, ctx.captures.reads, kernel, places, held, crossing, blurred)
