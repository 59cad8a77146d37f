"""Replaying a history through an online agent, so that no decision depends on a later period.

This is walk-forward (prequential) evaluation. The hard part is the agent's box, the upper limit on
each coordinate of its action. An agent's steps scale with its box, so a box sized on the whole file
would leak the future. Here it is sized on the periods seen so far, and when they outgrow it, a new
agent in a larger box learns them again, as in the doubling trick.
"""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from agents.adapters import is_model, player_for
from agents.catalogue import agent_class
from lnat.common.calendar import DAYS_A_WEEK, WEEKDAYS
from lnat.comparing.contenders import Contender
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.cost_function import CostFunction
from lnat_gym.problem import Problem
from lnat_gym.scenarios.base import Scenario
from lnat_tables.findings import FindingKind

# A new box has room for this multiple of the peak so far. No tuning of it is recorded.
_HEADROOM = 1.5
# An agent is rebuilt only when the periods seen have grown by this factor since the last was built.
# The lengths of all the replays then form a geometric series, whose sum is a few times the history.
_GROWTH = 1.5

WEEKDAYS_NEED_DATES = FindingKind(
    "[--by weekday] needs dates, and the file has none. Name them with [--time-column]."
)
WEEKDAYS_NEED_DAYS = FindingKind(
    "[--by weekday] needs daily data, but the periods are a week or more apart."
)


class Replayed(ABC):
    """A scenario with the user's keywords, which can be rebuilt from any part of its history.

    Args:
        build: The scenario's builder, such as `spare_parts`.
        keywords: Its keywords.
        data: The name of the keyword that holds the history, such as "demand".
        limit: The name of the keyword that sets the box, such as "max_stock".

    Attributes:
        whole: The scenario with all of its history.
        history: That history, with a row for each period.
        fixed_limits: Whether the user set the box, in which case it never grows.
    """

    def __init__(
        self, build: Callable[..., Scenario], keywords: dict[str, Any], data: str, limit: str
    ) -> None:
        self._build = build
        self._data_keyword = data
        self._limit_keyword = limit
        self.keywords = keywords
        self.whole = build(None, **keywords)
        self.history: Floats = np.asarray(keywords[data], np.float64)
        self.fixed_limits = limit in keywords

    def scenario(self, past: Floats) -> Scenario:
        """The problem as it looked from `past` alone, with room above its peak."""
        keywords = self.keywords | {self._data_keyword: past}
        if not self.fixed_limits:
            keywords[self._limit_keyword] = self.needed(_HEADROOM * past.max(axis=0))
        return self._build(None, **keywords)

    def best_fixed(self, periods: Floats) -> Ints:
        """The one decision that would have cost least over these periods."""
        tally = self.scenario(periods).model.tally()
        tally.add(periods)
        return tally.minimum().action

    def copy_of(self, period: Floats) -> Ints:
        """The decision that would have been right for this one period."""
        return self.best_fixed(period[np.newaxis])

    @abstractmethod
    def needed(self, peaks: Floats) -> Ints:
        """The box that serves in full a period with these peaks, one for each column of history."""


def weekday_groups(dates: list[dt.date] | None) -> dict[str, Ints]:
    """The numbers of the periods that fall on each weekday, by the names of those that occur."""
    if dates is None:
        raise WEEKDAYS_NEED_DATES().error()
    gaps = [later.toordinal() - earlier.toordinal() for earlier, later in pairwise(dates)]
    if gaps and min(gaps) >= DAYS_A_WEEK:
        raise WEEKDAYS_NEED_DAYS().error()
    weekdays = np.array([date.weekday() for date in dates])
    return {WEEKDAYS[day]: np.flatnonzero(weekdays == day) for day in np.unique(weekdays)}


def decisions(replayed: Replayed, history: Floats, features: Floats, contender: Contender) -> Ints:
    """Row t is the agent's decision after seeing periods 0 to t, so the last row is the plan.

    `features` has a row for each period of `history`, and one more for the next.
    """
    agent = _TrainedAgent(replayed, history[:1], contender, features)
    seen_when_built = 1
    actions = [agent.action]

    for seen in range(2, len(history) + 1):
        latest = history[seen - 1]
        # The last decision is the one that will be used, so it never waits for a larger box.
        may_rebuild = seen >= _GROWTH * seen_when_built or seen == len(history)
        if may_rebuild and agent.outgrown_by(latest):
            agent = _TrainedAgent(replayed, history[:seen], contender, features)
            seen_when_built = seen
        else:
            agent.learn(latest)
        actions.append(agent.action)
    return np.array(actions)


class _TrainedAgent:
    """An agent that has learnt from `past`, in a box that fits it. `action` is its next action."""

    def __init__(
        self, replayed: Replayed, past: Floats, contender: Contender, features: Floats
    ) -> None:
        scenario = replayed.scenario(past)
        self._replayed = replayed
        self._model = scenario.model
        self._peaks = past.max(axis=0)
        self._coming_features = iter(features)

        problem = Problem(
            self._model.domain,
            coordinates=self._model.coordinates,
            horizon=len(features) - 1,
            n_features=features.shape[1],
            lipschitz=scenario.lipschitz,
            cost_bound=scenario.cost_bound,
            form=self._model.form(),
        )
        self._agent = self._new_agent(contender, problem, past[0])
        self.action = self._act()
        for period in past:
            self.learn(period)

    def learn(self, period: Floats) -> None:
        """Give the agent full feedback on one more period, and take its next action."""
        cost_fn = CostFunction(self._model, period[np.newaxis].copy())
        cost = cost_fn(self.action)
        self._agent.update(-cost, {"cost": cost, "cost_fn": cost_fn})
        self._peaks = np.maximum(self._peaks, period)
        self.action = self._act()

    def outgrown_by(self, period: Floats) -> bool:
        """Whether this period, or one that was learnt, needs a larger box than the agent has."""
        if self._replayed.fixed_limits:
            return False
        needed = self._replayed.needed(np.maximum(self._peaks, period))
        return bool((needed > self._model.domain.upper).any())

    def _new_agent(self, contender: Contender, problem: Problem, first_period: Floats) -> Any:
        if is_model(contender.agent):
            raise ValueError("A trained model needs an environment's observations, so cannot plan.")
        options = dict(contender.options)
        # One of our agents starts, if it can be told to, from what suited the first period.
        if contender.name and "start" in agent_class(contender.name).option_names():
            suited = self._replayed.copy_of(first_period)
            options.setdefault("start", np.minimum(suited, problem.domain.upper))
        seed = 0
        return player_for(contender.agent, problem, seed, options)

    def _act(self) -> Ints:
        return np.asarray(self._agent.act(next(self._coming_features)))
