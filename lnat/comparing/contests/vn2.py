"""The VN2 Inventory Planning Challenge (Vandeput, 2025): weekly orders for a retailer's stores.

A series is one product in one store. Eight weeks are played, and the last six are scored. The sales
of those weeks are in a file of their own. Without it, four earlier windows of the history are
played instead. docs/contests.md gives the rules.
"""

import warnings
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lnat.comparing import datasets
from lnat.comparing.contests.contest import Contest, Instance, Played, Row, player_name
from lnat.comparing.contests.sheet import Sheet, as_csv, count, flag
from lnat.report.content import Table

_SOURCE = datasets.DATA_SETS["vn2"]
_PAST_SALES = "Week 0 - 2024-04-08 - Sales.csv"
_INITIAL_STATE = "Week 0 - 2024-04-08 - Initial State.csv"
_IN_STOCK = "Week 0 - In Stock.csv"
_MASTER = "Week 0 - Master.csv"
_SCORED_SALES = "Week 8 - 2024-06-03 - Sales.csv"
_KEY_HEADINGS = ["Store", "Product"]
_FETCHED = "Without --data, the files are fetched."

# The contest's rules. Costs are for a unit and a week, and the lead time is in weeks.
_WEEKS_PLAYED = 8
_LEAD_TIME = 2
_HOLDING_COST = 0.2
_SHORTAGE_COST = 1.0

_CREDIT = "VN2's final standings (Vandeput, 2025)"
_WINNERS_COST = 3763.2
_BENCHMARKS_COST = 4334.0
_PUBLISHED = {
    "The winner": _WINNERS_COST,
    "Fifth place": 3824.4,
    "The official benchmark, 26th": _BENCHMARKS_COST,
}

# The first week of each earlier window, counted from 0. These are our choice, and no reason for
# them is recorded. A window's stock, and each delivery on its way, is the mean sales of so many
# weeks before it.
_WINDOW_STARTS = (105, 121, 141, 149)
_WEEKS_AVERAGED = 13


class _SeriesKey(NamedTuple):
    store: str
    product: str


class Vn2(Contest):
    """The contest's own eight weeks; or, without their sales, four windows of its history."""

    name = "VN2"
    folder = "VN2"

    def __init__(self, data: Path | None) -> None:
        self._data_folder = _find_folder(data)
        sales = self._open(_PAST_SALES)
        self._series = _series_keys(sales)
        self._weeks = _week_headings(sales)
        master = self._open(_MASTER)
        # These two are weeks × series.
        self._sales = self._read(sales, self._weeks, count).T
        self._in_stock = self._read(self._open(_IN_STOCK), self._weeks, flag).T
        # Series × the master file's columns, such as store and division.
        self._groups = self._read(master, master.header, str)

        self._is_official = (self._data_folder / _SCORED_SALES).is_file()
        if self._is_official:
            self.instances = [self._scored_weeks()]
        else:
            self.instances = [self._earlier_window(start) for start in _WINDOW_STARTS]
            # Nothing is published for these windows, so the benchmark's method is played on them.
            self.rivals = ("moving_average",)

    def score(self, played: list[Played]) -> Row:
        """The total cost, with that of each window if there are several."""
        # No order can reach the shelf in the first weeks, so they are not scored.
        costs = [round(float(episode.costs[_LEAD_TIME:].sum()), 1) for episode in played]
        row = {"cost": round(sum(costs), 1), "official": self._is_official}
        if not self._is_official:
            for start, cost in zip(_WINDOW_STARTS, costs, strict=True):
                row[_window_key(start)] = cost
        return row

    def published(self) -> list[Row]:
        """Three of the final standings, if the contest's own weeks were played."""
        if not self._is_official:
            return []
        return [
            {"agent": agent, "cost": cost, "official": True, "credit": _CREDIT}
            for agent, cost in _PUBLISHED.items()
        ]

    def loss(self, row: Row) -> float:
        """A lower cost is better."""
        return row["cost"]

    def table(self, rows: list[Row]) -> Table:
        """A line for each player. Earlier windows are marked as not the contest's own weeks."""
        meaning = f"The cost of {len(self._series):,} series in the last six of eight weeks."
        if self._is_official:
            lines = [_table_line(row, ["cost"]) for row in rows]
            return Table("VN2", ["player", "cost"], lines, f"{meaning} The others are {_CREDIT}.")

        keys = [_window_key(start) for start in _WINDOW_STARTS] + ["cost"]
        notes = [
            f"{meaning} moving_average is the official benchmark.",
            f"These do not compare with {_CREDIT}, where the winner paid {_WINNERS_COST:,} and the "
            f"benchmark {_BENCHMARKS_COST:,}.",
            f'The scored weeks need "{_SCORED_SALES}" in {self._data_folder}. {_FETCHED}',
        ]
        return Table(
            "VN2: four earlier windows, not the contest's scored weeks",
            ["player", *(f"from week {start}" for start in _WINDOW_STARTS), "together"],
            [_table_line(row, keys) for row in rows],
            "\n".join(notes),
        )

    def submission(self, played: list[Played]) -> dict[str, str]:
        """A file for each round of orders. Each earlier window has a folder of its own."""
        folders = [""] if self._is_official else [f"from_week_{each}/" for each in _WINDOW_STARTS]
        files = {}
        for folder, episode in zip(folders, played, strict=True):
            # The orders of the last weeks would arrive after the end.
            weekly_orders = episode.orders[:-_LEAD_TIME].tolist()
            for number, orders in enumerate(weekly_orders, start=1):
                rows = [[*key, order] for key, order in zip(self._series, orders, strict=True)]
                files[f"{folder}round_{number}.csv"] = as_csv([*_KEY_HEADINGS, "order"], rows)
        return files

    def _scored_weeks(self) -> Instance:
        """The contest's own episode, from its own starting stock."""
        sales = self._open(_SCORED_SALES)
        state = self._open(_INITIAL_STATE)
        last_past_week = self._weeks[-1]
        scored_weeks = [week for week in _week_headings(sales) if week > last_past_week]
        if len(scored_weeks) != _WEEKS_PLAYED:
            raise ValueError(
                f"{sales.path} must have {_WEEKS_PLAYED} weeks after {last_past_week}; "
                f"it has {len(scored_weeks)}."
            )
        return self._instance(
            "VN2",
            initial_stock=self._read(state, ["End Inventory"], count).ravel(),
            initial_pipeline=self._read(state, ["In Transit W+1", "In Transit W+2"], count),
            history=self._sales,
            in_stock=self._in_stock,
            demand=self._read(sales, scored_weeks, count).T,
            dates=np.array(self._weeks + scored_weeks, "datetime64[D]"),
        )

    def _earlier_window(self, start: int) -> Instance:
        """An episode inside the history. Its recorded sales stand for demand."""
        end = start + _WEEKS_PLAYED
        if len(self._weeks) < end:
            raise ValueError(
                f'{self._data_folder} has no "{_SCORED_SALES}", and its {len(self._weeks)} weeks '
                "of sales are too few for the earlier windows, which need "
                f"{_WINDOW_STARTS[-1] + _WEEKS_PLAYED}."
            )
        mean_sales = self._sales[start - _WEEKS_AVERAGED : start].mean(axis=0).round()
        return self._instance(
            f"VN2 from week {start}",
            initial_stock=mean_sales,
            initial_pipeline=np.tile(mean_sales[:, None], _LEAD_TIME),
            history=self._sales[:start],
            in_stock=self._in_stock[:start],
            demand=self._sales[start:end],
            dates=np.array(self._weeks[:end], "datetime64[D]"),
        )

    def _instance(self, name: str, **own_keywords: Any) -> Instance:
        """An episode under the contest's rules."""
        shared_keywords = {
            "lead_times": _LEAD_TIME,
            "holding_costs": _HOLDING_COST,
            "shortage_costs": _SHORTAGE_COST,
            "groups": self._groups,
            "names": [f"{key.store}/{key.product}" for key in self._series],
        }
        return Instance(name, shared_keywords | own_keywords)

    def _open(self, name: str) -> Sheet:
        path = self._data_folder / name
        if not path.is_file():
            raise ValueError(f'VN2 needs "{name}" in {self._data_folder}. {_FETCHED}')
        return Sheet(path, path.read_bytes())

    def _read(
        self, sheet: Sheet, headings: list[str], read_cell: Callable[[str], Any]
    ) -> np.ndarray:
        """These columns as series × headings, with the series in the order of the sales file."""
        row_numbers = {key: number for number, key in enumerate(_series_keys(sheet))}
        for key in self._series:
            if key not in row_numbers:
                raise ValueError(
                    f"{sheet.path} has no row for store {key.store}, product {key.product}."
                )
        values = np.array([sheet.column(heading, read_cell) for heading in headings]).T
        return values[[row_numbers[key] for key in self._series]]


