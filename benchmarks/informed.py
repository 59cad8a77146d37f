"""The best policy that knows the distribution of a contextual case, as a yardstick."""

import numpy as np

# Each day's action is the exact optimum of this many draws, so it is a little short of the best.
DRAWS = 2000


class Informed:
    """Solves each combination of weekday, temperature and promotion once."""

    def __init__(self, env):
        self.game, self.actions = env.unwrapped.game, {}
        self.uniforms = np.random.default_rng(0).random((DRAWS, self.game.source.draws))

    def act(self, observation):
        features = observation[-self.game.problem.n_features :]
        if (key := features[:9].tobytes()) not in self.actions:
            tally = self.game.model.tally()
            tally.add(self.game.source.given(features, self.uniforms))
            self.actions[key] = tally.minimum().action
        return self.actions[key]

    def update(self, reward, info):
        pass
