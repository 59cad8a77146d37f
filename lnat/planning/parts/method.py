"""The next period's stock, by an agent, and the past decisions of its rivals."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

import numpy as np

from agents.forecasting.contextual.forecaster import fitted
from lnat.common.calendar import WEEKDAYS, following
from lnat.comparing.contenders import Contender
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED
from lnat.planning.shared.replay import Replayed, decisions, weekday_groups
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.spare_parts import spare_parts
from lnat_gym.scenarios.spare_parts.cost import StockCost

QUANTILE = 0.95
_RECENT, _SCENARIOS = 60, 200
# A forecast needs a few weeks of days. A catalogue is planned by `Inventory`.
_FEWEST_TO_FORECAST, _MOST_FORECAST = 21, 300


class Stock(Replayed):
    """Spare parts, with the user's keywords."""

    def __init__(self, keywords: dict[str, Any]) -> None:
        check.known("keyword", keywords, check.keyword_names(spare_parts))
        super().__init__(spare_parts, keywords, "demand", "max_stock")
        assert isinstance(self.whole.model, StockCost)
        self.model = self.whole.model

    def needed(self, peaks: Floats) -> Ints:
        return np.maximum(np.ceil(peaks), 1).astype(np.int64)

    def copy_of(self, period: Floats) -> Ints:
        return np.minimum(period, self.model.domain.upper).astype(np.int64, order="C")

    def rule_of_thumb(self, history: Floats) -> Ints:
        """Row t is each part's usual quantile over periods 0 to t."""
        import pandas as pd

        so_far = pd.DataFrame(history).expanding().quantile(QUANTILE, interpolation="higher")
        return self.copy_of(so_far.to_numpy())


@dataclass(frozen=True, eq=False)
class StockPlan:
    """`plans` and `groups` (their periods) have one entry, named "", or one for each weekday.

    `next` names the entry for the next period, and `forecast` holds scenarios for it. `taken` has
    each method's decisions in the periods `tested`: all that have a past to decide from.
    """

    stock: Stock
    agent: Contender
    plans: dict[str, Ints]
    next: str
    groups: dict[str, Ints]
    tested: Ints
    taken: dict[str, Ints]
    dates: list[dt.date] | None
    forecast: Floats | None

    @property
    def action(self) -> Ints:
        return self.plans[self.next]

    @property
    def date(self) -> dt.date | None:
        """The date of the next period, if the history has dates."""
        days = following(self.dates, 7) if self.dates else []
        return next((day for day in days if self.next in ("", WEEKDAYS[day.weekday()])), None)

    @property
    def recent(self) -> Floats:
        """Periods like the next one, as the agent sees it, on which to estimate the service."""
        if self.agent.forecasts and self.forecast is not None:
            return self.forecast.round()
        return self.stock.history[self.groups[self.next][-_RECENT:]]


def make_plan(
    keywords: dict[str, Any],
    dates: list[dt.date] | None,
    contender: Contender | None = None,
    *,
    features: Floats | None = None,
    by_weekday: bool = False,
    backtest: bool = True,
) -> StockPlan:
    """Replay the history in `keywords` through the agent, or one agent for each weekday.

    `dates` and `features` cover the history, and `features` the next period too.
    """
    stock = Stock(keywords)
    history = stock.history
    groups = weekday_groups(dates) if by_weekday else {"": np.arange(len(history))}
    today = dates[-1].weekday() if dates else 0
    coming = next(n for n in ("", *WEEKDAYS[today + 1 :], *WEEKDAYS) if n in groups)
    known = np.empty((len(history) + 1, 0)) if features is None or by_weekday else features
    small = history.shape[1] <= _MOST_FORECAST and not by_weekday
    names = ["hedged"] + ["contextual"] * (small and len(history) >= _FEWEST_TO_FORECAST)
    contenders = [contender] if contender else [*map(Contender.parse, names)]
    keys = [PLAN, BEST, REPEAT, RULE] + [UNINFORMED] * (len(contenders) > 1)
    chosen = {key: np.zeros(history.shape, np.int64) for key in keys}
    plans = {}
    for name, periods in groups.items():
        own, later = history[periods], periods[1:]
        offers = np.array([decisions(stock, own, known[[*periods, -1]], c) for c in contenders])
        leaders = _leaders(stock, own, offers)
        decided, agent = offers[leaders, np.arange(len(own))], contenders[leaders[-1]]
        plans[name] = decided[-1]
        if len(later) and backtest:
            chosen[PLAN][later] = decided[:-1]
            chosen[BEST][later] = stock.best_fixed(own[1:])
            chosen[REPEAT][later] = stock.copy_of(own[:-1])
            chosen[RULE][later] = stock.rule_of_thumb(own[:-1])
            if UNINFORMED in chosen:
                chosen[UNINFORMED][later] = offers[0, :-1]
    tested = np.sort(np.concatenate([periods[1:] for periods in groups.values()]))
    taken = {key: each[tested] for key, each in chosen.items() if backtest and len(tested)}
    forecast = fitted(history, known).scenarios(known[-1], _SCENARIOS) if small else None
    return StockPlan(stock, agent, plans, coming, groups, tested, taken, dates, forecast)


def _leaders(stock: Stock, history: Floats, offers: Ints) -> Ints:
    """For each decision, the last agent if it had saved a standard error, or else the first."""
    first, last = (stock.model.true_costs(history[1:], offers[n, :-1]) for n in (0, -1))
    saved = np.append(0, first - last)
    return (len(offers) - 1) * (saved.cumsum() > np.sqrt((saved**2).cumsum()))
