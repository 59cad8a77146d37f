"""For agents that know the cost's form: what each round showed of demand, as a `Sighting`."""

from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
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


def with_sales(problem: Problem, actions: Ints, costs: Floats, observation: Any) -> list[Sighting]:
    """Each run's last round, with the sales in the observation that followed it.

    Under full feedback the observation has the demand itself.
    """
    seen = _seen_demand(problem, len(actions), observation)
    least = seen
    most = seen
    if problem.feedback == "sales":
        # An observation has 32 bits a number, which may round a stock of many millions.
        stock = actions.astype(np.float32)
        sales = seen.astype(np.float32)
        if (sales > stock).any():
            raise ValueError(
                "The observation has more sales than the stock that this agent chose. Play its "
                "actions unchanged, and give act() the observation of the step that played them."
            )
        sold_out = sales == stock
        least = np.where(sold_out, actions, seen)
        most = np.where(sold_out, np.inf, seen)
    return [Sighting(*each) for each in zip(actions, costs, least, most, strict=True)]


def _seen_demand(problem: Problem, runs: int, observation: Any) -> Floats:
    """The sales (runs, parts): given alone, or after the action and cost in an observation."""
    parts = problem.domain.dim
    start = ACTION_START + parts + 1
    width = start + parts + problem.n_features
    if observation is None or np.size(observation) not in (runs * width, runs * parts):
        raise ValueError(
            f"This agent reads the last round's sales from the observation, of {width} numbers. "
            f"Pass that to act(), or the sales of the {parts} parts."
        )
    rows = check.floats("observation", observation).reshape(runs, -1)
    seen = np.array(rows[:, start : start + parts] if rows.shape[1] == width else rows)
    if (seen != seen.round().clip(0)).any():
        raise ValueError(
            "The sales in the observation are not counts. Give this agent the environment without "
            "a wrapper that rescales observations."
        )
    return seen
