"""`lnat solve`: the best fixed action, by the scenario's minimiser or by integer programming."""

import re

import gymnasium as gym
import pytest

import lnat
import lnat_gym
from agents import run
from lnat_gym.scenarios.call_center import call_center

from oracles import NAMES, make, true_answered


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


def test_solve_speaks_of_staff_and_shows_the_true_cost(cli):
    words = ("solve", "CallCenter", "--set", "arrivals=[[100],[400]]", "--set", "max_per_shift=14")
    found, text = cli(*words, "--json").json, cli(*words).out
    assert found["true_cost"] == pytest.approx(2 * 140 - 4 * true_answered(100, 14))
    assert found["cost"] > found["true_cost"]
    assert f"Cost: {found['true_cost']:,.2f} over 2 days" in text
    assert not re.search(r"\b(action|round)", text)


@pytest.fixture
def register():
    """Register a scenario under an ID of the user's own, for one test."""

    def with_id(builder, **keywords):
        lnat_gym.register("my/call_center-v0", builder, **keywords)
        return "my/call_center-v0"

    yield with_id
    del gym.registry["my/call_center-v0"]


@pytest.mark.parametrize("builder", [call_center, "lnat_gym.scenarios.call_center:call_center"])
def test_a_users_own_id_for_the_call_centre_takes_a_service_level(register, builder):
    # By Erlang C, 14 staff answer 88.8% of these calls in time, and 13 only 79.6%.
    solution = lnat.solve(register(builder), arrivals=[[100]], service_level=0.85)
    assert solution.action.tolist() == [14]


def test_a_name_among_its_keywords_does_not_make_a_scenario_a_call_centre(register):
    own = register("lnat_gym.scenarios.spare_parts:spare_parts", names=["call_center"], n_parts=1)
    with pytest.raises(ValueError, match="--service-level is for CallCenter"):
        lnat.solve(own, service_level=0.8)
