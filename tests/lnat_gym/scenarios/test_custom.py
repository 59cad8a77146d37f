"""The Custom scenario."""

import pickle

import gymnasium as gym
import numpy as np
import pytest

import lnat_gym
from agents import make_agent, run
from lnat_gym.convex import Domain

from oracles import cost_functions, make


def custom(cost, **keywords):
    return make("Custom", domain=Domain([-2, 3], [2, 9], {(1, 0): 4}), cost=cost, **keywords)


def test_a_custom_action_is_the_bounding_box_shifted_to_zero():
    env = custom(lambda t, z: 100 * t + 10 * z[0] + z[1])
    assert env.action_space.nvec.tolist() == [4, 4]
    assert env.unwrapped.to_point([0, 0]).tolist() == [-1, 3]
    env.reset()
    assert [env.step(env.unwrapped.to_action([1, 5]))[1] for _ in range(2)] == [-15, -115]
    with pytest.raises(ValueError, match=r"action\[1\] - action\[0\]"):
        env.step([0, 3])


@pytest.mark.parametrize(
    ("fault", "words"), [(lambda: np.nan, "returned nan"), (lambda: 1 / 0, "raised Zero")]
)
def test_a_faulty_cost_is_reported_with_round_and_point_and_uses_up_nothing(fault, words):
    env = custom(lambda t, z: fault() if t == 1 and z[0] == 2 else float(t))
    env.reset()
    env.step([0, 0])
    with pytest.raises(ValueError, match=rf"round 1 at z = \[2, 3\] {words}"):
        env.step([3, 0])
    assert env.step([0, 0])[1] == -1


def test_a_custom_cost_that_is_not_convex_is_not_called_exact():
    env = custom(lambda t, z: -float(z @ z), horizon=2)
    cost_functions(env)
    with pytest.warns(RuntimeWarning, match="not L♮-convex"):
        assert not env.unwrapped.hindsight_optimum().exact


def test_a_lambda_survives_pickling():
    (cost,) = cost_functions(custom(lambda t, z: float(z.sum()), horizon=1))
    assert pickle.loads(pickle.dumps(cost))([1, 1]) == 4


@pytest.mark.parametrize(
    ("agent", "constant"), [("subgradient", "lipschitz"), ("bandit", "cost_bound")]
)
def test_an_agent_that_needs_a_missing_bound_says_so(agent, constant):
    with pytest.raises(ValueError, match=f"needs the problem's {constant}"):
        make_agent(agent, custom(lambda t, z: 0.0))


def test_a_multimodular_custom_cost_is_learnt_and_can_be_registered():
    lnat_gym.register(
        "test/Windows-v0",
        domain=Domain(0, [9] * 3),
        cost=lambda t, y: (y[0] - 1) ** 2 + (y[0] + y[1] - 8) ** 2 + (y[1] + y[2] - 9) ** 2,
        multimodular=True,
        horizon=30,
    )
    env = gym.make("test/Windows-v0")
    del gym.registry["test/Windows-v0"]
    assert run("hedged", env, seed=0).costs[-1] == 0
    assert env.unwrapped.hindsight_optimum().action.tolist() == [1, 7, 2]


def test_a_vectorized_cost_gives_the_same_regret_and_names_a_faulty_point():
    def cost(t, z):
        return np.abs(z - t % 5).sum(axis=-1)

    plain, stacked = (custom(cost, horizon=30, vectorized=flag) for flag in (False, True))
    assert run("hedged", stacked, seed=0).regret == run("hedged", plain, seed=0).regret
    (faulty,) = cost_functions(
        custom(lambda t, z: np.where(z[:, 0] == 1, np.inf, 0), horizon=1, vectorized=True)
    )
    with pytest.raises(ValueError, match=r"round 0 at z = \[1, 3\] returned inf"):
        faulty([[0, 0], [2, 0]])
    (summed,) = cost_functions(
        custom(lambda t, z: z.sum(keepdims=True)[0], horizon=1, vectorized=True)
    )
    with pytest.raises(ValueError, match="return 2 numbers"):
        summed([[0, 0], [2, 0]])


def test_costs_that_cancel_over_the_rounds_are_not_taken_for_a_violation():
    env = custom(lambda t, z: [0.1, 0.2, -0.3][t % 3] * z.sum(), horizon=30)
    cost_functions(env)
    best = env.unwrapped.hindsight_optimum()
    assert best.exact
    assert best.cost == pytest.approx(0, abs=1e-12)
