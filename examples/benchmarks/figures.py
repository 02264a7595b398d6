"""Measure again what docs/performance.md shows, and write it there.

python examples/benchmarks/figures.py --data FOLDER --peers FOLDER --older CHECKOUT [real.py ...]

Each comment in that page names a script and its arguments. What the script prints replaces the text
up to the next comment. A script is left out if it needs a folder that is not given.
"""

import argparse
import re
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "performance.md"
BLOCK = re.compile(r"^<!-- (\w+\.py)(.*?) -->\n.*?<!-- end -->", re.MULTILINE | re.DOTALL)


def refresh(page: Path, folders: dict[str, Path | None], only: list[str]) -> None:
    """The page is saved after each script, so a failure loses nothing."""
    for block in BLOCK.finditer(page.read_text("utf-8")):
        script, words = block.groups()
        if only and script not in only:
            continue
        if lacking := [name for name in re.findall(r"{(\w+)}", words) if not folders[name]]:
            print(f"leaving out {script}, which needs --{lacking[0]}", file=sys.stderr)
            continue
        arguments = [word.format_map(folders) for word in words.split()]
        printed = subprocess.check_output([sys.executable, HERE / script, *arguments], text=True)
        new = f"<!-- {script}{words} -->\n\n{printed.strip()}\n\n<!-- end -->"
        page.write_text(page.read_text("utf-8").replace(block[0], new), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scripts", nargs="*", help="by default, all")
    parser.add_argument("--data", type=Path, help="the public graphs that real.py names")
    parser.add_argument("--peers", type=Path, help="the binaries of gapbs")
    parser.add_argument("--older", type=Path, help="a checkout of release 0.1.0")
    given = vars(parser.parse_args())
    only = given.pop("scripts")
    with tempfile.TemporaryDirectory() as work:
        refresh(PAGE, given | {"work": Path(work)}, only)


if __name__ == "__main__":
    main()
