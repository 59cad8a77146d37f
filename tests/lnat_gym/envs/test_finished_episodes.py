"""Regret survives the resets that training and evaluation loops make by themselves."""

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

from agents import run
from lnat_gym import RecordRegret

from oracles import make

# Stocking nothing pays 10 × (3 + 5); the best stock, 5, pays 2 × 5.
CASE = {"demand": [[3], [5]], "penalty": 10}
IDLE_REGRET = 70


def test_regret_after_a_reset_warns_and_names_the_way():
    env = make("SpareParts", **CASE)
    env.reset()
    assert env.unwrapped.regret() == 0
    with pytest.raises(ValueError, match="No episode has ended"):
        env.unwrapped.last_regret()
    env.step([0])
    env.step([0])
    assert env.unwrapped.last_regret() == IDLE_REGRET
    env.reset()
    env.reset()
    with pytest.warns(UserWarning, match=r"last_regret\(\).*RecordRegret"):
        assert env.unwrapped.regret() == 0
    env.step([3])
    assert (env.unwrapped.regret(), env.unwrapped.last_regret()) == (0, IDLE_REGRET)


@pytest.mark.slow
def test_monitor_logs_the_regret_of_an_evaluated_policy(tmp_path):
    from stable_baselines3 import PPO
    from stable_baselines3.common.evaluation import evaluate_policy
    from stable_baselines3.common.monitor import Monitor, load_results

    recorded = RecordRegret(make("SpareParts", **CASE))
    env = Monitor(recorded, str(tmp_path / "log"), info_keywords=("regret",))
    reward, _ = evaluate_policy(PPO("MlpPolicy", env, seed=0), env, n_eval_episodes=2)
    env.close()
    assert env.unwrapped.last_regret() == -reward - 10
    assert load_results(str(tmp_path))["regret"].tolist() == [-reward - 10] * 2


def test_the_wrapper_records_a_truncated_episode_and_can_be_made_again():
    env = RecordRegret(make("SpareParts", max_episode_steps=1, **CASE))
    env = gym.make(env.spec)
    env.reset()
    assert env.step([0])[4]["regret"] == 30 - 3


@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize("kind", ["vector_entry_point", "sync"])
def test_every_autoreset_mode_gives_the_same_regret(kind, mode):
    how = {"autoreset_mode": mode}
    how = {"vector_kwargs": how} if kind == "sync" else how
    env = RecordRegret(gym.make_vec("lnat/SpareParts-v0", 2, kind, **how, **CASE))
    env.reset()
    assert "regret" not in env.step(np.array([[0], [5]]))[4]
    assert env.step(np.array([[0], [5]]))[4]["regret"].tolist() == [IDLE_REGRET, 0]
    found = run("hedged", gym.make_vec("lnat/SpareParts-v0", 2, kind, horizon=9, **how), seed=0)
    alone = [run("hedged", make("SpareParts", horizon=9), seed=seed) for seed in (0, 1)]
    assert found.regret.tolist() == [each.regret for each in alone]
    assert found.costs.tolist() == [each.costs.tolist() for each in alone]
