"""The options of the agents ppo, a2c and sac."""

import numpy as np
import pytest

from agents import make_agent
from agents.episode import play

from oracles import make


@pytest.mark.parametrize(
    "options",
    [
        {"train_freq": [1, "episode"]},
        {"sde_sample_freq": 4},
        {"use_sde_at_warmup": True},
        {"action_noise": 0.1},
    ],
)
def test_an_option_that_would_do_nothing_is_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        make_agent("sac", make("SpareParts"), **options)


def test_library_defaults_stay_available():
    model = make_agent("ppo", make("SpareParts"), preset="library")._drivers[0].model
    assert (model.gamma, model.n_steps, model.learning_rate) == (0.99, 2048, 3e-4)
    assert make_agent("ppo", make("SpareParts"))._drivers[0].model.gamma == 0


def test_the_ceiling_holds_the_inventory_position():
    # Nothing is sold, so the position is the sum of the orders. The ceiling is 0.5 × 10 × (1 + 1).
    env = make("Inventory", demand=np.zeros((12, 1)), lead_times=1, max_order=10)
    orders = []
    agent = make_agent("ppo", env, seed=0, ceiling=0.5)
    play(agent, env, 0, lambda action, _: orders.append(action[0]))
    assert sum(orders) == 10
