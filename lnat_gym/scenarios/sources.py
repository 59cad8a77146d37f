"""Where a round's data comes from: a replayed array, or random numbers.

A synthetic source can also be redrawn. That gives it new hidden parameters, such as means, within
the same bounds, so that an agent can be trained on many problems with one observation space.
"""

from abc import ABC, abstractmethod
from copy import copy
from functools import cached_property
from typing import Any, Self

import numpy as np

from lnat_gym.common import checks as check
from lnat_gym.common import memory
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.scenarios.count_tables import CountTables, Distribution
from lnat_gym.scenarios.features import Features

DEFAULT_HORIZON = 1000
PROCESSES = ("stationary", "seasonal", "shifting", "contextual")
_WEEKS_A_YEAR = 52
_DAYS_A_WEEK = 7

# The other constants define the synthetic problems, or are judgements. No tuning is recorded.
# The "shifting" process passes through this many sets of means, for equal times.
REGIMES = 5
# The share of rounds in which lumpy demand has an order.
_LUMPY_CHANCE = 0.3
# A user's distribution is cut at this count, if no more than this probability lies beyond it.
_LARGEST_COUNT = 2**20
_LARGEST_CUT_TAIL = 1e-6
# A redraw multiplies a mean by a factor between these two. The bound on the data stays as it is, so
# the larger factor is lowered where more than `REDRAWN_TAIL` of the data would meet the bound.
LEAST_FACTOR = 0.5
_MOST_FACTOR = 1.5
REDRAWN_TAIL = 1e-3
# Counts take one of this many evenly spaced factors, so that all redraws share one set of tables.
_FACTORS = 33
# Roughly the bytes that it takes to build one entry of those tables.
_BYTES_AN_ENTRY = 40
# This stands in for 0 in a divisor or a logarithm.
_TINY = 1e-9


class Source(ABC):
    """`horizon` rounds of data, each a row between `low` and `high`.

    A round is a function of its number and of `draws` uniform random numbers. So it can be made
    again when regret is asked for, and need not be stored.
    """

    features: Features | None = None
    # The row of the data, and of its features, that round 0 plays.
    first = 0

    def __init__(self, horizon: int | None, low: Any, high: Any, draws: int) -> None:
        self.horizon = DEFAULT_HORIZON if horizon is None else horizon
        self.low = np.asarray(low, np.float64)
        self.high = np.asarray(high, np.float64)
        self.draws = draws
        # The rounds that there is data for, of which the horizon may take only the first.
        self.available = self.horizon

    @abstractmethod
    def rounds(self, start: int, uniforms: Floats) -> Floats:
        """Data (runs, n, width) from round `start` on, given uniforms (runs, n, draws).

        The source may overwrite the uniforms.
        """

    def redrawn(self, rng: np.random.Generator) -> "Source":
        """A source with the same bounds and `draws`, whose hidden parameters are drawn afresh."""
        raise ValueError("This scenario has no hidden parameters to draw, so leave redraw out.")


def most_factor(high: Any, rare: Any) -> Any:
    """The largest factor for a redrawn mean: that which takes `rare` up to the bound `high`.

    `rare` is the value that the data exceeds with probability `REDRAWN_TAIL`.
    """
    return np.clip(high / np.maximum(rare, _TINY), 1, _MOST_FACTOR)


class Replay(Source):
    """The rows of an array, in order. An error calls it `name`, and says its axes are `layout`."""

    def __init__(self, name: str, values: np.ndarray, layout: str, horizon: int | None) -> None:
        if values.ndim != 2 or not values.size:
            raise ValueError(f"{name} must be a table of {layout}; got shape {values.shape}.")
        if horizon is not None and horizon > len(values):
            raise ValueError(
                f"horizon is {horizon}, but {name} has only {len(values)} rounds. "
                "Shorten the horizon, or leave it out."
            )
        self.values = values.astype(np.float64, copy=False)
        high = self.values.max(axis=0)
        super().__init__(horizon or len(values), np.zeros_like(high), high, draws=0)
        self.available = len(values)

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        runs, count, _ = uniforms.shape
        row = self.first + start
        return np.repeat(self.values[None, row : row + count], runs, axis=0)

    def window(self, first: int, rounds: int) -> Self:
        """These rows of the same table, with the bounds of the whole."""
        part = copy(self)
        part.first = first
        part.horizon = rounds
        return part

    def redrawn(self, rng: np.random.Generator) -> Source:
        raise ValueError("redraw is for synthetic data. To vary a replay, use random_start.")


