"""A user's agent in a batch: what it may see, and what it may not carry from seed to seed."""

import functools
import json
import random
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import lnat
from agents import run

from comparisons import CASE, expected
from oracles import make


class Dice:
    def __init__(self, problem, seed, reseeds=True):
        if reseeds:
            np.random.seed(seed)  # noqa: NPY002

    def act(self, observation):
        return np.random.randint(0, 9, 10) + random.randrange(3)  # noqa: NPY002

    def update(self, reward, info):
        pass


class Counting:
    calls = 0

    def predict(self, observation):
        self.calls += 1
        return np.full(10, self.calls % 7)


class Learning(Dice):
    def __init__(self, problem, seed, weights):
        self.weights = weights

    def act(self, observation):
        self.weights[0] += 1
        return np.full(10, self.weights[0])


@pytest.mark.slow
def test_what_agents_print_stays_out_of_the_json(mine, tmp_path):
    mine()
    words = (
        "compare SpareParts --agents mine.Mine:more=1,ppo:verbose=1 --horizon 5 --seeds 2 --json"
    )
    script = "import sys, lnat.cli.main as m; sys.exit(m.main())"
    done = subprocess.run(
        [sys.executable, "-c", script, *words.split()], cwd=tmp_path, capture_output=True
    )
    assert json.loads(done.stdout)["results"][0]["regrets"] == expected(2)


def test_an_agent_that_resets_a_simulator_with_its_seed_sees_other_demand():
    class Peeking:
        def __init__(self, problem, seed):
            self.simulator = make("SpareParts", horizon=50)
            self.simulator.reset(seed=seed)

        def act(self, observation):
            return self.simulator.step([0] * 10)[0][-10:].astype(int).clip(max=20)

        def update(self, reward, info):
            pass

    found = lnat.compare("SpareParts", Peeking, jobs=1, **CASE | {"horizon": 50})
    # With the true demand it would pay for no shortage, and beat every fixed action.
    assert min(found.table.regrets[0]) > 0


@pytest.mark.parametrize("agent", [Dice, functools.partial(Dice, reseeds=False), Counting()])
def test_a_batch_changes_nothing_for_an_agent_with_global_or_hidden_state(agent):
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    alone, together = (
        lnat.compare("SpareParts", [agent], jobs=1, batch_size=size, seed=0, **CASE | {"seeds": 4})
        for size in (1, 4)
    )
    slots = run(agent, gym.make_vec("lnat/SpareParts-v0", 4, horizon=5), seed=0).regret.tolist()
    assert alone.table.regrets[0] == together.table.regrets[0] == slots
    assert before == (random.getstate(), np.random.get_state()[1].tolist())  # noqa: NPY002


def test_an_option_that_an_agent_learns_in_is_not_shared_between_seeds():
    found = lnat.compare("SpareParts", functools.partial(Learning, weights=[0]), jobs=1, **CASE)
    slots = run(Learning, gym.make_vec("lnat/SpareParts-v0", 2, horizon=5), seed=0, weights=[0])
    alone = [run(Learning, make("SpareParts", horizon=5), seed=s, weights=[0]) for s in (0, 1)]
    assert found.table.regrets[0] == slots.regret.tolist() == [each.regret for each in alone]


def test_an_agents_error_names_its_own_line(mine, cli):
    mine()
    done = cli("compare", "SpareParts", "--agents", "mine.Mine:more=9", "--jobs", 1, "--seeds", 1)
    assert done.status == 1
    assert "AssertionError: too high (in update, " in done.err
    assert "Did you mean 'Mine'" in cli("compare", "SpareParts", "--agents", "mine.Mien").err
