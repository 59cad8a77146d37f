"""Replaying a history through an agent, so that no decision depends on a later period."""

import datetime as dt
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from agents.adapters import is_model, player_for
from agents.catalogue import agent_class
from lnat.common.calendar import WEEKDAYS
from lnat.comparing.contenders import Contender
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.envs.cost_function import CostFunction
from lnat_gym.problem import Problem
from lnat_gym.scenarios.base import Scenario

_HEADROOM = 1.5
# Rebuilding only after this much growth keeps all the replays within a few times one.
_GROWTH = 1.5


class Replayed(ABC):
    """A scenario with the user's keywords, of which two name its history and its limits."""

    def __init__(
        self, build: Callable[..., Scenario], keywords: dict[str, Any], data: str, limit: str
    ) -> None:
        self._build, self.keywords, self._data, self._limit = build, keywords, data, limit
        self.whole, self.fixed_limits = build(None, **keywords), limit in keywords
        self.history: Floats = np.asarray(keywords[data], np.float64)

    def scenario(self, past: Floats) -> Scenario:
        """The problem as it looked from `past` alone, with room above its peak."""
        room = {self._limit: self.needed(_HEADROOM * past.max(axis=0))}
        return self._build(None, **room | self.keywords | {self._data: past})

    def best_fixed(self, periods: Floats) -> Ints:
        """The best one decision for these periods."""
        tally = self.scenario(periods).model.tally()
        tally.add(periods)
        return tally.minimum().action

    def copy_of(self, period: Floats) -> Ints:
        """The decision that fits this one period."""
        return self.best_fixed(period[None])

    @abstractmethod
    def needed(self, peaks: Floats) -> Ints:
        """Limits that leave room to serve these peaks in full."""


def weekday_groups(dates: list[dt.date] | None) -> dict[str, Ints]:
    """The periods of each weekday that occurs."""
    if dates is None:
        raise ValueError(
            "--by weekday needs dates, and the file has none. Name them with --time-column."
        )
    if len(dates) > 1 and min(np.diff([date.toordinal() for date in dates])) > 6:
        raise ValueError("--by weekday needs daily data, but the periods are a week or more apart.")
    days = np.array([date.weekday() for date in dates])
    return {WEEKDAYS[day]: np.flatnonzero(days == day) for day in np.unique(days)}


def decisions(replayed: Replayed, history: Floats, features: Floats, contender: Contender) -> Ints:
    """Row t is the agent's decision after seeing periods 0 to t; the last row is the plan.

    An agent's steps scale with its box, so a box sized on the whole file would leak the future.
    The box comes from the periods seen. When they outgrow it, a new agent replays them.
    `features` has a row for each period, and one for the next.
    """
    player = _TrainedAgent(replayed, history[:1], contender, features)
    rows, built = [player.action], 1
    for seen in range(2, len(history) + 1):
        due = seen >= _GROWTH * built or seen == len(history)
        if due and player.outgrown_by(history[seen - 1]):
            player, built = _TrainedAgent(replayed, history[:seen], contender, features), seen
        else:
            player.learn(history[seen - 1])
        rows.append(player.action)
    return np.array(rows)


class _TrainedAgent:
    """An agent that has learnt from `past`, in a box that fits it, and its next action."""

    def __init__(
        self, replayed: Replayed, past: Floats, contender: Contender, features: Floats
    ) -> None:
        scenario = replayed.scenario(past)
        self._replayed, self._model = replayed, scenario.model
        self._peaks, self._coming = past.max(axis=0), iter(features)
        problem = Problem(
            self._model.domain,
            coordinates=self._model.coordinates,
            horizon=len(features) - 1,
            n_features=features.shape[1],
            lipschitz=scenario.lipschitz,
            cost_bound=scenario.cost_bound,
        )
        if is_model(contender.agent):
            raise ValueError("A trained model needs an environment's observations, so cannot plan.")
        options = dict(contender.options)
        if contender.name and "start" in agent_class(contender.name).option_names():
            options.setdefault("start", np.minimum(replayed.copy_of(past[0]), problem.domain.upper))
        self._agent = player_for(contender.agent, problem, 0, options)
        self.action = np.asarray(self._agent.act(next(self._coming)))
        for period in past:
            self.learn(period)

    def learn(self, period: Floats) -> None:
        cost_fn = CostFunction(self._model, period[None].copy())
        cost = cost_fn(self.action)
        self._agent.update(-cost, {"cost": cost, "cost_fn": cost_fn})
        self._peaks = np.maximum(self._peaks, period)
        self.action = np.asarray(self._agent.act(next(self._coming)))

    def outgrown_by(self, period: Floats) -> bool:
        needed = self._replayed.needed(np.maximum(self._peaks, period))
        return not self._replayed.fixed_limits and bool((needed > self._model.domain.upper).any())
