"""Playing a sweep: every agent on every seed of one experiment.

`compare` takes up the runs that are saved, divides the rest into batches, hands those to an engine,
and saves each run as it comes back.
"""

import math
import warnings
from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from agents.catalogue import AGENTS, require_fit
from lnat.common.progress import Progress
from lnat.comparing import sizing
from lnat.comparing.batch import Batch, Outcome
from lnat.comparing.contenders import Contender
from lnat.comparing.engines import Cluster, Engine, Local
from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import Failure
from lnat.comparing.run import Member, Run, on_shared_seeds
from lnat.comparing.store import Store
from lnat.comparing.sweep import Sweep
from lnat.comparing.trained_spaces import warn_of_other_spaces
from lnat.comparing.warm_up import require_earlier_rows
from lnat_gym.problem import Problem
from lnat_tables.findings import FindingKind

IGNORES_ITS_SEED = FindingKind(
    "{environment} plays differently each time on one seed, so the agents do not meet the same "
    "data, and saved runs cannot be resumed. Draw its random numbers from self.np_random."
)

# For stateless rounds, by feedback.
DEFAULT_AGENTS = {
    "full": ["hedged", "adaptive", "tracking", "leader", "subgradient", "constant"],
    "sales": ["structured", "kaplan_meier", "smoothed", "constant", "surrogate"],
    "bandit": ["smoothed", "exp3", "bandit", "constant", "random", "surrogate", "structured"],
}


def default_contenders(problem: Problem) -> list[Contender]:
    """The agents that are played when the user names none."""
    if problem.stock is not None:
        baseline = "dual_index" if problem.stock.suppliers > 1 else "base_stock"
        names = ["replenish", "capped", baseline]
    else:
        names = _default_stateless_agents(problem)
    return [Contender.parse(name) for name in names]


def _default_stateless_agents(problem: Problem) -> list[str]:
    names = list(DEFAULT_AGENTS[problem.feedback])
    if problem.n_features > 0 and problem.feedback == "full":
        names.insert(0, "contextual")
    # The paper's algorithms set their step sizes from constants that a user's problem may lack.
    unable = set()
    if not problem.lipschitz:
        unable.add("subgradient")
    if not problem.cost_bound:
        unable.add("bandit")
    return [name for name in names if name not in unable and AGENTS[name].fits(problem)]


def compare(
    experiment: Experiment,
    contenders: list[Contender] | None,
    seeds: Sequence[int],
    *,
    jobs: int | None = None,
    batch_size: int | None = None,
    scheduler: str | None = None,
    out: Path | None = None,
    progress: Progress = lambda done, total: None,
) -> Sweep:
    """Run every agent on every seed. With `out`, runs are saved, and saved ones are used again."""
    problem = experiment.problem()
    if experiment.warm_up:
        require_earlier_rows(experiment)
    contenders = contenders or default_contenders(problem)
    for contender in contenders:
        if contender.name is not None:
            require_fit(contender.name, problem)
    warn_of_other_spaces(experiment, contenders)
    members = [member for contender in contenders for member in contender.members]
    total_runs = len(members) * len(seeds)
    size = sizing.size_of(experiment)
    sizing.require_memory(size, total_runs, plays_here=scheduler is None)

    identity = experiment.identity()
    if "definition" in identity and identity["definition"]["trial"] is None:
        warnings.warn(IGNORES_ITS_SEED(environment=experiment.spec.id).warning(), stacklevel=3)
    description = experiment.description()
    store = None if out is None else Store(out, identity, description)
    ledger = _Ledger(members, seeds, store)
    largest_batch = sizing.largest_batch(size, batch_size)
    with closing(_open_engine(size, scheduler, jobs, largest_batch)) as engine:
        if store is not None:
            _resume(experiment, members, store, ledger, engine)

        batches = []
        # Agents that play one seed at a time are the slow ones. They go first, so that no core is
        # left with a long batch at the end.
        for member in sorted(members, key=lambda member: member.batched):
            seeds_left = ledger.seeds_left(member)
            is_batched = member.batched and experiment.is_bare
            even_size = _even_batch_size(is_batched, len(seeds_left), engine.workers)
            for some_seeds in _chunks(seeds_left, min(batch_size or even_size, largest_batch)):
                batches.append(Batch(experiment, member, some_seeds))

        if batches:
            progress(ledger.settled_runs(), total_runs)
            with closing(engine.run(batches)) as outcomes:
                for outcome in outcomes:
                    ledger.record(outcome)
                    progress(ledger.settled_runs(), total_runs)

    runs = ledger.finished_runs()
    if store is not None and runs:
        store.make_current(list(runs))
    return Sweep(experiment, identity, seeds, runs, list(ledger.failures.values()), *description)


