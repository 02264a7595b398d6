"""The passes, in order."""

from specializers.analysis.channels import find_channels
from specializers.analysis.deafness import find_listeners
from specializers.analysis.folds import find_folds
from specializers.analysis.relaxation import find_relaxation
from specializers.analysis.variables import inline_constants
from specializers.ir.facts import Facts
from specializers.ir.nodes import Kernel, SendAlong, SendTo
from specializers.ir.walk import contains


def analyse(kernel: Kernel) -> Facts:
    """Prove what can be proved about a kernel, and rewrite it to match."""
    kernel, folds, about_folds = find_folds(inline_constants(kernel))
    listens, about_listening = find_listeners(kernel)
    kernel, channels, about_sends = find_channels(kernel)
    unicasts = contains(kernel.body, SendTo, SendAlong)
    relaxation, about_order = find_relaxation(kernel, folds, channels)
    findings = (*about_folds, about_sends, about_listening, *about_order)
    return Facts(kernel, folds, channels, unicasts, listens, findings, relaxation)
