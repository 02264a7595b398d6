import os
import subprocess
import sys
from random import Random

from agreement import DELIVERIES
from fuzz.claims import check_claims
from fuzz.effort import EXAMPLES, effort
from fuzz.programs import random_case
from fuzz.runs import check_runs
from hypothesis import given
from hypothesis import strategies as st

from specializers.compiling.settings import BOUNDS_CHECKS

# What Hypothesis draws depends on the modules imported so far, so the quick run lists its seeds.
RANDOMS = st.randoms(use_true_random=False) if EXAMPLES else st.sampled_from(range(100)).map(Random)


@effort(100)
@given(case=RANDOMS.map(lambda rng: random_case(rng, disorder=1.0)))
def test_every_fact_is_true_of_what_python_does(case, tmp_path):
    check_claims(case, tmp_path)


def test_compiled_runs_agree_with_the_interpreter(request, tmp_path, fine_grain):
    if not BOUNDS_CHECKS:
        _again_with_bounds_checks(request, tmp_path)
        return
    ways = []

    # Compiling is too slow for shrinking, and for the near repeats that Hypothesis would draw.
    @effort(5, shrink=False)
    @given(case=st.randoms(use_true_random=True).map(lambda rng: random_case(rng, disorder=0.2)))
    def agree(case):
        ways.extend(check_runs(case, tmp_path, DELIVERIES if EXAMPLES or not ways else ("push",)))

    agree()
    assert "push" in ways


def _again_with_bounds_checks(request, tmp_path):
    """The switch is read on import, so it takes another process."""
    switches = {"GBSP_BOUNDS_CHECK": "1", "GBSP_CACHE_DIR": str(tmp_path)}
    switches |= {} if EXAMPLES else {"NUMBA_OPT": "0"}
    command = [sys.executable, "-m", "pytest", "-q", request.node.nodeid]
    subprocess.run(command, cwd=request.config.rootpath, env=os.environ | switches, check=True)
