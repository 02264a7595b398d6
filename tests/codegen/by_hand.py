"""Runs `compute` on IR written by hand, with a frame of its own."""

import numpy as np

from specializers.codegen.compute import compute_kernel
from specializers.codegen.text import name_for
from specializers.execution.records import BATCH, FAILURE_VALUES, Control, PerThread
from specializers.ir import nodes as ir
from specializers.ir.facts import Facts
from specializers.valuetypes import dtype_of


def kernel_of(body, fields):
    return ir.Kernel("by_hand", tuple(body), fields, {}, None, {}, {}, True, None)


class Bench:
    def __init__(self, body, fields, size=1, user_ids=None):
        self.compute = compute_kernel(Facts(kernel_of(body, fields), (), (), False, None, ()))
        self.fields = {name: np.zeros(size, dtype_of(kind)) for name, kind in fields.items()}
        self.frame = {
            **{name_for("field", name, fields): array for name, array in self.fields.items()},
            "per_thread": PerThread.array(1),
            "control": Control(),
            "batch": np.zeros(BATCH, np.int32),
            "flags": np.zeros(size, np.uint8),
            "team": np.zeros(8, np.int64),
            "failure_values": np.zeros(FAILURE_VALUES, np.int64),
            "user_ids": np.array(user_ids or [], np.int32),
            "renamed": int(user_ids is not None),
            "all_vertices": size,
        }
        self.call = self.compute.template.bind(self.frame)

    def run(self, vertices=(0,)):
        """Raise what a vertex did."""
        me = self.frame["per_thread"][0]
        self.frame["batch"][: len(vertices)] = vertices
        me.count, me.failed = len(vertices), 0
        self.call()
        if code := me.failed:
            raise self.compute.failure(code - 1, self.frame["failure_values"])[0]
