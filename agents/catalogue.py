"""The agents by name. An agent's module is imported only when the agent is made."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from agents.base import Agent


@dataclass(frozen=True)
class Entry:
    """Where an agent lives, the least feedback that it needs, and what it is."""

    home: str
    feedback: str
    summary: str
    # Runs of a batched agent share their work; the others gain nothing from a batch.
    batched: bool = True
    # Whether it makes use of features.
    forecasts: bool = False


AGENTS = {
    "subgradient": Entry("learners.subgradient:Subgradient", "full", "The paper's Algorithm 2"),
    "bandit": Entry("learners.bandit:Bandit", "bandit", "The paper's Algorithm 3"),
    "adaptive": Entry("learners.adaptive:Adaptive", "full", "Per-coordinate steps, O(√T) regret"),
    "hedged": Entry("learners.hedged:Hedged", "full", "The better of leader and adaptive"),
    "tracking": Entry("learners.tracking:Tracking", "full", "For demand that moves"),
    "contextual": Entry(
        "learners.contextual:Contextual",
        "full",
        "Forecasts from features and the past",
        False,
        True,
    ),
    "smoothed": Entry("learners.smoothed:Smoothed", "bandit", "Gaussian search on the extension"),
    "leader": Entry("baselines.leader:Leader", "full", "The exact optimum of the past", False),
    "exp3": Entry("baselines.exp3:Exp3", "bandit", "One Exp3 for each coordinate"),
    "tbpsa": Entry("baselines.tbpsa:Tbpsa", "bandit", "Nevergrad's TBPSA (extra rl)", False),
    "ppo": Entry("baselines.sb3:Ppo", "bandit", "Stable-Baselines3's PPO (extra rl)", False),
    "a2c": Entry("baselines.sb3:A2c", "bandit", "Stable-Baselines3's A2C (extra rl)", False),
    "sac": Entry("baselines.sb3:Sac", "bandit", "Stable-Baselines3's SAC (extra rl)", False),
    "random": Entry("baselines.simple:Random", "bandit", "A random action each round"),
    "constant": Entry("baselines.simple:Constant", "bandit", "Always the centre, or `start`"),
}


def make_agent(
    name: str, env: Any, *, seed: Any = None, num_envs: int | None = None, **options: Any
) -> "Agent":
    """The named agent, ready to play an environment, a vector environment or a `Problem`.

    On a vector environment, slot i plays as a single agent seeded `seed + i` would; `seed` may
    also be a list. `num_envs` asks for such a batch on a `Problem`. Options go to the agent.
    """
    from agents.base import require_whole_actions, seated
    from lnat_gym.common import checks as check

    check.known("agent", [name], AGENTS)
    problem, seeds = seated(env, seed, num_envs)
    require_whole_actions(env)
    require_feedback(name, problem.feedback)
    kind = agent_class(name)
    check.known(f"{name} option", options, kind.option_names())
    return kind(problem, seed=seeds, **options)


def agent_class(name: str) -> type["Agent"]:
    """The class behind a known name."""
    module, _, attribute = AGENTS[name].home.partition(":")
    return getattr(import_module(f"agents.{module}"), attribute)


def require_feedback(name: str, feedback: str) -> None:
    """Refuse an agent that needs more feedback than there is."""
    if AGENTS[name].feedback == "full" and feedback != "full":
        able = ", ".join(other for other, entry in AGENTS.items() if entry.feedback == "bandit")
        raise ValueError(
            f"{name} needs full feedback, but this is bandit feedback. Set feedback to full, "
            f"or choose from {able}."
        )
