"""The agents by name. An agent's module is imported only when the agent is made.

To add an agent, add its row to `AGENTS`. The command and the contract tests then find it.
"""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from lnat_gym.common.feedbacks import covered_by

if TYPE_CHECKING:
    from agents.base import Agent
    from lnat_gym.problem import Problem


@dataclass(frozen=True)
class Entry:
    """What is known of an agent without importing it.

    Attributes:
        home: Its class, as "module:Class" within this package.
        feedback: The least that it needs, in the order "bandit", "sales", "full". It also plays
            under those that tell more.
        summary: The line that `lnat list` shows.
        batched: Whether its runs share their work, so that playing them together is faster.
        forecasts: Whether it makes use of features.
        rounds: Whether it plays problems whose rounds are stateless.
        stock: Whether it plays problems in which stock carries over.
        suppliers: The fewest suppliers that such a problem must have.
        knows_form: Whether it is told the form of the cost and its prices, which others must learn.
    """

    home: str
    feedback: str
    summary: str
    batched: bool = True
    forecasts: bool = False
    rounds: bool = True
    stock: bool = False
    suppliers: int = 1
    knows_form: bool = False

    def fits(self, problem: "Problem") -> bool:
        """Whether it suits this kind of problem, whatever the feedback."""
        if self.knows_form:
            return problem.form is not None
        if problem.stock is None:
            return self.rounds
        return self.stock and problem.stock.suppliers >= self.suppliers

    def accepts(self, feedback: str) -> bool:
        """Whether this feedback is enough for it."""
        return self.feedback in covered_by(feedback)


def _library(home: str, summary: str, *, stock: bool = True) -> Entry:
    """The entry of another library's method, which comes with the extra "rl"."""
    return Entry(home, "bandit", f"{summary} (extra rl)", batched=False, stock=stock)


def _for_stock(home: str, summary: str) -> Entry:
    """The entry of an agent that plays only where stock carries over."""
    return Entry(home, "bandit", f"Inventory: {summary}", rounds=False, stock=True)


AGENTS = {
    "subgradient": Entry("paper.subgradient:Subgradient", "full", "The paper's Algorithm 2"),
    "bandit": Entry("paper.bandit:Bandit", "bandit", "The paper's Algorithm 3"),
    "adaptive": Entry("learners.adaptive:Adaptive", "full", "Per-coordinate steps, O(√T) regret"),
    "hedged": Entry("learners.hedged:Hedged", "full", "The better of leader and adaptive"),
    "tracking": Entry("learners.tracking:Tracking", "full", "For demand that moves"),
    "contextual": Entry(
        "learners.contextual:Contextual",
        "full",
        "Forecasts from features and the past",
        batched=False,
        forecasts=True,
    ),
    "smoothed": Entry(
        "learners.smoothed:Smoothed", "bandit", "Gaussian search on the Lovász extension"
    ),
    "surrogate": Entry(
        "learners.surrogate.agent:Surrogate",
        "bandit",
        "Thompson sampling on an L♮-convex fit",
        batched=False,
    ),
    "structured": Entry(
        "learners.structured.agent:Structured",
        "bandit",
        "SpareParts: knows the prices, and infers demand",
        batched=False,
        knows_form=True,
    ),
    "replenish": _for_stock("inventory.replenish:Replenish", "learns demand from sales"),
    "leader": Entry(
        "baselines.leader:Leader", "full", "The exact optimum of the past", batched=False
    ),
    "kaplan_meier": Entry(
        "baselines.kaplan_meier:KaplanMeier",
        "sales",
        "SpareParts: the best stock for Kaplan–Meier estimates",
        batched=False,
        knows_form=True,
    ),
    "exp3": Entry("baselines.exp3:Exp3", "bandit", "One Exp3 for each coordinate"),
    "tbpsa": _library("baselines.tbpsa:Tbpsa", "Nevergrad's TBPSA", stock=False),
    "optuna": _library("baselines.optuna:Optuna", "Optuna's CMA-ES, TPE or GP", stock=False),
    "ppo": _library("baselines.sb3:Ppo", "Stable-Baselines3's PPO"),
    "a2c": _library("baselines.sb3:A2c", "Stable-Baselines3's A2C"),
    "sac": _library("baselines.sb3:Sac", "Stable-Baselines3's SAC"),
    "base_stock": _for_stock("baselines.base_stock:BaseStock", "learns an order-up-to level"),
    "capped": _for_stock(
        "baselines.base_stock:Capped", "learns an order-up-to level and an order cap"
    ),
    "dual_index": Entry(
        "baselines.dual_index:DualIndex",
        "bandit",
        "DualSourcing: the capped dual index that is best on the past",
        rounds=False,
        stock=True,
        suppliers=2,
    ),
    "moving_average": _for_stock(
        "baselines.moving_average:MovingAverage", "the VN2 contest's official benchmark"
    ),
    "random": Entry("baselines.simple:Random", "bandit", "A random action each round", stock=True),
    "constant": Entry(
        "baselines.simple:Constant", "bandit", "Always the centre, or `start`", stock=True
    ),
}


