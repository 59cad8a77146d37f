"""Runs that are copies of one another are one run."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import lnat
from lnat.comparing.run import Run
from lnat.comparing.sweep import TOTAL_COST, Sweep

DEMAND = np.random.default_rng(0).poisson(3, (12, 2))
RUN = Run("a", 0, 9.0, 1.0, True, [1, 2], [1.0, 3.0], [[1.0], [1.0]], [1], costs=[4.0, 9.0])


@pytest.fixture(scope="module")
def replay():
    agents = ["constant", "leader", "random"]
    return lnat.compare("SpareParts", agents, demand=DEMAND, seeds=10, jobs=1, progress=False)


def sweep_of(*runs):
    by_label = {}
    for run in runs:
        by_label.setdefault(run.agent, []).append(run)
    identity = {"environment": "my/Env-v0", "settings": {}, "data_hash": "", "sample_costs": []}
    return Sweep(None, identity, sorted({run.seed for run in runs}), by_label, [])


def test_on_a_plain_replay_a_deterministic_agent_has_one_run_and_no_interval(replay):
    table = replay.table.set_index("agent")
    assert table.runs.to_dict() == {"constant": 1, "leader": 1, "random": 10}
    assert table.regret_ci["constant"] == table.cost_ci["leader"] == [None, None]


def test_two_single_runs_get_no_test(replay):
    found = replay.versus("leader").set_index("agent").loc["constant"]
    means = replay.table.set_index("agent").regret_mean
    assert found.difference == means["constant"] - means["leader"] != 0
    assert np.isnan(found.low)
    assert not found.p_value < 0.05


def test_one_run_is_still_tested_against_an_agent_that_varies(replay):
    table = replay.table.set_index("agent")
    test = stats.ttest_1samp(table.regrets["random"], table.regret_mean["leader"])
    found = replay.versus("leader").set_index("agent").loc["random"]
    expected = np.array(test.confidence_interval()) - table.regret_mean["leader"]
    assert [found.low, found.high] == pytest.approx(expected)


def test_equal_totals_by_another_course_are_not_copies():
    other_course = replace(RUN, seed=1, costs=[5.0, 9.0])
    assert sweep_of(RUN, other_course).scores("a").values.shape == (1, 2)
    assert sweep_of(RUN, replace(RUN, seed=1, seconds=2)).scores("a").values.shape == (1, 1)


def test_runs_that_are_alike_by_chance_among_others_all_count():
    dearer = replace(RUN, seed=2, cost=12.0, regrets=[1.0, 6.0])
    assert sweep_of(RUN, replace(RUN, seed=1), dearer).scores("a").values.tolist() == [[3, 3, 6]]


def test_on_a_plain_replay_each_trained_model_is_one_run():
    second = replace(RUN, model=1, cost=12.0, regrets=[1.0, 6.0])
    sweep = sweep_of(RUN, replace(RUN, seed=1), second, replace(second, seed=1))
    assert sweep.scores("a").values.tolist() == [[3], [6]]


def test_one_run_without_regret_puts_the_whole_sweep_on_cost():
    cheaper = replace(RUN, agent="b", cost=5.0, costs=[4.0, 5.0], regrets=None)
    sweep = sweep_of(RUN, cheaper)
    assert sweep.scored_by == TOTAL_COST
    assert [(each.agent, each.regret_mean) for each in sweep.ranked()] == [("b", None), ("a", None)]


def test_an_episode_that_has_ended_keeps_its_cost_on_the_curve():
    longer = replace(RUN, seed=1, rounds=[1, 2, 3], cost=10.0, costs=[1, 2, 10.0], regrets=None)
    sweep = sweep_of(RUN, longer)
    assert sweep.horizon is None
    assert sweep.curves("a").values.tolist() == [[[4, 9, 9], [1, 2, 10]]]
