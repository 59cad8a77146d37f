"""The result of a sweep: every agent's runs on one experiment, and their scores.

A score is a run's regret or, if any run of the sweep has none, its total cost. Lower is better.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from gymnasium.envs.registration import parse_env_id

from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import Failure
from lnat.comparing.identity import Identity
from lnat.comparing.intervals import interval
from lnat.comparing.run import Run
from lnat_gym.common.kernel import Floats

# What a sweep is scored by, in the words of a table's heading.
REGRET = "regret"
TOTAL_COST = "total cost"


class Scores(NamedTuple):
    """One agent's scores, with runs that are copies of one another counted once.

    Attributes:
        values: Trained models × seeds. An agent that is not several models has one row. If every
            seed gave the same run there is one column, and if every model did there is one row.
        seeds: The seeds that were played: one for each column, or all that one column stands for.
    """

    values: Floats
    seeds: list[int]

    @property
    def has_copies(self) -> bool:
        """Whether several seeds were played, and all gave the same run."""
        return self.values.shape[1] < len(self.seeds)


class Curves(NamedTuple):
    """One agent's scores so far, after each of `rounds`.

    `values` is models × seeds × rounds, with copies counted once as in `Scores`. An episode that
    has ended keeps its final score, and one with other checkpoints is interpolated.
    """

    rounds: list[int]
    values: Floats


@dataclass(frozen=True)
class AgentSummary:
    """One agent's runs, summed up. `as_dict` gives its entry among the `results` of `--json`.

    Attributes:
        agent: Its label.
        regret_mean: The mean regret, or None if the sweep is scored by total cost.
        regret_ci: The ends of that mean's 95% interval. They are None for one run, or no regret.
        cost_mean: The mean of the total cost that was paid.
        seconds_per_round: The mean time of a round.
        seeds: The number of seeds that it finished.
        regrets: Each seed's regret, as the mean over its trained models; or None.
        exact: Whether every hindsight optimum was certified; None if there is no regret.
        cost_ci: As `regret_ci`, for `cost_mean`.
        costs: As `regrets`, for the total cost.
        models: The number of its trained models, or 1 for any other agent.
        runs: The number of its runs, with copies of one another counted once.
        stock: The mean of each figure in `Run.stock`, or None if any run lacks them.
    """

    agent: str
    regret_mean: float | None
    regret_ci: list[float | None]
    cost_mean: float
    seconds_per_round: float
    seeds: int
    regrets: list[float] | None
    exact: bool | None
    cost_ci: list[float | None]
    costs: list[float]
    models: int
    runs: int
    stock: dict[str, float] | None

    @property
    def score_mean(self) -> float:
        """The mean of what the sweep is scored by."""
        return self.cost_mean if self.regret_mean is None else self.regret_mean

    @property
    def score_ci(self) -> list[float | None]:
        """The interval of `score_mean`."""
        return self.cost_ci if self.regret_mean is None else self.regret_ci

    def as_dict(self) -> dict[str, Any]:
        """The fields by name. Those of `stock` come last, and only where there are any."""
        fields = asdict(self)
        stock = fields.pop("stock")
        return fields | (stock or {})


@dataclass(frozen=True)
class Sweep:
    """The finished runs of each agent, and what failed.

    Attributes:
        experiment: What was played. One that was loaded has None, since its data is not stored.
        identity: The experiment as plain data.
        seeds: The seeds that were asked for.
        runs: By label, in the order of trained model and then of seed. A label's models all
            have the same seeds.
        failures: Why any runs are missing.
        comparator: What regret is measured against, in a few words, or None if that is unknown.
        settings: Each setting that is not a default, as text by its keyword. The feedback and the
            horizon are not among them.
    """

    experiment: Experiment | None
    identity: Identity
    seeds: Sequence[int]
    runs: dict[str, list[Run]]
    failures: list[Failure]
    comparator: str | None = None
    settings: dict[str, str] = field(default_factory=dict)

    @property
    def name(self) -> str:
        """The scenario's name, such as "SpareParts"."""
        _namespace, name, _version = parse_env_id(self.identity["environment"])
        return name

    @property
    def feedback(self) -> str | None:
        """The feedback, or None for an environment that is not ours."""
        return self.identity["settings"].get("feedback") if self._is_of_ours else None

    @property
    def horizon(self) -> int | None:
        """The number of rounds that every episode had, or None if they differ."""
        lengths = {run.rounds[-1] for run in self._all_runs}
        if not lengths and self._is_of_ours:
            return self.identity["settings"]["horizon"]
        return lengths.pop() if len(lengths) == 1 else None

    @cached_property
    def has_regret(self) -> bool:
        """Whether every run has a regret."""
        return all(run.regrets is not None for run in self._all_runs)

    @property
    def scored_by(self) -> str:
        """REGRET or TOTAL_COST: what the scores, ranks and verdicts are of."""
        return REGRET if self.has_regret else TOTAL_COST

    @property
    def exact(self) -> bool:
        """Whether no score rests on a hindsight optimum that the solver could not certify."""
        return not self.has_regret or all(run.exact for run in self._all_runs)

    @property
    def inexact_reasons(self) -> list[str]:
        """The known reasons why an optimum was not certified, each once."""
        reasons = [run.inexact_reason for run in self._all_runs if run.inexact_reason]
        return list(dict.fromkeys(reasons))

    def scores(self, agent: str) -> Scores:
        """What the agent is ranked and tested by."""
        grid = self._grids[agent]
        values = _regrets(grid.distinct) if self.has_regret else _costs(grid.distinct)
        return Scores(values, grid.seeds)

    def curves(self, agent: str) -> Curves:
        """The agent's scores at the checkpoints of its longest episode."""
        distinct = self._grids[agent].distinct
        longest = max((run for row in distinct for run in row), key=lambda run: run.rounds[-1])
        values = [[self._curve(run, longest.rounds) for run in row] for row in distinct]
        return Curves(longest.rounds, np.array(values))

    def summary(self) -> list[AgentSummary]:
        """A summary of each agent that has any runs, in the order in which they were named."""
        return [self._summary_of(agent) for agent in self.runs]

    def ranked(self) -> list[AgentSummary]:
        """The same summaries, from the least mean score to the most."""
        return sorted(self.summary(), key=lambda summary: summary.score_mean)

    @property
    def _is_of_ours(self) -> bool:
        # Only our scenarios have a cost function that can be sampled.
        return bool(self.identity["sample_costs"])

    @property
    def _all_runs(self) -> list[Run]:
        return [run for runs in self.runs.values() for run in runs]

    @cached_property
    def _grids(self) -> dict[str, "_RunGrid"]:
        return {agent: _RunGrid.of(runs) for agent, runs in self.runs.items()}

    def _curve(self, run: Run, rounds: list[int]) -> Floats:
        so_far = run.regrets if self.has_regret else run.costs
        if so_far is None:
            # A run of format 1 has only its total.
            return np.interp(rounds, [0, run.rounds[-1]], [0, run.cost])
        return np.interp(rounds, [0, *run.rounds], [0, *so_far])

    def _summary_of(self, agent: str) -> AgentSummary:
        grid = self._grids[agent]
        runs = [run for row in grid.played for run in row]
        cost = _estimate(_costs(grid.distinct))
        regret = _estimate(_regrets(grid.distinct)) if self.has_regret else None
        return AgentSummary(
            agent=agent,
            regret_mean=regret.mean if regret else None,
            regret_ci=regret.ends if regret else [None, None],
            cost_mean=cost.mean,
            seconds_per_round=float(np.mean([run.seconds / run.rounds[-1] for run in runs])),
            seeds=len(grid.seeds),
            regrets=_regrets(grid.played).mean(axis=0).tolist() if regret else None,
            exact=all(run.exact for run in runs) if regret else None,
            cost_ci=cost.ends,
            costs=_costs(grid.played).mean(axis=0).tolist(),
            models=len(grid.played),
            runs=sum(len(row) for row in grid.distinct),
            stock=_mean_stock(runs),
        )


