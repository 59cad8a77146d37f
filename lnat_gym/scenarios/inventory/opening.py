"""How an episode of Inventory starts: its past, its first stock, and its supplier."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Ints
from lnat_gym.scenarios.sources import Source


@dataclass(frozen=True, eq=False)
class Supply:
    """`pipeline` and `actual_lead_times` are rounds × parts. "Never" is the horizon."""

    stock: Ints
    pipeline: Ints
    actual_lead_times: Ints | None

    @cached_property
    def inflow(self) -> Ints:
        """Each part's units on hand and on their way before round 0."""
        return self.stock.clip(0) + self.pipeline.sum(axis=0)

    @cached_property
    def owed(self) -> Ints:
        """Each part's backorders before round 0."""
        return (-self.stock).clip(0)


def checked_supply(
    parts: int, source: Source, lost: bool, stock: Any, pipeline: Any, actual: Any
) -> Supply:
    """From the keywords `initial_stock`, `initial_pipeline` and `actual_lead_times`."""
    stock = check.integers("initial_stock", stock, least=0 if lost else -np.inf)
    due = np.zeros((parts, 0), np.int64)
    if pipeline is not None:
        due = check.integers("initial_pipeline", pipeline, least=0)
        due = due[None] if due.ndim == parts == 1 else due
        if due.ndim != 2 or len(due) != parts:
            raise ValueError(
                f"initial_pipeline must be a table of parts ({parts}) × rounds; got {due.shape}."
            )
    if actual is not None:
        never = np.asarray(actual) == np.inf
        actual = _by_part("actual_lead_times", np.where(never, source.horizon, actual), parts)
        if len(actual) < source.horizon:
            raise ValueError(
                f"actual_lead_times has {len(actual):,} rows, but there are {source.horizon:,} "
                "rounds. Give a row for each, or set horizon."
            )
        actual = actual[: source.horizon].clip(max=source.horizon)
    return Supply(check.one_each("initial_stock", stock, parts, "part"), due.T.copy(), actual)


def checked_past(
    parts: int, source: Source, history: Any, in_stock: Any, dates: Any, groups: Any
) -> dict[str, Any]:
    """The fields of `StockRules` that these keywords give."""
    sales = _by_part("history", np.zeros((0, parts)) if history is None else history, parts)
    flags = None
    if in_stock is not None:
        flags = _by_part("in_stock", in_stock, parts)
        if flags.shape != sales.shape or flags.max(initial=0) > 1:
            raise ValueError(
                f"in_stock must be true or false for each cell of history {sales.shape}; got "
                f"shape {flags.shape}, with values up to {flags.max(initial=0)}."
            )
    return {
        "history": sales,
        "in_stock": None if flags is None else flags.astype(bool),
        "dates": None if dates is None else _dates(dates, len(sales), source.horizon),
        "groups": None if groups is None else _numbered(groups, parts),
    }


def _by_part(name: str, values: Any, parts: int) -> Ints:
    table = check.integers(name, values, least=0)
    table = table[:, None] if table.ndim == parts == 1 else table
    if table.ndim != 2 or table.shape[1] != parts:
        raise ValueError(f"{name} must be a table of periods × parts ({parts}); got {table.shape}.")
    return table


def _dates(values: Any, earlier: int, rounds: int) -> np.ndarray:
    try:
        if np.asarray(values).dtype.kind in "biuf":
            raise TypeError("they are numbers")
        dates = np.asarray(values).astype("datetime64[D]")
    except (TypeError, ValueError) as error:
        raise ValueError(f'dates must be dates, or text such as "2026-01-31" ({error}).') from None
    if dates.ndim != 1 or len(dates) < earlier + rounds:
        raise ValueError(
            f"dates must have one for each of the {earlier:,} periods of history and the "
            f"{rounds:,} rounds; got shape {dates.shape}."
        )
    if np.isnat(dates).any() or (np.diff(dates) <= np.timedelta64(0)).any():
        raise ValueError("dates must rise by a day or more each period, with none missing.")
    return dates


def _numbered(groups: Any, parts: int) -> Ints:
    labels = np.asarray(groups).astype(str)
    if labels.ndim not in (1, 2) or len(labels) != parts:
        raise ValueError(
            f"groups must have a label, or a row of labels, for each part ({parts}); "
            f"got shape {labels.shape}."
        )
    levels = [np.unique(level, return_inverse=True)[1] for level in labels.reshape(parts, -1).T]
    return np.array(levels, np.int64).reshape(-1, parts).T
