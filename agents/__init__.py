"""The players, and the loop that runs them."""

from typing import TYPE_CHECKING

from lnat_gym.common.lazy import lazy_exports

if TYPE_CHECKING:
    from agents.base import Agent
    from agents.catalogue import make_agent
    from agents.episode import run
    from agents.training.make_vec_env import make_vec_env
    from agents.training.model import Model

__all__ = ["Agent", "Model", "make_agent", "make_vec_env", "run"]

__getattr__ = lazy_exports(
    __name__,
    {
        "Agent": "base",
        "Model": "training.model",
        "make_agent": "catalogue",
        "make_vec_env": "training.make_vec_env",
        "run": "episode",
    },
)
