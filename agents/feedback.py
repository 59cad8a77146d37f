"""Reading a round's feedback, whichever kind of environment or loop it came from."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.functions import as_cost
from lnat_gym.envs.cost_function import RoundCost
from lnat_gym.problem import Problem
from lnat_gym.scenarios.base import CostModel

_FEEDBACK_KEYS = ("cost", "cost_fn")


class Round(NamedTuple):
    """A round's cost function for each run: a model, and data of shape (runs, width)."""

    model: CostModel
    data: Floats

    def costs(self, actions: Ints) -> Floats:
        """What each run would have paid for its row of `actions`."""
        return self.model.costs(self.data, actions)

    def slopes(self, chain: Chain) -> Floats:
        """A subgradient of the Lovász extension on each chain, in lattice coordinates."""
        return chain.slopes(self.model.increments(self.data, chain))


def round_info(info: dict[str, Any]) -> dict[str, Any]:
    """The `info` of the round just played.

    A vector environment that resets in an episode's last step gives the reset's `info`, and moves
    that of the round to `info["final_info"]`. This moves it back.
    """
    if "final_info" not in info:
        return info
    ended = info["_final_info"]
    final = info["final_info"]
    if not ended.all():
        # The slots that are still playing have their feedback in the usual place.
        keys = [key for key in _FEEDBACK_KEYS if key in final]
        final = {key: np.where(ended, final[key], info[key]) for key in keys}
    others = {key: value for key, value in info.items() if "final_" not in key}
    return others | final


class FeedbackReader:
    """Turns `reward` and `info` into arrays with one row for each run."""

    def __init__(self, problem: Problem, runs: int) -> None:
        self._problem = problem
        self._runs = runs
        # The first cost model that was found to have the problem's domain and coordinates.
        self._trusted: CostModel | None = None
        self._plain = _PlainFunctions(problem)

    def paid(self, reward: ArrayLike, info: dict[str, Any]) -> Floats:
        """The cost paid, (runs,). `info["cost"]` comes first, as wrappers may rescale rewards."""
        cost = info.get("cost")
        # A single environment's cost skips the checks on arrays, which are slow beside a round.
        if type(cost) is float and self._runs == 1 and math.isfinite(cost):
            return np.array([cost])
        costs = -check.floats("reward", reward) if cost is None else check.floats("cost", cost)
        if costs.size != self._runs:
            raise ValueError(f"reward must have one number a run ({self._runs}); got {costs.size}.")
        return costs.reshape(self._runs)

    def round(self, info: dict[str, Any]) -> Round:
        """Read `info["cost_fn"]`: an environment's, or any function of one action for each run."""
        given = info.get("cost_fn")
        # This is what our single and native vector environments give.
        if isinstance(given, RoundCost) and self._can_use_model(given, self._runs):
            return Round(given.model, given.data)
        functions: list[Any] = list(given) if np.iterable(given) else [given]
        if len(functions) != self._runs or not all(map(callable, functions)):
            raise ValueError(
                'This agent needs full feedback: info["cost_fn"] must be the round\'s cost '
                f"function, one for each run ({self._runs}); got {given!r}."
            )
        # Gymnasium's own vector environments give one of ours for each slot.
        if all(isinstance(each, RoundCost) and self._can_use_model(each, 1) for each in functions):
            return Round(functions[0].model, np.concatenate([each.data for each in functions]))
        return self._plain.round(functions)

    def _can_use_model(self, function: RoundCost, runs: int) -> bool:
        """Whether the agent may use the function's own model, or must call it as a plain function.

        A model's fast methods assume its own domain and coordinates, which an agent that was made
        from another `Problem` may not share. The function must also have data for `runs` runs.
        """
        model = function.model
        if self._trusted is None:
            problem = self._problem
            if model.domain != problem.domain or model.coordinates != problem.coordinates:
                return False
            self._trusted = model
        # Within an episode it is the very same object, which spares the slow comparison.
        elif model is not self._trusted and model != self._trusted:
            return False
        return len(function.data) == runs


class _PlainFunctions(CostModel):
    """The cost model of ordinary functions of an action. A round's data is the function itself."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem.domain, coordinates=problem.coordinates)

    def round(self, functions: list[Callable[[Ints], Any]]) -> Round:
        # They are put in one by one, or NumPy would unpack any that looks like an array.
        data: Any = np.empty((len(functions), 1), object)
        for run, function in enumerate(functions):
            data[run, 0] = function
        return Round(self, data)

    def costs(self, data: Any, actions: Ints) -> Floats:
        pairs = zip(data[:, 0], actions, strict=True)
        return np.array([_checked_cost(function, action) for function, action in pairs])


def _checked_cost(function: Callable[[Ints], Any], action: Ints) -> float:
    """Call a user's function on a copy of the action, and refuse all but a finite number."""
    return as_cost(function(action.copy()), lambda: f"cost_fn({action.tolist()})")
