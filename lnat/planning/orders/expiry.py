"""Orders for stock that perishes: what each would meet, and how much of it would expire.

The oldest units go first, so later orders change nothing for this one, and its waste can be told
today. Stock is projected over scenarios of demand until the order's last period of life.
"""

from dataclasses import dataclass, replace

import numpy as np

from agents.forecasting.demand.distribution import Forecast
from agents.inventory.service_curves import SERVICES
from lnat.planning.orders.allocation import CandidateLevels
from lnat.planning.orders.catalogue import Catalogue
from lnat_gym.common.kernel import Floats, Ints, in_place

# Scenarios of a part: at most, at least, and periods of them for all parts together.
_SCENARIOS, _FEWEST_SCENARIOS, _ALL_SCENARIOS = 1024, 128, 2_000_000
# Demand is forecast for at most so many periods past an order's own. Later ones repeat them.
_FURTHEST = 28
# For a fill rate or a budget, no unit is ordered whose chance of being used in time is below this.
LEAST_CHANCE = 0.05


def scenario_count(periods: Ints) -> int:
    """How many scenarios to draw, where each part's have so many periods."""
    return int(np.clip(_ALL_SCENARIOS // max(periods.sum(), 1), _FEWEST_SCENARIOS, _SCENARIOS))


def horizons(catalogue: Catalogue) -> Floats:
    """The periods for which each part's demand must be forecast to tell its waste."""
    every = catalogue.review_every
    return catalogue.whole_leads + every + (catalogue.lives - every).clip(1, _FURTHEST) + 0.0


def flows(stock: Floats, ages: Floats, lives: Ints, periods: int) -> tuple[Floats, Floats]:
    """Of today's stock, the running totals (periods, parts) that have come, and passed their date.

    Units on hand that `ages` leaves out are fresh. What is owed takes the first deliveries.
    """
    times, parts = np.arange(periods)[:, None], np.arange(len(lives))
    come = stock.cumsum(axis=0)[np.minimum(times[:, 0], len(stock) - 1)]
    dated = np.minimum(ages.cumsum(axis=0)[np.minimum(times[:, 0], len(ages) - 1)], come[0])
    born = times - lives + 1
    passed = np.where(born >= 0, come[born.clip(0, periods - 1), parts], dated)
    return come, np.where(lives > 0, passed, -np.inf)


@dataclass(frozen=True)
class Projection:
    """For the `parts` that perish, by scenario.

    An order must bring `needs` to meet the demand `served` while it is fresh and the latest; that
    is below 0 if stock is left. `usable` units of it could be used within its life. The demand
    `beyond` comes after its life and before the next delivery. `expiring` is of today's stock.
    """

    parts: Ints
    needs: Floats
    usable: Floats
    served: Floats
    beyond: Floats
    expiring: Floats

    def wasted(self, orders: Floats) -> Floats:
        """The units of every part's order to expect to expire."""
        wasted = np.zeros(len(orders))
        wasted[self.parts] = (orders[self.parts, None] - self.usable).clip(0).mean(axis=1)
        return wasted


class Expiry:
    """One period's scenarios: from the `near` forecast of an order's periods, then the `far` one.

    With costs, `service` is the chance of no shortage that they would call for if nothing expired.
    """

    def __init__(
        self, catalogue: Catalogue, near: Forecast, far: Forecast, steps: Floats, service: Floats
    ) -> None:
        self._catalogue, self._steps, self._service = catalogue, steps, service
        self._parts = parts = np.flatnonzero(catalogue.lives)
        self._ends = horizons(catalogue)[parts].astype(np.int64)
        count, firsts = scenario_count(self._ends), catalogue.whole_leads + catalogue.review_every
        self._demand = np.zeros((len(parts), count, self._ends.max()), np.float32)
        # Both forecasts list their scenarios from low to high, which would tie them together.
        shuffled = np.random.default_rng(0).permutation(count)
        for first, end in set(zip(firsts[parts].tolist(), self._ends.tolist(), strict=True)):
            own = np.flatnonzero((firsts[parts] == first) & (self._ends == end))
            later = far.scenarios(parts[own], end, count)[first:, :, shuffled]
            drawn = np.concatenate([near.scenarios(parts[own], first, count), later])
            self._demand[own, :, :end] = drawn.transpose(1, 2, 0) / steps[parts[own], None, None]

    def project(self, stock: Floats, ages: Floats) -> Projection:
        """What becomes of this stock, and of an order placed now."""
        catalogue, parts = self._catalogue, self._parts
        leads, lives = catalogue.whole_leads[parts], catalogue.lives[parts]
        come, passed = flows(stock[:, parts], ages[:, parts], lives, (leads + lives).max())
        found = np.zeros((5, *self._demand.shape[:2]))
        # Once so much more than today's stock has gone, no order could leave waste.
        ample = self._demand.sum(axis=2).max(axis=1) - come[0].clip(max=0) + 1
        ample += (catalogue.lots.least + catalogue.lots.multiples)[parts]
        _project(
            found, self._demand, self._ends, come.T.copy(), passed.T.copy(), leads, lives, ample,
            catalogue.review_every, catalogue.lost,
        )  # fmt: skip
        return Projection(parts, *found)

    def options(
        self, lasting: CandidateLevels, ahead: Projection, position: Floats
    ) -> CandidateLevels:
        """The options that hold if nothing expires, with those of the perishing parts put right."""
        catalogue, parts, every = self._catalogue, self._parts, self._catalogue.review_every
        assert catalogue.shelf_life is not None
        orders = np.maximum(self._orders(ahead), -position[parts, None])
        lacking, wasted = _mean_above(ahead.needs, orders), _mean_above(-ahead.usable, -orders)
        # What was owed before the order came is no part of its periods' shortage.
        short = lacking - _mean_above(ahead.needs - ahead.served, orders)
        served, beyond = (each.mean(axis=1, keepdims=True) for each in (ahead.served, ahead.beyond))
        filled = ((served - short) / np.maximum(served + beyond, 1e-9)).clip(0, 1)
        left = orders - ahead.needs.mean(axis=1, keepdims=True) + lacking
        lasts = np.minimum(catalogue.lives[parts, None], every)
        held = (left - wasted * (catalogue.lives[parts, None] <= every) / lasts).clip(0)
        held = (held + filled * lasting.demand[parts, None] * (every - 1) / 2) * lasts / every
        levels = position[parts, None] + orders
        # Waste is weighed as the stock that would cost as much to hold for a period.
        burden = wasted / every / catalogue.holding_rate
        rows = {"levels": levels, "tied": levels, "filled": filled, "now_filled": filled}
        rows |= {"held": held, "now_held": held, "burden": burden}
        changed = {name: getattr(lasting, name) + 0 * lasting.levels for name in rows}
        for name, values in rows.items():
            changed[name][parts] = values
        return replace(lasting, **changed)

    def _orders(self, ahead: Projection) -> Floats:
        """Rising orders to choose from. With costs, the first is the one that costs least."""
        catalogue, parts, count = self._catalogue, self._parts, ahead.needs.shape[1]
        assert catalogue.shelf_life is not None
        needs, usable = np.sort(ahead.needs), np.sort(ahead.usable)
        orders = needs[:, (SERVICES * count).astype(np.int64)] * (SERVICES > 0)
        if catalogue.goal.costs is None:
            orders = np.minimum(orders, usable[:, int((1 - LEAST_CHANCE) * count), None])
        else:
            # The newsvendor's balance for one more unit, with its chance of expiring.
            expires = np.array([*map(np.searchsorted, usable, needs + 1e-6)]) / count
            spare = np.arange(1, count + 1) / count / np.maximum(self._service[parts, None], 1e-9)
            gains = catalogue.goal.costs[1][parts, None] * (1 - spare)
            best = (gains <= catalogue.shelf_life.costs[parts, None] * expires).argmax(axis=1)
            least = needs[np.arange(len(parts)), best] * (self._service[parts] > 0)
            orders = np.maximum(orders, least[:, None])
        # A scenario's periods need not be whole, as real demand is.
        steps = self._steps[parts, None]
        return np.ceil((orders * steps).round() / steps).clip(0)


def _mean_above(values: Floats, limits: Floats) -> Floats:
    """For each row, the mean excess of its values over each of its limits."""
    values, count = np.sort(values), values.shape[1]
    below = np.array([*map(np.searchsorted, values, limits)])
    totals = np.pad(values.cumsum(axis=1), [(0, 0), (1, 0)])
    above = totals[:, -1:] - np.take_along_axis(totals, below, axis=1)
    return (above - (count - below) * limits).clip(0) / count


@in_place
def _project(
    found: Floats,
    demand: np.ndarray,
    ends: Ints,
    come: Floats,
    passed: Floats,
    leads: Ints,
    lives: Ints,
    ample: Floats,
    every: int,
    lost: bool,
) -> None:
    """Fill in a `Projection`. Units stand in one queue, of which the first `gone` have left."""
    count = demand.shape[1]
    for j in range(len(leads)):
        lead, first, old = leads[j], leads[j] + every, come[j, leads[j]]
        last = lead + min(lives[j], every) - 1
        for n in range(count):
            gone, row, column = 0.0, n, 0
            for t in range(lead + lives[j]):
                gone += demand[j, row, column]
                if lost and t < lead:
                    gone = min(gone, come[j, t])
                if lead <= t <= last:
                    found[0, j, n] = gone - old
                    found[2, j, n] += demand[j, n, t]
                found[4, j, n] += max(passed[j, t] - gone, 0.0)
                gone, column = max(gone, passed[j, t]), column + 1
                if t >= last and gone - old > ample[j]:
                    break
                if column == ends[j]:
                    row, column = (row + 1) % count, first
            found[1, j, n] = max(gone - old, 0.0)
            for t in range(last + 1, first):
                found[3, j, n] += demand[j, n, t]
