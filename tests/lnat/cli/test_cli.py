"""`lnat list`, `lnat solve`, `lnat reproduce`, and mistakes on any command."""

import numpy as np
import pytest

from agents import run
from agents.catalogue import AGENTS
from agents.paper.subgradient import Subgradient

from oracles import NAMES, make


def test_list_names_every_scenario_and_agent(cli):
    listed = cli("list", "--json").json
    assert [row["name"] for row in listed["scenarios"]] == NAMES
    assert all(name in cli("list").out for name in [*NAMES, *AGENTS])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare SparePart", "Did you mean 'SpareParts'"),
        ("compare CartPole-v1", "Expected an lnat environment"),
        ("compare my/Missing-v0", "not registered"),
        ("compare nowhere:my/Missing-v0", "No module named 'nowhere'"),
        ("compare SpareParts --agents hedge", "Did you mean 'hedged'"),
        ("compare SpareParts --agents hedged --feedback bandit", "needs full feedback"),
        ("compare SpareParts --set penalty", "KEYWORD=VALUE"),
        ("compare SpareParts --set penalty=high", "penalty must be"),
        ("compare SpareParts --horizon 5 --set horizon=6", "differ"),
        ("compare SpareParts --seeds 0", "--seeds"),
        ("compare SpareParts --data absent.csv", "absent.csv"),
        ("solve SpareParts --service-level 0.8", "for CallCenter"),
        ("solve CallCenter --service-level 0.8 --set max_per_shift=2", "out of reach"),
        ("solve CallCenter --service-level 80", "--service-level"),
        ("plan SpareParts", "--data"),
        ("plan Pricing", "Pricing"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(cli, words, cause):
    done = cli(*words.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize("name", NAMES)
def test_solve_gives_the_hindsight_optimum(cli, name):
    env = make(name, horizon=30)
    run("constant", env, seed=2)
    best, solved = (
        env.unwrapped.hindsight_optimum(),
        cli("solve", name.upper(), "--horizon", 30, "--seed", 2, "--json"),
    )
    assert solved.json["action"] == env.unwrapped.to_point(best.action).tolist()
    assert solved.json["cost"] == pytest.approx(best.cost)


def test_solve_prints_parts_by_name(cli, tmp_path):
    (tmp_path / "d.csv").write_text("bolt,nut\n3,1\n3,2\n")
    done = cli("solve", "spareparts", "--data", tmp_path / "d.csv", "--out", tmp_path / "out")
    assert [line.split() for line in done.out.splitlines()[4:6]] == [["bolt", "3"], ["nut", "2"]]
    assert (tmp_path / "out" / "solution.csv").read_text().split() == [
        "name,action",
        "bolt,3",
        "nut,2",
    ]


def test_solve_meets_a_service_level(cli):
    words = ("--set", "arrivals=[[100]]", "--service-level", 0.85)
    solved = cli("solve", "CallCenter", *words, "--json").json
    assert (solved["action"], solved["exact"]) == ([14], True)
    assert solved["service_level"] == pytest.approx(0.88835002)
    assert "88.835%" in cli("solve", "CallCenter", *words).out


@pytest.mark.parametrize(
    ("name", "file"), [("CallCenter", "bank_calls.csv"), ("SpareParts", "yaz.csv")]
)
def test_compare_runs_on_real_files_with_no_options(cli, real_data, name, file):
    done = cli("compare", name, "--data", real_data / file, "--json")
    found = {row["agent"]: row["regret_mean"] for row in done.json["results"]}
    assert found["hedged"] < found["subgradient"] < found["constant"]


def test_reproduce_passes_and_writes_its_figures(cli, tmp_path):
    done = cli("reproduce", "--quick", "--json", "--out", tmp_path)
    assert (done.status, done.json["passed"], len(done.json["checks"])) == (0, True, 21)
    assert len(list(tmp_path.glob("growth-*.png"))) == 4


def test_reproduce_fails_with_an_agent_that_climbs(cli, monkeypatch):
    def climb(self, reward, info):
        slopes = self.cost_function(info).slopes(self._chain)
        self._point = self._lattice.project_rows(self._point + self._step_size * np.asarray(slopes))

    monkeypatch.setattr(Subgradient, "learn", climb)
    done = cli("reproduce", "--quick")
    assert done.status == 1
    assert "checks failed: subgradient: bound on" in done.out
