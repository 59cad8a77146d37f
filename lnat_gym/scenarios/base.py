"""What a scenario is made of: a cost model, a source of rounds, and bounds on the cost.

A `Source` gives each round a row of data. A `CostModel` prices an action on such a row, and its
`CumulativeCost` finds the best fixed action in hindsight. Where stock carries over, a `State`
stands between the source and the model. A `Scenario` gathers these for an environment.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import deepcopy
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self, SupportsFloat

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.coordinates import Coordinates
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Minimum
from lnat_gym.convex.steepest import descend
from lnat_gym.form import CostForm
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.sources import Source
from lnat_gym.scenarios.totals import RememberedTotals


class View(NamedTuple):
    """What to draw of a round: for each item, what was provided beside what was needed.

    Attributes:
        labels: The name of each item.
        supply: What was provided of each.
        most: The end of the scale.
        need: What was needed of each, with NaN for nothing. It is None if it may not be shown.
        supply_name: What the legend calls the supply.
        need_name: What the legend calls the need.
        until: If given, each need is drawn as a stretch that ends here.
    """

    labels: list[str]
    supply: np.ndarray
    most: float
    need: Floats | None = None
    supply_name: str = "action"
    need_name: str = ""
    until: Floats | None = None


@lru_cache(maxsize=16)
def _lattice_of(coordinates: Coordinates, domain: Domain) -> Domain:
    # The cache is not on the model, because that travels inside every pickled cost function.
    return coordinates.lattice(domain)


class CostModel(ABC):
    """What an action costs on one round's data. It holds no data, so agents may be given it.

    A model must define `costs`. It may speed up `increments` and `tally`, whose fallbacks need
    nothing else.

    Args:
        domain: The feasible actions.
        *parameters: Whatever else decides the cost. Models with equal ones are equal.
        coordinates: Those in which the cost is L♮-convex. Default: the action's own.
    """

    # The user's point that action 0 stands for.
    origin: Ints | int = 0
    # Whether any row of counts is a possible round, so that an agent may price its forecasts.
    counts = False
    # Whether the model defines `sales`, and so can be played under sales feedback.
    has_sales = False

    def __init__(
        self, domain: Domain, *parameters: Any, coordinates: Coordinates | None = None
    ) -> None:
        self.domain = domain
        self.coordinates = coordinates or Coordinates()
        self._parameters = parameters

    @property
    def lattice(self) -> Domain:
        """The domain in the coordinates where the cost is L♮-convex."""
        # Equal models share the cached domain, so each caller gets a copy.
        return deepcopy(_lattice_of(self.coordinates, self.domain))

    def private_copy(self) -> Self:
        """An equal model that shares no array with this one, for an agent to hold."""
        return deepcopy(self)

    @abstractmethod
    def costs(self, data: Floats, actions: Ints) -> Floats:
        """The cost of actions[n] on data[n], for each row n."""

    def true_costs(self, data: Floats, actions: Ints) -> Floats:
        """What would really be paid, where `costs` has been reshaped to make it convex."""
        return self.costs(data, actions)

    def sales(self, data: Floats, actions: Ints) -> Floats:
        """What sales feedback shows in place of data[n] after actions[n], for each row n.

        It has the shape of `data`, and lies between 0 and the action.
        """
        raise NotImplementedError

    def form(self) -> CostForm | None:
        """What an agent may know of the cost beforehand, or None if the model cannot say."""
        return None

    def increments(self, data: Floats, chain: Chain) -> Floats:
        """The cost of each step of each run's chain, laid out as `Chain.slopes` takes it."""
        actions = self.coordinates.to_action(chain.points()).reshape(-1, self.domain.dim)
        data_for_each_point = np.repeat(data, chain.links + 1, axis=0)
        values = self.costs(data_for_each_point, actions)
        return chain.increments(values.reshape(len(data), -1))

    def tally(self) -> "CumulativeCost":
        """An empty running total of rounds."""
        return _CumulativeValueCost(self)

    def tally_bytes(self, rounds: int, width: int) -> int:
        """Roughly the bytes that a `tally` takes, with `width` numbers of data a round."""
        # Each number takes 8 bytes, and is held twice while blocks of rounds are joined.
        return 16 * rounds * (width + self.domain.dim)

    def view(self, names: list[str], action: np.ndarray, data: Floats | None) -> View:
        """How to draw an action, and the round's data if it may be shown."""
        return View(names, action, self.domain.greatest.max())

    def before_sending(self, data: Floats) -> None:  # noqa: B027
        """A hook that is called before the model goes to another process with a round's data."""

    def __eq__(self, other: object) -> bool:
        if self is other:
            return True
        return (
            isinstance(other, type(self))
            and (self.domain, self.coordinates) == (other.domain, other.coordinates)
            and all(map(np.array_equal, self._parameters, other._parameters))
        )

    def __hash__(self) -> int:
        return hash((type(self), self.domain))


