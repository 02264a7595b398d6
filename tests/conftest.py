import gc
import os
from pathlib import Path

import pytest
from agreement import finely_cut, freely_compiling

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


@pytest.fixture(autouse=True, scope="module")
def small_heap():
    """What earlier modules left is not searched for garbage again, which would take seconds."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def free_compiling():
    with freely_compiling():
        yield


@pytest.fixture
def fine_grain():
    with finely_cut():
        yield
