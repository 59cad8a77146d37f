"""Scenarios for a fill rate or a budget, which open with the forecast of an order's own periods.

Such a goal compares the service curves of all parts, so every curve must rest on the same forecast:
that of `QuantilePolicy`. A part's own past sales never stand in for it here, since they overstate
the demand of a slow part that is fading. A longer forecast supplies only the later periods.
"""

import numpy as np

from agents.forecasting.demand.distribution import Forecast
from agents.forecasting.demand.model import DemandModel
from agents.inventory.demand_scenarios import DemandScenarios
from lnat_gym.common.kernel import Bools, Floats, Ints
from lnat_gym.problem import StockRules


class SplicedScenarios(DemandScenarios):
    """Paths whose periods come from `short_term` until the next order arrives.

    Args:
        rules, features, review_every, most_scenarios: As in `DemandScenarios`.
        short_term: The model of the demand over the lead time, with any fraction, and the review.
            Its owner keeps it up to date.
        places: Where each of these parts is among that model's.
    """

    def __init__(
        self,
        rules: StockRules,
        features: Floats | None,
        short_term: DemandModel,
        places: Ints,
        *,
        review_every: int,
        most_scenarios: int | None,
    ) -> None:
        guess = np.zeros(len(places))
        super().__init__(
            rules, guess, features, review_every=review_every, most_scenarios=most_scenarios
        )
        self._short_term = short_term
        self._places = places
        self._spliced_from: Forecast | None = None

    def _is_up_to_date(self, forecast: Forecast) -> bool:
        return forecast is self._drawn_from and self._short_term.forecast() is self._spliced_from

    def _steady_parts(self, forecast: Forecast) -> Bools:
        return np.zeros(len(self._places), bool)

    def _sample(self, forecast: Forecast, parts: Ints, horizon: int) -> tuple[np.ndarray, Floats]:
        self._spliced_from = self._short_term.forecast()
        # Both forecasts list their scenarios from low to high, which would tie them together.
        shuffled = self._shuffled_ranks[:, 0]
        paths = forecast.scenarios(parts, horizon, self._count)[:, :, shuffled]

        early_periods = self.rules.lead_times[parts] + self.review_every
        for periods in np.unique(early_periods).tolist():
            chosen = early_periods == periods
            places = self._places[parts[chosen]]
            paths[:periods, chosen] = self._spliced_from.scenarios(places, periods, self._count)
        return paths.transpose(1, 2, 0), paths.mean(axis=2, dtype=np.float64).T
