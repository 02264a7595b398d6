from html.parser import HTMLParser

import pytest

import gbsp

HOSTILE = ["<script>alert(1)</script>", '"><img src=x>', "a&amp;b", "$x$", "\\(y\\)"]


class Page(HTMLParser):
    def __init__(self, value):
        super().__init__()
        self.tags, self.runs, self.rows = set(), [], []
        self.in_cell = False
        self.feed(value._repr_html_())
        self.text = "".join(self.runs)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append("")
            self.in_cell = True

    def handle_endtag(self, tag):
        self.in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.runs.append(data)
        if self.in_cell:
            self.rows[-1][-1] += data


class Heard(gbsp.Vertex):
    sender: gbsp.VertexId = gbsp.NO_VERTEX
    place: gbsp.Vector[gbsp.f32, 2]


class Count(gbsp.Step):
    senders = gbsp.Sum(int)


@gbsp.program
def greet(v: Heard, inbox, step: Count):
    if step.number == 0:
        v.out_edges.send(v.id)
    else:
        v.sender = min(inbox)
        step.senders.add(1)


def test_labels_stay_text():
    g = gbsp.Graph.from_edges(HOSTILE[:-1], HOSTILE[1:])
    result = greet(g, engine="interpreter")
    for page in Page(g), Page(result):
        assert not page.tags & {"script", "img"}
        assert "a&amp;b" in page.text
        assert all(run.count("$") < 2 and "\\(" not in run for run in page.runs)
    senders = {row[0]: row[1] for row in Page(result).rows[1:]}
    assert senders == dict(zip(HOSTILE, ["None", *HOSTILE], strict=False))


def test_a_graph_shows_its_shape_and_what_was_merged():
    g = gbsp.Graph.from_edges([1, 1, 1, 5], [5, 5, 9, 9])
    page = Page(g)
    assert "Directed graph 3 vertices, 3 edges" in page.text
    assert page.rows[:2] == [["labels", "1, 5, 9"], ["out-degree", "0 to 2, mean 1.0"]]
    assert g._notes[0] in page.text
    assert ["weights", "-2.5 to 4"] in Page(gbsp.Graph.from_edges([0, 1], [1, 2], [4, -2.5])).rows


def test_a_large_result_shows_its_ends_and_totals():
    g = gbsp.Graph.from_edges(range(999), range(1, 1000))
    page = Page(greet(g, engine="interpreter"))
    assert [row[0] for row in page.rows[1:]] == [*"01234…", *map(str, range(995, 1000))]
    assert page.rows[-2] == ["998", "997", "[0, 0]"]
    assert "senders = 999" in page.text
    assert "not finished" not in page.text
    assert "not finished" in Page(greet(g, engine="interpreter", max_steps=1)).text


def test_an_empty_graph_and_its_result():
    g = gbsp.Graph.from_edges([], [])
    assert "0 vertices, 0 edges" in Page(g).text
    assert Page(greet(g, engine="interpreter")).rows == [["vertex", "sender", "place"]]


def test_an_explanation_has_all_that_its_text_has():
    explanation = greet(gbsp.generate.grid(4), engine="compiled").explain()
    text, report = Page(explanation).text, explanation.report
    for part in [*(each.reason for each in report.findings), *report.choices, *report.sources]:
        assert part in text
    assert f'schedule="{explanation.schedule}"' in text


def test_an_explanation_quotes_the_line_that_did_not_compile():
    @gbsp.program
    def tagged(v: Heard, inbox):
        v.sender = len(repr(["<b>", "<img>"])) - 16

    with pytest.warns(gbsp.FallbackWarning):
        page = Page(tagged(gbsp.generate.grid(2)).explain())
    assert 'v.sender = len(repr(["<b>", "<img>"])) - 16' in page.text
    assert "mark" in page.tags
    assert "img" not in page.tags
