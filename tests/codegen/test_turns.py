"""Jumps and failures, on IR written by hand."""

import numpy as np
import pytest
from by_hand import Bench, kernel_of

from specializers.codegen.compute import compute_kernel
from specializers.codegen.expressions import NAMES, expression_function
from specializers.compiling.module import Template
from specializers.interface import Span, SpecializeError
from specializers.ir import nodes as ir
from specializers.ir.facts import Facts
from specializers.valuetypes import BOOL, FLOAT, INT, NUMBER, U64

X = ir.Field(INT, "x")


def const(value):
    return ir.Const(INT, value)


def source_of(*body):
    return compute_kernel(Facts(kernel_of(body, {"x": INT}), (), (), False, None, ())).source


def test_the_failure_of_the_lowest_user_id_is_kept_whatever_the_order():
    negative = ir.Op(BOOL, "lt", (X, const(0)))
    body = [ir.If(negative, (ir.Raise(KeyError, "x is {}", (X,)),)), ir.SetField("x", const(7))]
    bench = Bench(body, {"x": INT}, size=5, user_ids=[4, 3, 1, 2, 0])
    bench.fields["x"][:] = [-1, 0, -2, -3, 0]
    with pytest.raises(KeyError, match="x is -2"):
        bench.run(range(5))
    assert bench.frame["per_thread"][0].failed_vertex == 1
    assert bench.fields["x"].tolist() == [-1, 7, -2, -3, 7]


def test_a_raise_shows_values_of_every_type():
    values = [ir.Const(FLOAT, -0.5), ir.Const(BOOL, True), ir.Const(U64, 2**64 - 1)]
    values += [ir.Convert(NUMBER, value) for value in (const(-3), values[0])]
    bench = Bench([ir.Raise(ValueError, "{} {} {} {} {}", tuple(values))], {})
    with pytest.raises(ValueError, match=f"^-0.5 True {2**64 - 1} -3 -0.5$"):
        bench.run()


@pytest.mark.parametrize(
    "bounds",
    [(-(2**63), 2**63 - 1, 2**62), (2**63 - 1, -(2**63), -(2**63)), (5, -(2**63), 1), (9, 0, -4)],
)
def test_ranges_do_not_overflow(bounds):
    count = ir.SetField("x", ir.Op(INT, "add", (X, const(1))))
    loop = ir.ForRange("i", *map(const, bounds), (count, ir.SetField("last", ir.Local(INT, "i"))))
    bench = Bench([loop], {"x": INT, "last": INT})
    bench.run()
    items = list(range(*bounds))
    assert (bench.fields["x"], bench.fields["last"]) == (len(items), items[-1] if items else 0)


def test_an_endless_loop_stops_when_cancelled():
    bench = Bench([ir.Loop((ir.SetField("x", const(1)),))], {"x": INT})
    assert bench.compute.may_run_long
    bench.frame["team"][NAMES["CANCELLED"]] = 1
    bench.run()
    assert bench.fields["x"] == 0


@pytest.mark.parametrize("breaker", ["\n", "\r", "\x0c", "\0", "\u2028", "\udc80"])
def test_a_users_line_stays_a_comment(breaker):
    span = Span("secret.py", 1234, 0, 1, f"v.x = 1{breaker}unheard_of()")
    source = source_of(ir.SetField("x", const(1), span=span))
    assert "# v.x = 1 unheard_of()" in source
    assert "secret" not in source and "1234" not in source


def test_nesting_beyond_pythons_limit_is_refused():
    loop = ir.SetField("x", const(1))
    for depth in range(25):
        loop = ir.ForRange(f"i{depth}", const(0), const(1), const(1), (loop,))
    with pytest.raises(SpecializeError, match="nested too deeply"):
        source_of(loop)


@pytest.mark.parametrize(("on_failure", "expected"), [(["return -1"], [4, -1]), ([], [4, 12])])
def test_an_expression_function_reports_failure_or_ignores_it(on_failure, expected):
    quotient = ir.Op(INT, "floordiv", (ir.Local(INT, "a"), X))
    leaves = {ir.Local(INT, "a"): "a"}
    kernel = kernel_of([], {"x": INT})
    share = expression_function(
        "share", ["s", "v", "a"], quotient, kernel, leaves=leaves, on_failure=on_failure
    )
    entry = "def entry(s, thread, v):\n    s.field_x[v] = share(s, v, 12)"
    field = np.array([3, 0])
    call = Template(entry, NAMES | {"share": share}).bind({"field_x": field})
    call(0, 0)
    call(0, 1)
    assert field.tolist() == expected
