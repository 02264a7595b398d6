"""The pages' code runs and prints what they say, and their links lead somewhere."""

import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = ["README.md", *sorted(f"docs/{path.name}" for path in ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def read(page):
    return (ROOT / page).read_text(encoding="utf-8")


def lines(text):
    return [line.rstrip() for line in text.splitlines()]


@pytest.mark.filterwarnings("error::gbsp.FallbackWarning")
@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/edges.md", "docs/migrating.md"]
)
def test_the_code_prints_what_the_page_shows(page, tmp_path, monkeypatch, capsys):
    blocks = BLOCK.findall(read(page))
    script = tmp_path / "page.py"
    script.write_text("\n".join(code for kind, code in blocks if kind == "python"), "utf-8")
    shown = "".join(output for kind, output in blocks if kind == "text")
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(script))
    assert lines(capsys.readouterr().out) == lines(shown) != []


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    prose = re.sub(r"`[^`]*`", "", BLOCK.sub("", read(page)))
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        yield ((ROOT / page).parent / path).resolve() if path else ROOT / page, anchor


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in links(page)
        if not path.exists() or (anchor and anchor not in anchors(path))
    ]
    assert not broken


def test_the_index_lists_every_page_and_example():
    files = {*ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.*"), ROOT / "docs/README.md"}
    listed = {path for path, _ in links("docs/README.md")}
    assert {path.name for path in files if path.resolve() not in listed} == {"README.md"}
