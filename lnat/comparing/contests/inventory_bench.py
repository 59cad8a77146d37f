"""InventoryBench: one item at a time, with five past demands and deliveries that may never come.

The benchmark has a synthetic half and a real half. Each instance is a folder such as
`synthetic_trajectory/lead_time_4/.../`, which holds the past in train.csv and the episode in
test.csv. docs/contests.md gives the rules.
"""

import re
import tarfile
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing import datasets
from lnat.comparing.contests.contest import Contest, Instance, Played, Row, player_name
from lnat.comparing.contests.sheet import Sheet, amount, as_csv, count, delay
from lnat.report.content import Table

_SOURCE = datasets.DATA_SETS["inventorybench"]
_ARCHIVE = "inventorybench_synthetic.tar.gz"
_HALVES = ("synthetic", "real")
_BOTH_HALVES = "all"
# The number of synthetic instances that the published scores are of.
_SYNTHETIC_INSTANCES = 720


class _LeadTimeSetting(NamedTuple):
    """The lead time that a player is `promised`, and the setting's `key` in the results."""

    promised: int
    key: str


# By the name of the folder.
_LEAD_TIMES = {
    "lead_time_0": _LeadTimeSetting(promised=0, key="lead_0"),
    "lead_time_4": _LeadTimeSetting(promised=4, key="lead_4"),
    "lead_time_stochastic": _LeadTimeSetting(promised=2, key="lead_random"),
}
# The path of an instance's file, from its half on. No folder in it may start with a dot, so that a
# name in an archive cannot lead a submission out of --out.
_INSTANCE_FILE = re.compile(
    r"""
    (?:^|/)
    (?P<path>
        (?:synthetic|real)_trajectory
        /lead_time_\w+
        (?:/[^./\\][^/\\]*)+
        /(?:train|test)\.csv
    )$
    """,
    re.VERBOSE,
)

# The environment needs a largest order, which must not hint at the demand to come. So an order may
# cover the longest lead time and one more period, at a generous multiple of the past's peak demand.
# A past with a low peak says too little of the size to come. The last two figures are judgements.
_PERIODS_COVERED = 5
_PEAK_MULTIPLE = 100
_LEAST_PEAK = 20

_CREDIT = "InventoryBench's leaderboard of February 2026"
_PUBLISHED = {
    "Gemini 3 Flash with an OR policy, the best entry": {
        "synthetic_lead_0": 0.839,
        "synthetic_lead_4": 0.540,
        "synthetic_lead_random": 0.411,
        "synthetic": 0.596,
        "real": 0.468,
        "all": 0.538,
    },
    "Capped base stock": {
        "synthetic_lead_0": 0.818,
        "synthetic_lead_4": 0.536,
        "synthetic_lead_random": 0.107,
        "synthetic": 0.487,
        "real": 0.394,
        "all": 0.445,
    },
}


class _BenchmarkFiles(NamedTuple):
    """The folder or archive that the instances are in, and each file's content by its path."""

    place: Path
    contents: dict[str, bytes]

    def sheet(self, folder: str, name: str) -> Sheet:
        """One of an instance's two files."""
        if f"{folder}/{name}" not in self.contents:
            raise ValueError(f"{self.place / folder} has no {name}.")
        return Sheet(self.place / folder / name, self.contents[f"{folder}/{name}"])


class InventoryBench(Contest):
    """Every instance that a clone, or an archive in its layout, holds."""

    name = "InventoryBench"
    folder = "results"

    def __init__(self, data: Path | None) -> None:
        files = _find_files(data)
        folders = sorted({path.rpartition("/")[0] for path in files.contents})
        self.instances = [_read_instance(files, folder) for folder in folders]
        self._counts = Counter(_half_of(folder) for folder in folders)
        # The key of the figure that covers all that is played.
        self._overall = _BOTH_HALVES if len(self._counts) > 1 else _half_of(folders[0])

    def score(self, played: list[Played]) -> Row:
        """The mean normalised reward: overall, by half, and by half and lead time."""
        rewards: dict[str, list[float]] = {}
        for instance, episode in zip(self.instances, played, strict=True):
            half = _half_of(instance.name)
            lead_time = _LEAD_TIMES[_lead_time_folder(instance.name)]
            reward = _normalised_reward(instance, episode)
            for key in {f"{half}_{lead_time.key}", half, self._overall}:
                rewards.setdefault(key, []).append(reward)
        means = {key: float(np.mean(rewards[key])) for key in sorted(rewards)}
        return {"score": means[self._overall], **means}

    def published(self) -> list[Row]:
        """The published entries. Their `score` is of the same halves as were played."""
        return [
            {"agent": agent, "score": means[self._overall], **means, "credit": _CREDIT}
            for agent, means in _PUBLISHED.items()
        ]

    def loss(self, row: Row) -> float:
        """A higher score is better."""
        return -row["score"]

    def table(self, rows: list[Row]) -> Table:
        """A block of players for each half that was played, and one for both together."""
        halves = [half for half in _HALVES if half in self._counts]
        if self._overall == _BOTH_HALVES:
            halves.append(_BOTH_HALVES)
        lines = []
        for half in halves:
            keys = [f"{half}_{lead_time.key}" for lead_time in _LEAD_TIMES.values()] + [half]
            for row in rows:
                cells = [f"{row[key]:.3f}" if key in row else None for key in keys]
                lines.append([player_name(row), half, *cells])

        counts = " and ".join(f"{self._counts[half]:,} {half}" for half in _HALVES)
        notes = [
            "The mean of max(0, reward ÷ the profit on all demand); higher is better.",
            f"Played: {counts} instances. The others are from {_CREDIT}.",
        ]
        if self._counts["synthetic"] not in (0, _SYNTHETIC_INSTANCES):
            notes.append(f"Theirs are of {_SYNTHETIC_INSTANCES} synthetic ones, so do not compare.")
        header = ["player", "half", "lead 0", "lead 4", "random lead", "score"]
        return Table(self.name, header, lines, "\n".join(notes), text_columns=2)

    def submission(self, played: list[Played]) -> dict[str, str]:
        """A results.csv for each instance, with each period's order."""
        files = {}
        for instance, episode in zip(self.instances, played, strict=True):
            rows = enumerate(episode.orders[:, 0].tolist(), start=1)
            files[f"{instance.name}/results.csv"] = as_csv(["period", "order_quantity"], rows)
        return files


