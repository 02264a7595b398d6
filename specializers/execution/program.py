"""A kernel with everything derived from it that does not depend on the data."""

from collections import OrderedDict

from specializers.analysis.analyse import analyse
from specializers.codegen.compute import compute_kernel, lasting
from specializers.codegen.mail import (
    channel_hooks,
    expecting_hooks,
    fold_hooks,
    is_selective,
    listening_hooks,
)
from specializers.codegen.slots import slots_for
from specializers.ir.nodes import Kernel, Node, TotalValue
from specializers.ir.walk import contains, walk

_REMEMBERED = 128


class Program:
    def __init__(self, kernel: Kernel) -> None:
        self._source = kernel
        """Held so that its id stays its own."""
        self.facts = analyse(kernel)
        self.slots = slots_for(self.facts)
        self.compute = compute_kernel(self.facts)
        test = self.facts.listens
        self.selective = is_selective(test)
        self.tests_anew = test is not None and self.selective and not lasting(test)
        """Whether who listens is read from the fields each time, and not kept in the flags."""
        awaits_totals = test is not None and self.selective and contains(test, TotalValue)
        folded = self.facts.folds is not None
        self.runs_at_home = folded and not (awaits_totals or self.compute.may_run_long)
        """Whether owners may run their own vertices, unaided, and push ahead of the barrier.

        The totals are not known by then. The phase is: it moves on only when nothing was sent.
        """
        self._kinds = {type(node) for node in walk(self.facts.kernel.body)}
        common = listening_hooks(self.facts) | expecting_hooks(self.facts, self.slots)
        if self.facts.folds is not None:
            common |= fold_hooks(self.facts, self.slots)
        self._hooks = [common | channel_hooks(each, self.facts) for each in self.facts.channels]
        self._hooks.append(common)

    def uses(self, kind: type[Node]) -> bool:
        return kind in self._kinds

    def hooks(self, source: int) -> dict[str, object]:
        """For a channel, or after the last channel for the unicasts."""
        return self._hooks[source]


_recent: OrderedDict[int, Program] = OrderedDict()
"""It has no lock, which a fork could leave held; a race only analyses a kernel twice."""


def program_for(kernel: Kernel) -> Program:
    """The frontend gives the same Kernel object for as long as it means the same."""
    known = _recent.pop(id(kernel), None)
    program = _recent[id(kernel)] = known or Program(kernel)
    if len(_recent) > _REMEMBERED:
        _recent.popitem(last=False)
    return program
