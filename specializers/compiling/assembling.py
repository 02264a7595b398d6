"""From a kernel's LLVM module to object code that defines one function."""

from typing import Any

from llvmlite import binding

from specializers.compiling.settings import switch


def assemble(module: Any, name: str, symbol: str, machine: Any) -> tuple[list[str], bytes]:
    """The functions that the code needs, and the code, in which `name` is called `symbol`."""
    with module.clone() as own:
        for value in (*own.functions, *own.global_variables):
            if value.name == name:
                value.name = symbol
            elif not value.is_declaration and not value.name.startswith("llvm."):
                value.linkage = "internal"
        _optimize(own, machine)
        outside = (v.name for v in (*own.functions, *own.global_variables) if v.is_declaration)
        return [n for n in outside if not n.startswith("llvm.")], machine.emit_object(own)


def _optimize(module: Any, machine: Any) -> None:
    tuning = binding.create_pipeline_tuning_options(speed_level=min(switch("OPT", 3), 3))
    tuning.loop_vectorization = bool(switch("LOOP_VECTORIZE", 1))
    tuning.slp_vectorization = bool(switch("SLP_VECTORIZE", 0))
    builder = binding.create_pass_builder(machine, tuning)
    with tuning, builder, builder.getModulePassManager() as passes:
        passes.run(module, builder)
