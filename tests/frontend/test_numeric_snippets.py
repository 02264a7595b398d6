"""NumPy, exceptions and wide integers mean in compiled code what they mean in Python."""

from pathlib import Path

import pytest
from fuzz.snippets import differences

_TEXT = Path(__file__).with_name("numeric_snippets.txt").read_text()
_PARTS = (part.strip().split("\n\n") for part in _TEXT.split("## ")[1:])
GROUPS = {heading: snippets for heading, *snippets in _PARTS}


@pytest.mark.parametrize("heading", GROUPS)
def test_the_engines_agree(heading, tmp_path):
    assert differences(GROUPS[heading], tmp_path) == []
