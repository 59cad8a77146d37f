"""The last part of the history, played as episodes of Inventory by the plan and by the rules."""

from dataclasses import dataclass

import numpy as np

from lnat.common.progress import Progress
from lnat.inputs.features import Known
from lnat.planning.orders import rules
from lnat.planning.orders.catalogue import Catalogue, steps_for
from lnat.planning.orders.environments import PlayedShelves
from lnat.planning.orders.express import Expedited, expedite
from lnat.planning.orders.ordering import Buyer, Decision, Storeroom
from lnat_gym.common.kernel import Floats, Ints

# The backtest also tries these fill rates, for its chart, unless it has too many parts for that.
_OTHER_FILL_RATES, _MOST_CHARTED = (0.8, 0.9, 0.95, 0.98), 20_000
# It plays this share of the history, and the later half of that is scored.
_TESTED = 4 / 7
_FEWEST_SEEN, _FEWEST_PLAYED = 6, 4
# A large catalogue plays fewer periods: so many of all its parts, though this many at least.
_MOST_CELLS, _LONG_ENOUGH = 300_000, 48
# The scored half of this many days is a year.
_LONGEST = 730
# The rules' levels are set afresh about this many times.
_RULE_REVIEWS = 24
# A record goes on with the units wasted and their value, the perishable units ordered and how many
# of them were expected to expire, and the units ordered by express.
WASTED, WASTED_VALUE, ORDERED, FORESEEN, EXPEDITED = range(4, 9)


@dataclass(frozen=True)
class Episodes:
    """`records` is (periods, figures, policies), and `met` (policies, parts).

    A record holds the units met from stock, their value, the value of the stock left, and that of
    the inventory position after ordering, which is what a budget limits. The first policy is the
    plan. If it is compared, the plan at other fill rates follows, up to `plans` in all, and then
    each rule at each setting. With `present`, the file's own rule is last.
    `express` has the records of the plan with its express orders, if that was played.
    """

    records: Floats
    met: Floats
    demand: Floats
    plans: int
    present: bool
    express: Floats | None

    def fill_rates(self) -> Floats:
        """Each policy's share of units met from stock."""
        return self.records[:, 0].sum(axis=0) / self.demand.sum()

    def rule(self, number: int) -> Ints:
        """The policies that are one rule's settings."""
        return self.plans + number * rules.SETTINGS + np.arange(rules.SETTINGS)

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
class OrderList:
    """Today's decision, with the agent's seasonal index for each part, and how the past went."""

    decision: Decision
    season: Floats
    backtest: Episodes | None
    express: Expedited | None


class _Episode:
    """One policy's episode from period `first`, in the file's units, with `stock` on the shelf."""

    def __init__(self, catalogue: Catalogue, first: int, stock: Floats, dual: bool = False) -> None:
        self._catalogue, demand = catalogue, catalogue.demand[first:]
        self._steps = steps = steps_for(demand)
        self._shelves = PlayedShelves(catalogue, steps, demand, (stock * steps).round(), dual)
        self._leads, self._lives = catalogue.whole_leads, catalogue.lives
        # A lead time of 2.3 periods brings 70% of the units after 2, and the rest after 3.
        self._ordered, self._delayed = np.zeros((2, len(stock)))
        self.records: list[list[float]] = []
        self.met = np.zeros(len(stock))

    def stock(self) -> Floats:
        """On hand, then due in 1, 2, … periods."""
        stock = np.vstack([self._shelves.stock, 0 * self._leads])
        stock[self._leads, np.arange(len(self._leads))] += self._delayed
        return stock / self._steps

    def state(self) -> tuple[Floats, Floats]:
        """The stock, and the units on hand with 1, 2, … periods left."""
        return self.stock(), self._shelves.ages / self._steps

    def step(
        self,
        orders: Floats,
        demand: Floats,
        scored: bool,
        foreseen: float = 0.0,
        express: Floats | None = None,
    ) -> Floats:
        """Play a period, and return each part's units met. `foreseen` is the orders' waste."""
        catalogue, late, steps = self._catalogue, self._catalogue.leads % 1, self._steps
        express, prices = 0 * orders if express is None else express, catalogue.prices
        tied = (self.stock().sum(axis=0) + orders + express).clip(0) @ prices if scored else 0.0
        perishing, before = orders @ (self._lives > 0), (self._ordered * late).round()
        self._ordered += orders * steps
        delayed = (self._ordered * late).round() - before
        sent, self._delayed = orders * steps - delayed + self._delayed, delayed
        shelf = (self._shelves.stock[0] + sent * (self._leads == 0)) / steps
        if catalogue.express and catalogue.express[0] == 0:
            shelf += express
        oldest = np.where(self._lives == 1, shelf, self._shelves.ages[0] / steps)
        self._shelves.step(sent, express * steps)
        met, wasted = np.minimum(shelf.clip(0), demand), (oldest - demand).clip(0)
        if scored:
            self.met += met
            left = (shelf - demand).clip(0) - wasted
            waste = [wasted.sum(), wasted @ prices, perishing, foreseen]
            self.records.append(
                [met.sum(), met @ prices, left @ prices, tied, *waste, express.sum()]
            )
        return met


