"""For agents that know the cost's form: what each round showed of demand, as a `Sighting`."""

from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.cost_function import RoundCost
from lnat_gym.envs.observations import ACTION_START
from lnat_gym.form import CostForm, Sighting
from lnat_gym.problem import Problem


def form_of(problem: Problem, name: str) -> CostForm:
    """The problem's form, which the agent of this name cannot do without."""
    if problem.form is None:
        raise ValueError(
            f"{name} needs a problem with a form, such as that of SpareParts. Without one, use "
            "surrogate."
        )
    return problem.form


def cost_alone(action: Ints, cost: float) -> Sighting:
    """A round of which only the cost was seen."""
    return Sighting(action, cost, np.zeros(len(action)), np.full(len(action), np.inf))


class SalesLog:
    """Holds each round's actions and costs, until the next observation brings its sales.

    Under full feedback the demand itself is read: from the round's cost function if that is one of
    ours, and otherwise from the observation.
    """

    def __init__(self, problem: Problem) -> None:
        self._shows_demand = problem.feedback == "full"
        self._parts = problem.domain.dim
        self._sales_start = ACTION_START + self._parts + 1
        self._width = self._sales_start + self._parts + problem.n_features
        self._waiting: tuple[Ints, Floats] | None = None
        self._demand: Floats | None = None

    def note(self, actions: Ints, costs: Floats, info: dict[str, Any]) -> None:
        """Note what each run played and paid."""
        self._waiting = (actions.copy(), costs.copy())
        function = info.get("cost_fn")
        has_demand = isinstance(function, RoundCost) and function.data.shape == actions.shape
        self._demand = np.array(function).reshape(actions.shape) if has_demand else None

    def last_round(self, observation: Any) -> list[Sighting]:
        """A sighting for each run, from an observation or the sales alone; or none, if no news."""
        if self._waiting is None:
            return []
        actions, costs = self._waiting
        rows = self._demand
        if rows is None or not self._shows_demand:
            rows = self._rows(observation, runs=len(actions))
        if rows.shape[1] == self._width:
            has_been_reset = not rows[:, :ACTION_START].any()
            if has_been_reset:
                # The sales of an episode's last round were never passed on.
                self._waiting = None
                return []
            rows = rows[:, self._sales_start : self._sales_start + self._parts]
        least, most = self._bounds(np.array(rows), actions)
        self._waiting = None
        return [Sighting(*each) for each in zip(actions, costs, least, most, strict=True)]

    def _rows(self, observation: Any, runs: int) -> Floats:
        sizes = (runs * self._width, runs * self._parts)
        if observation is None or np.size(observation) not in sizes:
            raise ValueError(
                f"This agent reads the last round's sales from the observation, of {self._width} "
                f"numbers. Pass that to act(), or the sales of the {self._parts} parts."
            )
        return check.floats("observation", observation).reshape(runs, -1)

    def _bounds(self, seen: Floats, actions: Ints) -> tuple[Floats, Floats]:
        """The least and the most that each demand may have been."""
        if (seen != seen.round().clip(0)).any():
            raise ValueError(
                "The sales in the observation are not counts. Give this agent the environment "
                "without a wrapper that rescales observations."
            )
        if self._shows_demand:
            return seen, seen
        # An observation has 32 bits a number, which may round a stock of many millions.
        stock = actions.astype(np.float32)
        sales = seen.astype(np.float32)
        if (sales > stock).any():
            raise ValueError(
                "The observation has more sales than the stock that this agent chose. Play its "
                "actions unchanged, and give act() the observation of the step that played them."
            )
        sold_out = sales == stock
        return np.where(sold_out, actions, seen), np.where(sold_out, np.inf, seen)
