"""`lnat.compare` and `lnat.load`."""

import os
import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from lnat.api.calls import experiment_from, recorded
from lnat.api.comparison import Comparison
from lnat.api.docstrings import list_options, reader_options
from lnat.common.notices import typed_command
from lnat.common.progress import progress_bar
from lnat.comparing import scheduling, sweep
from lnat.comparing.contenders import Contender, refuse_unused_training
from lnat.comparing.experiment import Experiment
from lnat.comparing.failures import warn_or_raise
from lnat.comparing.grid import expand_grid
from lnat.comparing.reports import comparison as report
from lnat.comparing.seeds import seeds_to_play
from lnat.comparing.store import saved_runs
from lnat.inputs.features import Request, known
from lnat.inputs.loading import Loaded
from lnat_gym.common import checks as check
from lnat_tables.findings import FindingKind

Folder = str | os.PathLike[str]

NOT_CERTIFIED = FindingKind(
    "The hindsight optimum could not be certified, so true regret may be higher. {reasons}"
)


class _DefaultSeed(int):
    """The released default of `seed`, as an object that can be told from a 0 that was given."""


_DEFAULT_SEED = _DefaultSeed(0)


def compare(
    scenario: Any,
    agents: Any = None,
    *,
    data: Any = None,
    features: Any = None,
    holidays: str | None = None,
    seeds: int | Iterable[int] = 5,
    seed: int | None = _DEFAULT_SEED,
    warm_up: bool = False,
    out: Folder | None = None,
    jobs: int | None = None,
    batch_size: int | None = None,
    scheduler: str | None = None,
    progress: bool = True,
    grid: Any = None,
    wrappers: Any = None,
    make_env: Any = None,
    normalizer: Any = None,
    deterministic: bool | None = None,
    **keywords: Any,
) -> Comparison:
    """Score agents on the same data for each seed: by exact regret, or else by total cost.

    Args:
        scenario: A name such as "SpareParts", which `lnat list` shows. Or any registered ID whose
            actions are a box of integers, or an environment or spec that can be made again.
        agents: A name, a class or a trained model; a list of them; or a dict by label. A name may
            carry options, as in "subgradient:eta=0.01". A list of trained models under one label is
            one row. By default, a set that suits the environment.
        data: A history to replay in place of synthetic data: a path or a DataFrame.
        features: What is known before each round: a table, columns of `data`, or "calendar".
        holidays: A country whose public holidays count, such as "US" or "DE-BW".
        seeds: The number of runs of each agent, or a list of seeds.
        seed: The first seed, where `seeds` is a number. If it is not given, a comparison that has a
            trained model starts at 1,000,000,000, which training does not reach.
        warm_up: With `rows`, whether every agent but a trained model first learns from the rows
            before its episode. Those rounds are not scored.
        out: A folder for each run, the tables and a report. Runs found there are not played again.
        jobs: Worker processes; by default one a core.
        batch_size: The most seeds in one vector environment.
        scheduler: The address of a Dask cluster to run on.
        progress: Whether to show a progress bar.
        grid: Gives an agent a row for each mix of options, as in
            `{"subgradient": {"eta": [0.01, 0.1]}}`.
        wrappers: The wrappers that a model was trained with. This and the next three are those of
            `agents.Model`, and apply to every trained model that is not one already.
        make_env: In place of `wrappers`, a function that makes its training environment.
        normalizer: Its `VecNormalize`, or the file saved from that; False if it has none.
        deterministic: Passed on to its `predict`; true by default.
        **keywords: `feedback` ("full", "sales" or "bandit"), `horizon` (the number of rounds), the
            scenario's own keywords, and the options below, which describe `data`.

    Returns:
        A `Comparison`, with the regrets in `table` and `curves`, and paired tests by `versus`.

    Raises:
        ValueError: An argument or the file cannot be used. The message names the way out.
        RuntimeError: Every agent failed. If only some do, each gives a warning.
    """
    folder = None if out is None else Path(out)
    first_seed = None if seed is _DEFAULT_SEED else seed
    # Reports show this call, with the arguments that decide its results.
    with recorded(
        "compare",
        scenario,
        agents,
        data=data,
        features=features,
        holidays=holidays,
        seeds=seeds,
        seed=first_seed,
        warm_up=warm_up or None,
        grid=grid or None,
        **keywords,
    ) as call:
        training = _given(
            wrappers=wrappers, make_env=make_env, normalizer=normalizer, deterministic=deterministic
        )
        contenders = _contenders(agents, grid, training)
        request = Request.of(features, holidays)
        experiment, loaded = experiment_from(scenario, data, keywords, request)
        experiment = _with_features(experiment, loaded, request)
        experiment = replace(experiment, warm_up=_truth("warm_up", warm_up))
        seed_list = seeds_to_play(seeds, first_seed, contenders, folder)
        with progress_bar("run", progress) as bar:
            result = scheduling.compare(
                experiment,
                contenders,
                seed_list,
                jobs=None if jobs is None else check.whole("jobs", jobs),
                batch_size=None if batch_size is None else check.whole("batch_size", batch_size),
                scheduler=scheduler,
                out=folder,
                progress=bar,
            )
    if result.runs and folder is not None:
        report.write(result, folder, call)
    if not result.exact:
        warnings.warn(_inexact_warning(result.inexact_reasons), stacklevel=2)
    # The command prints failures itself, and sets its exit status by them.
    if not typed_command.get():
        warn_or_raise(result.failures, any_finished=bool(result.runs))
    return Comparison(result, call)


