"""PPO trained on a million periods before it plays. To tune it: python benchmarks/pretrained.py"""

import gymnasium as gym
import torch
from stable_baselines3 import PPO
from stable_baselines3.common.vec_env import DummyVecEnv, VecNormalize

from agents import run
from lnat_gym import ContinuousAction

STEPS, COPIES = 1_000_000, 32
# The first is the one in use.
SETTINGS = [
    {"continuous": True, "learning_rate": 3e-3, "gamma": 0.95},
    {"continuous": False, "learning_rate": 3e-3, "gamma": 0.95},
    {"continuous": True, "learning_rate": 1e-3, "gamma": 0.9},
    {"continuous": False, "learning_rate": 1e-3, "gamma": 0.9},
]


def trained(keywords, setting=SETTINGS[0], steps=STEPS):
    """It trains on the true cost, with seeds of its own, and a learning rate that falls to 0."""

    def copy():
        env = gym.make("lnat/Inventory-v0", **keywords | {"feedback": "full"} | episodes)
        env = gym.wrappers.TransformReward(env, lambda reward: reward / (5 * most))
        return ContinuousAction(env) if setting["continuous"] else env

    torch.set_num_threads(1)
    most = float(gym.make("lnat/Inventory-v0", **keywords).action_space.nvec[0])
    # Short episodes clear away the stock that an untrained policy piles up.
    episodes = {} if "process" in keywords else {"horizon": 250}
    # Fixed scales, since running ones would be stretched by that stock.
    env = VecNormalize(DummyVecEnv([copy] * COPIES), training=False, norm_reward=False)
    env.obs_rms.var[:], env.obs_rms.var[2] = (most / 3) ** 2, (30 * most) ** 2
    model = PPO(
        "MlpPolicy",
        env,
        gamma=setting["gamma"],
        gae_lambda=0.8,
        learning_rate=lambda left: setting["learning_rate"] * left,
        n_steps=128,
        batch_size=512,
        n_epochs=5,
        policy_kwargs={"log_std_init": -1.5} if setting["continuous"] else {},
        seed=0,
    )
    # It starts by ordering little.
    bias = model.policy.action_net.bias.data
    bias -= 0.6 if setting["continuous"] else 5 * torch.arange(len(bias)) / len(bias)
    return model.learn(steps)


if __name__ == "__main__":
    case = {"mean_demand": [8], "shortage_costs": 12, "lead_times": 3, "horizon": 5000}
    for setting in SETTINGS:
        model = trained(case, setting, STEPS // 3)
        paid = run(model, gym.make("lnat/Inventory-v0", **case), seed=1000).costs.mean()
        print(f"{paid:.3f}", setting, flush=True)
