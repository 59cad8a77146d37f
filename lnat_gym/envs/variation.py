"""What makes one episode's instance differ from another's: `redraw`, `rows`, `random_start`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.problem import StockRules
from lnat_gym.scenarios.base import Scenario
from lnat_gym.scenarios.features import Features, GivenFeatures
from lnat_gym.scenarios.sources import Replay

VARIATION_KEYWORDS = ("redraw", "rows", "random_start")
# A run's instance and its rounds are drawn from the same key. This sets the two draws apart.
_INSTANCE_KEY = 0x1257


@dataclass(frozen=True)
class Variation:
    """The keywords that make episodes differ, for training and testing.

    Attributes:
        redraw: Whether each `reset` draws the hidden parameters of synthetic data afresh.
        rows: The (first, last) rows of replayed data to play, as in a Python slice.
        random_start: Whether each `reset` plays `horizon` rounds from a random place in `rows`.
    """

    redraw: bool = False
    rows: Any = None
    random_start: bool = False

    def __post_init__(self) -> None:
        for name in ("redraw", "random_start"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise ValueError(f"{name} must be True or False; got {getattr(self, name)!r}.")

    @property
    def windowed(self) -> bool:
        """Whether episodes play only a window of the replayed rows."""
        return self.rows is not None or self.random_start

    def narrowed(self, whole: Scenario, horizon: int | None, features: Features | None) -> Scenario:
        """The scenario on its earliest window, given the scenario on the `whole` of the data.

        Where stock carries over, the rows before that window join the sales history.
        """
        if self.redraw:
            # A source that cannot be redrawn then raises its error now, not at the first reset.
            whole.source.redrawn(np.random.default_rng(0))
        if not self.windowed:
            return whole
        if not isinstance(whole.source, Replay):
            keyword = "random_start" if self.rows is None else "rows"
            raise ValueError(
                f"{keyword} chooses among the rows of a "
                "replayed table, and this environment has none. For synthetic data, use redraw."
            )
        first, last = self._first_and_last(whole.source.available)
        row_count = last - first
        if self.random_start and horizon is None:
            raise ValueError(f"random_start needs a horizon, of at most {row_count:,} rounds.")
        if horizon is not None and horizon > row_count:
            raise ValueError(
                f"horizon is {horizon}, but rows {first} to {last} hold only {row_count} "
                "rounds. Shorten the horizon, or play more rows."
            )
        if whole.stock is not None:
            earlier_sales = whole.source.values[:first]
            whole = replace(whole, stock=self._with_history(whole.stock, earlier_sales, features))
        return _on_window(whole, first, row_count if horizon is None else horizon)

    def deal(self, scenario: Scenario, keys: Sequence[int]) -> list[Scenario]:
        """A version of the narrowed scenario for each run's key.

        If episodes do not vary, the list holds only the scenario itself, which all runs share.
        """
        if not (self.redraw or self.random_start):
            return [scenario]
        source = scenario.source
        generators = [
            np.random.default_rng(np.random.SeedSequence(key, spawn_key=[_INSTANCE_KEY]))
            for key in keys
        ]
        if self.redraw:
            return [replace(scenario, source=source.redrawn(rng)) for rng in generators]
        first, last = self._first_and_last(source.available)
        latest_start = last - source.horizon
        starts = [int(rng.integers(first, latest_start, endpoint=True)) for rng in generators]
        return [_on_window(scenario, start, source.horizon) for start in starts]

    def _first_and_last(self, row_count: int) -> tuple[int, int]:
        """Check `rows` against a table's length, and resolve any None or negative end."""
        pair = (None, None) if self.rows is None else self.rows
        if not isinstance(pair, tuple | list | np.ndarray) or np.shape(pair) != (2,):
            raise ValueError(f"rows must be a pair (first, last); got {self.rows!r}.")
        start, stop = (
            None if end is None else check.whole("rows", end, least=-row_count) for end in pair
        )
        first, last, _ = slice(start, stop).indices(row_count)
        # A slice would cut this short in silence.
        is_beyond_the_data = stop is not None and stop > row_count
        if first >= last or is_beyond_the_data:
            raise ValueError(
                f"rows={(start, stop)} must hold at least one of the data's {row_count:,} rows, "
                "and none beyond them. As in a slice, rows count from 0 and the last is left out."
            )
        return first, last

    def _with_history(
        self, rules: StockRules, sales: np.ndarray, features: Features | None
    ) -> StockRules:
        """The rules with these `sales`, (periods, parts), added to the end of their history."""
        past_features = rules.past_features
        if isinstance(features, GivenFeatures) and len(sales):
            added_features = features.table[: len(sales)]
            if past_features is not None:
                past_features = np.vstack([past_features, added_features])
            # Features must cover the whole history, so one that has none cannot gain any.
            elif len(rules.history) == 0:
                past_features = added_features.copy()
        return replace(
            rules,
            history=np.vstack([rules.history, sales.astype(np.int64)]),
            in_stock=np.vstack([rules.in_stock, np.ones(sales.shape, bool)]),
            past_features=past_features,
            # An agent is made before the start is drawn, so no dates would be true for it.
            dates=None if self.random_start else rules.dates,
        )


def _on_window(scenario: Scenario, first: int, rounds: int) -> Scenario:
    """The scenario that replays `rounds` rows, from row `first` of the whole table."""
    assert isinstance(scenario.source, Replay)
    # The state and the benchmark policies may follow the rows too, as replayed lead times do.
    fields_for_window = {}
    if scenario.for_rows is not None:
        fields_for_window = scenario.for_rows(first, first + rounds)
    return replace(scenario, source=scenario.source.window(first, rounds), **fields_for_window)
