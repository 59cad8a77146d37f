"""Setting levels period after period: to learn how optimistic the forecast is, and to score it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from agents.forecast.catalogue import outlook
from lnat.planning.orders import rules
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.flow import Flow
from lnat.planning.orders.levels import Goal, Options, discounted
from lnat.progress import Progress
from lnat_gym.common.kernel import Floats, Ints

# The backtest also tries these fill rates, for its chart.
OTHER_FILL_RATES = (0.8, 0.9, 0.95, 0.98)
_FEWEST_PERIODS, _MOST_REVIEWS = 6, 24
# The backtest runs through this share of the history, and the later half of that is scored.
_TESTED = 4 / 7
# Past service is half believed when it rests on this many demands of equal size.
_CREDIBLE = 100.0
_MOST_OPTIMISM, _BINS = 2.5, 2000


@dataclass(frozen=True)
class Backtest:
    """`records` is (periods, 3, policies), and `met` (policies, parts), as in `Flow`.

    The policies are the plan, the plan at `OTHER_FILL_RATES`, then each rule at each setting.
    """

    records: Floats
    met: Floats
    demand: Floats

    def fill_rates(self) -> Floats:
        """Each policy's share of units met from stock."""
        return self.records[:, 0].sum(axis=0) / self.demand.sum()

    def rule(self, number: int) -> Ints:
        """The policies that are one rule's settings."""
        return 1 + len(OTHER_FILL_RATES) + number * rules.SETTINGS + np.arange(rules.SETTINGS)

    def matched(self, number: int, fill_rate: float) -> Floats:
        """Weights over the policies that mix a rule's settings to reach this fill rate, if any can.

        The rule gets that setting in hindsight, which the plan does not.
        """
        settings, weights = self.rule(number), np.zeros(len(self.met))
        reached = np.maximum.accumulate(self.fill_rates()[settings])
        high = min(int(np.searchsorted(reached, fill_rate)), len(settings) - 1)
        low = max(high - 1, 0)
        share = (
            np.interp(fill_rate, reached[[low, high]], [0, 1])
            if reached[high] > reached[low]
            else 1.0
        )
        weights[settings[low]] += 1 - share
        weights[settings[high]] += share
        return weights


@dataclass(frozen=True)
class Levels:
    """The levels that were chosen from `options`, whose fill rates allow for `optimism`."""

    options: Options
    chosen: Ints
    optimism: float
    backtest: Backtest | None


