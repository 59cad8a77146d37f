"""The record of one agent's episode on one seed."""

from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

# Two plays of one seed may differ by this share of the cost or regret, through rounding alone.
_ROUNDING = 1e-9


class Member(NamedTuple):
    """Who plays a run: a row's label, and which of the row's trained models, from 0."""

    label: str
    model: int = 0


@dataclass(frozen=True)
class Run:
    """One agent on one seed. These fields are stored in a results folder.

    Attributes:
        agent: The agent's label.
        seed: The seed of the episode.
        cost: The total cost that was paid.
        seconds: This run's share of the time that its batch took.
        exact: False if the solver could not certify the hindsight optimum.
        rounds: The number of rounds that had been played at each checkpoint.
        regrets: The regret at each checkpoint. It is None unless the costs that were paid are those
            of one of our scenarios.
        actions: For each checkpoint, the mean since the one before of the action's first few
            coordinates.
        last_action: The whole action of the last round.
        costs: The cost paid up to each checkpoint. A run of format 1 has None, and has regrets.
        model: Which of the label's trained models played, from 0. It is 0 for any other agent.
        stock: Where stock carries over, the `fill_rate`, and the scenario's `holding_cost`,
            `shortage_cost`, `waste_cost` and `order_cost`.
        inexact_reason: Why the hindsight optimum was not certified, if that is known.
    """

    agent: str
    seed: int
    cost: float
    seconds: float
    exact: bool
    rounds: list[int]
    regrets: list[float] | None
    actions: list[list[float]]
    last_action: list[int]
    costs: list[float] | None = None
    model: int = 0
    stock: dict[str, float] | None = None
    inexact_reason: str | None = None

    @property
    def member(self) -> Member:
        """Who played it."""
        return Member(self.agent, self.model)

    @property
    def regret(self) -> float | None:
        """The regret at the end, if there is any."""
        return None if self.regrets is None else self.regrets[-1]

    def plays_as(self, other: "Run") -> bool:
        """Whether the two took the same course at every checkpoint, but for rounding error."""
        same_actions = (
            self.rounds == other.rounds
            and self.actions == other.actions
            and self.last_action == other.last_action
        )
        has_regret_alike = (self.regrets is None) == (other.regrets is None)
        if not (same_actions and has_regret_alike):
            return False
        tolerance = _ROUNDING * max(abs(self.cost), abs(self.regret or 0))
        pairs = [
            ([self.cost], [other.cost]),
            (self.costs, other.costs),
            (self.regrets, other.regrets),
        ]
        return all(
            np.allclose(own, others, rtol=0, atol=tolerance)
            for own, others in pairs
            if own is not None and others is not None
        )


def on_shared_seeds(runs: list[Run], models: int) -> list[Run]:
    """One label's runs of the seeds that all its `models` finished, so that they weigh alike."""
    finishers = Counter(run.seed for run in runs)
    return [run for run in runs if finishers[run.seed] == models]
