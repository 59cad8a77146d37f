"""The figures that an order list states. The backtest may overrule its fill rate."""

from typing import Any

import numpy as np

from lnat.planning.orders.backtest import PLAN_POLICY, OrderList
from lnat.planning.orders.calibration import effective_count
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.checks import checks

# No tuning of these is recorded.

# A backtest that fell short overrules the forecast's fill rate if it rests on this many demands,
# or if it fell short by this many standard errors.
_CONVINCING_DEMANDS = 45
_CONVINCING_ERRORS = 2
# The plan has since learnt from its misses, so it is credited with half the gap, up to this.
_MOST_CREDIT = 0.02
# A fill rate this much below another is worth a remark.
NOTABLE_SHORTFALL = 0.03


class Figures:
    """What the report shows. Arrays have an entry for each part.

    Attributes:
        purchase: The levels and the orders.
        in_use: The parts that are stocked at all.
        demand: The forecast of a period, which is 0 for a part not in use.
        lead_time_demand: The forecast over the lead time, likewise.
        unforeseen: The share of all demand that is expected for the parts not in use.
        fill_rates: The fill rates of keeping to the goal.
        row_fill_rates: Those to show on each row, which allow for packs and minimums.
        mean_stock: The stock to expect on the shelf.
        waste: The units on hand, on order and in this list to expect to expire.
        checks: The reason to look at each row, or empty text.
        value_before, value_after: What the stock on hand and on order is worth, before these orders
            and with them.
        forecast_fill_rate: The fill rate of all units, going by the forecast alone.
        backtest_fill_rate: The one that the backtest met, or None if there was none.
        overruled: Whether the backtest has lowered the fill rate that is stated.
    """

    def __init__(self, catalogue: Catalogue, order_list: OrderList) -> None:
        decision = order_list.decision
        purchase = decision.purchase
        self.purchase = purchase
        self.in_use = decision.candidates.in_use
        self.demand = decision.candidates.demand * self.in_use
        self.lead_time_demand = decision.candidates.lead_time_demand * self.in_use
        self.unforeseen = decision.candidates.unforeseen

        self.fill_rates = decision.fill_rates
        is_rounded_up = purchase.regular > purchase.wanted
        self.row_fill_rates = np.where(is_rounded_up, decision.order_fill_rates, self.fill_rates)
        self.mean_stock = decision.mean_stock
        self.waste = decision.order_wasted + decision.other_wasted
        self.checks = checks(catalogue, order_list)
        self.value_before = float(catalogue.position.clip(0) @ catalogue.prices)
        self.value_after = float((catalogue.position + purchase.total).clip(0) @ catalogue.prices)

        # The share of the forecast's fill rate that the backtest supports.
        self._supported = 1.0
        self.forecast_fill_rate = self.fill_rate()
        self.backtest_fill_rate: float | None = None
        self.overruled = False
        if order_list.backtest is not None:
            met = float(order_list.backtest.fill_rates()[PLAN_POLICY])
            self.backtest_fill_rate = met
            self._overrule_if_short(met, effective_count(order_list.backtest.demand))

    def fill_rate(self, weights: Any = 1.0) -> float:
        """Give the share of demand that it should meet, with each part's units so weighted."""
        wanted = self.demand * weights
        of_parts_in_use = share_met(wanted @ self.fill_rates, wanted.sum())
        return self._supported * (1 - self.unforeseen) * of_parts_in_use

    def _overrule_if_short(self, met: float, demands: float) -> None:
        gap = self.forecast_fill_rate - met
        if gap <= 0:
            return
        # The variance of a share of so many demands is met × (1 − met) / demands.
        is_beyond_chance = gap**2 * demands > _CONVINCING_ERRORS**2 * met * (1 - met)
        if demands >= _CONVINCING_DEMANDS or is_beyond_chance:
            self.overruled = True
            self._supported = (met + min(gap / 2, _MOST_CREDIT)) / self.forecast_fill_rate


def share_met(met: float, wanted: float) -> float:
    """Give a fill rate, which is 1 where nothing was wanted."""
    return float(met / wanted) if wanted else 1.0
