"""The next period's stock, by an online agent, with the past decisions of its baselines.

The history is replayed through the agent (see `planning.shared.replay`), and its decision after the
last period is the plan. By default two agents are replayed. `hedged` is followed until
`contextual`, which forecasts, has saved more than a standard error over it.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from agents.forecasting.contextual.forecaster import fitted
from lnat.common.calendar import DAYS_A_WEEK, WEEKDAYS, following
from lnat.comparing.contenders import Contender
from lnat.planning.shared.backtest import BEST, PLAN, REPEAT, RULE, UNINFORMED
from lnat.planning.shared.replay import Replayed, decisions, weekday_groups
from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.spare_parts import spare_parts
from lnat_gym.scenarios.spare_parts.cost import StockCost

# The rule of thumb stocks this quantile of each part's demand so far.
QUANTILE = 0.95
# The name of the only group of periods, where there is no plan for each weekday.
ALL_PERIODS = ""

# The four sizes below are judgements. No tuning of them is recorded.
# The plan's service is estimated on so many recent periods, or so many scenarios of the forecast.
_RECENT_PERIODS = 60
_SCENARIOS = 200
# A forecast needs a few weeks of days.
_FEWEST_PERIODS_TO_FORECAST = 21
# More parts than this are a catalogue, which `lnat plan Inventory` is for.
_MOST_PARTS_TO_FORECAST = 300


class ReplayedParts(Replayed):
    """The spare-parts scenario, with the user's keywords."""

    def __init__(self, keywords: dict[str, Any]) -> None:
        check.known("keyword", keywords, check.keyword_names(spare_parts))
        super().__init__(spare_parts, keywords, data="demand", limit="max_stock")
        assert isinstance(self.whole.model, StockCost)
        self.model = self.whole.model

    def needed(self, peaks: Floats) -> Ints:
        """Room for each part's peak, and for at least one unit."""
        return np.maximum(np.ceil(peaks), 1).astype(np.int64)

    def copy_of(self, period: Floats) -> Ints:
        """Stock equal to the demand, within the limits. This also takes a row for each period."""
        return np.minimum(period, self.model.domain.upper).astype(np.int64, order="C")

    def rule_of_thumb(self, history: Floats) -> Ints:
        """Row t is each part's `QUANTILE` of demand over periods 0 to t."""
        import pandas as pd

        so_far = pd.DataFrame(history).expanding().quantile(QUANTILE, interpolation="higher")
        return self.copy_of(so_far.to_numpy())


@dataclass(frozen=True, eq=False)
class StockPlan:
    """The stock to hold, and the decisions that the backtest scores.

    Periods are planned in groups. There is one for each weekday, or else just `ALL_PERIODS`.

    Attributes:
        parts: The scenario, with its history.
        agent: The agent whose decision is the plan.
        groups: The numbers of the periods in each group, by its name.
        plans: The stock of each part, for each group.
        next_group: The name of the group that the next period belongs to.
        tested: The numbers of the periods that have an earlier one in their group to decide from.
        taken: Each method's decisions, (tested periods, parts). It is empty without a backtest.
        dates: The date of each period of the history, if it has dates.
        forecast: Scenarios of the next period's demand, (scenarios, parts), if it was forecast.
    """

    parts: ReplayedParts
    agent: Contender
    groups: dict[str, Ints]
    plans: dict[str, Ints]
    next_group: str
    tested: Ints
    taken: dict[str, Ints]
    dates: list[dt.date] | None
    forecast: Floats | None

    @property
    def action(self) -> Ints:
        """The stock of each part for the next period."""
        return self.plans[self.next_group]

    @property
    def by_weekday(self) -> bool:
        """Whether there is a plan for each weekday."""
        return self.next_group != ALL_PERIODS

    @property
    def date(self) -> dt.date | None:
        """The date of the next period, if the history has dates."""
        if not self.dates:
            return None
        for date in following(self.dates, DAYS_A_WEEK):
            if not self.by_weekday or WEEKDAYS[date.weekday()] == self.next_group:
                return date
        return None

    @property
    def likely_demand(self) -> Floats:
        """Periods like the next one, as the agent sees it, on which to estimate the service."""
        if self.agent.forecasts and self.forecast is not None:
            return self.forecast.round()
        recent = self.groups[self.next_group][-_RECENT_PERIODS:]
        return self.parts.history[recent]


class _GroupReplay(NamedTuple):
    """One group's replay. Row t of each array was decided after its periods 0 to t."""

    # The decisions of whichever agent was being followed, and the one that is followed at the end.
    followed: Ints
    last_agent: Contender
    # The decisions of the agent that does not forecast, if another was tried against it.
    uninformed: Ints | None


