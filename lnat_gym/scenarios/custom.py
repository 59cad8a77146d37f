"""The Custom scenario: a user's own domain and cost(t, z), with each call of the cost checked."""

import contextlib
import math
from collections.abc import Callable, Sequence
from copy import deepcopy
from itertools import groupby
from typing import Any, Self

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.common.pickled_callable import PickledCallable
from lnat_gym.convex.coordinates import coordinates_for
from lnat_gym.convex.domain import Domain, require_domain
from lnat_gym.convex.functions import as_cost
from lnat_gym.scenarios.base import CostModel, Scenario
from lnat_gym.scenarios.sources import DEFAULT_HORIZON, Source

Cost = Callable[[int, Ints], Any]

# True bounds for the sample problem. A step of 1 moves each of its three distances by at most 1,
# and each of its two differences, which have a weight of ¼, by at most 2.
_SAMPLE_LIPSCHITZ = 4.0
_SAMPLE_COST_BOUND = 60.0


def custom(
    horizon: int | None,
    *,
    domain: Domain | None = None,
    cost: Cost | None = None,
    lipschitz: float | None = None,
    cost_bound: float | None = None,
    vectorized: bool = False,
    multimodular: bool = False,
    names: Sequence[str] | None = None,
) -> Scenario:
    """Cost = `cost(t, z)`, your own L♮-convex function on your own domain.

    The action is z less the domain's least point. `env.unwrapped.to_point(action)` and
    `.to_action(z)` convert.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, the last round's number. Any features of the coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000.
        domain: A `Domain` of the feasible points. Default: a sample problem, if `cost` is left out
            too.
        cost: `cost(t, z)`, with t from 0 and z an integer point of the domain. It is called many
            times, in any order, and must give the same value each time.
        lipschitz: A bound on the change in cost when each coordinate moves by at most 1. Needed
            only by `subgradient`. Default: unknown.
        cost_bound: A bound on the cost's absolute value. Needed only by `bandit` and `ScaleReward`.
            Default: unknown.
        vectorized: Whether `cost` takes a stack of shape (n, d) and returns n values, which is much
            faster.
        multimodular: Whether the cost is L♮-convex in the prefix sums of z. The domain must then be
            a box.
        names: A label for each coordinate. Default: `z0`, ….

    Returns:
        The scenario that `gymnasium.make("lnat/Custom-v0", **keywords)` plays.
    """
    if domain is None and cost is None:
        domain = Domain([-5, -5, -5], [10, 10, 10])
        cost = _sample_cost
        vectorized = True
        lipschitz = _SAMPLE_LIPSCHITZ if lipschitz is None else lipschitz
        cost_bound = _SAMPLE_COST_BOUND if cost_bound is None else cost_bound
    if not callable(cost):
        raise ValueError(f"cost must be a function cost(t, z); got {cost!r}.")
    domain = require_domain(domain)
    labels = check.labels(names, [f"z{i}" for i in range(domain.dim)], "coordinate")
    model = UserCost(domain, cost, vectorized, multimodular)
    return Scenario(model, _RoundNumbers(horizon), lipschitz, cost_bound, labels)


def _sample_cost(t: int, points: Ints) -> Floats:
    """The sample problem: each coordinate follows a moving target, and neighbours stay close."""
    first = 7 + 2 * math.sin(t)
    second = 2 * math.sin(1.7 * t) - 2
    third = 6 + 3 * math.sin(2.3 * t)
    return _distances(points, first, second, third)


@kernel
def _distances(points: Ints, first: float, second: float, third: float) -> Floats:
    """Each point's distance from the three targets, plus a quarter of that between neighbours."""
    costs = np.empty(len(points))
    for row, (a, b, c) in enumerate(points):
        apart = (abs(a - b) + abs(b - c)) / 4
        costs[row] = abs(a - first) + abs(b - second) + abs(c - third) + apart
    return costs


