"""More algorithms written as a new user would, each checked against an independent reference."""

import pytest
import user_flows
import user_rankings
import user_structure

CASES = [*user_flows.CASES, *user_rankings.CASES, *user_structure.CASES]


@pytest.mark.parametrize("engine", ["interpreter", "compiled"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_agrees_with_reference(case, engine):
    case(engine)
