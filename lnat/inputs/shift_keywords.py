"""Turn a table of shifts into the keywords of the CallCenter environment."""

import math
import warnings
from typing import Any

from lnat_gym.common.kernel import Ints
from lnat_gym.data import Arrivals, Shifts
from lnat_gym.offline.roster import Roster, roster_of
from lnat_tables.calls.shifts import ShiftTerms
from lnat_tables.findings import FindingKind, found_in

# The scenario's own default.
_USUAL_HANDLE_SECONDS = 180
# A shift with no limit of its own may have this many times the peak offered load, and this many
# people more. It is a judgement of what is ample.
_AMPLE_FACTOR = 2
_AMPLE_MARGIN = 20

IDLE_SHIFT = FindingKind(
    'shift "{shift}" lies outside the hours of the calls, so it is neither staffed nor paid.'
)
TERMS_IGNORED = FindingKind(
    "the environment ignores breaks, weekdays and head counts. "
    "`lnat plan` and `lnat solve` keep to them."
)


def shift_keywords(
    shifts: Shifts, calls: Arrivals, known: dict[str, Any], *, any_shifts: bool
) -> dict[str, Any] | None:
    """The keywords for these shifts, on the day that the `known` keywords describe.

    With `any_shifts`, shifts that the environment cannot play exactly give None. Otherwise they
    are cut to fit, with a warning, or refused.
    """
    opens_at = known["opens_at"]
    minutes = known["interval_minutes"]
    intervals = calls.values.shape[1]
    roster = roster_of(shifts, intervals, minutes, opens_at, {})
    if any_shifts and not roster.is_plain():
        _warn_of_idle_shifts(shifts, roster)
        return None

    unbroken = shifts.split(opens_at, minutes, intervals)
    starts, lengths = unbroken.on_intervals(opens_at, minutes, intervals)
    keywords: dict[str, Any] = {
        "shift_starts": starts,
        "shift_length": lengths,
        "names": unbroken.names,
    }
    if unbroken.costs is not None:
        keywords["labor_costs"] = unbroken.costs
    if any_shifts and roster.most.min() < math.inf:
        keywords["max_per_shift"] = _most_staff(shifts, roster, calls, known)
    if not any_shifts and any(map(_has_more_than_hours, shifts.terms)):
        warnings.warn(found_in(shifts.reading.source, TERMS_IGNORED()).warning(), stacklevel=2)
    return keywords


def _warn_of_idle_shifts(shifts: Shifts, roster: Roster) -> None:
    # Intervals × shifts, for a day that repeats itself.
    cover = roster.cover([0], [0], 1)
    for name, shares in zip(roster.names, cover.T, strict=True):
        if not shares.any():
            finding = found_in(shifts.reading.source, IDLE_SHIFT(shift=name))
            warnings.warn(finding.warning(), stacklevel=2)


def _most_staff(shifts: Shifts, roster: Roster, calls: Arrivals, known: dict[str, Any]) -> Ints:
    """Each shift's limit on staff. The environment needs one even for a shift that has none."""
    handle_seconds = known.get("handle_seconds", _USUAL_HANDLE_SECONDS)
    peak_erlangs = calls.values.max() * handle_seconds / (60 * known["interval_minutes"])
    stated = [terms.most or 0 for terms in shifts.terms]
    ample = max(_AMPLE_FACTOR * peak_erlangs + _AMPLE_MARGIN, *stated)
    return roster.most.clip(max=ample).astype(int)


def _has_more_than_hours(terms: ShiftTerms) -> bool:
    """Whether a shift has breaks, weekdays or head counts."""
    return terms != ShiftTerms(terms.spans[:1])
