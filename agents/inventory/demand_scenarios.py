"""Sample paths of the coming demand, for `replenish` to look ahead over.

A part is *steady* if it has no season or feature that matters, and a CUSUM test has found no shift
in its level. Its periods are then drawn independently from the Kaplan–Meier estimate of its own
sales, which takes any shape. The other parts' paths come from the forecast.

The test needs many sales to find a shift. So a part that comes with a history, as in an order list,
is not taken for steady until it has sold often enough: it may be a slow part that is fading.
"""

from typing import Any

import numpy as np

from agents.forecasting.demand import empirical
from agents.forecasting.demand.distribution import Forecast
from agents.forecasting.demand.model import DemandModel
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.inventory.simulation import EXPRESS, REGULAR
from lnat_gym.scenarios.inventory.terms import term_columns, terms_table

# The constants below were chosen on cases with other demand than the published ones that the manual
# reports. Which cases is not recorded.

# How many scenarios each part gets, which trades accuracy for time.
_MOST_SCENARIOS = 2048
_FEWEST_SCENARIOS = 128
_SCENARIO_PERIODS_IN_ALL = 1_000_000
# A path goes on past the periods that an order covers, for the shelf life and a little more, but
# only up to a limit.
_PERIODS_PAST_EXPIRY = 2
_LONGEST_TAIL = 60
# Policies are due to be fitted afresh when the history has grown by this share.
_REFIT_GROWTH = 0.1
# One part's policy is due sooner if its mean has moved by this share.
_REFIT_MEAN_CHANGE = 0.25
# A history must be longer than this to give a distribution to test the next periods against.
_SETTLING_PERIODS = 20
# A part with a history must have sold in this many periods to be steady. This is a judgement: it is
# a few times what the CUSUM test needs to find a shift of one standard deviation. The rule itself
# was chosen after trials on slices of carparts.csv, raf.xls and man.xlsx.
_SELLING_PERIODS_TO_TEST = 100
# The forecast wanders where most periods sell out. This many of the latest sales then stand in.
_RECENT_PERIODS = 60
# A sum that should be a whole number and a half is rounded up, whatever its last bits.
_ROUNDING_SLACK = 1e-6


