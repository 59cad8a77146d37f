"""Drop a first or last period that --period gathers from only some of its days."""

from dataclasses import replace
from itertools import compress

import numpy as np

from lnat_tables.demand.sums import Sums
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed
from lnat_tables.tables.periods import MONTHS_IN, first_days, natural_unit, period_numbers
from lnat_tables.tables.table import RawTable

# Fewer uneven gaps than this say little about how long a list may be silent.
_ENOUGH_GAPS = 8
# A silence is rare if it follows under one day in twenty, as a shutdown does; a weekend is not.
_RARE = 0.05
# A rare silence is put down to a shutdown, unless it takes more than this share of the period.
_MOST_SHUT = 1 / 3
_LONG_WEEKEND = 3

DROPPED_PARTIAL_PERIODS = FindingKind(
    "dropped {periods} covered only in part ({names}), since {span}.",
    advice="[--partial keep] keeps such periods.",
    page_advice="To keep such periods, [pass --partial keep].",
)
ENDS_MAY_BE_INCOMPLETE = FindingKind("{span}, so {ends} at the ends may be incomplete.")


def without_partial_ends(table: RawTable, sums: Sums, period: str, rule: str) -> Sums:
    """Such a period would look like a slump."""
    timeline, days = sums.timeline, sums.timeline.days
    assert days is not None
    assert timeline.dates is not None
    cut, doubtful = _short_ends(days, period)
    numbers = period_numbers(np.array(timeline.dates, "datetime64[D]"), period)
    kept = ~np.isin(numbers, period_numbers(days[[0, -1]], period)[cut])
    span = f"the dates run from {days[0]} to {days[-1]}"
    if rule == "keep" or not kept.any():
        doubtful, kept = cut | doubtful, np.ones_like(kept)
    if dropped := list(compress(timeline.labels, ~kept)):
        table.reading.warn(
            DROPPED_PARTIAL_PERIODS(
                periods=counted(len(dropped), period), names=listed(dropped), span=span
            )
        )
    if doubtful.any():
        ends = counted(min(doubtful.sum(), len(kept)), period)
        table.reading.warn(ENDS_MAY_BE_INCOMPLETE(span=span, ends=ends))
    labels, dates = list(compress(timeline.labels, kept)), list(compress(timeline.dates, kept))
    timeline = replace(timeline, labels=labels, dates=dates, cut=(bool(cut[0]), bool(cut[1])))
    return sums._replace(timeline=timeline, values=sums.values[kept], recorded=sums.recorded[kept])


def _short_ends(days: np.ndarray, period: str) -> tuple[np.ndarray, np.ndarray]:
    """Tell which ends are cut short, and which others may be, by the gaps between sorted dates."""
    # A monthly date stands for the whole of its month.
    grain = "month" if natural_unit(days) in MONTHS_IN else "day"
    numbers, ends = period_numbers(days, grain), period_numbers(days[[0, -1]], period)
    starts, stops = (period_numbers(first_days(ends + n, period), grain) for n in (0, 1))
    silent = np.array([numbers[0] - starts[0], stops[1] - 1 - numbers[-1]])
    if grain == "month" and period not in MONTHS_IN:
        silent[:] = 0
    gaps = np.diff(numbers) if len(days) > 1 else np.ones(1)
    as_silent = (gaps - silent[:, None]).clip(min=0).sum(axis=1) / gaps.sum()
    is_long = (silent >= np.median(gaps)) & (silent > _MOST_SHUT * (stops - starts))
    has_evidence = len(gaps) >= _ENOUGH_GAPS or (len(gaps) > 1 and not np.ptp(gaps))
    cut = has_evidence & ((as_silent == 0) | ((as_silent < _RARE) & is_long))
    return cut, ~cut & (silent >= max(gaps.min(), _LONG_WEEKEND if grain == "day" else 1))
