"""What the baselines have in common: they learn, and leave global state alone."""

import random

import numpy as np
import pytest
import torch

from agents import make_agent, run

from oracles import make

NEURAL = [pytest.param(name, marks=pytest.mark.slow) for name in ("ppo", "a2c", "sac")]


@pytest.mark.parametrize("agent", ["exp3", "tbpsa", *NEURAL])
def test_each_baseline_learns_a_toy_problem(agent):
    env = make("SpareParts", demand=np.full((700, 1), 4), max_stock=5, feedback="bandit")
    # Stock of 0 to 5 costs 12, 10, 8, 6, 4 and 5: 7.5 at random.
    assert run(agent, env, seed=0).costs[-100:].mean() < 5.2


@pytest.mark.parametrize("agent", ["ppo", "tbpsa"])
def test_the_users_global_generators_are_left_alone(agent):
    def states():
        return random.getstate(), str(np.random.get_state()), torch.get_rng_state().tolist()  # noqa: NPY002

    make_agent(agent, make("SpareParts"))
    before = states()
    run(agent, make("SpareParts", horizon=140), seed=0)
    assert states() == before
