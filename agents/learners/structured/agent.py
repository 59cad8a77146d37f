"""The agent that knows the prices, and infers demand from whatever it is shown."""

from typing import Any

from numpy.typing import ArrayLike

from agents.base import Agent, Info, Seed
from agents.learners.structured.from_cost import FromCost
from agents.learners.structured.from_sales import FromSales
from agents.sightings import form_of
from lnat_gym.common.kernel import Ints
from lnat_gym.problem import Problem


class Structured(Agent):
    """Knows the cost's form and prices, and infers demand from sales, or from the cost alone.

    It keeps a posterior of each part's demand, which starts again when demand shifts. From the cost
    alone, it plays the best stock for that posterior, and moves one part when what that teaches is
    worth its price. From sales, it draws the demand that they hid, and weighs the same stock
    against `hedged`, which learns from those draws and assumes nothing of demand.

    Args:
        problem: The rules of the game. It must have a `form`, as that of `SpareParts` does.
        seed: A seed, or a list with one for each run.
    """

    def __init__(self, problem: Problem, *, seed: Seed = None) -> None:
        super().__init__(problem, seed=seed)
        form = form_of(problem, "structured")
        way = FromCost if problem.feedback == "bandit" else FromSales
        self._player: Agent = way(problem, form, seed=seed)

    def choose(self, observation: Any) -> Ints:
        return self._player.choose(observation)

    def learn(self, reward: ArrayLike, info: Info) -> None:
        self._player.learn(reward, info)
