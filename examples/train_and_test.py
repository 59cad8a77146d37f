"""Train PPO three times on redrawn instances of Inventory, and compare it on others.

It needs the rl extra. `python examples/train_and_test.py 2560000 100` is the full study of
docs/training.md: the steps of each training, then the number of test episodes. Without them it is a
trial of a few seconds.
"""

import sys

from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import VecFrameStack, VecNormalize

import lnat
from agents import make_vec_env
from lnat_gym import ContinuousAction

ENV_ID = "lnat/Inventory-v0"
SCENARIO = {"n_parts": 1, "lead_times": 2, "horizon": 200, "redraw": True}
ONLINE_AGENTS = ["replenish", "capped", "base_stock", "moving_average"]
SLOTS = 32
# Slot i is seeded `seed + i`, so models whose seeds were closer than this would share episodes.
TRAINING_SEEDS = [0, SLOTS, 2 * SLOTS]
# These and PPO's other settings were chosen on validation seeds, as docs/training.md describes.
FRAMES = 8
DISCOUNT = 0.9


def train(seed, steps):
    """Train one model, on the last few observations and with continuous actions."""
    envs = make_vec_env(ENV_ID, SLOTS, wrapper_class=ContinuousAction, regret=False, **SCENARIO)
    envs = VecNormalize(VecFrameStack(envs, FRAMES), gamma=DISCOUNT)
    model = PPO(
        "MlpPolicy",
        envs,
        gamma=DISCOUNT,
        gae_lambda=0.8,
        # The slots share one clock, so a shorter rollout would hold only one stretch of an episode.
        n_steps=SCENARIO["horizon"],
        batch_size=800,
        n_epochs=4,
        learning_rate=lambda share_left: 0.003 * max(share_left, 0),
        policy_kwargs={"log_std_init": -1.0},
        seed=seed,
        device="cpu",
    )
    return model.learn(steps)


def compare(models, episodes):
    """Play the models as one row, on seeds that `compare` keeps clear of their training."""
    agents = {"PPO": models} | {name: name for name in ONLINE_AGENTS}
    return lnat.compare(ENV_ID, agents, seeds=episodes, jobs=1, **SCENARIO)


if __name__ == "__main__":
    steps = int(sys.argv[1]) if len(sys.argv) > 1 else 6400
    episodes = int(sys.argv[2]) if len(sys.argv) > 2 else 4
    print(compare([train(seed, steps) for seed in TRAINING_SEEDS], episodes))
