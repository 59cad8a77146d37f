"""Features: what is known of a round before it is played."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats

# Observations are float32, which a much larger feature would overflow.
_LARGEST = 1e30


class Features(ABC):
    """A row of numbers for each round, between `low` and `high`."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low = low
        self.high = high

    @abstractmethod
    def rounds(self, start: int, uniforms: Floats) -> Floats:
        """Features (runs, n, k) from round `start` on, given those rounds' uniform numbers."""

    def after(self, rounds: int) -> Floats:
        """What the last observation shows, when no round is left."""
        return np.zeros(len(self.low))


class GivenFeatures(Features):
    """The user's table. A row beyond the last round is shown in the last observation.

    Args:
        values: The table, rounds × features. It has a row for each round of the horizon, or for
            each that is available, with at most one more.
        horizon: The rounds that are played.
        available: The rounds that there is data for.
        earlier: The periods of history before round 0. The table may begin with rows for them,
            which become `past`.
    """

    def __init__(self, values: Any, horizon: int, available: int, earlier: int = 0) -> None:
        table = _checked_table(values)
        allowed_lengths = (horizon, available, available + 1)
        self.past: Floats | None = None
        if earlier and len(table) - earlier in allowed_lengths:
            self.past = table[:earlier].copy()
            table = table[earlier:]
        if len(table) not in allowed_lengths:
            message = (
                f"features has {len(table):,} rows, but there are {available:,} rounds. Give one "
                "row for each, and at most one more for the round to come."
            )
            if earlier:
                message += f" Rows for the {earlier:,} periods of history may go first."
            raise ValueError(message)
        super().__init__(table.min(axis=0), table.max(axis=0))
        self.table = table

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        return np.broadcast_to(self.table[start : start + count], (runs, count, len(self.low)))

    def after(self, rounds: int) -> Floats:
        return self.table[rounds] if rounds < len(self.table) else super().after(rounds)


def _checked_table(values: Any) -> Floats:
    """A user's array, list or data frame as a table of numbers. A flat list is one feature."""
    is_data_frame = hasattr(values, "columns")
    if is_data_frame:
        for name, dtype in values.dtypes.items():
            # These are NumPy's letters for truth values, integers and floats.
            if dtype.kind not in "biuf":
                raise ValueError(
                    f'features must be numbers, and column "{name}" is not. Encode it, as with '
                    "pandas.get_dummies; lnat.compare and lnat.plan do that themselves."
                )
    table = check.floats("features", values, least=-_LARGEST)
    if table.ndim == 1:
        table = table[:, None]
    if table.ndim != 2 or table.max(initial=0) > _LARGEST:
        raise ValueError(
            f"features must be a table of rounds × features, none above {_LARGEST:g}; "
            f"got shape {table.shape}."
        )
    return table
