"""The VN2 Inventory Planning Challenge (Vandeput, 2025)."""

import warnings
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from lnat.comparing import datasets
from lnat.comparing.contests.contest import Contest, Instance, Played, Row, player
from lnat.comparing.contests.sheet import Sheet, as_csv, count, flag
from lnat.report.content import Table

_SOURCE = datasets.DATA_SETS["vn2"]
_SALES, _STATE, _IN_STOCK, _MASTER, _LAST_SALES = (Path(file.name).name for file in _SOURCE.files)
_FETCHED = "Without --data, the files are fetched."
_KEY = ["Store", "Product"]
_WEEKS, _LEAD_TIME = 8, 2
_RULES = {"lead_times": _LEAD_TIME, "holding_costs": 0.2, "shortage_costs": 1.0}
_CREDIT = "VN2's final standings (Vandeput, 2025)"
_PUBLISHED = {"The winner": 3763.2, "Fifth place": 3824.4, "The official benchmark, 26th": 4334.0}
# Where the earlier windows start, and the weeks whose mean sales are their starting stock.
_WINDOWS, _STOCK_WEEKS = (105, 121, 141, 149), 13


class Vn2(Contest):
    """The contest's own eight weeks; or, without their sales, four windows of its history."""

    name = folder = "VN2"

    def __init__(self, data: Path | None) -> None:
        self._folder = folder = _find(data)
        sales = _open(folder / _SALES)
        self._keys, weeks = _keys(sales), _weeks(sales)
        master = _open(folder / _MASTER)
        self._past = {
            "history": self._read(sales, weeks, count).T,
            "in_stock": self._read(_open(folder / _IN_STOCK), weeks, flag).T,
        }
        self._shared = _RULES | {
            "groups": self._read(master, master.header, str),
            "names": ["/".join(key) for key in self._keys],
        }
        self._official = (folder / _LAST_SALES).is_file()
        if self._official:
            self.instances = [self._scored_weeks(weeks)]
        else:
            self.instances = [self._window(weeks, start) for start in _WINDOWS]
            self.rivals = ("moving_average",)

    def score(self, played: list[Played]) -> Row:
        # No order can reach the shelf in the first weeks, so they are not scored.
        costs = [round(float(each.costs[_LEAD_TIME:].sum()), 1) for each in played]
        row = {"cost": round(sum(costs), 1), "official": self._official}
        if self._official:
            return row
        return row | {f"cost_from_week_{w}": c for w, c in zip(_WINDOWS, costs, strict=True)}

    def published(self) -> list[Row]:
        return [
            {"agent": agent, "cost": cost, "official": True, "credit": _CREDIT}
            for agent, cost in _PUBLISHED.items()
            if self._official
        ]

    def loss(self, row: Row) -> float:
        return row["cost"]

    def table(self, rows: list[Row]) -> Table:
        what = f"The cost of {len(self._keys):,} series in the last six of eight weeks"
        if self._official:
            lines = [[player(row), f"{row['cost']:,.1f}"] for row in rows]
            return Table("VN2", ["player", "cost"], lines, f"{what}. The others are {_CREDIT}.")
        keys = [*(f"cost_from_week_{start}" for start in _WINDOWS), "cost"]
        return Table(
            "VN2: four earlier windows, not the contest's scored weeks",
            ["player", *(f"from week {start}" for start in _WINDOWS), "together"],
            [[player(row), *(f"{row[key]:,.1f}" for key in keys)] for row in rows],
            f"{what}. moving_average is the official benchmark.\n"
            f"These do not compare with {_CREDIT}, where the winner paid "
            f"{min(_PUBLISHED.values()):,} and the benchmark {max(_PUBLISHED.values()):,}.\n"
            f'The scored weeks need "{_LAST_SALES}" in {self._folder}. {_FETCHED}',
        )

    def submission(self, played: list[Played]) -> dict[str, str]:
        folders = [""] if self._official else [f"from_week_{start}/" for start in _WINDOWS]
        return {
            f"{folder}round_{number}.csv": as_csv(
                [*_KEY, "order"],
                ([*key, order] for key, order in zip(self._keys, orders, strict=True)),
            )
            for folder, each in zip(folders, played, strict=True)
            for number, orders in enumerate(each.orders[:-_LEAD_TIME].tolist(), start=1)
        }

    def _scored_weeks(self, weeks: list[str]) -> Instance:
        last, state = _open(self._folder / _LAST_SALES), _open(self._folder / _STATE)
        later = [week for week in _weeks(last) if week > weeks[-1]]
        if len(later) != _WEEKS:
            raise ValueError(
                f"{last.name} must have {_WEEKS} weeks after {weeks[-1]}; it has {len(later)}."
            )
        stock = self._read(state, ["End Inventory", "In Transit W+1", "In Transit W+2"], count)
        keywords = self._past | {
            "demand": self._read(last, later, count).T,
            "dates": np.array(weeks + later, "datetime64[D]"),
            "initial_stock": stock[:, 0],
            "initial_pipeline": stock[:, 1:],
        }
        return Instance("VN2", self._shared | keywords)

    def _window(self, weeks: list[str], start: int) -> Instance:
        if len(weeks) < start + _WEEKS:
            raise ValueError(
                f'{self._folder} has no "{_LAST_SALES}", and its {len(weeks)} weeks of sales are '
                f"too few for the earlier windows, which need {_WINDOWS[-1] + _WEEKS}."
            )
        sales = self._past["history"]
        stock = sales[start - _STOCK_WEEKS : start].mean(axis=0).round()
        keywords = {name: values[:start] for name, values in self._past.items()} | {
            "demand": sales[start : start + _WEEKS],
            "dates": np.array(weeks[: start + _WEEKS], "datetime64[D]"),
            "initial_stock": stock,
            "initial_pipeline": np.tile(stock[:, None], _LEAD_TIME),
        }
        return Instance(f"VN2 from week {start}", self._shared | keywords)

    def _read(self, sheet: Sheet, headings: list[str], read: Callable[[str], Any]) -> np.ndarray:
        """Series × headings, with the series in the order of the sales file."""
        places = {key: place for place, key in enumerate(_keys(sheet))}
        for store, product in self._keys:
            if (store, product) not in places:
                raise ValueError(f"{sheet.name} has no row for store {store}, product {product}.")
        cells = np.array([sheet.column(heading, read) for heading in headings]).T
        return cells[[places[key] for key in self._keys]]