class _RoundNumbers(Source):
    """A round's data is its own number."""

    def __init__(self, horizon: int | None) -> None:
        super().__init__(horizon, [0], [horizon or DEFAULT_HORIZON], draws=0)

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        numbers = np.arange(start, start + count, dtype=np.float64)
        return np.tile(numbers[:, None], (runs, 1, 1))


class UserCost(CostModel):
    """Calls cost(t, z), with z = action + the domain's least point. A round's data is t."""

    def __init__(self, domain: Domain, cost: Cost, vectorized: bool, multimodular: bool) -> None:
        lower = domain.lower
        self.origin = lower
        # The wrapper lets a lambda or a notebook's function be pickled.
        # Pickles from earlier releases hold it under this name: see `lnat_gym.common.parcel`.
        self._parcel = PickledCallable(cost)
        self._vectorized = vectorized
        shifted = {
            (i, j): gamma - lower[i] + lower[j] for (i, j), gamma in domain.differences.items()
        }
        actions = Domain(0, domain.widths, shifted)
        super().__init__(actions, self.origin, coordinates=coordinates_for(domain, multimodular))
        # Refuse a multimodular cost with difference constraints now, not in the first round.
        self.coordinates.lattice(actions)

    def costs(self, data: Floats, actions: Ints) -> Floats:
        # The user's function is promised that it is never called outside the domain.
        outside = self.domain.first_outside(actions)
        if outside >= 0:
            self.domain.require("action", actions[outside])
        points = actions + self.origin
        rounds = data[:, 0].tolist()
        if self._vectorized and len(rounds) == 1:
            # This is every step of a single environment, so it skips the grouping below.
            return self._price_stack(int(rounds[0]), points)

        costs = np.empty(len(actions))
        if not self._vectorized:
            for row, t in enumerate(rounds):
                costs[row] = self._price_one(int(t), points[row])
            return costs
        # Neighbouring rows of the same round are priced in one call.
        start = 0
        for t, same_round in groupby(rounds):
            end = start + len(list(same_round))
            costs[start:end] = self._price_stack(int(t), points[start:end])
            start = end
        return costs

    def _price_one(self, t: int, point: Ints) -> float:
        """The cost of one point. Any fault is reported with the round and the point."""

        def where() -> str:
            return f"The cost in round {t} at z = {point.tolist()}"

        argument = point[None] if self._vectorized else point
        try:
            value = self._parcel.function(t, argument.copy())
        except Exception as error:
            raise ValueError(f"{where()} raised {type(error).__name__}: {error}") from error
        return as_cost(value, where)

    def _price_stack(self, t: int, points: Ints) -> Floats:
        """The costs of a stack of points, from one call of a vectorized function."""
        with contextlib.suppress(Exception):
            values = np.array(self._parcel.function(t, points.copy()), np.float64)
            # On the few values of a step, Python's sum is quicker than `np.isfinite(...).all()`.
            if values.shape == (len(points),) and math.isfinite(sum(values.tolist())):
                return values
        # Something is wrong. Pricing the points one at a time finds the one to name in the error.
        for point in points:
            self._price_one(t, point)
        raise ValueError(
            f"The cost in round {t} works on one point, but with vectorized=True it must take a "
            f"stack of shape {points.shape} and return {len(points)} numbers."
        )

    def private_copy(self) -> Self:
        # The user's function may keep state, so it is not copied: the memo says that it has been.
        memo = {id(self._parcel): self._parcel}
        return deepcopy(self, memo)

    def before_sending(self, data: Floats) -> None:
        # A function that draws its data as the rounds come has changed since it was last pickled.
        # To find out, the pickled copy and the function itself price one point of this round.
        t = int(data[0, 0])
        point = self.domain.greatest + self.origin
        argument = point[None] if self._vectorized else point

        def still_agrees(sent: Cost) -> bool:
            return np.array_equal(
                sent(t, argument.copy()), self._parcel.function(t, argument.copy())
            )

        self._parcel.resend_unless(still_agrees)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, UserCost) and super().__eq__(other) and self._parcel == other._parcel
        )

    # Defining `__eq__` would otherwise make the class unhashable.
    __hash__ = CostModel.__hash__
