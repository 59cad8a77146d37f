"""The figures that an order list assumes, where neither the file nor the planner gives them."""

from typing import NamedTuple

import numpy as np

from lnat_gym.common.kernel import Floats
from lnat_tables.findings import Text


class Assumption(NamedTuple):
    """A row of the table "Assumed"."""

    figure: str
    value: str
    how_to_set: Text


def or_unknown(values: Floats | None, parts: int) -> Floats:
    """Give a column of the file, or NaN for every part if it has no such column."""
    return np.full(parts, np.nan) if values is None else values
