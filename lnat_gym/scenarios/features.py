"""Features: what is known of a round before it is played."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common.kernel import Floats

# Observations are float32.
_LARGEST = 1e30


class Features(ABC):
    """A row of numbers for each round, between `low` and `high`."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high

    @abstractmethod
    def rounds(self, start: int, uniforms: Floats) -> Floats:
        """Features (runs, n, k) from round `start` on, given those rounds' uniform numbers."""

    def after(self, rounds: int) -> Floats:
        """What the last observation shows, when no round is left."""
        return np.zeros(len(self.low))


class GivenFeatures(Features):
    """The user's table. A row beyond the last round is shown in the last observation.

    It may begin with rows for the `earlier` periods of a history, which become `past`.
    """

    def __init__(self, values: Any, horizon: int, available: int, earlier: int = 0) -> None:
        for name, kind in values.dtypes.items() if hasattr(values, "columns") else ():
            if kind.kind not in "biuf":
                raise ValueError(
                    f'features must be numbers, and column "{name}" is not. Encode it, as with '
                    "pandas.get_dummies; lnat.compare and lnat.plan do that themselves."
                )
        table = check.floats("features", values, least=-_LARGEST)
        table = table[:, None] if table.ndim == 1 else table
        if table.ndim != 2 or table.max(initial=0) > _LARGEST:
            raise ValueError(
                f"features must be a table of rounds × features, none above {_LARGEST:g}; "
                f"got shape {table.shape}."
            )
        lengths, self.past = (horizon, available, available + 1), None
        if earlier and len(table) - earlier in lengths:
            self.past, table = table[:earlier].copy(), table[earlier:]
        if len(table) not in lengths:
            raise ValueError(
                f"features has {len(table):,} rows, but there are {available:,} rounds. Give one "
                "row for each, and at most one more for the round to come."
                + f" Rows for the {earlier:,} periods of history may go first."
                * bool(earlier)
            )
        super().__init__(table.min(axis=0), table.max(axis=0))
        self.table = table

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        return np.broadcast_to(self.table[start : start + count], (runs, count, len(self.low)))

    def after(self, rounds: int) -> Floats:
        return self.table[rounds] if rounds < len(self.table) else super().after(rounds)
