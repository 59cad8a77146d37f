"""Stock on order, in columns by the period in which it arrives."""

import re
from collections.abc import Mapping

import numpy as np

from lnat_gym.data.tables.table import Table

# Larger numbers are years or order numbers, not periods ahead.
_MOST_AHEAD = 400


def periods_ahead(table: Table, columns: list[int]) -> list[int] | None:
    """Number the columns from 0 by their headings; None unless those count on from the present."""
    found = [re.findall(r"\d+", table.headings[column]) for column in columns]
    numbers = [int(each[0]) for each in found if len(each) == 1]
    if len(set(numbers)) < len(columns) or max(numbers) > _MOST_AHEAD:
        return None
    # "Week 14" may be a week of the year, but "W+14" is not.
    if min(numbers) > 1 and not all("+" in table.headings[column] for column in columns):
        return None
    return [number - min(1, *numbers) for number in numbers]


def due_facts(amounts: np.ndarray, arrivals: np.ndarray | None) -> dict[str, np.ndarray]:
    """Add parts × columns up, in all and by period of arrival. A blank beside a figure is 0."""
    unknown = np.isnan(amounts).all(axis=1)

    def total(columns: np.ndarray) -> np.ndarray:
        return np.where(unknown, np.nan, np.nansum(columns, axis=1))

    periods = range(0 if arrivals is None else arrivals.max() + 1)
    by_period = {f"due/{period}": total(amounts[:, arrivals == period]) for period in periods}
    return {"on_order": total(amounts)} | by_period


def due_array(facts: Mapping[str, np.ndarray]) -> np.ndarray | None:
    """Give parts × periods. A part's row is NaN if it is not known when its stock arrives."""
    columns = [values for name, values in facts.items() if name.startswith("due/")]
    if not columns:
        return None
    due = np.column_stack(columns)
    is_known = ~np.isnan(due).all(axis=1) | (facts["on_order"] == 0)
    return np.where(is_known[:, None], np.nan_to_num(due), np.nan)
