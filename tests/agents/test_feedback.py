"""An agent reads feedback from any environment, or from a user's own loop."""

import numpy as np
import pytest

from agents import make_agent, run
from lnat_gym import Problem, ScaleReward
from lnat_gym.convex import Domain

from oracles import make


def test_a_batch_on_a_problem_takes_a_function_for_each_run():
    player = make_agent("leader", Problem(Domain(0, [9])), num_envs=2)
    player.act()
    player.update([0, 0], {"cost_fn": [lambda z: abs(z[0] - 2), lambda z: abs(z[0] - 8)]})
    assert player.act().tolist() == [[2], [8]]


def test_rescaled_rewards_do_not_mislead_the_bandit():
    scaled = run("bandit", ScaleReward(make("SpareParts", horizon=50)), seed=0)
    assert scaled.regret == run("bandit", make("SpareParts", horizon=50), seed=0).regret


def test_bad_feedback_is_refused_and_can_be_given_again():
    env = make("SpareParts")
    env.reset(seed=0)
    player = make_agent("adaptive", env, seed=0)
    with pytest.raises(RuntimeError, match=r"act\(\) before"):
        player.update(0.0, {})
    _, reward, _, _, info = env.step(player.act())
    with pytest.raises(ValueError, match="cost_fn"):
        player.update(reward, {})
    player.update(reward, info)
    learner = make_agent("smoothed", env)
    learner.act()
    with pytest.raises(ValueError, match="reward is nan"):
        learner.update(np.nan, {})
