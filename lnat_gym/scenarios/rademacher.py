"""The lower-bound adversary: in round t, cost = ±lipschitz × z[t mod dim]."""

import math
from copy import copy

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Minimum
from lnat_gym.scenarios.base import CumulativeCost, Scenario, SummedModel, certain
from lnat_gym.scenarios.sources import DEFAULT_HORIZON, Source

# The columns of a round's data.
_COORDINATE = 0
_SIGN = 1
# A round estimate of the memory that a coordinate takes, with its name.
_BYTES_A_COORDINATE = 300


def rademacher(
    horizon: int | None,
    *,
    dim: int = 4,
    width: int = 10,
    lipschitz: float = 1.0,
    signs: str = "random",
) -> Scenario:
    """Cost in round t = ±`lipschitz` × z[t mod `dim`].

    This is the adversary of the paper's lower bound. The action z is a point of a cube.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, the last round's coordinate and sign. Any features of the coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000.
        dim: The number of coordinates.
        width: Each coordinate runs from 0 to this.
        lipschitz: The size of the cost's slope.
        signs: `"alternating"` gives each coordinate ½, −1, 1, −1, …, on which `leader` has linear
            regret.

    Returns:
        The scenario that `gymnasium.make("lnat/Rademacher-v0", **keywords)` plays.
    """
    dim = check.whole("dim", dim)
    width = check.whole("width", width)
    memory.require(_BYTES_A_COORDINATE * dim, f"dim={dim}", "Lower it.")
    slope = check.number("lipschitz", lipschitz, positive=True)
    alternating = check.choice("signs", signs, ("random", "alternating")) == "alternating"
    return Scenario(
        _SignedCost(Domain(0, np.full(dim, width)), slope),
        _Signs(dim, alternating, horizon),
        lipschitz=slope,
        cost_bound=slope * width,
        names=[f"z{i}" for i in range(dim)],
    )


def adversary_regret(
    *, dim: int = 4, width: int = 10, horizon: int = DEFAULT_HORIZON, lipschitz: float = 1.0
) -> float:
    """The exact expected regret of every agent on `Rademacher` with random signs.

    Args:
        dim: The number of coordinates.
        width: Each coordinate runs from 0 to this.
        horizon: The number of rounds.
        lipschitz: The size of the cost's slope.

    Returns:
        The expected regret at the horizon.
    """
    dim = check.whole("dim", dim)
    width = check.whole("width", width)
    visits, visited_once_more = divmod(check.whole("horizon", horizon), dim)
    slope = check.number("lipschitz", lipschitz, positive=True)
    # Any agent pays 0 on average. In hindsight, a coordinate whose signs add up to X pays
    # width × min(X, 0), which by symmetry averages −width / 2 × E|X|.
    distance = visited_once_more * _mean_distance(visits + 1)
    distance += (dim - visited_once_more) * _mean_distance(visits)
    return slope * width / 2 * distance


def _mean_distance(steps: int) -> float:
    """E|X| for a sum X of random signs: 2m · C(2m, m) / 4^m, with m = ⌈steps / 2⌉."""
    half = (steps + 1) // 2
    # C(2m, m) / 4^m is Γ(m + ½) / (Γ(m + 1) √π), which does not overflow in logarithms.
    gamma_ratio = math.exp(math.lgamma(half + 0.5) - math.lgamma(half + 1))
    return 2 * half * gamma_ratio / math.sqrt(math.pi)


class _Signs(Source):
    """A round is (coordinate, sign). The coordinates are visited in turn."""

    def __init__(self, dim: int, alternating: bool, horizon: int | None) -> None:
        super().__init__(horizon, low=[0, -1], high=[dim - 1, 1], draws=0 if alternating else 1)
        self._dim = dim
        self._alternating = alternating
        # For each coordinate, 1 or −1: which way its alternating signs start.
        self._flips = np.ones(dim)

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        visits, coordinates = np.divmod(np.arange(start, start + count), self._dim)
        if self._alternating:
            # After ½, −1, 1, −1, … the past always points to the wrong end.
            signs = np.where(visits % 2 == 0, 1.0, -1.0)
            signs[visits == 0] = 0.5
            signs *= self._flips[coordinates]
        else:
            signs = np.where(uniforms[..., 0] < 0.5, 1.0, -1.0)
        data = np.empty((runs, count, 2))
        data[..., _COORDINATE] = coordinates
        data[..., _SIGN] = signs
        return data

    def redrawn(self, rng: np.random.Generator) -> Source:
        """Each coordinate's alternating signs start either way. Random signs hide nothing."""
        drawn = copy(self)
        drawn._flips = rng.choice([-1.0, 1.0], self._dim)
        return drawn


class _SignedCost(SummedModel):
    """The cost is `slope` × the round's sign × the action's value in the round's coordinate."""

    def __init__(self, domain: Domain, slope: float) -> None:
        super().__init__(domain, slope)
        self.slope = slope

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.slope)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(data, chain.step, self.slope)

    def tally(self) -> CumulativeCost:
        return _CumulativeSignCost(self)


class _CumulativeSignCost(CumulativeCost):
    """Each coordinate is best at its top if its signs add up to less than 0, and otherwise at 0."""

    def __init__(self, model: _SignedCost) -> None:
        self._model = model
        self._sums = np.zeros(model.domain.dim)

    def add(self, data: Floats) -> None:
        np.add.at(self._sums, data[:, _COORDINATE].astype(np.int64), data[:, _SIGN])

    def minimum(self) -> Minimum:
        is_negative = self._sums < 0
        action = is_negative * self._model.domain.greatest
        return certain(action, self._model.slope * (self._sums @ action))


@kernel
def _costs(data: Floats, actions: Ints, slope: float) -> Floats:
    costs = np.empty(len(data))
    for run in range(len(data)):
        coordinate = int(data[run, _COORDINATE])
        # Adding 0 turns −0 into 0, whose sign bit would give away the round's sign.
        costs[run] = slope * data[run, _SIGN] * actions[run, coordinate] + 0.0
    return costs


@kernel
def _increments(data: Floats, step: Ints, slope: float) -> Floats:
    """The cost changes only at the step that raises the round's coordinate."""
    runs, dim = step.shape
    increments = np.zeros((runs, dim + 2))
    for run in range(runs):
        coordinate = int(data[run, _COORDINATE])
        increments[run, step[run, coordinate]] = slope * data[run, _SIGN]
    return increments