def _window_key(start: int) -> str:
    return f"cost_from_week_{start}"


def _table_line(row: Row, keys: list[str]) -> list[str]:
    return [player_name(row), *(f"{row[key]:,.1f}" for key in keys)]


def _find_folder(data: Path | None) -> Path:
    """The folder of the contest's files: in `data`, or else in the cache."""
    cached = datasets.cache() / "vn2"
    if data is None:
        _fetch()
        return cached
    for folder in (data, data / "vn2", data / "Data", cached):
        if (folder / _PAST_SALES).is_file():
            return folder
    raise ValueError(
        f'VN2: there is no "{_PAST_SALES}" in {data}, or in vn2 or Data inside it. {_FETCHED}'
    )


def _fetch() -> None:
    """Fill the cache. If only the scored weeks are missing, the earlier windows can be played."""
    try:
        _SOURCE.fetch()
    except OSError as error:
        needed = [file for file in _SOURCE.files if Path(file.name).name != _SCORED_SALES]
        if not all(file.is_cached() for file in needed):
            raise
        warnings.warn(str(error), stacklevel=2)


def _series_keys(sheet: Sheet) -> list[_SeriesKey]:
    """The store and product of each row. No two rows may have the same."""
    stores, products = (sheet.column(heading) for heading in _KEY_HEADINGS)
    keys = [_SeriesKey(store, product) for store, product in zip(stores, products, strict=True)]
    if len(set(keys)) < len(keys):
        repeated = next(key for key in keys if keys.count(key) > 1)
        raise ValueError(
            f"{sheet.path} has several rows for store {repeated.store}, product {repeated.product}."
        )
    return keys


def _week_headings(sheet: Sheet) -> list[str]:
    """The headings of a sales file's weeks, which must be dates in rising order."""
    weeks = [heading for heading in sheet.header if heading not in _KEY_HEADINGS]
    try:
        days = [date.fromisoformat(week) for week in weeks]
    except ValueError as error:
        raise ValueError(
            f"{sheet.path}: a week's heading must be a date such as 2024-04-08 ({error})."
        ) from None
    if not days or days != sorted(set(days)):
        raise ValueError(f"{sheet.path} must have a column for each week, oldest first.")
    return weeks
