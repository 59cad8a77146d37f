"""The keywords that say how an episode starts: the past, the first stock, and the supplier."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Bools, Ints
from lnat_gym.scenarios.sources import Source


@dataclass(frozen=True, eq=False)
class Supply:
    """The stock at the start, and how the supplier will behave.

    Attributes:
        stock: Each part's units on hand. Below 0, they are backorders.
        pipeline: Rounds × parts: the open orders that arrive in each round.
        actual_lead_times: Rounds × parts: how long each order takes, or None if as promised. An
            order that never comes takes the whole horizon.
    """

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
    parts: int,
    source: Source,
    lost: bool,
    initial_stock: Any,
    initial_pipeline: Any,
    actual_lead_times: Any,
) -> Supply:
    """Check the keywords of these names."""
    stock = check.integers("initial_stock", initial_stock, least=0 if lost else -np.inf)
    pipeline = _pipeline(initial_pipeline, parts)
    if actual_lead_times is not None:
        actual_lead_times = _actual_lead_times(actual_lead_times, parts, source.horizon)
    stock = check.one_each("initial_stock", stock, parts, "part")
    return Supply(stock, pipeline, actual_lead_times)


def checked_past(
    parts: int, source: Source, history: Any, in_stock: Any, dates: Any, groups: Any
) -> dict[str, Any]:
    """Check the keywords of these names, and give them as fields of `StockRules`."""
    sales = _by_part("history", np.zeros((0, parts)) if history is None else history, parts)
    return {
        "history": sales,
        "in_stock": None if in_stock is None else _flags(in_stock, sales),
        "dates": None if dates is None else _dates(dates, len(sales), source.horizon),
        "groups": None if groups is None else _numbered(groups, parts),
    }


def _pipeline(values: Any, parts: int) -> Ints:
    """Turn the user's table of parts × rounds into one of rounds × parts."""
    if values is None:
        return np.zeros((0, parts), np.int64)
    due = check.integers("initial_pipeline", values, least=0)
    if due.ndim == 1 and parts == 1:
        due = due[None]
    if due.ndim != 2 or len(due) != parts:
        raise ValueError(
            f"initial_pipeline must be a table of parts ({parts}) × rounds; got {due.shape}."
        )
    return due.T.copy()


def _actual_lead_times(values: Any, parts: int, horizon: int) -> Ints:
    never = np.asarray(values) == np.inf
    lead_times = _by_part("actual_lead_times", np.where(never, horizon, values), parts)
    if len(lead_times) < horizon:
        raise ValueError(
            f"actual_lead_times has {len(lead_times):,} rows, but there are {horizon:,} "
            "rounds. Give a row for each, or set horizon."
        )
    return lead_times[:horizon].clip(max=horizon)


def _flags(in_stock: Any, sales: Ints) -> Bools:
    flags = _by_part("in_stock", in_stock, sales.shape[1])
    if flags.shape != sales.shape or flags.max(initial=0) > 1:
        raise ValueError(
            f"in_stock must be true or false for each cell of history {sales.shape}; got "
            f"shape {flags.shape}, with values up to {flags.max(initial=0)}."
        )
    return flags.astype(bool)


def _by_part(name: str, values: Any, parts: int) -> Ints:
    """Check a table of periods × parts. For one part, a plain list will do."""
    table = check.integers(name, values, least=0)
    if table.ndim == 1 and parts == 1:
        table = table[:, None]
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
    """Number the labels from 0 within each level of grouping, as a table of parts × levels."""
    labels = np.asarray(groups).astype(str)
    if labels.ndim not in (1, 2) or len(labels) != parts:
        raise ValueError(
            f"groups must have a label, or a row of labels, for each part ({parts}); "
            f"got shape {labels.shape}."
        )
    levels = [np.unique(level, return_inverse=True)[1] for level in labels.reshape(parts, -1).T]
    return np.array(levels, np.int64).reshape(-1, parts).T
