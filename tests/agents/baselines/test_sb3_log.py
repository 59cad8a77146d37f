"""The option `tensorboard_log`, read back by TensorBoard's own reader."""

import sys

import gymnasium as gym
import pytest
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import lnat
from agents import make_agent, run

from oracles import make


@pytest.mark.parametrize(
    "name", ["a2c", *(pytest.param(name, marks=pytest.mark.slow) for name in ("ppo", "sac"))]
)
def test_each_seed_logs_its_costs_and_its_updates_and_plays_the_same(name, tmp_path):
    envs = gym.make_vec("lnat/SpareParts-v0", 2, n_parts=2, horizon=40)
    costs = run(name, envs, seed=3, tensorboard_log=tmp_path).costs
    assert (costs == run(name, envs, seed=3).costs).all()
    folders = sorted(tmp_path.iterdir())
    assert [each.name for each in folders] == [f"{name.upper()}_seed{n}_1" for n in (3, 4)]
    for folder, own in zip(folders, costs, strict=True):
        events = EventAccumulator(str(folder)).Reload()
        points = {point.step: point.value for point in events.Scalars("rollout/cost_mean")}
        assert points == pytest.approx({32: own[:32].mean(), 40: own[32:].mean()})
        assert events.Scalars("train/learning_rate")


def test_a_sweep_makes_one_folder_a_seed_and_a_second_run_makes_others(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path.parent)
    agent = [f"a2c:tensorboard_log={tmp_path.name}"]
    for _ in range(2):
        lnat.compare("SpareParts", agent, seeds=2, jobs=1, progress=False, n_parts=2, horizon=12)
    names = sorted(each.name for each in tmp_path.iterdir())
    assert names == ["A2C_seed0_1", "A2C_seed0_2", "A2C_seed1_1", "A2C_seed1_2"]


def test_a_log_that_cannot_be_kept_is_refused_before_the_first_round(tmp_path, monkeypatch):
    with pytest.raises(ValueError, match="tensorboard_log must be a folder"):
        make_agent("ppo", make("SpareParts"), tensorboard_log=True)
    monkeypatch.setitem(sys.modules, "tensorboard", None)
    with pytest.raises(ImportError, match="pip install tensorboard"):
        make_agent("ppo", make("SpareParts"), tensorboard_log=tmp_path)
