"""Putting an episode's regret where loggers look for it: in the last step's `info`."""

from typing import Any

import gymnasium
import numpy as np
from gymnasium.utils import RecordConstructorArgs
from gymnasium.vector import VectorEnv, VectorWrapper

from lnat_gym.common.kernel import Floats
from lnat_gym.envs.access import call_method, problem_of


def latest_regrets(env: Any) -> Floats:
    """Each run's regret in the episode of the last round played, even if a reset followed it."""
    return np.ravel(call_method(env, "latest_regrets"))


class RecordRegret(gymnasium.Wrapper, RecordConstructorArgs):
    """Adds `info["regret"]` to an episode's last step. It takes a single or a vector environment.

    `Monitor(RecordRegret(env), info_keywords=("regret",))` then logs it.

    Args:
        env: The lnat environment to wrap.
    """

    def __new__(cls, env: Any = None) -> Any:
        # Gymnasium has another base class for vector wrappers, and users get one name for both.
        # `env` has a default because `pickle` and `copy` call this without it.
        if isinstance(env, VectorEnv):
            return _RecordRegrets(env)
        return super().__new__(cls)

    def __init__(self, env: gymnasium.Env) -> None:
        problem_of(env)  # This refuses an environment that is not ours.
        RecordConstructorArgs.__init__(self)
        gymnasium.Wrapper.__init__(self, env)

    def step(self, action: Any) -> Any:
        """Play a round.

        Args:
            action: Passed on to the environment.

        Returns:
            The environment's step, with "regret" in `info` if the episode has ended.
        """
        observation, reward, terminated, truncated, info = self.env.step(action)
        if terminated or truncated:
            info = info | {"regret": float(latest_regrets(self.env)[0])}
        return observation, reward, terminated, truncated, info


class _RecordRegrets(VectorWrapper):
    """`RecordRegret` for a vector environment."""

    def __init__(self, env: VectorEnv) -> None:
        problem_of(env)  # This refuses an environment that is not ours.
        super().__init__(env)

    def step(self, actions: Any) -> Any:
        observations, rewards, terminated, truncated, info = self.env.step(actions)
        ended = np.asarray(terminated | truncated)
        if ended.any():
            regrets = np.where(ended, latest_regrets(self.env), 0.0)
            # By Gymnasium's convention, "_key" marks the slots that have a value for "key".
            added = {"regret": regrets, "_regret": ended}
            info = info | added
            # After a reset in the same step, this is where the last step's info is kept.
            if "final_info" in info:
                info["final_info"] = info["final_info"] | added
        return observations, rewards, terminated, truncated, info
