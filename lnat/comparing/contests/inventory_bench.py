"""InventoryBench: one item at a time, with five past demands and deliveries that may never come."""

import re
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np

from lnat.comparing import datasets
from lnat.comparing.contests.contest import Contest, Instance, Played, Row, player
from lnat.comparing.contests.sheet import Sheet, amount, as_csv, count, delay
from lnat.report.content import Table

_SOURCE = datasets.DATA_SETS["inventorybench"]
_ARCHIVE = "inventorybench_synthetic.tar.gz"
_HALVES = ("synthetic", "real")
# By a folder's name: the lead time that a player is promised, and its name in the results.
_LEAD_TIMES = {
    "lead_time_0": (0, "lead_0"),
    "lead_time_4": (4, "lead_4"),
    "lead_time_stochastic": (2, "lead_random"),
}
# No folder may start with a dot, so a name in an archive cannot lead out of --out.
_FILE = re.compile(
    r"(?:^|/)((?:synthetic|real)_trajectory/lead_time_\w+(?:/[^./\\][^/\\]*)+/(?:train|test)\.csv)$"
)
_SYNTHETIC_INSTANCES = 720
# An order may cover the longest lead time and a period, at a hundred times the past's largest
# demand. A past that is smaller than _LEAST_PEAK says too little of the size to come.
_HEADROOM, _LEAST_PEAK = 5 * 100, 20
_CREDIT = "InventoryBench's leaderboard of February 2026"
_COLUMNS = [*(f"synthetic_{name}" for _, name in _LEAD_TIMES.values()), "synthetic", "real", "all"]
_PUBLISHED = {
    "Gemini 3 Flash with an OR policy, the best entry": (0.839, 0.540, 0.411, 0.596, 0.468, 0.538),
    "Capped base stock": (0.818, 0.536, 0.107, 0.487, 0.394, 0.445),
}


class InventoryBench(Contest):
    """Every instance that a clone, or an archive in its layout, holds."""

    name, folder = "InventoryBench", "results"

    def __init__(self, data: Path | None) -> None:
        place, files = _find(data)
        folders = sorted({name.rpartition("/")[0] for name in files})
        self.instances = [_instance(place, folder, files) for folder in folders]
        self._counts = Counter(map(_half, folders))
        # The column that covers all that is played.
        self._whole = "all" if len(self._counts) > 1 else _half(folders[0])

    def score(self, played: list[Played]) -> Row:
        groups: dict[str, list[float]] = {}
        for instance, each in zip(self.instances, played, strict=True):
            half, lead = _half(instance.name), _LEAD_TIMES[instance.name.split("/")[1]][1]
            # The reward is the profit on all demand, less what Inventory calls the cost.
            most = instance.keywords["shortage_costs"] * instance.keywords["demand"].sum()
            share = max(0.0, 1 - each.costs.sum() / most) if most else 0.0
            for group in dict.fromkeys([f"{half}_{lead}", half, self._whole]):
                groups.setdefault(group, []).append(share)
        means = {group: float(np.mean(shares)) for group, shares in sorted(groups.items())}
        return {"score": means[self._whole]} | means

    def published(self) -> list[Row]:
        rows = {agent: dict(zip(_COLUMNS, row, strict=True)) for agent, row in _PUBLISHED.items()}
        return [
            {"agent": agent, "score": row[self._whole]} | row | {"credit": _CREDIT}
            for agent, row in rows.items()
        ]

    def loss(self, row: Row) -> float:
        return -row["score"]

    def table(self, rows: list[Row]) -> Table:
        leads = [f"_{name}" for _, name in _LEAD_TIMES.values()]
        lines = [
            [player(row), half, *(_cell(row, half + lead) for lead in [*leads, ""])]
            for half in [*_HALVES, "all"]
            for row in rows
            if half in self._counts or half == self._whole
        ]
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
        return {
            f"{instance.name}/results.csv": as_csv(
                ["period", "order_quantity"], enumerate(each.orders[:, 0].tolist(), start=1)
            )
            for instance, each in zip(self.instances, played, strict=True)
        }


def _half(folder: str) -> str:
    return folder.partition("_")[0]


def _cell(row: Row, key: str) -> str | None:
    return f"{row[key]:.3f}" if key in row else None


def _find(data: Path | None) -> tuple[Path, dict[str, bytes]]:
    """Where the instances are, under `data` or else in the cache; and their files, by path."""
    clone = _SOURCE.clone
    inside = [".", "benchmark", f"{clone.name}/benchmark", _ARCHIVE]
    places = [] if data is None else [data / name for name in inside]
    for place in [*places, clone / "benchmark"]:
        if files := _in_archive(place) if place.is_file() else _in_folder(place):
            return place, files
    raise ValueError(
        f"There is no synthetic_trajectory or real_trajectory with instances in {data or clone}. "
        f"{_SOURCE.how_to_clone()}"
    )


def _in_folder(folder: Path) -> dict[str, bytes]:
    paths = {p.relative_to(folder).as_posix(): p for p in folder.glob("*_trajectory/**/*.csv")}
    return {name: path.read_bytes() for name, path in paths.items() if _FILE.fullmatch(name)}


def _in_archive(path: Path) -> dict[str, bytes]:
    try:
        with tarfile.open(path) as archive:
            return {
                match[1]: file.read()
                for member in archive
                if (match := _FILE.search(member.name))
                and member.isfile()
                and (file := archive.extractfile(member))
            }
    except (tarfile.TarError, EOFError) as error:
        raise ValueError(f"{path} is neither a folder nor a whole tar archive.") from error


def _instance(place: Path, folder: str, files: dict[str, bytes]) -> Instance:
    def opened(name: str) -> Sheet:
        if f"{folder}/{name}" not in files:
            raise ValueError(f"{place / folder} has no {name}.")
        return Sheet(place / folder / name, files[f"{folder}/{name}"])

    if (lead := folder.split("/")[1]) not in _LEAD_TIMES:
        raise ValueError(f"{place / folder}: {lead} is none of {', '.join(_LEAD_TIMES)}.")
    train, test = opened("train.csv"), opened("test.csv")
    history = np.c_[train.column(train.heading("demand"), count)]
    keywords = {
        "history": history,
        "demand": np.c_[test.column(test.heading("demand"), count)],
        "lead_times": _LEAD_TIMES[lead][0],
        "actual_lead_times": np.c_[test.column(test.heading("lead_time"), delay)],
        "holding_costs": _constant(test, "holding_cost"),
        "shortage_costs": _constant(test, "profit"),
        "max_order": _HEADROOM * max(int(history.max()), _LEAST_PEAK),
    }
    return Instance(folder, keywords, hides_horizon=True)


def _constant(sheet: Sheet, start: str) -> float:
    first, *others = set(sheet.column(sheet.heading(start), amount))
    if others:
        raise ValueError(f"{sheet.name}: {start} must be the same in every period.")
    return first