def _normalised_reward(instance: Instance, episode: Played) -> float:
    """The reward as a share of the profit on all demand, but no less than 0.

    The environment charges a lost sale its profit, so the reward is the whole profit less the cost.
    """
    whole_profit = instance.keywords["shortage_costs"] * instance.keywords["demand"].sum()
    if whole_profit == 0:
        return 0.0
    return max(0.0, 1 - episode.costs.sum() / whole_profit)


def _half_of(folder: str) -> str:
    return folder.partition("_")[0]


def _lead_time_folder(folder: str) -> str:
    return folder.split("/")[1]


def _find_files(data: Path | None) -> _BenchmarkFiles:
    """Look for instances in `data`, in the usual places inside it, and then in the cache."""
    clone = _SOURCE.clone
    places = []
    if data is not None:
        places = [data, data / "benchmark", data / clone.name / "benchmark", data / _ARCHIVE]
    places.append(clone / "benchmark")
    for place in places:
        contents = _read_archive(place) if place.is_file() else _read_folder(place)
        if contents:
            return _BenchmarkFiles(place, contents)
    raise ValueError(
        f"There is no synthetic_trajectory or real_trajectory with instances in {data or clone}. "
        f"{_SOURCE.how_to_clone()}"
    )


def _read_folder(folder: Path) -> dict[str, bytes]:
    contents = {}
    for file in folder.glob("*_trajectory/**/*.csv"):
        path = file.relative_to(folder).as_posix()
        if _INSTANCE_FILE.fullmatch(path):
            contents[path] = file.read_bytes()
    return contents


def _read_archive(archive_path: Path) -> dict[str, bytes]:
    contents = {}
    try:
        with tarfile.open(archive_path) as archive:
            for member in archive:
                match = _INSTANCE_FILE.search(member.name)
                if match and member.isfile():
                    file = archive.extractfile(member)
                    assert file is not None
                    contents[match["path"]] = file.read()
    except (tarfile.TarError, EOFError) as error:
        raise ValueError(f"{archive_path} is neither a folder nor a whole tar archive.") from error
    return contents


def _read_instance(files: _BenchmarkFiles, folder: str) -> Instance:
    lead_time = _lead_time_folder(folder)
    if lead_time not in _LEAD_TIMES:
        raise ValueError(
            f"{files.place / folder}: {lead_time} is none of {', '.join(_LEAD_TIMES)}."
        )
    train = files.sheet(folder, "train.csv")
    test = files.sheet(folder, "test.csv")
    history = _series(train, "demand", count)
    peak = max(int(history.max()), _LEAST_PEAK)
    keywords = {
        "history": history,
        "demand": _series(test, "demand", count),
        "lead_times": _LEAD_TIMES[lead_time].promised,
        "actual_lead_times": _series(test, "lead_time", delay),
        "holding_costs": _constant(test, "holding_cost"),
        "shortage_costs": _constant(test, "profit"),
        "max_order": _PERIODS_COVERED * _PEAK_MULTIPLE * peak,
    }
    return Instance(folder, keywords, hides_horizon=True)


def _series(sheet: Sheet, prefix: str, read_cell: Callable[[str], Any]) -> np.ndarray:
    """A column as periods × one part. A heading ends with the item's name, hence the prefix."""
    return np.array(sheet.column_starting(prefix, read_cell)).reshape(-1, 1)


def _constant(sheet: Sheet, prefix: str) -> float:
    """The one amount that a column holds in every period."""
    values = sheet.column_starting(prefix, amount)
    if len(set(values)) > 1:
        raise ValueError(f"{sheet.path}: {prefix} must be the same in every period.")
    return values[0]
