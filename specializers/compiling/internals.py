"""Numba's passes, driven directly. This is the only module that uses Numba's private names.

Users wait for every pass, and Numba's own driver is made for far more than kernels need. Here a
kernel and its helpers are typed, lowered into one LLVM module, and no more: nothing is optimized,
assembled or wrapped for Python. There are no reference counts, so no variable is deleted. Kernels
have no `with`, closure, comprehension, recursion or array expression, so those passes are left out.

If anything here fails, as it may with a new Numba, `entry.py` takes Numba's public path.
"""

import builtins
import copy
import importlib
import inspect
from collections.abc import Callable
from functools import cache
from types import BuiltinFunctionType
from typing import Any, NamedTuple

from llvmlite import binding, ir
from numba.core import (
    analysis,
    bytecode,
    callconv,
    cgutils,
    compiler,
    errors,
    funcdesc,
    imputils,
    interpreter,
    ir_utils,
    lowering,
    rewrites,
    ssa,
    targetconfig,
    transforms,
    typed_passes,
    types,
)
from numba.core.compiler_lock import global_compiler_lock
from numba.core.datamodel import models, register_default
from numba.core.registry import cpu_target
from numba.core.typing import fold_arguments
from numba.cpython import mathimpl

from specializers.compiling.datatypes import FrameType
from specializers.compiling.lowering import WORD, Inline, Intrinsic, call
from specializers.compiling.settings import BOUNDS_CHECKS
from specializers.compiling.stand_ins import STAND_INS
from specializers.compiling.symbols import RAISED
from specializers.runtime.arrays.rows import RowBuilder

_NEEDED = (
    *("core.optional", "cpython.builtins", "cpython.iterators", "cpython.numbers"),
    *("cpython.rangeobj", "cpython.slicing", "cpython.tupleobj", "np.arrayobj"),
)
_ENTRY = "entry"
_BUILTINS = {getattr(builtins, name): value for name, value in STAND_INS.items()}


def lower_quickly(function: Any, args: tuple[Any, ...]) -> tuple[Any, str]:
    """An LLVM module, and the name of its C function `void (words*, i64, i64)`."""
    with global_compiler_lock:
        try:
            return _Unit(_contexts()).finish(function, args), _ENTRY
        except (errors.NumbaError, NotImplementedError):
            # The kernel may use a part of Numba that `_contexts` has not loaded.
            cpu_target.target_context.refresh()
            _contexts.cache_clear()
            return _Unit(_contexts()).finish(function, args), _ENTRY


class _Callee(types.Dummy, types.Callable):  # type: ignore[misc]
    """The type of an intrinsic or a helper, which needs no search through Numba's templates."""

    def __init__(self, callee: Intrinsic | Inline, unit: "_Unit | None") -> None:
        self.callee, self.unit = callee, unit
        self.emitters: dict[Any, Callable[..., Any]] = {}
        written = callee.definition if isinstance(callee, Intrinsic) else callee.function
        parameters = list(inspect.signature(written).parameters.values())
        self.parameters = inspect.Signature(parameters[isinstance(callee, Intrinsic) :])
        super().__init__(f"{callee.__name__}@{id(self)}")

    def get_call_type(self, typing: Any, args: Any, kws: Any) -> Any:
        plain = tuple(map(types.unliteral, args))
        named = {name: types.unliteral(kind) for name, kind in dict(kws).items()}
        if isinstance(self.callee, Intrinsic):
            define = self.callee.definition
            found = define(typing, *plain, **named) or define(typing, *args, **dict(kws))
        else:
            assert self.unit
            handlers = (_given, _omitted, _starred)
            given = fold_arguments(self.parameters, plain, named, *handlers)
            found = self.unit.typed(self.callee.function, tuple(given))
        if not found:
            return None
        signature, self.emitters[found[0].args] = found
        return signature.replace(pysig=self.parameters)

    def get_call_signatures(self) -> Any:
        return [], True

    def get_impl_key(self, signature: Any) -> Any:
        return self.emitters[signature.args]


class _Builtin(types.Function):  # type: ignore[misc]
    """One of Numba's functions or operators, which searches its templates once for each case."""

    def __init__(self, templates: Any) -> None:
        super().__init__(templates)
        self.answers: dict[Any, Any] = {}

    def get_call_type(self, typing: Any, args: Any, kws: Any) -> Any:
        question = _question(args, kws)
        if question not in self.answers:
            self.answers[question] = super().get_call_type(typing, args, kws)
        return self.answers[question]


