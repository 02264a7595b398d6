"""Numba's tables of operations, asked directly. This is the only module that uses private names.

Users wait for every pass, and Numba's own are made for far more than kernels need. So `direct.py`
reads a kernel's syntax tree, and asks here for the type and the code of each operation in it.

If anything here fails, as it may with a new Numba, `entry.py` takes Numba's public path.
"""

import builtins
import importlib
import inspect
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, lru_cache
from typing import Any, NamedTuple

from llvmlite import binding
from numba.core import callconv, cgutils, compiler, errors, imputils, targetconfig, types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.cpython import mathimpl

from specializers.compiling.datatypes import FrameType, load_member
from specializers.compiling.lowering import Intrinsic
from specializers.compiling.settings import BOUNDS_CHECKS
from specializers.compiling.stand_ins import STAND_INS

_NEEDED = (
    *("core.optional", "cpython.builtins", "cpython.iterators", "cpython.numbers"),
    *("cpython.rangeobj", "cpython.slicing", "cpython.tupleobj", "np.arrayobj"),
)
_BUILTINS = {getattr(builtins, name): value for name, value in STAND_INS.items()}
_typing = cpu_target.typing_context


class Operation(NamedTuple):
    returns: Any
    takes: Sequence[Any]
    """The types to which the operands are cast first."""
    emit: Callable[[Any, Sequence[Any]], Any]
    """Given a builder and the operands."""


class _Target:
    shared: Any

    def refresh(self) -> None:
        self.shared.install_registry(imputils.builtin_registry)


@cache
def target() -> Any:
    """A copy of Numba's context that has loaded only what numbers need.

    Loading all of Numba's library takes longer than compiling five programs.
    """
    for name in _NEEDED:
        importlib.import_module(f"numba.{name}")
    shared = cpu_target.target_context
    shared.load_additional_registries = lambda: None  # Typing's tables would ask for it all.
    try:
        shared.refresh()
        shared.install_registry(mathimpl.registry)
        shared.refresh()
    finally:
        del shared.load_additional_registries
    own = shared.subtarget(enable_nrt=False, enable_boundscheck=BOUNDS_CHECKS)
    own.__class__ = type("Target", (_Target, type(own)), {})
    own.error_model, own.shared = callconv.create_error_model("numpy", own), shared
    return own


def built(fill: Callable[[Any], None]) -> Any:
    """The LLVM module that `fill` writes, with what Numba has compiled for it linked in."""
    with global_compiler_lock:
        try:
            return _built(fill)
        except (errors.NumbaError, NotImplementedError):
            cpu_target.target_context.refresh()  # The kernel may use a part that is not loaded.
            return _built(fill)


def _built(fill: Callable[[Any], None]) -> Any:
    written = target().create_module("kernel")
    with _noting_libraries() as libraries:
        fill(written)
    module = binding.parse_assembly(cgutils.normalize_ir_text(str(written)))
    module.verify()
    for library in libraries:
        module.link_in(library._get_module_for_linking(), preserve=True)
    return module


class _Libraries(dict[Any, None]):
    def add_linking_library(self, library: Any) -> None:
        self[library] = None


@contextmanager
def _noting_libraries() -> Iterator[_Libraries]:
    flags, libraries = compiler.Flags(), _Libraries()
    flags.nrt, flags.error_model, flags.boundscheck = False, "numpy", BOUNDS_CHECKS
    with targetconfig.ConfigStack().enter(flags), target().push_code_library(libraries):
        yield libraries


def type_of(constant: object) -> Any:
    plain = isinstance(constant, int | float | str)
    return _type_of_plain(constant) if plain else _typing.resolve_value_type(constant)


@lru_cache(maxsize=4096, typed=True)
def _type_of_plain(constant: object) -> Any:
    is_text = isinstance(constant, str)
    return types.literal(constant) if is_text else _typing.resolve_value_type(constant)


def unified(first: Any, second: Any) -> Any:
    """Either may be None, for a variable that has no value on that path."""
    if first is second or first is None or second is None:
        return second if first is None else first
    if (common := _typing.unify_pairs(first, second)) is None:
        raise errors.TypingError(f"a variable is both {first} and {second}")
    return common


def _remembered(find: Callable[..., Operation]) -> Callable[..., Operation]:
    """Numba's types are interned, and much slower to hash than their addresses."""
    known: dict[tuple[object, ...], tuple[Operation, object]] = {}

    def remembering(what: object, *given: Any) -> Operation:
        key = (what, *map(id, given))
        if key not in known:
            known[key] = find(what, *given), given
        return known[key][0]

    return remembering


@_remembered
def calling(function: Any, *given: Any) -> Operation:
    """An intrinsic, or a function or operator that Numba knows. A string names one of its own."""
    function = _BUILTINS.get(function, function)
    if isinstance(function, Intrinsic):
        return _intrinsic(function, given)
    callee = function if isinstance(function, str | types.Type) else type_of(function)
    signature = _typing.resolve_function_type(callee, given, {})
    if signature is None:
        raise errors.TypingError(f"{function} does not take {given}")
    return Operation(
        signature.return_type, signature.args, target().get_function(callee, signature)
    )


def _intrinsic(function: Intrinsic, given: Sequence[Any]) -> Operation:
    define, context = function.definition, target()
    found = define(_typing, *map(types.unliteral, given)) or define(_typing, *given)
    if not found:
        raise errors.TypingError(f"{function.__name__} does not take {given}")
    signature, emit = found
    takes, is_starred = signature.args, define.__code__.co_flags & inspect.CO_VARARGS
    named = len(takes) - 1

    def emitted(builder: Any, values: Sequence[Any]) -> Any:
        if is_starred:
            values = [*values[:named], builder.gathered(values[named:])]
        result = emit(context, builder, signature, values)
        return context.get_dummy_value() if result is None else result

    spread = (*takes[:named], *takes[named]) if is_starred else takes
    return Operation(signature.return_type, spread, emitted)


def member(name: str, frame: FrameType) -> Operation:
    def emit(builder: Any, values: Sequence[Any]) -> Any:
        return load_member(target(), builder, frame, values[0], name)

    return Operation(frame.members[name], [frame], emit)


@_remembered
def getting(name: str, owner: Any) -> Operation:
    if (kind := _typing.resolve_getattr(owner, name)) is None:
        raise errors.TypingError(f"{owner} has no {name}")
    context = target()
    get = context.get_getattr(owner, name)
    return Operation(kind, [owner], lambda builder, of: get(context, builder, owner, *of, name))


@_remembered
def setting(name: str, owner: Any, value: Any) -> Operation:
    if (signature := _typing.resolve_setattr(owner, name, value)) is None:
        raise errors.TypingError(f"{owner} has no {name}")
    return Operation(types.none, signature.args, target().get_setattr(name, signature))


def convention(given: Sequence[Any]) -> tuple[Any, Any, Any]:
    """The types of a function's status and its place for an exception, and what packs arguments.

    Numba's operations raise by filling the second argument and returning a status that is not 0.
    """
    function = target().call_conv.get_function_type(types.none, ())
    return function.return_type, function.args[1], target().get_arg_packer(given)
