"""`lnat compare`: its numbers, its default agents, and what it refuses."""

import csv

import pytest
from scipy import stats

import lnat
from agents import run
from agents.paper.bandit import Bandit
from lnat.comparing.scheduling import default_contenders

from comparisons import SMALL, finish, regrets
from oracles import make


def test_the_numbers_are_those_of_plain_runs(cli, tmp_path):
    done = cli(*SMALL, "--agents", "hedged,subgradient:eta=0.01", "--seed", 4, "--out", tmp_path)
    row = done.json["results"][1]
    alone = [
        run("subgradient", make("SpareParts", horizon=50), seed=s, eta=0.01) for s in (4, 5, 6)
    ]
    expected = [each.regret for each in alone]
    assert (done.status, row["agent"]) == (0, "subgradient:eta=0.01")
    assert row["regrets"] == pytest.approx(expected)
    assert row["regret_ci"] == pytest.approx(
        stats.t.interval(0.95, 2, sum(expected) / 3, stats.sem(expected))
    )
    assert row["cost_mean"] == pytest.approx(sum(each.costs.sum() for each in alone) / 3)
    curves = list(csv.DictReader((tmp_path / "curves.csv").read_text().splitlines()))
    halfway = [
        r for r in curves if (r["agent"], r["seed"], r["round"]) == (row["agent"], "4", "25")
    ]
    shorter = run("subgradient", make("SpareParts", horizon=25), seed=4, eta=0.01)
    assert float(halfway[0]["regret"]) == pytest.approx(shorter.regret)
    assert (tmp_path / "regret.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(("feedback", "first"), [("full", "hedged"), ("bandit", "smoothed")])
def test_default_agents_suit_the_feedback(cli, feedback, first):
    done = cli(*SMALL, "--feedback", feedback)
    assert (done.status, done.json["results"][0]["agent"]) == (0, first)


@pytest.mark.slow
def test_default_agents_leave_out_one_that_needs_an_unknown_constant(slow_problem):
    status, result, _ = finish([*slow_problem, "--seeds", "1", "--jobs", "1"])
    assert status == 0
    assert list(regrets(result)) == ["hedged", "adaptive", "tracking", "leader", "constant"]


def test_one_agents_failure_is_reported_beside_the_others_results(cli, monkeypatch):
    monkeypatch.setattr(Bandit, "learn", lambda *_: 1 / 0)
    done = cli(*SMALL, "--agents", "bandit,random")
    assert (done.status, list(regrets(done.json))) == (1, ["random"])
    assert "bandit failed on 3 seed(s): ZeroDivisionError" in done.err


@pytest.mark.parametrize(
    "size", [("--horizon", 10**12), ("--seeds", 10**10), ("--set", "n_parts=1e11")]
)
def test_a_request_too_large_for_memory_is_refused_with_its_size(cli, size):
    done = cli(*SMALL, *size)
    assert done.status == 2
    assert "would need about" in done.err


def test_the_sales_id_reads_a_file_and_is_stored_as_the_flag_is(cli, tmp_path):
    history = tmp_path / "demand.csv"
    history.write_text("bolt,nut\n3,1\n5,0\n2,4\n4,2\n", encoding="utf-8")
    words = ("--data", history, "--agents", "random", "--seeds", 2, "--jobs", 1, "--json")
    by_id = cli("compare", "SparePartsSales", *words, "--out", tmp_path / "runs").json
    by_flag = cli("compare", "SpareParts", "--feedback", "sales", *words).json
    assert by_id["results"][0]["regrets"] == by_flag["results"][0]["regrets"]
    assert lnat.load(tmp_path / "runs").to_dict()["feedback"] == by_flag["feedback"] == "sales"
    solved = [
        cli("solve", name, "--data", history).out for name in ("SparePartsSales", "SpareParts")
    ]
    assert solved[0] == solved[1] != ""


@pytest.mark.parametrize(
    ("name", "knowing"),
    [
        ("SparePartsSales", ["structured", "kaplan_meier"]),
        ("SparePartsBandit", ["structured"]),
        ("PricingBandit", []),
    ],
)
def test_default_agents_include_those_that_know_the_form_where_it_is_told(name, knowing):
    defaults = default_contenders(make(name).unwrapped.problem)
    assert [each.label for each in defaults if each.knows_form] == knowing
