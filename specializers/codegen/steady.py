"""`compute` for the steady state, in which all vertices run in turn and their mail is at hand.

It touches only the fields, the outboxes and the flags. Who sent and who stays active is left in
the flags, where `delivery/fused.py` counts them many at a time.
"""

from collections.abc import Sequence

from specializers.codegen.compute import beginning, ending, opening, template_of, write_turn
from specializers.codegen.effects import Effects
from specializers.codegen.text import Lines
from specializers.compiling.module import Template
from specializers.ir.facts import Facts
from specializers.ir.nodes import PropertyName


class _Steady(Effects):
    def member(self, name: PropertyName) -> str:
        if name == "number":
            return self.steady("max(1, s.control.number)", name)  # LLVM drops superstep 0.
        return super().member(name)

    def slot(self) -> str:
        return "s.pulled[first + i]"

    def note_sender(self, channel: int) -> Sequence[str]:
        return ["after |= SENT"]


def steady_kernel(facts: Facts) -> Template:
    """The batch `chunk` is the vertices from `chunk * BATCH` on, whose flags say who runs."""
    writer = write_turn(_Steady(facts))
    last_lines, out = ending(writer), Lines()
    with out.suite("def steady(s, thread, chunk)"):
        out.add(*opening(writer, "chunk * BATCH"))
        with out.suite("for i in range(first_index(turn), me.count)"):
            out.add("begin(turn, i)", "v = chunk * BATCH + i", "flags = as_int(s.flags[v])")
            with out.suite("if flags & (MAIL | AWAKE)"):
                out.add(*[f"mail = {writer.slot()}"] * (writer.slots.empty is not None))
                out.add(*beginning(writer), *writer.out.lines, *last_lines)
        out.add(*writer.after)
    return template_of(writer, out)