def make_order_list(
    catalogue: Catalogue, features: Known, compared: bool, progress: Progress
) -> OrderList:
    """The plan's own past is always played, since the fill rate that it states rests on that."""
    periods, parts = catalogue.demand.shape
    most = max(
        min(_MOST_CELLS // parts, _LONGEST), _LONG_ENOUGH, 3 * int(np.median(catalogue.leads))
    )
    first = max(round(periods * (1 - _TESTED)), _FEWEST_SEEN, periods - most)
    scored, buyers, test = (first + periods) // 2, [Buyer(catalogue.goal, catalogue)], None
    if periods - first >= _FEWEST_PLAYED:
        others = _OTHER_FILL_RATES if compared and parts <= _MOST_CHARTED else ()
        buyers += [Buyer(catalogue.goal_at(rate), catalogue) for rate in others]
        # No environment has both a shelf life and a second supplier.
        dual = bool(compared and catalogue.express and not catalogue.shelf_life)
        played = _play_buyers(catalogue, features, buyers, first, scored, progress, dual)
        hurried = np.array(played.pop()[0]) if dual else None
        played, present = played[: len(buyers)], played[len(buyers) :]
        played += (_play_rules(catalogue, first, scored) if compared else []) + present
        if catalogue.demand[scored:].any():
            records, met = map(np.array, zip(*played, strict=True))
            demand = catalogue.demand[scored:]
            test = Episodes(
                records.transpose(1, 2, 0), met, demand, len(buyers), bool(present), hurried
            )
    today = Storeroom(catalogue, features, periods, catalogue.in_stock & ~catalogue.ran_out)
    decision = buyers[0].decide(today, catalogue.stock, catalogue.ages)
    express = catalogue.express and expedite(today, decision, catalogue.stock, catalogue.ages)
    return OrderList(decision, today.policy.demand.seasonal_index(), test, express)


def _play_buyers(
    catalogue: Catalogue,
    features: Known,
    buyers: list[Buyer],
    first: int,
    scored: int,
    progress: Progress,
    dual: bool,
) -> list[tuple[list[list[float]], Floats]]:
    """They share one agent, which sees each period only after their orders for it.

    The file's present rule, if any, comes next. It follows the plan for parts that it leaves out.
    With `dual`, the plan with its express orders comes last.
    """
    storeroom, openings = Storeroom(catalogue, features, first, catalogue.in_stock), []
    for buyer in buyers:
        opening = buyer.decide(storeroom, 0 * catalogue.stock, 0 * catalogue.ages)
        openings.append(opening.levels + catalogue.lost * opening.options.waiting.round())
    if present := catalogue.present:
        openings.append(np.where(present.known, present.maximums, openings[0]))
    episodes = [_Episode(catalogue, first, stock) for stock in openings]
    hurried = [_Episode(catalogue, first, openings[0], dual)] if dual else []
    for done, demand in enumerate(catalogue.demand[first:]):
        progress(done, len(catalogue.demand) - first)
        due, counts, placed = done % catalogue.review_every == 0, first + done >= scored, []
        # This goes first, since a buyer is held to the promise of its latest decision.
        for episode in hurried:
            regular = express = 0 * demand
            if due:
                state = episode.state()
                both = expedite(storeroom, buyers[0].decide(storeroom, *state), *state)
                regular, express = both.regular, both.units
            episode.step(regular, demand, counts, express=express)
        for buyer, episode in zip(buyers, episodes, strict=False):
            decision = buyer.decide(storeroom, *episode.state()) if due else None
            placed.append(decision.orders if decision else 0 * demand)
            foreseen = decision.wasted.sum() if decision else 0.0
            buyer.record(episode.step(placed[-1], demand, counts, foreseen), demand)
        if present:
            own = catalogue.lots.order(present.wanted(episodes[-1].stock().sum(axis=0))) * due
            episodes[-1].step(np.where(present.known, own, placed[0]), demand, counts)
        storeroom.advance()
    progress(done + 1, done + 1)
    return [(episode.records, episode.met) for episode in episodes + hurried]


def _play_rules(
    catalogue: Catalogue, first: int, scored: int
) -> list[tuple[list[list[float]], Floats]]:
    demand, every, played = catalogue.demand, catalogue.review_every, []
    step = max(1, len(demand) // _RULE_REVIEWS)
    reviews = [
        rules.rule_levels(demand[:now], catalogue.leads + every, catalogue.weights).astype("f4")
        for now in range(first, len(demand), step)
    ]
    for policy in range(len(reviews[0])):
        episode = _Episode(catalogue, first, reviews[0][policy])
        for done, wanted in enumerate(demand[first:]):
            level, position = reviews[done // step][policy], episode.stock().sum(axis=0)
            orders = catalogue.lots.order(level - position) * (done % every == 0)
            episode.step(orders, wanted, first + done >= scored)
        played.append((episode.records, episode.met))
    return played