class Uniform(Source):
    """Independent numbers, each uniform between its bounds, until a redraw skews it."""

    # After a redraw, the power to which each column's uniform number is raised.
    _powers: Floats | None = None

    def __init__(self, low: Floats, high: Floats, horizon: int | None) -> None:
        super().__init__(horizon, low, high, draws=len(low))

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        if self._powers is not None:
            uniforms **= self._powers
        uniforms *= self.high - self.low
        uniforms += self.low
        return uniforms

    def redrawn(self, rng: np.random.Generator) -> Source:
        """Move each mean to somewhere in the middle half of its range."""
        means = rng.uniform(0.25, 0.75, self.draws)
        drawn = copy(self)
        # For a uniform u, the mean of u^p is 1 / (p + 1).
        drawn._powers = 1 / means - 1
        return drawn


def poisson(count: Any, mean: Any) -> Any:
    """P(X ≤ count) for a Poisson count."""
    from scipy.special import pdtr

    return pdtr(count, mean)


def geometric(count: Any, mean: Any) -> Any:
    """P(X ≤ count) for a geometric count that starts at 0."""
    return 1 - (mean / (mean + 1)) ** (count + 1)


def lumpy(count: Any, mean: Any) -> Any:
    """P(X ≤ count) when 70% of rounds see no order, and an order's size is geometric."""
    size = mean / _LUMPY_CHANCE
    return 1 - _LUMPY_CHANCE * (size / (size + 1)) ** (count + 1)


class Rounded:
    """A SciPy distribution, stretched to any mean and rounded to whole numbers of at least 0.

    An instance is a `Distribution`.
    """

    def __init__(self, distribution: Any) -> None:
        self._distribution = distribution
        try:
            mean = float(distribution.mean())
            median = float(distribution.median())
        except (AttributeError, TypeError) as error:
            raise ValueError(
                "distribution must be a name, or one SciPy distribution with its parameters, such "
                f"as stats.nbinom(3, 0.4); got {distribution!r} ({error})."
            ) from None
        if not np.isfinite(mean) or distribution.cdf(_LARGEST_COUNT) < 1 - _LARGEST_CUT_TAIL:
            raise ValueError(
                f"distribution must have a finite mean, and hardly ever exceed {_LARGEST_COUNT:,}."
                " Check its parameters, or use larger units."
            )
        self.mean = max(mean, 1.0)
        # SciPy's newer classes, which have no `ppf`, interpolate a discrete CDF between whole
        # numbers. So theirs must be asked only about whole numbers.
        is_discrete = hasattr(distribution, "pmf") and distribution.pmf(np.floor(median)) > 0
        self._interpolates = bool(is_discrete) and not hasattr(distribution, "ppf")

    def __call__(self, count: Any, mean: Any) -> Any:
        # The largest value that rounds to `count` once it is stretched.
        limit = (count + 0.5) * self.mean / mean
        below = self._distribution.cdf(np.floor(limit) if self._interpolates else limit)
        return np.where(limit < _LARGEST_COUNT, below, 1.0)