class DemandScenarios:
    """Each part's scenarios, which `refresh` brings up to date. Several policies may share them.

    Args:
        rules: The lead times, shelf lives and history.
        guess, features: As in `DemandModel`.
        review_every: The periods from one order to the next.
        lead_fractions: What each lead time has beyond its whole periods. By default, nothing.
        most_scenarios: The most scenarios that a part gets.

    Attributes:
        demand: The forecasting model.
        horizons: The length of each part's paths.
        paths: Parts × scenarios × periods. A part's periods past its horizon are not used.
        paths_from_now: The paths for today's order. An order that comes a fraction of a period late
            must last that much longer, so the last period that it covers also has that fraction of
            the next one's demand.
        means: Each part's mean demand in a period.
        offsets: Parts × periods × 2: the mean demand that a regular and an express order of that
            period must cover. With these added, a policy's levels are safety stocks.
        draws: How many times each part's paths have been drawn.
        refits: How many times each part's demand has changed enough to fit its policy afresh.
    """

    def __init__(
        self,
        rules: StockRules,
        guess: Floats,
        features: Floats | None,
        *,
        review_every: int = 1,
        lead_fractions: Floats | None = None,
        most_scenarios: int | None = None,
    ) -> None:
        parts = len(guess)
        self.rules = rules
        self.review_every = review_every
        self._terms = term_columns(terms_table(rules))
        tail = (self._terms.shelf_life + _PERIODS_PAST_EXPIRY).clip(max=_LONGEST_TAIL)
        reach = rules.lead_times + review_every + tail
        self.demand = DemandModel(rules, reach, guess, features)
        self.horizons = reach.astype(np.int64)

        affordable = _SCENARIO_PERIODS_IN_ALL // reach.sum()
        self._count = int(np.clip(affordable, _FEWEST_SCENARIOS, most_scenarios or _MOST_SCENARIOS))
        longest = self.horizons.max()
        self.paths = np.zeros((parts, self._count, longest), np.float32)
        self._lead_fractions = np.zeros(parts) if lead_fractions is None else lead_fractions
        self.paths_from_now = self.paths.copy() if self._lead_fractions.any() else self.paths
        self.means = np.zeros(parts)
        self.offsets = np.zeros((parts, longest, 2))
        self.draws = np.zeros(parts, np.int64)
        self.refits = np.zeros(parts, np.int64)

        # A Latin hypercube: each period takes every quantile once, in an order of its own.
        ranks = np.tile(np.arange(self._count)[:, None], longest)
        self._shuffled_ranks = np.random.default_rng(0).permuted(ranks, axis=0)
        self._shift_test = empirical.ShiftTest(parts)
        past_sales, _ = self.demand.past()
        self._has_history = len(past_sales) > 0
        self._selling_periods = np.count_nonzero(past_sales, axis=0)
        self._is_steady = np.zeros(parts, bool)
        self._drawn_from: Forecast | None = None
        self._next_refit = 0.0
        self._means_at_refit = np.zeros(parts)

    def observe(self, sales: Floats, censored: Bools) -> None:
        """Take in a period. Where it is `censored`, demand was at least the sales."""
        self.demand.observe(sales, censored)
        if self._has_history:
            self._selling_periods += sales > 0
        may_become_steady = self._has_history or self._is_steady.any()
        if self.demand.periods > _SETTLING_PERIODS and may_become_steady:
            self._shift_test.add(sales, censored, self.paths[:, :, 0])

    def refresh(self) -> None:
        """Draw new paths for the parts whose forecast calls for it."""
        forecast = self.demand.forecast()
        is_due = self.demand.periods >= self._next_refit
        if not is_due and self._is_up_to_date(forecast):
            return
        is_steady = self._steady_parts(forecast)
        self._drawn_from = forecast
        if is_due:
            self._next_refit = self.demand.periods * (1 + _REFIT_GROWTH)

        refit = is_due | (is_steady != self._is_steady)
        self._is_steady = is_steady
        redraw = refit | ~is_steady
        for horizon in np.unique(self.horizons[redraw]).tolist():
            self._draw(forecast, np.flatnonzero(redraw & (self.horizons == horizon)), horizon)

        change = np.abs(self.means - self._means_at_refit)
        refit |= change > _REFIT_MEAN_CHANGE * self._means_at_refit
        self._means_at_refit[refit] = self.means[refit]
        self.draws += redraw
        self.refits += refit

    def _is_up_to_date(self, forecast: Forecast) -> bool:
        has_shifted = (self._is_steady & self._shift_test.moved).any()
        return forecast is self._drawn_from and not has_shifted

    def _steady_parts(self, forecast: Forecast) -> Bools:
        if self._drawn_from is None and self.demand.periods > _SETTLING_PERIODS:
            self._test_history_for_shifts(forecast)
        is_steady = ~(self.demand.patterned() | self._shift_test.moved)
        if self._has_history:
            is_steady &= self._selling_periods >= _SELLING_PERIODS_TO_TEST
        return is_steady

    def _test_history_for_shifts(self, forecast: Forecast) -> None:
        sales, censored = self.demand.past()
        every_part = np.arange(len(self.means))
        next_period = forecast.scenarios(every_part, 2, _FEWEST_SCENARIOS)[0]
        usual = empirical.quantiles(sales, censored, next_period.round())
        for period_sales, period_censored in zip(sales, censored, strict=True):
            self._shift_test.add(period_sales, period_censored, usual)

    def _sample(self, forecast: Forecast, parts: Ints, horizon: int) -> tuple[np.ndarray, Floats]:
        """Give these parts' paths, and the mean of each of their periods."""
        paths = forecast.scenarios(parts, horizon, self._count).transpose(1, 2, 0)
        means = forecast.means[parts, :horizon]

        for chosen, (sales, censored) in self._drawn_from_sales(parts):
            own = parts[chosen]
            prior = paths[chosen, :, 0].round()
            quantiles = empirical.quantiles(sales[:, own], censored[:, own], prior)
            paths[chosen] = quantiles[:, self._shuffled_ranks[:, :horizon]]
            means[chosen] = quantiles.mean(axis=1, keepdims=True)
        return paths, means

    def _draw(self, forecast: Forecast, parts: Ints, horizon: int) -> None:
        """Draw the paths of some parts that have the same horizon."""
        paths, means = self._sample(forecast, parts, horizon)
        self.paths[parts, :, :horizon] = paths
        if self.paths_from_now is not self.paths:
            self._stretch_last_covered_period(parts)
        self.means[parts] = means.mean(axis=1)
        self.offsets[parts, :horizon, REGULAR] = self._covered(means, self._terms.lead_time[parts])
        express_lead_times = self._terms.express_lead_time[parts]
        self.offsets[parts, :horizon, EXPRESS] = self._covered(means, express_lead_times)

    def _stretch_last_covered_period(self, parts: Ints) -> None:
        last = self.rules.lead_times[parts] + self.review_every - 1
        extra = self._lead_fractions[parts, None] * self.paths[parts, :, last + 1]
        self.paths_from_now[parts] = self.paths[parts]
        self.paths_from_now[parts, :, last] += extra

    def _drawn_from_sales(self, parts: Ints) -> list[tuple[Bools, Any]]:
        """Give masks over these parts, each with the past sales that stand in for the forecast."""
        is_steady = self._is_steady[parts]
        recent = self.demand.past(_RECENT_PERIODS)
        _, recently_censored = recent
        mostly_sells_out = recently_censored[:, parts].sum(axis=0) > _RECENT_PERIODS / 2
        is_blind = ~is_steady & mostly_sells_out & ~self.demand.patterned()[parts]

        groups = []
        if is_steady.any():
            groups.append((is_steady, self.demand.past()))
        if is_blind.any():
            groups.append((is_blind, recent))
        return groups

    def _covered(self, means: Floats, lead_times: Floats) -> Floats:
        """Add up the means, from each period, over the lead time and until the next review.

        Past the horizon the means repeat.
        """
        horizon = means.shape[1]
        totals = np.pad(np.tile(means, 2).cumsum(axis=1), [(0, 0), (1, 0)])
        ends = np.arange(horizon) + lead_times[:, None].astype(np.int64) + self.review_every
        covered = np.take_along_axis(totals, ends, axis=1) - totals[:, :horizon]
        return (covered + _ROUNDING_SLACK).round()