class _RunGrid(NamedTuple):
    """One agent's runs as trained models × seeds: all that were `played`, and the `distinct`."""

    seeds: list[int]
    played: list[list[Run]]
    distinct: list[list[Run]]

    @classmethod
    def of(cls, runs: list[Run]) -> "_RunGrid":
        """Lay out the runs. Every model has the same seeds."""
        by_model: dict[int, list[Run]] = {}
        for run in runs:
            by_model.setdefault(run.model, []).append(run)
        played = list(by_model.values())
        seeds = [run.seed for run in played[0]]
        return cls(seeds, played, _without_copies(played))


def _without_copies(grid: list[list[Run]]) -> list[list[Run]]:
    """One column if the seed changes nothing, and one row if the model changes nothing.

    Where only some runs are alike, that is chance. They are independent draws, and leaving any out
    would bias the mean.
    """
    if all(run.plays_as(row[0]) for row in grid for run in row[1:]):
        grid = [row[:1] for row in grid]
    first_row, *other_rows = grid
    pairs = (pair for row in other_rows for pair in zip(row, first_row, strict=True))
    if all(run.plays_as(first) for run, first in pairs):
        return [first_row]
    return grid


def _costs(grid: list[list[Run]]) -> Floats:
    return np.array([[run.cost for run in row] for row in grid])


def _regrets(grid: list[list[Run]]) -> Floats:
    return np.array([[run.regret for run in row] for row in grid])


class _Estimate(NamedTuple):
    mean: float
    ends: list[float | None]


def _estimate(values: Floats) -> _Estimate:
    """The mean of trained models × seeds, with its interval."""
    mean, low, high = interval(values.mean(axis=0))
    return _Estimate(float(mean), [None, None] if low is None else [float(low), float(high)])


def _mean_stock(runs: list[Run]) -> dict[str, float] | None:
    totals = [run.stock for run in runs if run.stock is not None]
    if len(totals) < len(runs):
        return None
    return {name: float(np.mean([each[name] for each in totals])) for name in totals[0]}