list_options(compare, reader_options())


def load(folder: Folder, *, earlier: bool = False) -> Comparison:
    """Read every agent and seed in a folder that `compare` wrote. Nothing is played or changed.

    Args:
        folder: What `compare` was given as `out`.
        earlier: Whether to include runs of an agent's earlier versions, under labels of their own.

    Returns:
        A `Comparison` of the saved runs.
    """
    with recorded("load", str(folder)) as call:
        saved = saved_runs(Path(folder), earlier)
    seeds = sorted({run.seed for runs in saved.runs.values() for run in runs})
    result = sweep.Sweep(
        experiment=None,
        identity=saved.identity,
        seeds=seeds,
        runs=saved.runs,
        failures=[],
        comparator=saved.description.comparator,
        settings=saved.description.settings,
    )
    return Comparison(result, call)


def _inexact_warning(reasons: list[str]) -> Warning:
    """Why regret may be understated. Runs that give no reason get the likeliest one."""
    if not reasons:
        return UserWarning(report.INEXACT)
    return NOT_CERTIFIED(reasons=" ".join(reasons)).warning()


def _truth(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def _given(**keywords: Any) -> dict[str, Any]:
    """The keywords that are not None."""
    return {name: value for name, value in keywords.items() if value is not None}


def _contenders(agents: Any, grid: Any, training: dict[str, Any]) -> list[Contender]:
    """The rows of the comparison. If there are none, the sweep plays its default agents."""
    if agents is None:
        contenders: list[Contender] = []
        refuse_unused_training(contenders, training)
    else:
        contenders = Contender.several(agents, training)
    return expand_grid(contenders, grid) if grid else contenders


def _with_features(experiment: Experiment, loaded: Loaded, request: Request) -> Experiment:
    """Add what is known before each round.

    Features that were asked for go at the end of every agent's observation. A dated file's calendar
    that was not asked for goes only to the agents that forecast, so that a model which was trained
    without features can still play on that file.
    """
    if loaded.table is not None:
        periods = len(loaded.table.values)
        dates = loaded.table.dates
    elif not request.explicit:
        return experiment
    elif not experiment.is_ours:
        raise ValueError(
            f"features and holidays are for our scenarios. If {experiment.spec.id} has a keyword "
            "of that name, set it where the ID is registered."
        )
    elif request.columns:
        raise ValueError(
            f"--features {request.columns[0]} is neither a file nor a column of --data."
        )
    else:
        periods = experiment.game().source.available
        dates = None

    features = known(request, loaded.data, periods, dates).values
    if features.size == 0:
        return experiment
    if request.explicit:
        return replace(experiment, keywords=experiment.keywords | {"features": features})
    return replace(experiment, calendar=features)
