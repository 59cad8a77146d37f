"""Pricing: cost = −profit from discount steps on substitute products, with linear demand."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints, kernel
from lnat_gym.convex.chain import Chain
from lnat_gym.convex.domain import Domain
from lnat_gym.convex.functions import Minimum
from lnat_gym.convex.pairwise import PairwiseSolver
from lnat_gym.scenarios import sources
from lnat_gym.scenarios.base import CumulativeCost, Scenario, SummedModel, certain
from lnat_gym.scenarios.contexts import ContextualCounts

# These define the sample problem. Prices and demands run evenly from the first product to the
# last, and the shares of the price that units cost are repeated as far as they are needed.
_SAMPLE_PRODUCTS = 5
_SAMPLE_PRICES = (10, 18)
_SAMPLE_DEMANDS = (60, 30)
_SAMPLE_COST_SHARES = (0.30, 0.42, 0.12, 0.38, 0.22)
_OWN_ELASTICITY = -3.2
# A product's elasticity to another's price is this × the other's share of all revenue.
_CROSS_ELASTICITY = 0.8
# The range of the factor on a mean in each regime, and the amplitude of the seasonal wave.
_REGIME_FACTORS = (0.6, 1.4)
_SEASONAL_SWING = 0.4

# A relative excess up to this is put down to rounding error.
_ROUNDING_ERROR = 1e-12
# A round estimate of the memory that the model and its solver take for each pair of products.
_BYTES_A_PAIR = 200


class _Products(NamedTuple):
    """The keywords of `pricing` that describe the products, checked and with their defaults."""

    names: list[str]
    prices: Floats
    unit_costs: Floats
    base_demand: Floats
    elasticities: Floats


def pricing(
    horizon: int | None,
    *,
    n_products: int | None = None,
    prices: ArrayLike | None = None,
    unit_costs: ArrayLike | None = None,
    base_demand: ArrayLike | None = None,
    elasticities: ArrayLike | None = None,
    discount_step: float = 0.05,
    max_steps: int = 10,
    process: str = "stationary",
    names: Sequence[str] | None = None,
) -> Scenario:
    """Cost = −Σ (price[i] − `unit_costs`[i]) × sold[i].

    The action z is the number of discount steps on each product: price = `prices` × (1 −
    `discount_step` × z). Demand is linear, and is not cut off at 0: sold = demand at full price −
    `base_demand` × (`elasticities` @ z) × `discount_step`. Elasticities under which the cost is not
    L♮-convex are refused.

    The observation is the share of the horizon gone, the last action, the last cost and, with full
    feedback, the last demand at full price. Any features of the coming round end it.

    Args:
        horizon: The number of rounds. None means 1,000.
        n_products: The number of products. Default: 5, or as the arrays say.
        prices: Full prices. One number, or one a product. Default: 10 to 18.
        unit_costs: The cost of a unit sold. One number, or one a product. Default: 12% to 42% of
            the price.
        base_demand: Mean demand at full price. One number, or one a product. Default: 60 to 30.
        elasticities: Entry [i, j] is the elasticity of i's demand to j's price. Default: −3.2 for
            its own price; substitutes.
        discount_step: One step's discount, as a share of the full price.
        max_steps: The most discount steps on a product.
        process: How demand moves: `"stationary"`, `"seasonal"`, `"shifting"` or `"contextual"`.
        names: A label for each product. Default: `product 0`, ….

    Returns:
        The scenario that `gymnasium.make("lnat/Pricing-v0", **keywords)` plays.
    """
    products = _checked_products(n_products, prices, unit_costs, base_demand, elasticities, names)
    step = check.number("discount_step", discount_step, positive=True)
    max_steps = check.whole("max_steps", max_steps)
    if step * max_steps > 1 + _ROUNDING_ERROR:
        raise ValueError(f"{max_steps} steps of {step:g} make a price negative. Lower max_steps.")
    model = _PriceCost(
        margins=products.prices - products.unit_costs,
        cuts=step * products.prices,
        response=-step * products.base_demand[:, None] * products.elasticities,
        steps=max_steps,
    )
    _refuse_nonconvex(model.hessian, products.names)
    source = _demand_source(products.base_demand, process, horizon)

    # For each product, the most that its margin, the change in its sales when every product moves
    # a step, and its sales can be in size.
    margin = np.maximum(np.abs(model.margins), np.abs(model.margins - max_steps * model.cuts))
    sales_change = np.abs(model.response).sum(axis=1)
    sales = source.high + max_steps * sales_change
    return Scenario(
        model,
        source,
        lipschitz=float(model.cuts @ sales + margin @ sales_change) or 1.0,
        cost_bound=float(margin @ sales) or 1.0,
        names=products.names,
    )


def _checked_products(
    n_products: int | None,
    prices: ArrayLike | None,
    unit_costs: ArrayLike | None,
    base_demand: ArrayLike | None,
    elasticities: ArrayLike | None,
    names: Sequence[str] | None,
) -> _Products:
    given = {}
    amounts = {"prices": prices, "unit_costs": unit_costs, "base_demand": base_demand}
    for name, values in amounts.items():
        if values is not None:
            given[name] = check.floats(name, values, least=0)
    if elasticities is not None:
        given["elasticities"] = check.floats("elasticities", elasticities)

    if n_products is None:
        lengths = [len(array) for array in given.values() if array.ndim]
        n_products = lengths[0] if lengths else _SAMPLE_PRODUCTS
    count = check.whole("n_products", n_products)
    memory.require(_BYTES_A_PAIR * count**2, f"n_products={count}", "Lower it.")
    labels = check.labels(names, [f"product {i}" for i in range(count)], "product")

    def given_or(name: str, default: Floats) -> Floats:
        return check.one_each(name, given.get(name, default), count, "product")

    full_prices = given_or("prices", np.linspace(*_SAMPLE_PRICES, count))
    costs = given_or("unit_costs", full_prices * np.resize(_SAMPLE_COST_SHARES, count))
    demand = given_or("base_demand", np.linspace(*_SAMPLE_DEMANDS, count))
    matrix = given.get("elasticities", _sample_elasticities(full_prices * demand))
    if matrix.shape != (count, count):
        raise ValueError(f"elasticities must have shape ({count}, {count}); got {matrix.shape}.")
    return _Products(labels, full_prices, costs, demand, matrix)


def _sample_elasticities(revenues: Floats) -> Floats:
    """Substitutes: up to a quarter of the revenue that a discount wins is taken from the others."""
    # The floor avoids 0 / 0 when nothing has any revenue.
    total = np.maximum(revenues.sum(), 1e-300)
    elasticities = np.tile(_CROSS_ELASTICITY * revenues / total, (len(revenues), 1))
    np.fill_diagonal(elasticities, _OWN_ELASTICITY)
    return elasticities


def _demand_source(means: Floats, process: str, horizon: int | None) -> sources.Counts:
    """Poisson demand at full price."""
    if process == "contextual":
        return ContextualCounts(means, horizon)
    rng = np.random.default_rng(0)
    regimes = means * rng.uniform(*_REGIME_FACTORS, (sources.REGIMES, len(means)))
    offsets = rng.random(len(means))
    by_phase = sources.phased(process, means, regimes, _SEASONAL_SWING, offsets)
    return sources.Counts(by_phase[:, None], process, horizon)


def _refuse_nonconvex(hessian: Floats, names: list[str]) -> None:
    """A quadratic is L♮-convex when no cross term is positive and no row adds up to below 0."""
    noise = _ROUNDING_ERROR * np.abs(hessian).max()
    complements = np.argwhere(np.triu(hessian, 1) > noise)
    if len(complements):
        i, j = complements[0]
        raise ValueError(
            f'elasticities make "{names[i]}" and "{names[j]}" complements, so the cost is not '
            f"L♮-convex. Weighted by revenue, entries [{i}, {j}] and [{j}, {i}] must add up to at "
            "least 0."
        )
    weak = np.flatnonzero(hessian.sum(axis=1) < -noise)
    if len(weak):
        listed = ", ".join(f'"{names[i]}"' for i in weak)
        raise ValueError(
            f"The cross-elasticities outweigh the own elasticity of {listed}, so the cost is not "
            "L♮-convex. Make them smaller, or the own elasticity more negative."
        )


class _PriceCost(SummedModel):
    """cost = −Σ (margins − cuts × z) × (demand + response @ z), where a round's data is the demand.

    Attributes:
        margins: Each product's profit on a unit at full price.
        cuts: What one step of discount takes off each product's price.
        response: Entry [i, j] is the extra units of i that one step of discount on j sells.
        steps: The most steps of discount.
        hessian: With `linear`, this gives the same cost as a quadratic in z:
            ½ z · hessian · z + (cuts × demand + linear) · z − margins · demand.
    """

    counts = True

    def __init__(self, margins: Floats, cuts: Floats, response: Floats, steps: int) -> None:
        super().__init__(Domain(0, np.full(len(cuts), steps)), margins, cuts, response)
        self.margins = margins
        self.cuts = cuts
        self.response = response
        self.steps = steps
        cross_terms = cuts[:, None] * response
        self.hessian = cross_terms + cross_terms.T
        self.linear = -margins @ response

    def costs(self, data: Floats, actions: Ints) -> Floats:
        return _costs(data, actions, self.margins, self.cuts, self.response)

    def increments(self, data: Floats, chain: Chain) -> Floats:
        return _increments(data, chain.base, chain.step, self.cuts, self.linear, self.hessian)

    def tally(self) -> CumulativeCost:
        return _CumulativePriceCost(self)


class _CumulativePriceCost(CumulativeCost):
    """The cost is linear in the demand, so the best action is the best for the mean demand.

    `PairwiseSolver` needs terms in differences. With H the Hessian, z · H · z is the sum over i < j
    of −H[i, j] × (z[i] − z[j])², plus the sum over i of (the sum of row i) × (z[i] − the ground)².
    """

    def __init__(self, model: _PriceCost) -> None:
        dim = model.domain.dim
        self._model = model
        self._rounds = 0
        self._total_demand = np.zeros(dim)
        # The last column is the ground's.
        coefficients = np.column_stack([-model.hessian, model.hessian.sum(axis=1)])
        i, j = np.triu_indices(dim, k=1, m=dim + 1)
        differences = np.arange(-model.steps, model.steps + 1)
        self._tables = coefficients[i, j, None] / 2 * differences**2
        terms = np.column_stack([i, j, np.full(len(i), differences[0])])
        self._solver = PairwiseSolver(model.domain, terms)

    def add(self, data: Floats) -> None:
        self._rounds += len(data)
        self._total_demand += data.sum(axis=0)

    def minimum(self) -> Minimum:
        model = self._model
        mean_demand = self._total_demand / self._rounds
        slopes = model.cuts * mean_demand + model.linear
        action, cost = self._solver.solve(slopes, self._tables)
        return certain(action, self._rounds * (cost - model.margins @ mean_demand))


@kernel
def _costs(demand: Floats, steps: Ints, margins: Floats, cuts: Floats, response: Floats) -> Floats:
    costs = np.zeros(len(steps))
    for run in range(len(steps)):
        for i in range(len(cuts)):
            sold = demand[run, i]
            for j in range(len(cuts)):
                sold += response[i, j] * steps[run, j]
            margin = margins[i] - cuts[i] * steps[run, i]
            costs[run] -= margin * sold
    return costs


@kernel
def _increments(
    demand: Floats, base: Ints, step: Ints, cuts: Floats, linear: Floats, hessian: Floats
) -> Floats:
    """Raising z[i] by one adds the quadratic's slope at z, plus half of hessian[i, i]."""
    increments = np.zeros((len(base), len(cuts) + 2))
    for run in range(len(base)):
        for i in range(len(cuts)):
            change = cuts[i] * demand[run, i] + linear[i] + hessian[i, i] / 2
            for j in range(len(cuts)):
                has_risen = step[run, j] < step[run, i]
                change += hessian[i, j] * (base[run, j] + has_risen)
            increments[run, step[run, i]] = change
    return increments
