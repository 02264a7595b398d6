import os
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def pytest_addoption(parser):
    parser.addoption("--update-golden", action="store_true", help="rewrite the golden files")


@pytest.fixture(scope="session")
def data():
    """The folder of public graphs, which lies beside the checkout."""
    if not DATA.is_dir():
        if os.environ.get("CI"):
            pytest.fail(f"CI needs the public graphs in {DATA}")
        pytest.skip("the public graphs are not beside this checkout")
    return DATA


@pytest.fixture(autouse=True)
def free_compiling(monkeypatch):
    """So that no plan depends on what earlier tests have left in the cache."""
    from specializers.compiling import prices
    from specializers.execution import grain

    monkeypatch.setattr(prices, "REUSES", float("inf"))
    monkeypatch.setattr(grain, "SHORTCUT_NANOSECONDS", 0)


@pytest.fixture
def fine_grain(monkeypatch):
    """Cut work so finely that a small graph crosses every border and keeps all threads busy."""
    from specializers.execution import grain

    sizes = {
        "CHUNK_EDGES": 7,
        "PULL_EDGES": 5,
        "SOLO_VERTICES": 1,
        "SOLO_EDGES": 1,
        "SOLO_GRAPH": 0,
        "SMALL_EDGES": 16,
        "DENSE_SHARE": 4,
        "ROUND_MESSAGES": 140,
        "CACHED_SHARE": 0,
        "UNPLANNED_EDGES": 0,
        "KEPT_ITEMS": -1,
    }
    for name, size in sizes.items():
        monkeypatch.setattr(grain, name, size)
