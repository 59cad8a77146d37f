"""`agents.make_vec_env` against Stable-Baselines3's own: stepping alone, and training PPO."""

import time

import numpy as np
import torch
from stable_baselines3 import PPO
from stable_baselines3.common import env_util
from tabulate import tabulate

from agents import make_vec_env

from common import at_least, hardware, print_rows

SLOTS, HORIZON = 256, 200
TARGET = 20
PPO_ROLLOUT, PPO_BATCH, PPO_EPOCHS = 100, 2560, 4


def ours(env_id, regret):
    return make_vec_env(env_id, SLOTS, 0, horizon=HORIZON, regret=regret)


def theirs(env_id):
    # Left to itself, the library turns rendering on, which would slow it.
    keywords = {"horizon": HORIZON, "render_mode": None}
    return env_util.make_vec_env(env_id, SLOTS, 0, env_kwargs=keywords)


def step_seconds(envs, episodes):
    """Mean processor seconds a step, resets included, after an episode that compiles."""
    actions = np.tile(envs.action_space.nvec // 3, (SLOTS, 1))
    envs.reset()
    for step in range((episodes + 1) * HORIZON):
        if step == HORIZON:
            started = time.process_time()
        envs.step(actions)
    return (time.process_time() - started) / (episodes * HORIZON)


def stepping(env_id):
    library = step_seconds(theirs(env_id), 2)
    plain, solving = (step_seconds(ours(env_id, regret), 15) for regret in (False, True))
    return [
        at_least(f"{env_id}, regret=False", plain, library, TARGET),
        at_least(f"{env_id}, with regret", solving, library, None),
    ]


def ppo_steps_a_second(envs):
    options = {"n_steps": PPO_ROLLOUT, "batch_size": PPO_BATCH, "n_epochs": PPO_EPOCHS}
    model = PPO("MlpPolicy", envs, seed=0, device="cpu", **options)
    started = time.process_time()
    model.learn(2 * SLOTS * HORIZON)
    return model.num_timesteps / (time.process_time() - started)


def main():
    torch.set_num_threads(1)
    print(hardware(), f"\n\nA step of {SLOTS} slots, in episodes of {HORIZON} rounds:\n")
    names = ["InventoryBandit", "Inventory", "SpareParts"]
    print_rows([row for name in names for row in stepping(f"lnat/{name}-v0")])
    env_id = "lnat/InventoryBandit-v0"
    rates = [
        ("agents.make_vec_env, with regret", ppo_steps_a_second(ours(env_id, True))),
        ("Stable-Baselines3's make_vec_env", ppo_steps_a_second(theirs(env_id))),
    ]
    print(tabulate(rates, [f"PPO on {env_id}", "steps a second"], "github", floatfmt=",.0f"))


if __name__ == "__main__":
    main()
