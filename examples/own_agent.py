"""Your own agent needs two methods. This one stocks a running quantile of each part's demand."""

import gymnasium as gym
import numpy as np

import lnat_gym  # noqa: F401
from agents import run


class Quantile:
    def __init__(self, problem, seed=None, share=0.95):
        self.max_stock, self.share, self.history = problem.domain.upper, share, []

    def act(self, observation):
        if observation[0] == 0:  # the share of the horizon gone
            return self.max_stock // 2
        self.history.append(observation[-len(self.max_stock) :])  # the last round's demand
        stock = np.quantile(self.history, self.share, axis=0, method="higher")
        return np.minimum(stock, self.max_stock).astype(int)

    def update(self, reward, info):
        """info["cost_fn"] prices any action on the round just played. This agent ignores it."""


if __name__ == "__main__":
    env = gym.make("lnat/SpareParts-v0", horizon=500)
    print(f"quantile regret: {run(Quantile, env, seed=0).regret:,.0f}")
    print(f"hedged regret: {run('hedged', env, seed=0).regret:,.0f}")
