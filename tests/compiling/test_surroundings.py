"""Numba's settings, a Numba that has changed, and Ctrl-C, each in a process of its own."""

import os
import subprocess
import sys

import pytest

KERNELS = """
import numpy as np
from specializers.compiling.jit import kernel
from specializers.compiling.module import Template
from specializers.runtime.intrinsics import atomic_add

def step(s, i):
    atomic_add(s.items, i, min(s.amount, 20))

def add(s, thread, chunk):
    for i in range(len(s.items)):
        step(s, i)

@kernel
def look(items, at):
    return max(items[at], 0) + divmod(at, 2)[1]

items = np.arange(4)
Template(add).bind({"items": items, "amount": 30})()
print(look(items, 1))
"""


WARM = "numba.njit(lambda: 0)()"
"""Numba imports the rest of itself now, before a name is taken away."""


def run(folder, script, **environment):
    path = folder / "script.py"
    path.write_text(script)
    environment = {**os.environ, "GBSP_CACHE_DIR": str(folder / "cache"), **environment}
    done = subprocess.run(
        [sys.executable, path], env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip(), done.stderr


def test_switching_numba_off_for_other_code_leaves_kernels_working(tmp_path):
    check = "import numba\nprint(numba.njit(step) is step)"
    assert run(tmp_path, KERNELS + check, NUMBA_DISABLE_JIT="1") == ("22\nTrue", "")


def test_the_users_own_numba_code_finds_all_of_numba_afterwards(tmp_path):
    first = KERNELS.partition("@kernel")[0] + (
        "Template(add).bind({'items': np.arange(4), 'amount': 30})()\n"
        "import sys, numba\n"
        "print('numba.np.arraymath' in sys.modules)\n"
        "print(numba.njit(lambda n: {n: np.arange(n).max() % 3}[n])(6))"
    )
    assert run(tmp_path, first, NUMBA_OPT="0", NUMBA_CPU_NAME="generic") == ("False\n2", "")


def test_code_without_bounds_checks_is_not_taken_for_code_with_them(tmp_path):
    stray = "try:\n    print(look(items[:2], 2))\nexcept SystemError:\n    print('caught')"
    assert run(tmp_path, KERNELS + stray, GBSP_BOUNDS_CHECK="0")[0] == "22\n22"
    assert run(tmp_path, KERNELS + stray, NUMBA_BOUNDSCHECK="1")[0] == "22\ncaught"


@pytest.mark.parametrize(
    "change",
    [
        "del numba.core.registry.cpu_target",
        "numba.core.targetconfig = types.SimpleNamespace()",
    ],
    ids=["when imported", "when used"],
)
def test_without_a_private_name_it_warns_and_takes_the_public_path(tmp_path, change):
    printed, warned = run(tmp_path, f"import numba, types\n{WARM}\n{change}\n{KERNELS}")
    assert printed == "22"
    assert warned.count("RuntimeWarning: GBSP's quick way of compiling does not work") == 1
    assert "Traceback" not in warned


def test_without_a_working_numba_a_program_is_interpreted_after_a_warning(tmp_path):
    script = (
        "import sys, gbsp\n"
        "sys.modules['numba.extending'] = None\n"
        "result = gbsp.algorithms.bfs(gbsp.Graph.from_edges([0], [1]), 0)\n"
        "print(result.engine, result['depth'])"
    )
    printed, warned = run(tmp_path, script)
    assert printed == "interpreter [0 1]"
    assert "the installed Numba cannot compile it" in warned


INTERRUPTED = """
import itertools, signal
import numpy as np
from specializers.compiling.module import Template

def interrupt(*_):
    global sent
    sent = True
    raise KeyboardInterrupt

def answer(number):
    items = np.zeros(1, np.int64)
    Template(f"def put(s, thread, chunk):\\n    s.items[0] = {number}").bind({"items": items})()
    return items[0]

signal.signal(signal.SIGALRM, interrupt)
number = lost = 0
for attempt in range(1, 41):
    sent = False
    try:
        signal.setitimer(signal.ITIMER_REAL, attempt * STEP)
        while not sent:
            assert answer(number) == number
            number += 1
        lost += 1
    except KeyboardInterrupt:
        pass
print(lost, answer(number) == number)
signal.setitimer(signal.ITIMER_REAL, 0.003)
try:
    for number in itertools.count(10**6):
        answer(number)
except KeyboardInterrupt:
    print("left while compiling")
"""


@pytest.mark.skipif(os.name != "posix", reason="needs a timer signal")
def test_ctrl_c_is_never_lost_while_compiling_or_loading(tmp_path):
    """The first process is stopped while it imports and compiles, the second while it loads."""
    for step in (0.002, 0.0001):
        script = f"STEP = {step}{INTERRUPTED}"
        assert run(tmp_path, script) == ("0 True\nleft while compiling", "")
