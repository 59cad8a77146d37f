"""Train PPO on redrawn instances of Inventory, and score it on others. Needs the rl extra.

`python examples/train_and_test.py 640000 100` is the full run of docs/training.md: the steps of
training, then the instances to score on. Without them it is a trial of a few seconds.
"""

import sys

import gymnasium as gym
import numpy as np
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecNormalize

from agents import make_vec_env, run

ENV_ID = "lnat/Inventory-v0"
SCENARIO = {"n_parts": 1, "lead_times": 2, "horizon": 200, "redraw": True}
SLOTS = 32
# Training seeds its slots from 0, so no instance below is one that it saw.
TEST_SEED = 20_000
steps = int(sys.argv[1]) if len(sys.argv) > 1 else 6400
instances = int(sys.argv[2]) if len(sys.argv) > 2 else 4

envs = VecNormalize(make_vec_env(ENV_ID, SLOTS, regret=False, **SCENARIO), gamma=0.9)
model = PPO(
    "MlpPolicy",
    envs,
    gamma=0.9,
    gae_lambda=0.8,
    # The slots share one clock, so a shorter rollout would hold only one stretch of the episode.
    n_steps=SCENARIO["horizon"],
    batch_size=800,
    n_epochs=4,
    learning_rate=lambda left: 0.003 * max(left, 0),
    seed=0,
    device="cpu",
).learn(steps)

test = gym.make_vec(ENV_ID, instances, **SCENARIO)
names = ["replenish", "capped", "base_stock", "moving_average"]
players = {"trained PPO": model} | {name: name for name in names}
regrets = {name: run(player, test, seed=TEST_SEED).regret for name, player in players.items()}


def with_interval(values):
    """The mean over the instances, with a normal 95% interval."""
    return f"{values.mean():7.1f} ± {1.96 * values.std(ddof=1) / np.sqrt(len(values)):4.1f}"


print(f"{'agent':15} {'regret':>14} {'less replenish':>15}")
for name, own in regrets.items():
    print(f"{name:15} {with_interval(own)}  {with_interval(own - regrets['replenish'])}")
