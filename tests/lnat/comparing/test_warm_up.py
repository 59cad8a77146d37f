"""Online agents learn from the rows before the episode, and are scored on the episode alone."""

import gymnasium as gym
import numpy as np
import pytest

import lnat
from agents import run

from oracles import make

# Row t holds a demand of t, so the sales that an agent sees tell which rows it played.
ROWS = np.arange(20).reshape(-1, 1)
QUICK = {"demand": ROWS, "seeds": 3, "jobs": 1, "progress": False}
SEEN = []


class Witness:
    """Orders nothing, and notes each round's cost, which is in proportion to its demand."""

    def __init__(self, problem, seed):
        self.costs = []
        SEEN.append(self.costs)

    def act(self, observation):
        return [0]

    def update(self, reward, info):
        self.costs.append(info["cost"])


class Trained:
    def predict(self, observation):
        SEEN.append(observation)
        return [0]


def compare(agent, scenario="SpareParts", **keywords):
    SEEN.clear()
    return lnat.compare(scenario, [agent], warm_up=True, **QUICK | keywords)


def test_a_class_plays_the_earlier_rows_and_pays_only_for_its_episode():
    found = compare(Witness, rows=(12, 17), penalty=1)
    assert [list(range(17))] * 3 == SEEN
    assert found.table.cost_mean[0] == sum(range(12, 17))


def test_with_a_random_start_the_warm_up_ends_where_the_episode_starts():
    found = compare(Witness, rows=(5, None), random_start=True, horizon=4, penalty=1)
    assert len({len(costs) for costs in SEEN}) > 1
    assert all(costs == list(range(len(costs))) for costs in SEEN)
    assert found.table.costs[0] == [sum(costs[-4:]) for costs in SEEN]


def test_one_of_ours_plays_as_it_would_late_in_the_whole_table():
    whole = run("leader", make("SpareParts", demand=ROWS), seed=0)
    assert compare("leader", rows=(12, None)).table.cost_mean[0] == whole.costs[12:].sum()


def test_a_trained_model_has_no_warm_up():
    compare(Trained(), rows=(12, 17))
    assert len(SEEN) == 3 * 5


@pytest.mark.parametrize(
    "keywords", [{}, {"rows": (0, 9)}, {"random_start": True, "horizon": 4}, {"demand": None}]
)
def test_a_warm_up_needs_earlier_rows(keywords):
    with pytest.raises(ValueError, match="here there are none"):
        compare("leader", **keywords)


def test_an_entry_point_that_fixes_its_rows_is_refused():
    spec = gym.envs.registration.EnvSpec(
        "my/Fixed-v0", lambda demand, **_: make("SpareParts", demand=demand, rows=(5, 9))
    )
    with pytest.raises(ValueError, match="does not take them"):
        lnat.compare(gym.make(spec, demand=ROWS), "leader", warm_up=True)


@pytest.mark.usefixtures("without_report")
def test_runs_with_and_without_a_warm_up_never_share_a_folder(cli, tmp_path):
    words = "compare SpareParts --set demand=[[3],[0],[2]] --set rows=1,None --agents leader"
    assert cli(*words.split(), "--jobs", 1, "--warm-up", "--out", tmp_path).status == 0
    assert "its warm_up is True" in cli(*words.split(), "--out", tmp_path).err
