"""Under a real mpiexec, any number of ranks gives what the interpreter gives in one process."""

import pickle
from functools import cache

import numpy as np
import pytest
import rank_cases
import rank_job
from agreement import assert_same
from rank_inputs import write_files

import gbsp

RANKS = (1, 2, 3, 5)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ranks")
    write_files(folder)
    return folder


@pytest.fixture(scope="module")
def answers(folder, launch):
    """By the number of ranks, each rank's answers. A single rank goes first, and compiles."""
    found = {}
    for ranks in RANKS:
        job = launch(ranks, rank_job.__file__, folder)
        assert job.returncode == 0, job.stderr
        paths = (folder / f"answers-{ranks}-{rank}" for rank in range(ranks))
        found[ranks] = [pickle.loads(path.read_bytes()) for path in paths]

    def answers(ranks, name):
        for each in found[ranks]:
            if isinstance(each[name], RuntimeError):
                pytest.fail(f"on {ranks} ranks: {each[name]}", pytrace=False)
        return [each[name] for each in found[ranks]]

    return answers


@pytest.fixture(scope="module")
def expected(folder):
    on = rank_cases.OneProcess(folder)
    return cache(lambda name: rank_cases.CASES[name](on))


@pytest.mark.filterwarnings("ignore:.*(late-word.txt|more.csv)")
@pytest.mark.parametrize("name", rank_cases.CASES)
def test_every_rank_has_the_answer_of_one_process(name, answers, expected):
    wanted = expected(name)
    for ranks in (each for each in RANKS if rank_cases.is_run(name, each)):
        for found in answers(ranks, name):
            if name.startswith(("algorithm", "search", "delivery")) and isinstance(wanted, dict):
                assert_same(found, wanted, wanted, f"on {ranks} ranks")
            else:
                assert found == wanted, f"on {ranks} ranks"


@pytest.mark.parametrize("ranks", RANKS)
def test_a_result_is_gathered_on_rank_0_from_the_ranks_own_ranges(ranks, answers, expected):
    found, depths = answers(ranks, "only on ranks")[0], expected("algorithm bfs")["depth"].tolist()
    assert found["gathered"] == [(gbsp.Result, depths), *[None] * (ranks - 1)]
    assert [vertex for owned, _ in found["local"] for vertex in owned] == list(range(600))
    assert [depth for _, own in found["local"] for depth in own] == depths


@pytest.mark.parametrize("ranks", RANKS)
def test_ranks_hold_equal_shares_of_the_edges(ranks, answers):
    entries = np.array(answers(ranks, "only on ranks")[0]["entries"])
    assert entries.sum() == 2 * gbsp.generate.kronecker(12).num_edges
    assert entries.max() < 1.1 * entries.mean()


@pytest.mark.parametrize("ranks", RANKS)
def test_a_rank_holds_its_own_rows_of_a_grid_and_the_two_beside_them(ranks, answers):
    for own, held in answers(ranks, "only on ranks")[0]["held"]:
        assert own <= held <= own + 2 * 64 + 1


@pytest.mark.parametrize("ranks", RANKS)
def test_a_small_superstep_costs_one_exchange(ranks, answers):
    exchanges, supersteps = answers(ranks, "only on ranks")[0]["exchanges"]
    assert 120 < supersteps < exchanges < supersteps + 15


@pytest.mark.parametrize("ranks", RANKS[1:])
def test_labels_stay_spread_and_one_rank_may_ask_for_them_alone(ranks, answers, folder):
    g = gbsp.read(folder / "names.csv")
    for found in answers(ranks, "only on ranks"):
        assert found["asked alone"] == (g.index("n1"), g.labels.tolist())
        assert not found["has all labels"]


def test_a_bitmap_is_shorter_than_folded_messages_which_are_fewer_than_edges(answers):
    found = answers(2, "only on ranks")[0]
    pushed, pulled = (max(found["traffic"][schedule].values()) for schedule in ("push", "pull"))
    assert 2048 // 8 <= pulled < pushed / 3
    assert pushed < 4096 * 5 < sum(found["entries"]) / 2


@pytest.mark.parametrize(
    ("what", "kind", "words"),
    [
        ("interpreter", "ValueError", "only compiled programs"),
        ("uncompilable", "SpecializeError", "talkative() cannot be compiled"),
        ("pulled containers", "ScheduleError", "a container cannot be pulled"),
        ("reordered", "ScheduleError", "reorder=degree"),
        ("other formats", "TypeError", "ranks can write gbsp"),
        ("odd labels", "ValueError", "use a .gbsp file"),
        ("whole graph", "TypeError", "the graph is distributed"),
    ],
)
def test_what_needs_one_process_is_refused(what, kind, words, answers):
    for found in answers(3, "only on ranks"):
        assert found[what][0] == kind
        assert words in found[what][1]