class SummedModel(CostModel):
    """A model whose cumulative cost keeps sums, and so does not grow with the rounds."""

    def tally_bytes(self, rounds: int, width: int) -> int:
        # This is a generous allowance for the sums and the solver's few arrays.
        return 100 * width


class CumulativeCost(ABC):
    """The total cost of the rounds added so far, as a function that can be minimised."""

    @abstractmethod
    def add(self, data: Floats) -> None:
        """Add rounds, one a row."""

    @abstractmethod
    def minimum(self) -> Minimum:
        """The best fixed action, searched for from the last answer."""


def certain(action: Ints, cost: SupportsFloat) -> Minimum:
    """The answer of a solver that is exact by construction."""
    return Minimum(action, float(cost), float(cost), True)


class _CumulativeValueCost(CumulativeCost):
    """The fallback for any model: it keeps the rounds, and minimises from values alone."""

    def __init__(self, model: CostModel) -> None:
        self._model = model
        self._lattice = model.lattice
        self._totals = RememberedTotals(model.costs)
        # Where the next search starts, in the lattice's coordinates.
        self._point = np.floor(self._lattice.centre).astype(np.int64)

    def add(self, data: Floats) -> None:
        self._totals.add(data)

    def minimum(self) -> Minimum:
        self._totals.forget_if_full()
        coordinates = self._model.coordinates
        best = descend(
            lambda points: self._totals.of(coordinates.to_action(points)),
            self._lattice,
            self._point,
            coordinates.to_action,
            noise=self._totals.rounding_error,
            origin=self._model.origin,
        )
        self._point = coordinates.to_lattice(best.action).copy()
        return best


class State(ABC):
    """What a batch of runs carries from one round to the next."""

    # Bounds on the part of the observation that follows the last cost.
    low: Floats
    high: Floats
    # How many numbers are in a row of the data that `step` gives the cost model.
    width: int

    @abstractmethod
    def opening(self) -> np.ndarray:
        """What the first observation shows of it, a row for each run."""

    @abstractmethod
    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        """Play one round of every run.

        Args:
            paid: Each run's total true cost, to which the round's is added in place.
            actions: The actions, (runs, d).
            drawn: The source's data for the round, a row for each run.
            share: The share of the horizon that is gone, for the observation.

        Returns:
            What the agents may see: observations, costs, and data for the cost model.
        """

    @abstractmethod
    def unseen_costs(self, drawn: Floats) -> Floats:
        """The part of each round's true cost that agents are not shown. No action changes it."""

    def labels(self, names: list[str]) -> list[str]:
        """A label for each entry that it adds to an observation, given the scenario's `names`."""
        return [f"state {entry}" for entry in range(len(self.low))]


class SeparateStates(State):
    """The state of a batch whose runs replay different rows, made of a state for each run."""

    def __init__(self, states: list[State]) -> None:
        self._states = states
        self.low = states[0].low
        self.high = states[0].high
        self.width = states[0].width

    def opening(self) -> np.ndarray:
        return np.concatenate([state.opening() for state in self._states])

    def step(
        self, paid: Floats, actions: Ints, drawn: Floats, share: float
    ) -> tuple[np.ndarray, Floats, Floats]:
        outcomes = []
        for run, state in enumerate(self._states):
            # A slice keeps the batch's axis, and is a view through which `paid` can be changed.
            own = slice(run, run + 1)
            outcomes.append(state.step(paid[own], actions[own], drawn[own], share))
        observations, costs, data = zip(*outcomes, strict=True)
        return np.concatenate(observations), np.concatenate(costs), np.concatenate(data)

    def unseen_costs(self, drawn: Floats) -> Floats:
        return self._states[0].unseen_costs(drawn)

    def labels(self, names: list[str]) -> list[str]:
        return self._states[0].labels(names)


@dataclass(frozen=True)
class Scenario:
    """Everything that an environment needs to know about a problem.

    Attributes:
        model: What an action costs on a round's data.
        source: Where the rounds' data comes from.
        lipschitz: As in `Problem`.
        cost_bound: As in `Problem`.
        names: A label for each coordinate of the action.
        stock: Where stock carries over, its rules. The fields below are for such scenarios too.
        state: `state(runs, has_full_feedback)` makes the stock of a batch of runs.
        policies: Makes the cumulative cost of the fixed policies that regret is measured against.
            They may know what agents may not.
        for_rows: Where `state` and `policies` follow the rows of a replay, `for_rows(first, last)`
            gives the fields to replace for a part of it.
    """

    model: CostModel
    source: Source
    lipschitz: float | None
    cost_bound: float | None
    names: list[str]
    stock: StockRules | None = None
    state: Callable[[int, bool], State] | None = None
    policies: Callable[[], CumulativeCost] | None = None
    for_rows: Callable[[int, int], dict[str, Any]] | None = None