def make_plan(
    keywords: dict[str, Any],
    dates: list[dt.date] | None,
    contender: Contender | None = None,
    *,
    features: Floats | None = None,
    by_weekday: bool = False,
    backtest: bool = True,
) -> StockPlan:
    """Replay a history of demand through an agent, and take its next decision.

    Args:
        keywords: Those of the scenario, with the history as `demand`.
        dates: The date of each period, if they have dates.
        contender: The agent to use in place of the default pair.
        features: A row for each period, and one more for the next.
        by_weekday: Whether each weekday learns on its own. Features are then not used.
        backtest: Whether to gather the decisions of the plan and its baselines in the past.
    """
    parts = ReplayedParts(keywords)
    history = parts.history
    n_periods, n_parts = history.shape
    groups = weekday_groups(dates) if by_weekday else {ALL_PERIODS: np.arange(n_periods)}
    if features is None or by_weekday:
        features = np.empty((n_periods + 1, 0))
    can_forecast = n_parts <= _MOST_PARTS_TO_FORECAST and not by_weekday
    contenders = [contender] if contender else _default_agents(can_forecast, n_periods)

    replays = {}
    for name, periods in groups.items():
        rows_and_next = [*periods, n_periods]
        replays[name] = _replay(parts, history[periods], features[rows_and_next], contenders)

    tested = np.sort(np.concatenate([periods[1:] for periods in groups.values()]))
    taken = _past_decisions(parts, groups, replays, tested) if backtest else {}

    forecast = None
    if can_forecast:
        forecast = fitted(history, features).scenarios(features[-1], _SCENARIOS)

    next_group = _next_group(groups, dates)
    return StockPlan(
        parts=parts,
        agent=replays[next_group].last_agent,
        groups=groups,
        plans={name: replay.followed[-1] for name, replay in replays.items()},
        next_group=next_group,
        tested=tested,
        taken=taken,
        dates=dates,
        forecast=forecast,
    )


def _default_agents(can_forecast: bool, n_periods: int) -> list[Contender]:
    agents = [Contender.parse("hedged")]
    if can_forecast and n_periods >= _FEWEST_PERIODS_TO_FORECAST:
        agents.append(Contender.parse("contextual"))
    return agents


def _next_group(groups: dict[str, Ints], dates: list[dt.date] | None) -> str:
    """The only group, or else the first weekday after the last date that has a group."""
    if ALL_PERIODS in groups or not dates:
        return ALL_PERIODS
    rest_of_week = WEEKDAYS[dates[-1].weekday() + 1 :]
    return next(name for name in (*rest_of_week, *WEEKDAYS) if name in groups)


def _replay(
    parts: ReplayedParts, demand: Floats, features: Floats, contenders: list[Contender]
) -> _GroupReplay:
    """Replay one group's demand through one agent, or through an incumbent and a challenger."""
    if len(contenders) == 1:
        (agent,) = contenders
        return _GroupReplay(decisions(parts, demand, features, agent), agent, uninformed=None)

    incumbent, challenger = contenders
    by_incumbent = decisions(parts, demand, features, incumbent)
    by_challenger = decisions(parts, demand, features, challenger)
    leads = _challenger_leads(parts.model, demand, by_incumbent, by_challenger)
    return _GroupReplay(
        followed=np.where(leads[:, np.newaxis], by_challenger, by_incumbent),
        last_agent=challenger if leads[-1] else incumbent,
        uninformed=by_incumbent,
    )


def _challenger_leads(
    model: StockCost, demand: Floats, by_incumbent: Ints, by_challenger: Ints
) -> np.ndarray:
    """For each decision, whether the challenger had by then saved more than a standard error."""
    # The decision in row t meets the demand of period t + 1. None meets that of period 0.
    incumbent_costs = model.true_costs(demand[1:], by_incumbent[:-1])
    challenger_costs = model.true_costs(demand[1:], by_challenger[:-1])
    savings = np.append(0, incumbent_costs - challenger_costs)
    # This is the standard error of the total, if the two agents are in truth equally good.
    standard_errors = np.sqrt((savings**2).cumsum())
    return savings.cumsum() > standard_errors


def _past_decisions(
    parts: ReplayedParts, groups: dict[str, Ints], replays: dict[str, _GroupReplay], tested: Ints
) -> dict[str, Ints]:
    """What each method stocked in the `tested` periods, with the groups merged in time order."""
    taken: dict[str, Ints] = {}
    for name, periods in groups.items():
        if len(periods) == 1:
            continue
        demand = parts.history[periods]
        replay = replays[name]
        by_method = {
            PLAN: replay.followed[:-1],
            BEST: parts.best_fixed(demand[1:]),
            REPEAT: parts.copy_of(demand[:-1]),
            RULE: parts.rule_of_thumb(demand[:-1]),
        }
        if replay.uninformed is not None:
            by_method[UNINFORMED] = replay.uninformed[:-1]

        rows = np.searchsorted(tested, periods[1:])
        for method, stock in by_method.items():
            if method not in taken:
                taken[method] = np.zeros((len(tested), demand.shape[1]), np.int64)
            taken[method][rows] = stock
    return taken
