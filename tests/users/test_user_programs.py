"""Well-known algorithms, written as a new user would, with no thought for what compiles.

Each case defines its program, runs it and checks it against an independent reference. When one
fails to compile, mend the compiler and leave the program as it is. To run a single case:

    pytest tests/users -k "boruvka and compiled"
"""

import pytest
import user_communities
import user_flows
import user_learning
import user_matchings
import user_neighbourhoods
import user_paths
import user_rankings
import user_spreading
import user_structure

CASES = [
    *user_communities.CASES,
    *user_flows.CASES,
    *user_learning.CASES,
    *user_matchings.CASES,
    *user_neighbourhoods.CASES,
    *user_paths.CASES,
    *user_rankings.CASES,
    *user_spreading.CASES,
    *user_structure.CASES,
]


@pytest.mark.parametrize("engine", ["interpreter", "compiled"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_agrees_with_reference(case, engine):
    case(engine)
