"""From a program and one run's inputs to a kernel. A repeat only re-reads what was captured."""

import ast
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from specializers.frontend.context import Context, IntWanted
from specializers.frontend.model.families import Census, Restart
from specializers.frontend.model.messages import (
    ADVICE,
    NO_KINDS,
    UNKNOWABLE,
    MessageType,
    Sent,
    check_widening,
    kinds_given,
)
from specializers.frontend.model.values import INBOX, STEP, VERTEX_SELF, Static, Value, Variable
from specializers.frontend.outside import captures
from specializers.frontend.outside.captures import FUNCTION, PARAMETERS, Captures, Read
from specializers.frontend.outside.source import source_of
from specializers.frontend.syntax import expressions, functions, statements
from specializers.frontend.tidy import rename, tidy
from specializers.interface import ProgramSpec, Request, SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.nodes import Expr, Kernel
from specializers.ir.walk import walk
from specializers.valuetypes import FLOAT, INT, Type, is_numeric, is_plain, read_type

_KEPT_PER_PROGRAM = 32
_MAX_PASSES = 16
_MAX_RESTARTS = 64


@dataclass(frozen=True)
class Translation:
    kernel: Kernel
    captured: dict[str, object]
    """This run's value for each of the kernel's captures."""


@dataclass(frozen=True)
class _Memo:
    """It refers to no function, so it keeps no program alive."""

    setting: object
    reads: Sequence[Read]
    kernel: Kernel
    places: Mapping[str, int]


_memos: WeakKeyDictionary[ProgramSpec, list[_Memo]] = WeakKeyDictionary()


def translate(
    spec: ProgramSpec, request: Request, directed: bool, weight: str | None
) -> Translation:
    """Raises SpecializeError for a program outside the compiled subset."""
    for name, kind in spec.fields.items():
        if not is_numeric(kind):
            raise SpecializeError(f"the field {name} is a {kind}, which does not compile")
    if spec.message and not is_plain(spec.message):
        raise SpecializeError(f"messages declared as {spec.message} do not compile")
    given = request.first_messages
    kinds = kinds_given(given, spec) if given is not None and not spec.message else NO_KINDS
    names = frozenset(getattr(kind, "_fields", ()) for kind in set(map(type, given or ())))
    code = spec.function.__code__
    setting = (directed, weight, kinds, names, id(code), code)
    memos = _memos.setdefault(spec, [])
    for memo in list(memos):
        if memo.setting == setting and (
            found := captures.replay(memo.reads, spec, request.parameters)
        ):
            break
    else:
        try:
            first = MessageType(spec.message, kinds, names=names)
            ctx = _translated(spec, request, first, directed, weight)
            memo, found = _finish(ctx, setting), ctx.captures.found
        except RecursionError:
            raise SpecializeError("the program is nested too deeply; split it up") from None
        memos[:] = [memo, *memos[: _KEPT_PER_PROGRAM - 1]]
    if given is not None and not spec.message and memo.kernel.message:
        check_widening(given, kinds, memo.kernel.message)
    types = memo.kernel.captures
    values = {name: captures.export(found[at], types[name]) for name, at in memo.places.items()}
    return Translation(memo.kernel, values)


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
        return statements.run_helper(self, body, statements.Exits(end))

    def run_program(self, parameters: Mapping[str, object]) -> None:
        function = self.spec.function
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
            for name, value in zip(names, given, strict=True):
                self.bind(Variable(self.scope.number, name), value)
        body = (
            node.body
            if isinstance(node, ast.FunctionDef)
            else [ast.copy_location(ast.Expr(node.body), node.body)]
        )
        self.follow(lambda: statements.execute(self, body, statements.Exits()), self.path)


def _translated(
    spec: ProgramSpec, request: Request, first: MessageType, directed: bool, weight: str | None
) -> _Translator:
    shared = Captures(spec, request.parameters)

    lengths: dict[Hashable, set[int]] = {}

    def one_pass(message: MessageType) -> _Translator:
        """Translate until nothing more is learned of the containers."""
        census = Census(lengths)
        for _ in range(_MAX_RESTARTS):
            ctx = _Translator(spec, shared, message, directed, weight, census)
            known = census.revision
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
            for entry in ctx.journal:
                if isinstance(entry, Sent):
                    message = message.after(entry)
            if message == ctx.message:
                return ctx
        raise SpecializeError(f"the messages have no one type; {ADVICE}")

    def is_faithful(ctx: _Translator) -> bool:
        return not (ctx.message.widens_to_float and IntWanted in map(type, ctx.journal))

    ctx = settled(first)
    if not is_faithful(ctx):
        # The floats may be stand-ins that are never sent, as in `min(inbox, default=inf)`.
        ctx = settled(ctx.message.as_ints().including(first.kinds))
    if not is_faithful(ctx):
        raise SpecializeError(
            f"some messages are ints and some floats, and the program needs an int; {ADVICE}",
            next(entry.span for entry in ctx.journal if isinstance(entry, IntWanted)),
        )
    return ctx


def _finish(ctx: _Translator, setting: object) -> _Memo:
    body = tidy(ctx.path.statements, ctx.flags)
    for node in walk(body):
        if node == UNKNOWABLE:
            raise SpecializeError(
                f"the messages have two types, and this would tell them apart; {ADVICE}", node.span
            )
    used = [
        n.name if isinstance(n, ir.Capture) else n.array
        for n in walk(body)
        if isinstance(n, ir.Capture | ir.Element | ir.Extent)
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
        fields=ctx.spec.fields,
        totals=ctx.spec.totals,
        message=message,
        locals=variables,
        captures={plain(name): ctx.captures.types[name] for name in used},
        directed=ctx.directed,
        weight=ctx.weight,
    )
    places = {plain(name): ctx.captures.places[name] for name in used}
    return _Memo(setting, ctx.captures.reads, kernel, places)
