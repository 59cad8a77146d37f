"""Agents × seeds on one experiment: what is left to run, in what batches, and the summary."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from gymnasium.envs.registration import parse_env_id

from agents.catalogue import require_fit
from agents.episode import CHECKPOINTS
from lnat.comparing.batch import RECORDED_COORDINATES, Batch, Failure
from lnat.comparing.contenders import Contender
from lnat.comparing.engines import Cluster, Local
from lnat.comparing.experiment import Experiment, Run
from lnat.comparing.identity import Identity
from lnat.comparing.store import Store
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats
from lnat_gym.envs.game import Game
from lnat_gym.problem import Problem

DEFAULT_AGENTS = {
    "full": ["hedged", "adaptive", "tracking", "leader", "subgradient", "constant"],
    "bandit": ["smoothed", "exp3", "bandit", "constant", "random", "surrogate"],
}
_LARGEST_BATCH = 256
# A batch is saved only when it ends, so its size also bounds what an interruption can cost.
_ROUNDS_A_BATCH = 5_000_000
_BYTES_A_BATCH = 2**29
_WORKER_BYTES = 4 * 10**8


def interval(samples: Floats) -> tuple[Any, Any, Any]:
    """The mean over axis 0, with its 95% Student interval; the ends are None for one sample."""
    from scipy.special import stdtrit

    mean, count = samples.mean(axis=0), len(samples)
    if count < 2:
        return mean, None, None
    half = stdtrit(count - 1, 0.975) * samples.std(axis=0, ddof=1) / math.sqrt(count)
    return mean, mean - half, mean + half


@dataclass(frozen=True)
class Sweep:
    """The finished runs of each agent, in seed order, and what failed.

    One that was loaded from a folder has no `experiment`, since its data is not stored.
    """

    experiment: Experiment | None
    identity: Identity
    seeds: Sequence[int]
    runs: dict[str, list[Run]]
    failures: list[Failure]

    @property
    def name(self) -> str:
        """The scenario."""
        return parse_env_id(self.identity["environment"])[1]

    def summary(self) -> list[dict[str, Any]]:
        """One row for each agent that has any runs."""
        rows = []
        for agent, runs in self.runs.items():
            mean, low, high = interval(np.array([run.regret for run in runs]))
            rows.append(
                {
                    "agent": agent,
                    "regret_mean": float(mean),
                    "regret_ci": [None if end is None else float(end) for end in (low, high)],
                    "cost_mean": np.mean([run.cost for run in runs]),
                    "seconds_per_round": np.mean([run.seconds / run.rounds[-1] for run in runs]),
                    "seeds": len(runs),
                    "regrets": [run.regret for run in runs],
                    "exact": all(run.exact for run in runs),
                }
            )
        return rows


def default_contenders(problem: Problem) -> list[Contender]:
    """Agents that suit the feedback, without those that need a constant that is unknown."""
    if problem.stock is not None:
        rival = "dual_index" if problem.stock.suppliers > 1 else "base_stock"
        return [*map(Contender.parse, ["replenish", "capped", rival])]
    able = {"subgradient": problem.lipschitz, "bandit": problem.cost_bound}
    names = ["contextual"] * (problem.n_features > 0 and problem.feedback == "full")
    names += [name for name in DEFAULT_AGENTS[problem.feedback] if able.get(name, 1)]
    return [*map(Contender.parse, names)]


def compare(
    experiment: Experiment,
    contenders: list[Contender] | None,
    seeds: Sequence[int],
    *,
    jobs: int | None = None,
    batch_size: int | None = None,
    scheduler: str | None = None,
    out: Path | None = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> Sweep:
    """Run every agent on every seed. With `out`, runs are saved, and saved ones are used again."""
    game = experiment.game()
    contenders = contenders or default_contenders(game.problem)
    for contender in contenders:
        if contender.name is not None:
            require_fit(contender.name, game.problem)
    total = len(contenders) * len(seeds)
    run_bytes = _check_memory(game, total, here=scheduler is None)
    identity = experiment.identity()
    store = None if out is None else Store(out, identity)
    most = batch_size or min(_LARGEST_BATCH, _ROUNDS_A_BATCH // game.horizon)
    most = max(1, min(most, _BYTES_A_BATCH // run_bytes))
    room = max(1, memory.available() // (most * run_bytes + _WORKER_BYTES))
    ledger = _Ledger(seeds, store)
    with closing(Cluster(scheduler) if scheduler else Local(jobs, room)) as engine:
        if store:
            ledger.resume(experiment, contenders, engine)
        batches = []
        # Slow agents go first, so that no core is left with a long one at the end.
        for contender in sorted(contenders, key=lambda each: each.batched):
            left = ledger.left(contender.label)
            shared = -(-len(left) // engine.workers) if contender.batched else 1
            size = max(1, min(most, batch_size or shared))
            batches += [Batch(experiment, contender, part) for part in _pieces(left, size)]
        if batches:
            progress(ledger.settled(), total)
            with closing(engine.run(batches)) as outcomes:
                for outcome in outcomes:
                    ledger.take(outcome)
                    progress(ledger.settled(), total)
    done = ledger.done
    runs = {c.label: [done[c.label, s] for s in seeds if (c.label, s) in done] for c in contenders}
    finished = {label: own for label, own in runs.items() if own}
    if store and finished:
        store.make_current(list(finished))
    return Sweep(experiment, identity, seeds, finished, list(ledger.failures.values()))


def _pieces(seeds: list[int], size: int) -> list[list[int]]:
    return [seeds[start : start + size] for start in range(0, len(seeds), size)]


class _Ledger:
    """Which of a sweep's runs are done, and which have failed."""

    def __init__(self, seeds: Sequence[int], store: Store | None) -> None:
        self._seeds, self._store = seeds, store
        self.done: dict[tuple[str, int], Run] = {}
        self.failures: dict[str, Failure] = {}

    def resume(
        self, experiment: Experiment, contenders: list[Contender], engine: Local | Cluster
    ) -> None:
        """Take up an agent's saved runs, if it plays one of their seeds as it did then."""
        store, probes, played = self._store, list[Batch](), {}
        assert store is not None
        for each in contenders:
            seed = store.probe_seed(each, self._seeds)
            probes += [] if seed is None else [Batch(experiment, each, [seed])]
        with closing(engine.run(probes)) as outcomes:
            for outcome in outcomes:
                if isinstance(outcome, Failure):
                    self.take(replace(outcome, seeds=list(self._seeds)))
                else:
                    played[outcome[0].agent] = outcome[0]
        for each in (each for each in contenders if each.label not in self.failures):
            probe = played.get(each.label)
            saved = store.recognise(each, probe)
            self.done |= {(each.label, seed): saved[seed] for seed in self._seeds if seed in saved}
            if probe and probe.seed in self.left(each.label):
                self.take([probe])

    def left(self, label: str) -> list[int]:
        """The agent's seeds that are still to be played."""
        failed = set(self.failures[label].seeds) if label in self.failures else set()
        return [s for s in self._seeds if (label, s) not in self.done and s not in failed]

    def settled(self) -> int:
        """How many runs are done or have failed."""
        return len(self.done) + sum(len(failure.seeds) for failure in self.failures.values())

    def take(self, outcome: list[Run] | Failure) -> None:
        """Note a batch's outcome, and save its runs."""
        if isinstance(outcome, Failure):
            first = self.failures.setdefault(outcome.agent, outcome)
            first.seeds[:] = sorted({*first.seeds, *outcome.seeds})
            return
        for run in outcome:
            if self._store:
                self._store.save(run)
            self.done[run.agent, run.seed] = run


def _check_memory(game: Game, runs: int, here: bool) -> int:
    """Refuse what cannot fit, and return the bytes of one run in progress."""
    # An agent that follows the leader keeps a tally as large as the environment's.
    run_bytes = 2 * game.run_bytes() + 500 * game.domain.dim
    record_bytes = 1000 + CHECKPOINTS * (100 + 32 * RECORDED_COORDINATES) + 8 * game.domain.dim
    memory.require(
        run_bytes * here + runs * record_bytes,
        f"{runs:,} runs of {game.horizon:,} rounds in {game.domain.dim:,} dimensions",
        "Lower the horizon, the seeds or the size of the problem.",
    )
    return run_bytes
