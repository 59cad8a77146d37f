"""Service curves: the fill rate and the stock that each chance of no shortage would give.

A planner who states a fill rate or a budget chooses a point on each part's curve, and `replenish`
then orders for that point. Under backorders a curve is a closed form in the forecast. Under lost
sales it comes from the policy's own scenarios of the need.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from agents.forecasting.demand.distribution import Forecast, interpolate, log_odds, survival
from agents.inventory.quantile_policy import Needs, QuantilePolicy
from lnat_gym.common.kernel import Floats

# The chances of no shortage at the points of a curve. The first orders nothing. The rest are evenly
# spaced in log-odds, from 0.4% to 99.97%.
SERVICES = np.concatenate([[0.0], expit(np.linspace(-5.5, 8, 41))])


@dataclass(frozen=True)
class ServiceCurves:
    """What each point of each part's curve would give, in the periods that an order covers.

    The first seven arrays are parts × points, and rise along a row. The last two are by part.

    Attributes:
        services: The chance of no shortage.
        levels: The order-up-to level.
        positions: The inventory position that it takes to keep up that service.
        fill_rates: The share of demand that the level meets from stock.
        mean_stock: The mean stock that the level leaves at the end of a period.
        fill_rates_now, mean_stock_now: The same, with any stock that is already above the level.
        demand: The mean demand of one covered period.
        lead_time_demand: The mean demand before the order arrives.
    """

    services: Floats
    levels: Floats
    positions: Floats
    fill_rates: Floats
    mean_stock: Floats
    fill_rates_now: Floats
    mean_stock_now: Floats
    demand: Floats
    lead_time_demand: Floats


class _Result(NamedTuple):
    """What some levels give, as parts × points."""

    fill_rates: Floats
    stock_left: Floats  # The mean at the end of the last covered period.


class _LostSalesCurves(NamedTuple):
    """Parts × points."""

    orders: Floats
    stock_on_arrival: Floats  # The mean, with the order.
    fill_rates: Floats
    stock_left: Floats


class CurveMaker:
    """Gives the service curves of any stock, by the policy's present forecast.

    No point of a part's curve has a lower chance of no shortage than its `least_service`.
    """

    def __init__(self, policy: QuantilePolicy, least_service: Floats) -> None:
        self._policy = policy
        self._services = np.maximum(SERVICES, least_service[:, None])
        self._covered_periods = np.floor(policy.cover)
        forecast = policy.demand.forecast()

        # The fraction of a period in `cover` is really part of the lead time.
        lead_times = policy.rules.lead_times + policy.cover % 1
        in_lead_time = (lead_times[:, None] - np.arange(forecast.means.shape[1])).clip(0, 1)
        covered_share = 1 - (forecast.means * in_lead_time).sum(axis=1) / forecast.means.sum(axis=1)
        self._lead_time_demand = forecast.mean * (1 - covered_share)
        self._covered_demand = forecast.mean * covered_share

        if not policy.rules.lost:
            # Under backorders the levels and what they give do not depend on the stock.
            self._levels = forecast.quantiles(self._services)
            nothing = np.zeros((len(least_service), 1))
            self._grid = np.hstack([nothing, forecast.quantiles(SERVICES[None, 1:])])
            self._on_grid = _backorder_results(forecast, self._grid, covered_share)
            self._at_levels = self._interpolated(self._levels)

    def curves(self, stock: Floats) -> ServiceCurves:
        """Give the curves for this stock, which is slots × parts."""
        position = self._policy.position(stock)[:, None]
        if self._policy.rules.lost:
            found = self._lost_sales_curves(stock)
            levels = position + found.orders
            at_levels = _Result(found.fill_rates, found.stock_left)
            now = at_levels
            # To keep this up, the sales of a whole lead time must always be on their way.
            in_pipeline = self._lead_time_demand[:, None] * found.fill_rates
            positions = np.maximum(levels, found.stock_on_arrival + in_pipeline)
        else:
            levels = self._levels
            positions = levels
            at_levels = self._at_levels
            at_position = self._interpolated(position)
            now = _Result(
                np.maximum(at_levels.fill_rates, at_position.fill_rates),
                np.maximum(at_levels.stock_left, at_position.stock_left),
            )

        demand = self._covered_demand / self._covered_periods
        # Before the last covered period, the shelf also holds what the later ones will use.
        cycle_stock = (demand * (self._covered_periods - 1) / 2)[:, None]
        return ServiceCurves(
            services=self._services,
            levels=levels,
            positions=positions,
            fill_rates=at_levels.fill_rates,
            mean_stock=at_levels.stock_left + at_levels.fill_rates * cycle_stock,
            fill_rates_now=now.fill_rates,
            mean_stock_now=now.stock_left + now.fill_rates * cycle_stock,
            demand=demand,
            lead_time_demand=self._lead_time_demand,
        )

    def _interpolated(self, levels: Floats) -> _Result:
        fill_rates = interpolate(levels, self._grid, self._on_grid.fill_rates)
        stock_left = interpolate(levels, self._grid, self._on_grid.stock_left)
        # Every unit beyond the grid is left over.
        return _Result(fill_rates, stock_left + (levels - self._grid[:, -1:]).clip(0))

    def _lost_sales_curves(self, stock: Floats) -> _LostSalesCurves:
        found = np.empty((len(_LostSalesCurves._fields), *self._services.shape))
        for group in self._policy.needs(stock):
            found[:, group.parts] = _from_needs(group, self._services[group.parts])
        return _LostSalesCurves(*found)


def _from_needs(group: Needs, services: Floats) -> _LostSalesCurves:
    """Order each quantile of the need, and average what is short and left over the scenarios."""
    needs = group.needs
    count = needs.shape[1]
    orders_something = services > 0
    ranks = np.minimum(services * count, count - 1).astype(np.int64)
    # An order of nothing already meets every scenario whose need is not positive.
    last_met_by_nothing = np.count_nonzero(needs <= 0, axis=1)[:, None] - 1
    ranks = np.maximum(ranks, last_met_by_nothing)
    orders = np.take_along_axis(needs, ranks, axis=1).clip(0) * orders_something

    totals = needs.clip(0).cumsum(axis=1, dtype=np.float64)
    higher_needs = totals[:, -1:] - np.take_along_axis(totals, ranks, axis=1) * orders_something
    short = (higher_needs - (count - 1 - ranks) * orders).clip(0) / count
    fill_rates = 1 - short / np.maximum(group.demand.mean(axis=1, keepdims=True), 1e-9)
    stock_left = orders - needs.mean(axis=1, keepdims=True) + short
    without_order = (group.demand - needs).mean(axis=1, keepdims=True)
    return _LostSalesCurves(
        orders.round(), orders.round() + without_order, fill_rates.clip(0, 1), stock_left.clip(0)
    )


def _backorder_results(forecast: Forecast, levels: Floats, covered_share: Floats) -> _Result:
    """Under backorders, give the fill rate and the stock left at each of these rising levels.

    Let D be the demand until the end of the covered periods, of which `covered_share` falls in
    them. Unit x + 1 of a level is left over if D is at most x. It meets demand in the covered
    periods if D is above x and the demand over the lead time is not. Both are summed over x by the
    trapezium rule.
    """
    in_covered_periods = _chance_passed_in_covered_periods(forecast, covered_share)
    own_log_odds = np.maximum.accumulate(-log_odds(forecast.own), axis=1)
    widths = np.diff(levels, axis=1)
    met = np.zeros(widths.shape)
    left = np.zeros(widths.shape)
    for ends in (levels[:, :-1], levels[:, 1:] - 1):
        passed = forecast.exceeds(ends)
        # The pooled model corrects only D, so read the part's own forecast at the same quantile.
        share = interpolate(-log_odds(passed), own_log_odds, in_covered_periods)
        met += widths / 2 * passed * share
        left += widths / 2 * (1 - passed)
    # Below its lowest quantile, a steady part meets whatever the other units leave.
    met[:, 0] = (forecast.mean * covered_share - met[:, 1:].sum(axis=1)).clip(0)
    met[:, 0] *= widths[:, 0] > 0

    total_met = _totals_from_zero(met)
    most = total_met[:, -1:]
    fill_rates = np.divide(total_met, most, out=np.ones_like(total_met), where=most > 0)
    return _Result(fill_rates, _totals_from_zero(left))


def _chance_passed_in_covered_periods(forecast: Forecast, covered_share: Floats) -> Floats:
    """Give the chance that the lead time's demand is within each count, if the total passes it."""
    earlier_share = 1 - covered_share
    mean = forecast.means.sum(axis=1)
    # The variance from noise grows with the periods, and that from the level with their square.
    noise = np.minimum(forecast.dispersion * mean, forecast.variance)
    variance = noise * earlier_share + (forecast.variance - noise) * earlier_share**2
    passed_earlier = survival(mean * earlier_share, variance, forecast.counts)
    chances = (1 - passed_earlier / (forecast.own + 1e-300)).clip(0, 1)
    return np.maximum.accumulate(chances, axis=1)


def _totals_from_zero(steps: Floats) -> Floats:
    return np.pad(steps.cumsum(axis=1), [(0, 0), (1, 0)])
