"""Stable-Baselines3 on an environment as it comes, with no wrapper. Needs the rl extra."""

import gymnasium as gym
from stable_baselines3 import PPO

from agents import run

env = gym.make("lnat_gym:lnat/SpareParts-v0", n_parts=3, horizon=256)  # the prefix imports lnat_gym
model = PPO("MlpPolicy", env, gamma=0.0, n_steps=64, seed=0).learn(512)

print(f"regret while learning: {env.unwrapped.last_regret():,.0f}")
print(f"regret once trained: {run(model, env, seed=1).regret:,.0f}")
