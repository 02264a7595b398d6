"""From a kernel's key to the address of its machine code. Numba is imported only on a miss."""

import ctypes
import gc
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from specializers.compiling import codecache
from specializers.compiling.codecache import Key, ObjectCode
from specializers.compiling.settings import Target, host, switch
from specializers.compiling.shelter import sheltered
from specializers.compiling.symbols import SYMBOLS
from specializers.interface import SpecializeError
from specializers.threads.lazy import uncollected

SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64, ctypes.c_int64)

Compile = Callable[[], tuple[Any, str]]
"""Gives an LLVM module, and the name of the kernel in it."""

shipping_for: list[Target] = []
"""What is compiled goes into the package, for each of these."""

# Rough times on a current core. They are weighed against runs that are far shorter or far longer.
_SECONDS_TO_START_NUMBA = 0.3
_SECONDS_PER_KERNEL = 0.02
_SECONDS_PER_LINE = 0.0015

_addresses: dict[str, int] = {}


def ship_what_is_compiled() -> None:
    """For the package's build: compile for this very CPU, and for a baseline if it runs that."""
    shipping_for[:] = filter(host().runs, dict.fromkeys((host(), host().baseline())))


def address_of(key: Key, compile_it: Compile) -> int:
    """Code stays loaded for as long as the process lives."""
    return _addresses.get(key.symbol) or sheltered(lambda: _load(key, compile_it))


def seconds_to_load(key: Key, lines: int) -> float:
    """The key may leave out types that are not known yet."""
    if shipping_for or key.symbol in _addresses or codecache.has_variant(key):
        return 0.0
    started = "specializers.compiling.entry" in sys.modules
    return _SECONDS_TO_START_NUMBA * (not started) + _SECONDS_PER_KERNEL + _SECONDS_PER_LINE * lines


def _load(key: Key, compile_it: Compile) -> int:
    from llvmlite import binding

    if key.symbol not in _addresses:
        engine = _engine()
        # LLVM ends the process at a symbol that it cannot find. Some are there only with Numba.
        found = (c for c in codecache.find(key) if all(map(binding.address_of_symbol, c.needs)))
        code = next(found, None) or _compile(key, compile_it)
        if missing := [name for name in code.needs if not binding.address_of_symbol(name)]:
            raise SystemError(f"the kernel {key.name} calls {missing[0]}, which is not defined")
        engine.add_object_file(binding.ObjectFileRef.from_data(code.content))
        engine.finalize_object()
        _addresses[key.symbol] = engine.get_function_address(key.symbol)
    return _addresses[key.symbol]


def _compile(key: Key, compile_it: Compile) -> ObjectCode:
    from specializers.compiling.assembling import assemble

    with uncollected():
        try:
            module, name = compile_it()
        except (AttributeError, ImportError) as error:  # Even Numba's public path has changed.
            raise SpecializeError(f"the installed Numba cannot compile it: {error}") from error
        with module:
            codes = [
                ObjectCode(key.types, *assemble(module, name, key.symbol, _machine_for(target)))
                for target in shipping_for or [host()]
            ]
        gc.collect(0)  # Here, so that no finalizer is left for the main thread to lose Ctrl-C in.
    for target, code in zip(shipping_for, codes, strict=False):
        codecache.ship(key, code, target)
    codecache.keep(key, codes[0])
    return codes[0]


@cache
def _machine_for(target: Target) -> Any:
    return _new_machine(target)


def _new_machine(target: Target) -> Any:
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    relocation = {"x86": "static", "ppc": "pic", "pow": "pic"}.get(target.architecture[:3])
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=target.cpu,
        features=target.features,
        opt=min(switch("OPT", 3), 3),
        reloc=relocation or "default",
        codemodel="jitdefault",
        jit=True,
    )


@cache
def _engine() -> Any:
    from llvmlite import binding

    for name, function in SYMBOLS.items():
        binding.add_symbol(name, ctypes.cast(function, ctypes.c_void_p).value)
    machine = _new_machine(host())
    empty = binding.parse_assembly("")
    empty.triple = binding.get_process_triple()
    return binding.create_mcjit_compiler(empty, machine)