def make_agent(
    name: str, env: Any, *, seed: Any = None, num_envs: int | None = None, **options: Any
) -> "Agent":
    """Make an agent by name.

    Args:
        name: A key of `AGENTS`, such as "hedged".
        env: An environment, a vector environment or a `Problem`.
        seed: On a vector environment, slot i plays as a single agent seeded `seed + i` would. It
            may also be a list.
        num_envs: Asks for such a batch on a `Problem`.
        **options: Those of the agent, which `help(agents.catalogue.agent_class(name))` describes.

    Returns:
        The agent, ready to play one episode.
    """
    # These load Numba, which listing the agents does not need.
    from agents.base import problem_and_seeds, require_whole_actions
    from lnat_gym.common import checks as check

    check.known("agent", [name], AGENTS)
    problem, seeds = problem_and_seeds(env, seed, num_envs)
    require_whole_actions(env)
    require_fit(name, problem)
    named_class = agent_class(name)
    check.known(f"{name} option", options, named_class.option_names())
    return named_class(problem, seed=seeds, **options)


def agent_class(name: str) -> type["Agent"]:
    """The class behind a known name."""
    module, _, attribute = AGENTS[name].home.partition(":")
    return getattr(import_module(f"agents.{module}"), attribute)


def require_fit(name: str, problem: "Problem") -> None:
    """Refuse an agent for another kind of problem, or for more feedback than there is."""
    entry = AGENTS[name]
    if entry.knows_form and not entry.fits(problem):
        raise ValueError(
            f"{name} infers demand from the form of the cost, and this problem does not give that; "
            f"SpareParts does. Use {_best_without_form(problem)}, which needs no such knowledge."
        )
    if not entry.fits(problem):
        if entry.suppliers > 1:
            needs = "an express supplier"
        elif problem.stock is None:
            needs = "stock that carries over"
        else:
            needs = "stateless rounds, with no inventory carried over"
        raise ValueError(
            f"{name} is for problems with {needs}, and this is not one. "
            f"Choose from {_names_that_play(problem)}."
        )
    if not entry.accepts(problem.feedback):
        raise ValueError(
            f"{name} needs {entry.feedback} feedback, but this is {problem.feedback} feedback. "
            f"Set feedback to {entry.feedback}, or choose from {_names_that_play(problem)}."
        )


def _best_without_form(problem: "Problem") -> str:
    if problem.stock is not None:
        return "replenish"
    return "hedged" if problem.feedback == "full" else "surrogate"


def _names_that_play(problem: "Problem") -> str:
    return ", ".join(
        name
        for name, entry in AGENTS.items()
        if entry.fits(problem) and entry.accepts(problem.feedback)
    )
