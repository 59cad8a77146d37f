"""The players, and the loop that runs them."""

from typing import TYPE_CHECKING

from lnat_gym.common.lazy import lazy_exports

if TYPE_CHECKING:
    from agents.base import Agent
    from agents.catalogue import make_agent
    from agents.episode import run

__all__ = ["Agent", "make_agent", "run"]

__getattr__ = lazy_exports(__name__, {"Agent": "base", "make_agent": "catalogue", "run": "episode"})
