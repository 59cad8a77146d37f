"""The last part of the history, played by the plan and by the usual rules; and then today's list.

This is a rolling-origin backtest: every order rests only on the periods before it.
"""

from dataclasses import dataclass

import numpy as np

from lnat.common.progress import Progress
from lnat.inputs.features import Known
from lnat.planning.orders import rules
from lnat.planning.orders.calibration import Calibration
from lnat.planning.orders.catalogue import Catalogue
from lnat.planning.orders.episode import BacktestEpisode, Totals
from lnat.planning.orders.ordering import Buyer, Decision
from lnat.planning.orders.storeroom import Storeroom
from lnat_gym.common.kernel import Floats, Ints

# These are judgements, mostly of how much time a backtest may take.

# The backtest also tries these fill rates, for its chart, unless it has too many parts for that.
_OTHER_FILL_RATES = (0.8, 0.9, 0.95, 0.98)
_MOST_PARTS_CHARTED = 20_000
# It plays this share of the history, and the later half of that is scored.
_SHARE_PLAYED = 4 / 7
_FEWEST_PERIODS_SEEN = 6
_FEWEST_PERIODS_PLAYED = 4
# A large catalogue plays fewer periods, so that parts × periods stays within this.
_MOST_CELLS = 300_000
# But it may always play this many periods, or this many of its median lead time.
_ENOUGH_PERIODS = 48
_ENOUGH_LEAD_TIMES = 3
# The scored half of this many days is a year.
_MOST_PERIODS = 730
# The look-ahead decides hundreds of times here, so it gets fewer scenarios than for today's list.
_MOST_SCENARIOS = 256
# The rules' levels are set afresh about this many times.
_RULE_REVIEWS = 24

# The place of the plan itself among the policies.
PLAN_POLICY = 0


@dataclass(frozen=True)
class Results:
    """What each policy did in the scored periods.

    The policies are the plan, the plan at other fill rates, each rule at each setting, and last the
    file's present rule. If the plan is not compared, the other fill rates and the rules are absent.

    Attributes:
        totals: Each field is periods × policies.
        met: Policies × parts: the units met from stock.
        demand: Periods × parts.
        plans: How many of the first policies are the plan at some goal.
        has_present_rule: Whether the last policy is the file's own.
    """

    totals: Totals
    met: Floats
    demand: Floats
    plans: int
    has_present_rule: bool

    def fill_rates(self) -> Floats:
        """Give each policy's share of units met from stock."""
        return self.totals.met.sum(axis=0) / self.demand.sum()

    def of_policy(self, policy: int) -> Totals:
        """Give one policy's totals, by period."""
        return Totals(*(field[:, policy] for field in self.totals))

    def settings_of_rule(self, rule: int) -> Ints:
        """Give the policies that are one rule's settings. `rule` is its place in `rules.NAMES`."""
        return self.plans + rule * rules.SETTINGS + np.arange(rules.SETTINGS)

    def of_rule_at(self, rule: int, fill_rate: float) -> Totals:
        """Give a rule's totals by period, mixing the two settings on either side of a fill rate.

        The rule gets that setting in hindsight, which the plan does not. If no setting reaches the
        fill rate, it is the highest.
        """
        settings = self.settings_of_rule(rule)
        reached = np.maximum.accumulate(self.fill_rates()[settings])
        high = min(int(np.searchsorted(reached, fill_rate)), len(settings) - 1)
        low = max(high - 1, 0)
        share_of_high = 1.0
        if reached[high] > reached[low]:
            share_of_high = float(np.interp(fill_rate, reached[[low, high]], [0, 1]))

        weights = np.zeros(len(self.met))
        weights[settings[low]] += 1 - share_of_high
        weights[settings[high]] += share_of_high
        return Totals(*(field @ weights for field in self.totals))


@dataclass(frozen=True)
class OrderList:
    """Today's decision, and how the same buyer did in the past.

    Attributes:
        decision: What to order, and what to expect of it.
        season: Each part's seasonal index over the periods that its order is for.
        saved_by_express: The units that each express order should meet before a regular one could.
        backtest: None if the history is too short, or its scored periods have no demand.
    """

    decision: Decision
    season: Floats
    saved_by_express: Floats
    backtest: Results | None


def make_order_list(
    catalogue: Catalogue, features: Known, compared: bool, progress: Progress
) -> OrderList:
    """Play the past, and decide for today.

    The plan's own past is always played, since the fill rate that it states rests on that. The
    rules are played only if it is to be `compared` with them.
    """
    calibration = Calibration(catalogue.whole_leads)
    results = _backtest(catalogue, features, calibration, compared, progress)

    in_stock = catalogue.in_stock & ~catalogue.ran_out
    today = Storeroom(catalogue, features, len(catalogue.demand), in_stock)
    buyer = Buyer(catalogue.goal, catalogue, today, calibration)
    decision = buyer.decide(catalogue.stock, catalogue.ages)

    express = decision.purchase.express
    saved = np.zeros(len(express))
    if today.look_ahead and express.any():
        stock = catalogue.after_debts(catalogue.stock)
        saved = today.look_ahead.units_saved(stock, catalogue.ages, express)
    return OrderList(decision, today.policy.demand.seasonal_index(), saved, results)