class _Track:
    """One goal followed through the history, with what it promised and what it gave."""

    def __init__(self, goal: Goal, catalogue: Catalogue) -> None:
        self._goal, self._catalogue = goal, catalogue
        self._flow: Flow | None = None
        # For each period: the parts' expected fill rate and demand; and their units met and wanted.
        self._promises: list[Floats] = []
        self._outcomes: list[Floats] = []

    def review(self, options: Options) -> Levels:
        optimism = self._optimism()
        realistic = options.discounted(optimism, self._unforeseen(int((~options.in_use).sum())))
        chosen = realistic.choose(self._goal, self._catalogue.weights)
        self.levels = options.at(options.levels, chosen)
        self._promise = np.array(
            [options.at(options.filled, chosen), options.demand * options.in_use]
        )
        return Levels(realistic, chosen, optimism, None)

    def advance(self, demand: Floats) -> None:
        self._flow = self._flow or _flow(self.levels[None], self._catalogue)
        self._flow.met[:] = 0
        self._flow.advance(self.levels[None], demand)
        self._promises.append(self._promise)
        self._outcomes.append(np.array([self._flow.met[0], demand]))

    def _recent(self, share: float) -> tuple[Floats, Floats, Floats, Floats]:
        """By part and recent period: the fill rate and demand expected, units met and wanted.

        A period's service is the doing of the level that stood one lead time before it.
        """
        leads, count = self._catalogue.leads, len(self._outcomes)
        first = int(count * (1 - share))
        set_in = np.arange(first, count)[:, None] - leads
        filled, weights = np.array(self._promises)[set_in.clip(0), :, np.arange(len(leads))].T
        met, demand = np.array(self._outcomes[first:]).transpose(1, 2, 0) * (set_in.T >= 0)
        return filled, weights * (set_in.T >= 0), met, demand

    def _unforeseen(self, idle: int) -> float:
        """The share of demand that `idle` parts not in use will miss, going by the past."""
        if len(self._outcomes) < 2:
            return 0.0
        _, weights, met, demand = self._recent(1 / 5)
        missed = ((demand - met) * (weights == 0)).sum() / max(demand.sum(), 1)
        return float(
            missed * min(1, idle / max((weights == 0).sum(axis=0).mean(), 1))
        ) * _credibility(demand)

    def _optimism(self) -> float:
        """The discount under which the levels of the recent past would have kept their promise."""
        if len(self._outcomes) < 2:
            return 0.0
        filled, weights, met, demand = self._recent(1 / 2)
        met, demand = met * (weights > 0), demand * (weights > 0)
        if not demand.any():
            return 0.0
        bins = (filled * _BINS).round().astype(np.int64).ravel()
        shares = np.bincount(bins, weights.ravel(), _BINS + 1) / weights.sum()

        def excess(optimism: float) -> float:
            promised = shares @ discounted(np.linspace(0, 1, _BINS + 1), optimism)
            return promised - met.sum() / demand.sum()

        # Stock left from earlier, higher levels flatters the outcome, so little is taken off.
        ends = -_MOST_OPTIMISM / 5, _MOST_OPTIMISM
        found = (
            brentq(excess, *ends)
            if excess(ends[0]) * excess(ends[1]) < 0
            else ends[bool(excess(0.0) > 0)]
        )
        return found * _credibility(demand)


def set_levels(
    catalogue: Catalogue, features: Floats, backtest: bool, progress: Progress
) -> Levels:
    """Today's levels. Each earlier review sees only the periods before it."""
    demand, periods = catalogue.demand, len(catalogue.demand)
    step = max(1, periods // _MOST_REVIEWS)
    reviews = list(range(periods, max(_FEWEST_PERIODS, periods // 7) - 1, -step))[::-1] or [periods]
    opens = next(now for now in reviews if now >= round(periods * (1 - _TESTED)))
    scored = (opens + periods) // 2 if backtest and periods - opens >= 4 else None
    goals = [catalogue.goal, *map(catalogue.goal_at, OTHER_FILL_RATES if scored else ())]
    tracks, flow = [_Track(goal, catalogue) for goal in goals], None
    for done, now in enumerate(reviews):
        progress(done, len(reviews))
        past = demand[:now], catalogue.recorded[:now], catalogue.leads, catalogue.weights
        options = Options.of(outlook(*past, features))
        found, *_ = [track.review(options) for track in tracks]
        if scored is not None and opens <= now < periods:
            by_rule = rules.rule_levels(demand[:now], catalogue.leads, catalogue.weights)
            levels = np.vstack([*(track.levels for track in tracks), by_rule])
            flow = flow or _flow(levels, catalogue)
        for t in range(now, min(now + step, periods)):
            for track in tracks:
                track.advance(demand[t])
            if flow and scored:
                flow.advance(levels, demand[t], t >= scored)
    progress(len(reviews), len(reviews))
    if flow is None or scored is None or not demand[scored:].any():
        return found
    records = np.array(flow.records[scored - opens :])
    return replace(found, backtest=Backtest(records, flow.met, demand[scored:]))


def _credibility(demand: Floats) -> float:
    evidence = demand.sum() ** 2 / max((demand**2).sum(), 1)
    return float(evidence / (evidence + _CREDIBLE))


def _flow(levels: Floats, catalogue: Catalogue) -> Flow:
    return Flow(levels, catalogue.leads, catalogue.minimum, catalogue.prices)
