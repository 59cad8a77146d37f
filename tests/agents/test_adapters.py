"""`run` with a user's class, with a trained model, and its regret curve."""

import gymnasium as gym
import numpy as np
import pytest
from stable_baselines3 import PPO, SAC
from stable_baselines3.common.evaluation import evaluate_policy
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from agents import run
from agents.seeds import own_seed
from lnat_gym import ContinuousAction

from oracles import make

DEMAND = [[3, 1], [0, 4], [2, 2], [5, 0]]


class Steady:
    def __init__(self, problem, seed=None, level=1):
        self.action = np.minimum(level + seed % 2, problem.domain.upper)

    def act(self, observation):
        assert observation.ndim == 1
        return self.action

    def update(self, reward, info):
        assert type(info["cost"]) is float
        assert info["cost_fn"](self.action) == info["cost"] == -reward


@pytest.mark.parametrize("kind", ["vector_entry_point", "sync"])
def test_a_class_is_made_once_for_each_slot(kind):
    env = gym.make_vec("lnat/SpareParts-v0", 2, kind, demand=DEMAND)
    found = run(Steady, env, seed=0, level=2)
    for slot in (0, 1):
        level = 2 + own_seed(slot) % 2
        fixed = run("constant", make("SpareParts", demand=DEMAND), start=[level] * 2)
        assert found.costs[slot].tolist() == fixed.costs.tolist()
        assert found.curve[slot].tolist() == fixed.curve.tolist()


@pytest.mark.parametrize(
    ("agent", "options", "cause"),
    [
        (Steady, {"levle": 1}, r"Steady\(problem, seed=seed, levle=...\)"),
        (lambda problem, seed: 3, {}, "must give an object with act"),
        (3, {}, "An agent needs act"),
    ],
)
def test_what_is_no_agent_is_refused(agent, options, cause):
    with pytest.raises(ValueError, match=cause):
        run(agent, make("SpareParts"), seed=0, **options)


def test_the_curve_is_the_regret_of_shorter_runs_even_after_a_reset():
    env = make("SpareParts", horizon=80)
    result = run("adaptive", env, seed=1)
    env.reset(seed=2)
    assert result.rounds == list(range(2, 81, 2))
    for place in (0, 17, 39):
        shorter = make("SpareParts", horizon=result.rounds[place])
        assert result.curve[place] == pytest.approx(run("adaptive", shorter, seed=1).regret)


@pytest.mark.filterwarnings("ignore:Evaluation environment is not wrapped")
@pytest.mark.parametrize("normalised", [False, True])
def test_a_trained_model_pays_what_its_own_library_measures(normalised):
    env = DummyVecEnv([lambda: make("SpareParts", demand=DEMAND)])
    env = VecNormalize(env, norm_reward=False) if normalised else env
    model = PPO("MlpPolicy", env, n_steps=16, batch_size=16, seed=0).learn(16)
    env.training = False
    expected = evaluate_policy(model, env, n_eval_episodes=1)[0]
    assert run(model, make("SpareParts", demand=DEMAND)).costs.sum() == -expected
    with pytest.raises(ValueError, match=r"trained on observations of shape \(6,\)"):
        run(model, make("SpareParts", demand=DEMAND, feedback="bandit"))


def test_a_continuous_model_plays_with_or_without_its_wrapper():
    wrapped = ContinuousAction(make("SpareParts", demand=DEMAND))
    model = SAC("MlpPolicy", wrapped, buffer_size=9, seed=0)
    model.predict = lambda observation, deterministic: (np.array([1.0, -1.0]), None)
    expected = run("constant", wrapped.env, start=[5, 0]).costs.tolist()
    assert run(model, wrapped, seed=0).costs.tolist() == expected
    assert run(model, wrapped.env, seed=0).costs.tolist() == expected


def test_run_takes_a_users_own_agent():
    class Fixed:
        def act(self, observation):
            return [2]

        def update(self, reward, info):
            pass

    result = run(Fixed(), make("SpareParts", demand=[[3], [1]], penalty=5))
    assert (result.costs.tolist(), result.regret) == ([7, 2], 3)