def _backtest(
    catalogue: Catalogue,
    features: Known,
    calibration: Calibration,
    compared: bool,
    progress: Progress,
) -> Results | None:
    """Play every policy. The plan's promises and results go into `calibration`."""
    periods, parts = catalogue.demand.shape
    first = _first_period(catalogue)
    if periods - first < _FEWEST_PERIODS_PLAYED:
        return None
    first_scored = (first + periods) // 2

    storeroom = Storeroom(catalogue, features, first, catalogue.in_stock, _MOST_SCENARIOS)
    buyers = [Buyer(catalogue.goal, catalogue, storeroom, calibration)]
    if compared and parts <= _MOST_PARTS_CHARTED:
        for fill_rate in _OTHER_FILL_RATES:
            goal = catalogue.goal_at(fill_rate)
            buyers.append(Buyer(goal, catalogue, storeroom, Calibration(catalogue.whole_leads)))

    plans, present = _play_buyers(catalogue, storeroom, buyers, first, first_scored, progress)
    demand = catalogue.demand[first_scored:]
    if not demand.any():
        return None

    # Only the figures of an episode are kept, since its environments take much memory.
    played = [(episode.totals, episode.met) for episode in plans]
    if compared:
        played += _play_rules(catalogue, first, first_scored)
    if present:
        played.append((present.totals, present.met))
    totals, met = zip(*played, strict=True)
    # Policies × periods × fields becomes fields × periods × policies.
    by_field = np.array(totals).T
    return Results(Totals(*by_field), np.array(met), demand, len(buyers), present is not None)


def _first_period(catalogue: Catalogue) -> int:
    periods, parts = catalogue.demand.shape
    affordable = min(_MOST_CELLS // parts, _MOST_PERIODS)
    enough = max(_ENOUGH_PERIODS, _ENOUGH_LEAD_TIMES * int(np.median(catalogue.leads)))
    most_played = max(affordable, enough)
    return max(round(periods * (1 - _SHARE_PLAYED)), _FEWEST_PERIODS_SEEN, periods - most_played)


def _play_buyers(
    catalogue: Catalogue,
    storeroom: Storeroom,
    buyers: list[Buyer],
    first: int,
    first_scored: int,
    progress: Progress,
) -> tuple[list[BacktestEpisode], BacktestEpisode | None]:
    """Give each buyer's episode, and that of the file's present rule if it has one.

    The buyers share the storeroom, which sees each period only after their orders for it. The
    present rule follows the first buyer for the parts that it has no figures for.
    """
    openings = [_opening_stock(catalogue, buyer) for buyer in buyers]
    episodes = [BacktestEpisode(catalogue, first, first_scored, on_hand) for on_hand in openings]
    rule = catalogue.present
    present = None
    if rule:
        on_hand = np.where(rule.known, rule.maximums, openings[PLAN_POLICY])
        present = BacktestEpisode(catalogue, first, first_scored, on_hand)

    periods = len(catalogue.demand) - first
    for done, demand in enumerate(catalogue.demand[first:]):
        progress(done, periods)
        is_review = done % catalogue.review_every == 0
        placed = [
            _play_period(buyer, episode, demand, is_review)
            for buyer, episode in zip(buyers, episodes, strict=True)
        ]
        if rule and present:
            regular, express = placed[PLAN_POLICY]
            if is_review:
                own = catalogue.lots.order(rule.wanted(present.stock().sum(axis=0)))
                regular = np.where(rule.known, own, regular)
            present.step(regular, express * ~rule.known)
        storeroom.advance()
    progress(periods, periods)
    return episodes, present


def _opening_stock(catalogue: Catalogue, buyer: Buyer) -> Floats:
    """Give what the buyer would order for empty shelves, as the stock to start with."""
    decision = buyer.decide(np.zeros_like(catalogue.stock), np.zeros_like(catalogue.ages))
    levels = decision.purchase.levels
    if catalogue.lost:
        # Those levels leave out the sales that empty shelves would lose over the lead time.
        return levels + decision.candidates.lead_time_demand.round()
    return levels


def _play_period(
    buyer: Buyer, episode: BacktestEpisode, demand: Floats, is_review: bool
) -> tuple[Floats, Floats]:
    """Play one period of a buyer, and give its regular and its express orders."""
    regular = np.zeros(len(demand))
    express = np.zeros(len(demand))
    expected_waste = 0.0
    if is_review:
        decision = buyer.decide(episode.stock(), episode.ages())
        regular = decision.purchase.regular
        express = decision.purchase.express
        expected_waste = decision.order_wasted.sum()
    met = episode.step(regular, express, expected_waste)
    buyer.calibration.record(met, demand)
    return regular, express


def _play_rules(
    catalogue: Catalogue, first: int, first_scored: int
) -> list[tuple[list[Totals], Floats]]:
    """Give the `totals` and `met` of each rule at each setting. They order nothing by express."""
    demand = catalogue.demand
    covered = catalogue.leads + catalogue.review_every
    periods_between = max(1, len(demand) // _RULE_REVIEWS)
    # Each entry is policies × parts. Single precision halves the memory of a large catalogue.
    levels_over_time = [
        rules.rule_levels(demand[:now], covered, catalogue.weights).astype(np.float32)
        for now in range(first, len(demand), periods_between)
    ]

    played = []
    for policy, opening_levels in enumerate(levels_over_time[0]):
        episode = BacktestEpisode(catalogue, first, first_scored, opening_levels)
        for done in range(len(demand) - first):
            orders = np.zeros(len(opening_levels))
            if done % catalogue.review_every == 0:
                levels = levels_over_time[done // periods_between][policy]
                orders = catalogue.lots.order(levels - episode.stock().sum(axis=0))
            episode.step(orders)
        played.append((episode.totals, episode.met))
    return played
