"""The paper's Algorithm 2, written with the kit that our own agents use.

From this folder: lnat leaderboard algorithm_2.Descent --cases Pricing,GraphCut
"""

import math

from agents import Agent
from lnat_gym.convex import Chain


class Descent(Agent):
    def __init__(self, problem, *, seed=None):
        super().__init__(problem, seed=seed)
        self.lattice, self.coordinates = problem.lattice, problem.coordinates
        width = (self.lattice.upper - self.lattice.lower).max()
        self.eta = width * math.sqrt(self.lattice.dim / problem.horizon) / (1.5 * problem.lipschitz)
        self.point = self.coordinates.to_lattice(self.first_point())
        self.thresholds = self.random_streams(1)

    def choose(self, observation):
        self.chain = Chain(self.lattice, self.point)
        return self.coordinates.to_action(self.chain.rounded(self.thresholds.next()))

    def learn(self, reward, info):
        slopes = self.cost_function(info).slopes(self.chain)
        self.point = self.lattice.project(self.point - self.eta * slopes)


if __name__ == "__main__":
    import lnat

    found = lnat.compare("CallCenter", [Descent, "subgradient"], horizon=100, seeds=2, jobs=1)
    print(found)
    print("the same regrets:", found.table.regrets[0] == found.table.regrets[1])
