"""Orders where stock perishes or has two suppliers, by playing the coming periods out.

A base policy is fitted to scenarios of demand: an order-up-to level, or a capped dual index. Each
regular order is then the best one if that policy follows. That is one step of policy iteration, and
heeds the ages on the shelf and the dates in the pipeline.
"""

import numpy as np

from agents.forecasting.demand import empirical
from agents.forecasting.demand.distribution import Forecast
from agents.forecasting.demand.model import DemandModel
from lnat_gym.common.kernel import Bools, Floats, Ints, inner, kernel
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory import simulation as paths
from lnat_gym.scenarios.inventory import terms as of
from lnat_gym.scenarios.inventory.simulation import CAP, EXPRESS_LEVEL, LEVEL, Start, descend, walk

# Scenarios of a part: at most, at least, and periods of them for all parts together.
_SCENARIOS, _FEWEST_SCENARIOS, _ALL_SCENARIOS = 2048, 128, 1_000_000
# The scenarios reach so many periods past those that an order bears on, and no further than this.
_AFTERMATH, _LONGEST = 2, 60
# The base policy is fitted afresh when the history has grown by this share, or a part's mean has
# moved by this one.
_GROWTH, _MOVED = 0.1, 0.25
# So few periods give no distribution to test the next ones against.
_SETTLING = 20
# The forecast wanders where most periods sell out. So many of the latest sales then stand in.
_RECENT = 60