class Counts(Source):
    """Independent counts whose means follow a process.

    Args:
        means: (phases, levels, columns). A round's number decides its phase, such as the week of
            the year. Its level, such as how busy the day is, is drawn afresh, and is shared by its
            columns.
        process: One of `PROCESSES`.
        horizon: The number of rounds.
        distribution: The family that the counts are drawn from.
    """

    # Whether the columns are the times of one day, whose means a redraw must keep smooth.
    ordered = False
    # A redrawn source can draw counts above `high`, and must cut them down to it.
    _is_redrawn = False

    def __init__(
        self, means: Floats, process: str, horizon: int | None, distribution: Distribution = poisson
    ) -> None:
        phases, levels, columns = means.shape
        if phases > 1 or levels > 1:
            # Each distinct mean needs a table, and this keeps their number small.
            means = _to_three_digits(means)
        self._process = process
        self._distribution = distribution
        distinct_means, table_numbers = np.unique(means, return_inverse=True)
        self._tables = CountTables(distribution, distinct_means)
        self._table_numbers: Ints = table_numbers.reshape(means.shape)
        high = self._tables.largest[self._table_numbers].max(axis=(0, 1))
        # There is a uniform number for each column, and one more for the level.
        super().__init__(horizon, np.zeros(columns), high, draws=columns + 1)

    def quantile(self, share: float) -> Ints:
        """For each column, a count that is exceeded with probability at most 1 − share."""
        return self._tables.quantiles(share)[self._table_numbers].max(axis=(0, 1))

    def phases(self, numbers: Ints) -> Ints:
        """The phase of each of these rounds: its regime, or else its week of the cycle."""
        phase_count = len(self._table_numbers)
        if self._process == "shifting":
            return numbers * phase_count // self.horizon
        return (numbers // _DAYS_A_WEEK) % phase_count

    def rounds(self, start: int, uniforms: Floats) -> Floats:
        phases = self.phases(np.arange(start, start + uniforms.shape[1]))
        counts = self._tables.draw(uniforms, phases, self._table_numbers)
        if self._is_redrawn:
            np.minimum(counts, self.high, out=counts)
        return counts

    def redrawn(self, rng: np.random.Generator) -> Source:
        """Give each column, in each regime, a factor of its own. Start a season in any week."""
        scaled = self._at_every_factor
        phase_count, level_count, _ = self._table_numbers.shape
        factor_numbers = self._draw_factor_numbers(rng)
        weeks_later = rng.integers(phase_count) if self._process == "seasonal" else 0
        phases = (np.arange(phase_count)[:, None] + weeks_later) % phase_count
        # For each phase and column, the phase of `scaled` to draw from. It serves every level.
        scaled_phases = factor_numbers * phase_count + phases
        scaled_phases = scaled_phases[:, None].repeat(level_count, axis=1)

        drawn = copy(self)
        drawn._tables = scaled._tables
        drawn._table_numbers = np.take_along_axis(scaled._table_numbers, scaled_phases, axis=0)
        drawn._is_redrawn = True
        return drawn

    def _draw_factor_numbers(self, rng: np.random.Generator) -> Ints:
        """Which of the `_FACTORS` each column takes, (regimes, columns)."""
        phase_count, _, columns = self._table_numbers.shape
        regimes = phase_count if self._process == "shifting" else 1
        shares = rng.random((regimes, max(columns, 2)))
        if self.ordered:
            # The first two numbers are the ends of a straight line through the day.
            shares = np.linspace(shares[:, 0], shares[:, 1], columns, axis=1)
        return (shares[:, :columns] * _FACTORS).astype(np.int64)

    @cached_property
    def _at_every_factor(self) -> "Counts":
        """A source whose phases are this one's at the least factor, then at the next, and so on."""
        entries = _FACTORS * (self._table_numbers.size + self._tables.size)
        memory.require(_BYTES_AN_ENTRY * entries, "redraw", "Leave it out.")
        largest_factors = most_factor(self.high, self.quantile(1 - REDRAWN_TAIL))
        factors = np.linspace(LEAST_FACTOR, largest_factors, _FACTORS)
        means = factors[:, None, None] * self._tables.means[self._table_numbers]
        _, levels, columns = self._table_numbers.shape
        return Counts(means.reshape(-1, levels, columns), "stationary", 1, self._distribution)


def _to_three_digits(means: Floats) -> Floats:
    """Round to three significant digits."""
    unit = 10.0 ** (np.floor(np.log10(np.maximum(means, _TINY))) - 2)
    return np.round(means / unit) * unit


def phased(
    process: str, steady: Floats, regimes: Floats, swing: float, offsets: Any = 0.0
) -> Floats:
    """The means of a process, (phases, columns).

    Args:
        process: "stationary" has one phase, "shifting" one a regime, and "seasonal" one a week.
        steady: The stationary means, around which the seasonal ones follow a yearly sine wave.
        regimes: The shifting means, (regimes, columns).
        swing: The wave's amplitude, as a share of the mean.
        offsets: How far ahead each column's wave is, in years.
    """
    check.choice("process", process, PROCESSES)
    if process == "stationary":
        return steady[None]
    if process == "shifting":
        return regimes
    time_of_year = np.arange(_WEEKS_A_YEAR)[:, None] / _WEEKS_A_YEAR
    return steady * (1 + swing * np.sin(2 * np.pi * (time_of_year + offsets)))


def only_synthetic(replayed: str, **keywords: Any) -> None:
    """Refuse keywords that shape synthetic data when data is given, rather than ignore them."""
    for name, value in keywords.items():
        if value is not None:
            raise ValueError(f"{name} shapes synthetic data, so it cannot go with {replayed}.")