def _open_engine(
    size: sizing.RunSize, scheduler: str | None, jobs: int | None, largest_batch: int
) -> Engine:
    if scheduler:
        return Cluster(scheduler)
    return Local(jobs, sizing.most_workers(size, largest_batch))


def _even_batch_size(is_batched: bool, seeds: int, workers: int) -> int:
    """The size that gives each worker one batch; or 1, for an agent that batches do not help."""
    if not is_batched:
        return 1
    return max(1, math.ceil(seeds / workers))


def _chunks(seeds: list[int], size: int) -> list[list[int]]:
    return [seeds[start : start + size] for start in range(0, len(seeds), size)]


class _Ledger:
    """Which of a sweep's runs are done, and which have failed."""

    def __init__(self, members: list[Contender], seeds: Sequence[int], store: Store | None) -> None:
        self.seeds = seeds
        # By label: an agent's first failure, with the seeds of all its failures.
        self.failures: dict[str, Failure] = {}
        self._store = store
        # Each member's runs, by seed.
        self._done: dict[Member, dict[int, Run]] = {each.member: {} for each in members}

    def record(self, outcome: Outcome) -> None:
        """Note a batch's outcome, and save its runs."""
        if isinstance(outcome, Failure):
            first = self.failures.get(outcome.agent, outcome)
            all_seeds = sorted({*first.seeds, *outcome.seeds})
            self.failures[outcome.agent] = replace(first, seeds=all_seeds)
            return
        for run in outcome:
            if self._store is not None:
                self._store.save(run)
            self._done[run.member][run.seed] = run

    def reuse(self, saved: dict[int, Run]) -> None:
        """Count an agent's saved runs as done, where their seeds are among the sweep's."""
        for seed in self.seeds:
            if seed in saved:
                self._done[saved[seed].member][seed] = saved[seed]

    def seeds_left(self, contender: Contender) -> list[int]:
        """The seeds still to be played. One that a model fails is lost to all of its row."""
        failure = self.failures.get(contender.label)
        settled = {*self._done[contender.member], *(failure.seeds if failure else ())}
        return [seed for seed in self.seeds if seed not in settled]

    def settled_runs(self) -> int:
        """How many runs are done or have failed."""
        total = 0
        for member, done in self._done.items():
            failure = self.failures.get(member.label)
            total += len({*done, *failure.seeds}) if failure else len(done)
        return total

    def finished_runs(self) -> dict[str, list[Run]]:
        """The runs of each agent that has any, by label, in the order of model and then of seed."""
        by_label: dict[str, list[Run]] = {}
        for member, done in self._done.items():
            own_runs = [done[seed] for seed in self.seeds if seed in done]
            by_label.setdefault(member.label, []).extend(own_runs)
        models = Counter(member.label for member in self._done)
        shared = {label: on_shared_seeds(runs, models[label]) for label, runs in by_label.items()}
        return {label: runs for label, runs in shared.items() if runs}


def _resume(
    experiment: Experiment,
    contenders: list[Contender],
    store: Store,
    ledger: _Ledger,
    engine: Engine,
) -> None:
    """Take up each agent's saved runs, if it plays one of their seeds as it did then."""
    batches = []
    for contender in contenders:
        seed = store.probe_seed(contender, ledger.seeds)
        if seed is not None:
            batches.append(Batch(experiment, contender, [seed]))

    probes: dict[Member, Run] = {}
    with closing(engine.run(batches)) as outcomes:
        for outcome in outcomes:
            if isinstance(outcome, Failure):
                # With no probe its version is unknown, so none of its runs could be saved.
                ledger.record(replace(outcome, seeds=list(ledger.seeds)))
            else:
                (run,) = outcome
                probes[run.member] = run

    playing = [contender for contender in contenders if contender.label not in ledger.failures]
    for contender in playing:
        ledger.reuse(store.recognise(contender, probes.get(contender.member)))
    # If an agent has changed, its probe is the first run of the new version. It is saved only now,
    # when the versions of all its row are known.
    for contender in playing:
        probe = probes.get(contender.member)
        if probe is not None and probe.seed in ledger.seeds_left(contender):
            ledger.record([probe])