class Rollout:
    """One storeroom's policy. `guess` and `features` are as in `DemandModel`.

    A steady part's scenarios come from its own sales, and the others' from the forecast.
    """

    def __init__(
        self, rules: StockRules, guess: Floats, features: Floats | None, limits: Ints
    ) -> None:
        self.rules, self._terms, self._limits = rules, of.terms_of(rules), limits.astype(np.float64)
        reach = rules.lead_times + 1 + (self._terms[:, of.LIFE] + _AFTERMATH).clip(max=_LONGEST)
        self._horizons, parts = reach.astype(np.int64), len(guess)
        self.demand = DemandModel(rules, reach, guess, features)
        self._count = int(np.clip(_ALL_SCENARIOS // reach.sum(), _FEWEST_SCENARIOS, _SCENARIOS))
        longest = self._horizons.max()
        self._scenarios = np.zeros((parts, self._count, longest), np.float32)
        ranks = np.tile(np.arange(self._count)[:, None], longest)
        self._shuffled = np.random.default_rng(0).permuted(ranks, axis=0)
        # The levels are kept as safety stocks: `_shifts` add the demand that they are to cover.
        self._policies, self._shifts = np.zeros((parts, 3)), np.zeros((parts, longest, 2))
        self._means, self._fitted_means = np.zeros((2, parts))
        self._steady, self._next_fit = np.zeros(parts, bool), 0.0
        self._drawn_from: Forecast | None = None
        self._known: list[dict[bytes, Floats]] = [{} for _ in range(parts)]
        self._watch = empirical.Watch(parts)

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self.demand.observe(sales, censored)
        if self.demand.periods > _SETTLING and self._steady.any():
            self._watch.add(sales, censored, self._scenarios[:, :, 0])

    def orders(self, stock: Floats, ages: Floats) -> Floats:
        """(Suppliers, parts), for stock and ages as `StockRules` reads them.

        A delivery that is overdue is not counted on.
        """
        self._refresh()
        stock = stock[: len(stock) - self.rules.uncertain]
        states = np.ascontiguousarray(np.vstack([stock, ages]).T)
        keys = [state.tobytes() for state in states]
        new = np.flatnonzero(
            [key not in known for key, known in zip(keys, self._known, strict=True)]
        )
        if len(new):
            found = _decide(new, states, len(stock), *self._arrays())
            for part, orders in zip(new.tolist(), found, strict=True):
                self._known[part][keys[part]] = orders
        chosen = [known[key] for key, known in zip(keys, self._known, strict=True)]
        return np.array(chosen).T[: self.rules.suppliers]

    def _arrays(self) -> tuple:
        return (
            self._terms,
            self._limits,
            self._policies,
            self._shifts,
            self._scenarios,
            self._horizons,
        )

    def _refresh(self) -> None:
        """Draw new scenarios, and fit new policies, for the parts whose forecast calls for it."""
        forecast, is_due = self.demand.forecast(), self.demand.periods >= self._next_fit
        if forecast is self._drawn_from and not (
            is_due or (self._steady & self._watch.moved).any()
        ):
            return
        if self._drawn_from is None and self.demand.periods > _SETTLING:
            sales, censored = self.demand.past()
            prior = forecast.scenarios(np.arange(len(self._means)), 2, _FEWEST_SCENARIOS)[0]
            usual = empirical.quantiles(sales, censored, prior.round())
            for period in zip(sales, censored, strict=True):
                self._watch.add(*period, usual)
        if is_due:
            self._next_fit = self.demand.periods * (1 + _GROWTH)
        steady = ~(self.demand.patterned() | self._watch.moved)
        refit = is_due | (steady != self._steady)
        self._drawn_from, self._steady, redraw = forecast, steady, refit | ~steady
        for horizon in np.unique(self._horizons[redraw]).tolist():
            self._draw(forecast, np.flatnonzero(redraw & (self._horizons == horizon)), horizon)
        refit |= np.abs(self._means - self._fitted_means) > _MOVED * self._fitted_means
        self._fitted_means[refit] = self._means[refit]
        _fit(np.flatnonzero(refit), self._means, *self._arrays())

    def _draw(self, forecast: Forecast, parts: Ints, horizon: int) -> None:
        drawn = forecast.scenarios(parts, horizon, self._count).transpose(1, 2, 0)
        means = forecast.means[parts, :horizon]
        recent, steady = self.demand.past(_RECENT), self._steady[parts]
        is_blind = 2 * recent[1][:, parts].sum(axis=0) > _RECENT
        for chosen, past in [
            (steady, self.demand.past() if steady.any() else recent),
            (~steady & is_blind & ~self.demand.patterned()[parts], recent),
        ]:
            if chosen.any():
                sales, censored = past[0][:, parts[chosen]], past[1][:, parts[chosen]]
                own = empirical.quantiles(sales, censored, drawn[chosen, :, 0].round())
                drawn[chosen] = own[:, self._shuffled[:, :horizon]]
                means[chosen] = own.mean(axis=1, keepdims=True)
        self._scenarios[parts, :, :horizon], self._means[parts] = drawn, means.mean(axis=1)
        totals = np.pad(np.tile(means, 2).cumsum(axis=1), [(0, 0), (1, 0)])
        for level, column in enumerate([of.LEAD, of.EXPRESS_LEAD]):
            ends = np.arange(horizon) + self._terms[parts, column, None].astype(np.int64) + 1
            covered = np.take_along_axis(totals, ends, axis=1) - totals[:, :horizon]
            self._shifts[parts, :horizon, level] = (covered + 1e-6).round()
        for part in parts.tolist():
            self._known[part].clear()


@kernel
def _fit(
    parts: Ints,
    means: Floats,
    terms: Floats,
    limits: Floats,
    policies: Floats,
    shifts: Floats,
    scenarios: np.ndarray,
    horizons: Ints,
) -> None:
    """Fit each policy to its scenarios, laid end to end: from where it was, and from afresh."""
    no_leads, fresh = np.empty(0, np.int64), np.empty(3)
    for j in parts:
        demand = scenarios[j, :, : horizons[j]].astype(np.float64).ravel()
        # The path opens with stock, or its first periods would call for express orders.
        stock, is_dual = (
            np.full(max(int(terms[j, of.LEAD]), 1), np.round(means[j])),
            terms[j, of.EXPRESS_LEAD] >= 0,
        )
        start = Start(terms[j], limits[j], stock, stock[:0], no_leads, shifts[j, : horizons[j]])
        work, step = paths.workspace(start, len(demand)), max(np.floor(demand.std()), 1.0)
        fresh[LEVEL] = fresh[EXPRESS_LEVEL] = step
        fresh[CAP] = min(np.ceil(means[j]), limits[j]) if is_dual else limits[j]
        least = descend(start, fresh, paths.DIRECTIONS[: 6 if is_dual else 1], step, demand, work)
        if not (
            is_dual and descend(start, policies[j], paths.DIRECTIONS, step, demand, work) <= least
        ):
            for k in range(3):
                policies[j, k] = fresh[k]


@kernel
def _decide(
    parts: Ints,
    states: Floats,
    slots: int,
    terms: Floats,
    limits: Floats,
    policies: Floats,
    shifts: Floats,
    scenarios: np.ndarray,
    horizons: Ints,
) -> Floats:
    """The regular and the express order of each of these parts."""
    orders, no_leads = np.zeros((len(parts), 2)), np.empty(0, np.int64)
    for n, j in enumerate(parts):
        stock, policy, quick = states[j, :slots], policies[j], int(terms[j, of.EXPRESS_LEAD])
        if quick >= 0:
            wanted = policy[EXPRESS_LEVEL] + shifts[j, 0, 1] - stock[: quick + 1].sum()
            orders[n, 1] = max(min(wanted, limits[j]), 0.0)
        wanted = policy[LEVEL] + shifts[j, 0, 0] - stock.sum() - orders[n, 1]
        orders[n, 0] = max(min(wanted, policy[CAP]), 0.0)
        start = Start(
            terms[j], limits[j], stock, states[j, slots:], no_leads, shifts[j, : horizons[j]]
        )
        demand = scenarios[j, :, : horizons[j]].astype(np.float64)
        orders[n, 0] = _best_first(start, policy, orders[n, 0], demand)
    return orders


@inner
def _best_first(start: Start, policy: Floats, order: float, demand: Floats) -> float:
    """Move the first order downhill, by steps that halve to 1."""
    work, step = paths.workspace(start, demand.shape[1]), max(np.floor(demand[:, 0].std() / 2), 1.0)
    best, tried, sign, failures = np.inf, order, 1.0, -1
    while step >= 1:
        cost = 0.0 if 0 <= tried <= start.limit else np.inf
        for n in range(len(demand) if cost == 0 else 0):
            cost += walk(start, policy, tried, demand[n], np.inf, work)
        if cost < best:
            # After a move, the way back is known to be worse.
            best, order, failures = cost, tried, 0 if failures < 0 else 1
        elif failures < 1:
            sign, failures = -sign, 1
        else:
            step, failures = step // 2, 0
        tried = order + sign * step
    return order