register_default(_Callee)(register_default(_Builtin)(models.OpaqueModel))


def _question(args: Any, kws: Any) -> tuple[Any, ...]:
    """A constant index comes as a value, and a slice has no hash."""
    return *(arg if isinstance(arg, types.Type) else repr(arg) for arg in args), *dict(kws).items()


def _given(index: int, parameter: Any, kind: Any) -> Any:
    return kind


def _omitted(index: int, parameter: Any, default: Any) -> Any:
    return types.Omitted(default)


def _starred(index: int, parameter: Any, kinds: Any) -> Any:
    return types.StarArgTuple(kinds)


class _Contexts(NamedTuple):
    typing: Any
    target: Any


@cache
def _contexts() -> _Contexts:
    """Copies of Numba's contexts that load only what numbers need, and remember their answers.

    Loading all of Numba's library takes longer than compiling three programs.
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

    typing = copy.copy(cpu_target.typing_context)
    typing.__class__ = type("Typing", (_Typing, type(typing)), {})
    typing.answers, typing.functions = {}, {}
    target = shared.subtarget(enable_nrt=False, enable_boundscheck=BOUNDS_CHECKS)
    target.__class__ = type("Target", (_Target, type(target)), {})
    target.error_model = callconv.create_error_model("numpy", target)
    target.typing_context, target.found, target.shared = typing, {}, shared
    return _Contexts(typing, target)


class _Typing:
    answers: dict[Any, Any]
    functions: dict[Any, Any]
    unit: "_Unit"

    def resolve_value_type(self, value: Any) -> Any:
        if isinstance(value, Inline):
            if value not in self.unit.helpers:
                self.unit.helpers[value] = _Callee(value, self.unit)
            return self.unit.helpers[value]
        if not isinstance(value, Intrinsic | BuiltinFunctionType | type):
            return super().resolve_value_type(value)  # type: ignore[misc]
        value = _BUILTINS.get(value, value)
        if value not in self.functions:
            if isinstance(value, Intrinsic):
                kind = _Callee(value, None)
            elif type(kind := super().resolve_value_type(value)) is types.Function:  # type: ignore[misc]
                kind = _Builtin(kind.templates)
            self.functions[value] = kind
        return self.functions[value]

    def resolve_getattr(self, owner: Any, name: str) -> Any:
        if isinstance(owner, FrameType):
            return owner.members.get(name)
        return super().resolve_getattr(owner, name)  # type: ignore[misc]

    def resolve_function_type(self, function: Any, args: Any, kws: Any) -> Any:
        """Numba asks the same questions in each of several rounds, and again in each kernel."""
        answers = self.unit.answers if getattr(function, "unit", None) else self.answers
        question = (function, _question(args, kws))
        if (answer := answers.get(question, answers)) is answers:
            answer = answers[question] = super().resolve_function_type(function, args, kws)  # type: ignore[misc]
        return answer


class _Target:
    found: dict[Any, Any]
    shared: Any

    def refresh(self) -> None:
        self.shared.install_registry(imputils.builtin_registry)

    def post_lowering(self, module: Any, library: Any) -> None:
        """Numba would link in its runtime here."""

    def get_function(self, function: Any, signature: Any, _firstcall: bool = True) -> Any:
        if isinstance(function, _Callee):
            emit = function.get_impl_key(signature)
            return lambda builder, args, loc=None: emit(self, builder, signature, args)
        if (function, signature) not in self.found:
            try:
                found = super().get_function(function, signature, _firstcall)  # type: ignore[misc]
            except NotImplementedError:
                if not _firstcall:
                    raise
                found = None
            self.found[function, signature] = found
        if (found := self.found[function, signature]) is None:
            raise NotImplementedError(f"no lowering of {function}")
        return lambda builder, args, loc=None: found._imp(self, builder, found._sig, args, loc=loc)


class _Reader(interpreter.Interpreter):  # type: ignore[misc]
    def post_process(self, steps: Any, body: Any) -> Any:
        needed = [step for step in steps if "with" not in step.__name__]
        return super().post_process(needed, body)


class _Lower(lowering.Lower):  # type: ignore[misc]
    def setup_function(self, description: Any) -> None:
        super().setup_function(description)
        self.builder = RowBuilder(self.entry_block)
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def lower_block(self, block: Any) -> None:
        """Without the wrapping of errors, since the public path will report any."""
        self._cur_ir_block = block
        for instruction in block.body:
            self.loc = instruction.loc
            self.lower_inst(instruction)

    def alloca_lltype(self, name: str, kind: Any, datamodel: Any = None) -> Any:
        """Without describing the variable for a debugger."""
        return cgutils.alloca_once(self.builder, kind)

    def debug_print(self, text: str) -> None:
        pass


class _Unit:
    """One kernel with its helpers. To Numba's lowering, it is the library that gets the code."""

    def __init__(self, contexts: _Contexts) -> None:
        self.typing, self.target = contexts
        self.typing.unit = self
        self.helpers: dict[Inline, _Callee] = {}
        self.answers: dict[Any, Any] = {}
        self._typed: dict[Any, tuple[Any, Callable[..., Any]]] = {}
        self._module = self.target.create_module("kernel")
        self._libraries: dict[Any, None] = {}
        self._reload_init: set[Any] = set()
        self._flags = compiler.Flags()
        self._flags.nrt, self._flags.error_model = False, "numpy"
        self._flags.boundscheck = BOUNDS_CHECKS

    def finish(self, function: Any, args: tuple[Any, ...]) -> Any:
        with targetconfig.ConfigStack().enter(self._flags), self.target.push_code_library(self):
            state = self._infer(function, args)
            self._wrap(self._lower(state, inline=False))
        module = binding.parse_assembly(cgutils.normalize_ir_text(str(self._module)))
        module.verify()
        for library in self._libraries:
            module.link_in(library._get_module_for_linking(), preserve=True)
        return module

    def typed(self, function: Any, args: tuple[Any, ...]) -> tuple[Any, Callable[..., Any]]:
        """A helper's signature, and what emits a call. It is lowered only if that is used."""
        if (function, args) not in self._typed:
            state = self._infer(function, args)
            lowered = cache(lambda: self._lower(state, inline=True))

            def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
                return context.call_internal(builder, lowered(), signature, values)

            self._typed[function, args] = state.return_type(*args), emit
        return self._typed[function, args]

    def _infer(self, function: Any, args: tuple[Any, ...]) -> Any:
        identity = bytecode.FunctionIdentity.from_function(function)
        body = _Reader(identity).interpret(bytecode.ByteCode(identity))
        body.blocks = transforms.canonicalize_cfg(body.blocks)
        analysis.rewrite_semantic_constants(body, args)
        analysis.dead_branch_prune(body, args)
        state = compiler.StateDict(
            func_ir=body, typingctx=self.typing, typemap=None, calltypes=None
        )
        for rule in rewrites.rewrite_registry.rewrites["before-inference"]:
            rewrite = rule(state)
            for label in body.blocks:
                while rewrite.match(body, body.blocks[label], None, None):
                    body.blocks[label] = rewrite.apply()
        body = state.func_ir = ssa.reconstruct_ssa(body)
        body._definitions = ir_utils.build_definitions(body.blocks)
        analysis.dead_branch_prune(body, args)
        state.typemap, state.return_type, state.calltypes, _ = typed_passes.type_inference_stage(
            self.typing, self.target, state.func_ir, args, None
        )
        return state

    def _lower(self, state: Any, *, inline: bool) -> Any:
        typed_passes.PreLowerStripPhis()._strip_phi_nodes(state.func_ir)
        state.func_ir._definitions = ir_utils.build_definitions(state.func_ir.blocks)
        description = funcdesc.PythonFunctionDescriptor.from_specialized_function(
            state.func_ir,
            state.typemap,
            state.return_type,
            state.calltypes,
            mangler=self.target.mangler,
            inline=inline,
            noalias=False,
            abi_tags=(),
        )
        _Lower(self.target, self, description, state.func_ir, metadata={}).lower()
        return description

    def _wrap(self, description: Any) -> None:
        """The kernel stays a function of its own, since it may have asked to be kept small."""
        signature = ir.FunctionType(ir.VoidType(), [WORD.as_pointer(), WORD, WORD])
        entry = ir.Function(self._module, signature, _ENTRY)
        builder = ir.IRBuilder(entry.append_basic_block())
        status, _ = self.target.call_conv.call_function(
            builder,
            self._module.get_global(description.mangled_name),
            description.restype,
            description.argtypes,
            entry.args,
            attrs=("noinline",),
        )
        with cgutils.if_unlikely(builder, status.is_error):
            call(builder, "gbsp_fault", ir.VoidType(), [WORD(0), WORD(RAISED)])
        builder.ret_void()

    def create_ir_module(self, name: str) -> Any:
        return self._module

    def add_ir_module(self, module: Any) -> None:
        assert module is self._module

    def add_linking_library(self, library: Any) -> None:
        self._libraries[library] = None