def _find(data: Path | None) -> Path:
    """The folder of the contest's files: under `data`, or else in the cache."""
    cached = datasets.cache() / "vn2"
    if data is None:
        try:
            _SOURCE.fetch()
        except OSError as error:
            if not all(file.is_cached() for file in _SOURCE.files[:-1]):
                raise
            warnings.warn(str(error), stacklevel=2)
        return cached
    for folder in (data, data / "vn2", data / "Data", cached):
        if (folder / _SALES).is_file():
            return folder
    raise ValueError(
        f'VN2: there is no "{_SALES}" in {data}, or in vn2 or Data inside it. {_FETCHED}'
    )


def _open(path: Path) -> Sheet:
    if not path.is_file():
        raise ValueError(f'VN2 needs "{path.name}" in {path.parent}. {_FETCHED}')
    return Sheet(path, path.read_bytes())


def _keys(sheet: Sheet) -> list[tuple[str, ...]]:
    keys = list(zip(*map(sheet.column, _KEY), strict=True))
    if len(set(keys)) < len(keys):
        store, product = next(key for key in keys if keys.count(key) > 1)
        raise ValueError(f"{sheet.name} has several rows for store {store}, product {product}.")
    return keys


def _weeks(sheet: Sheet) -> list[str]:
    weeks = [heading for heading in sheet.header if heading not in _KEY]
    try:
        days = [date.fromisoformat(week) for week in weeks]
    except ValueError as error:
        raise ValueError(
            f"{sheet.name}: a week's heading must be a date such as 2024-04-08 ({error})."
        ) from None
    if not days or days != sorted(set(days)):
        raise ValueError(f"{sheet.name} must have a column for each week, oldest first.")
    return weeks
