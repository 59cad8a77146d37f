"""What ordering for each chance of no shortage would give, in the periods that the order covers."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from agents.forecasting.demand.distribution import Forecast, interpolate, log_odds, survival
from agents.inventory.quantile_policy import QuantilePolicy
from lnat_gym.common.kernel import Floats

# Evenly spaced in log-odds, after a first that orders nothing.
SERVICES = np.concatenate([[0.0], expit(np.linspace(-5.5, 8, 41))])


@dataclass(frozen=True)
class Prospects:
    """For each part and service: the order-up-to level, the fill rate, and the mean stock left.

    `tied` is the inventory position that keeping up that service takes. `now_filled` and `now_held`
    count the stock that is already there above a level. `demand` is the mean of one of those
    periods, and `waiting` that of the lead time.
    """

    services: Floats
    levels: Floats
    tied: Floats
    filled: Floats
    held: Floats
    now_filled: Floats
    now_held: Floats
    demand: Floats
    waiting: Floats


class Prospector:
    """The prospects of any stock, by the policy's present forecast. No service is below `least`."""

    def __init__(self, policy: QuantilePolicy, least: Floats) -> None:
        self._policy, self._services = policy, np.maximum(SERVICES, least[:, None])
        forecast, leads = policy.demand.forecast(), policy.rules.lead_times + policy.cover % 1
        before = (leads[:, None] - np.arange(forecast.means.shape[1])).clip(0, 1)
        share = 1 - (forecast.means * before).sum(axis=1) / forecast.means.sum(axis=1)
        self._periods = np.floor(policy.cover)
        self._waiting, self._cycle = forecast.mean * (1 - share), forecast.mean * share
        if not policy.rules.lost:
            self._levels = forecast.quantiles(self._services)
            self._counts = np.hstack([0 * least[:, None], forecast.quantiles(SERVICES[None, 1:])])
            self._curves = _curves(forecast, self._counts, share)
            self._alone = self._at(self._levels)

    def of(self, stock: Floats) -> Prospects:
        """For stock (slots, parts)."""
        position = self._policy.position(stock)[:, None]
        if self._policy.rules.lost:
            orders, shelf, *alone = self._by_scenarios(stock)
            levels, now = position + orders, alone
            tied = np.maximum(levels, shelf + self._waiting[:, None] * alone[0])
        else:
            levels, tied, alone = self._levels, self._levels, self._alone
            there = self._at(position)
            now = [np.maximum(*pair) for pair in zip(alone, there, strict=True)]
        demand = self._cycle / self._periods
        # In the periods before the last of an order's, the shelf also holds what they will use.
        cycle_stock = (demand * (self._periods - 1) / 2)[:, None]
        held, now_held = (left + filled * cycle_stock for filled, left in (alone, now))
        return Prospects(
            self._services, levels, tied, alone[0], held, now[0], now_held, demand, self._waiting
        )

    def _at(self, levels: Floats) -> list[Floats]:
        filled, held = (interpolate(levels, self._counts, each) for each in self._curves)
        return [filled, held + (levels - self._counts[:, -1:]).clip(0)]

    def _by_scenarios(self, stock: Floats) -> Floats:
        found = np.empty((4, *self._services.shape))
        for parts, needs, wanted in self._policy.needs(stock):
            count, services = needs.shape[1], self._services[parts]
            ranks = np.minimum(services * count, count - 1).astype(np.int64)
            ranks = np.maximum(ranks, np.count_nonzero(needs <= 0, axis=1)[:, None] - 1)
            orders = np.take_along_axis(needs, ranks, axis=1).clip(0) * (services > 0)
            totals = needs.clip(0).cumsum(axis=1, dtype=np.float64)
            beyond = totals[:, -1:] - np.take_along_axis(totals, ranks, axis=1) * (services > 0)
            short = (beyond - (count - 1 - ranks) * orders).clip(0) / count
            filled = 1 - short / np.maximum(wanted.mean(axis=1, keepdims=True), 1e-9)
            held = orders - needs.mean(axis=1, keepdims=True) + short
            shelf = orders.round() + (wanted - needs).mean(axis=1, keepdims=True)
            found[:, parts] = orders.round(), shelf, filled.clip(0, 1), held.clip(0)
        return found


def _curves(forecast: Forecast, levels: Floats, share: Floats) -> tuple[Floats, Floats]:
    """Under backorders, the fill rate and the mean stock at each of these rising levels.

    Unit x + 1 of a level is held if demand until the end of the order's periods is at most x, and
    meets demand in those periods if only they take the total past x. How often that is so, when
    the total does pass x, comes from the part's own forecast at the same quantile.
    """
    mean, variance = forecast.means.sum(axis=1), forecast.variance
    noise = np.minimum(forecast.dispersion * mean, variance)
    before = noise * (1 - share) + (variance - noise) * (1 - share) ** 2
    earlier = survival(mean * (1 - share), before, forecast.counts)
    fresh = np.maximum.accumulate((1 - earlier / (forecast.own + 1e-300)).clip(0, 1), axis=1)
    places = np.maximum.accumulate(-log_odds(forecast.own), axis=1)
    widths = np.diff(levels, axis=1)
    met, held = np.zeros((2, *widths.shape))
    for ends in (levels[:, :-1], levels[:, 1:] - 1):
        above = forecast.exceeds(ends)
        met += widths / 2 * above * interpolate(-log_odds(above), places, fresh)
        held += widths / 2 * (1 - above)
    # Below its lowest quantile, a steady part meets whatever the other units leave.
    met[:, 0] = (forecast.mean * share - met[:, 1:].sum(axis=1)).clip(0) * (widths[:, 0] > 0)
    met, held = (np.pad(each.cumsum(axis=1), [(0, 0), (1, 0)]) for each in (met, held))
    return np.divide(met, met[:, -1:], out=np.ones_like(met), where=met[:, -1:] > 0), held
