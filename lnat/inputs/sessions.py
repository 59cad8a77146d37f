"""Sessions of the size and kinds to be booked, made from those that a clinic held.

The scenario replays a table of durations, sessions × patients, but real sessions differ in size and
in their mix of visits. So each real session fills the places that it can with its own visits, and
the rest are resampled from other sessions (hot-deck imputation).

`Visits.table` has a row for each booked visit: its `session` (a number from 0), its `kind`, its
`start` as a minute of the day, and the `minutes` that it took, which are NaN for a no-show.
"""

import math
import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from lnat.inputs.session_options import MOST_PATIENTS, SessionOptions
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.data import Visits
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.findings import FindingKind
from lnat_tables.report import listed
from lnat_tables.tables.rows import loosely

if TYPE_CHECKING:
    import pandas as pd

# The kind of a place that takes any visit.
_ANY_KIND = ""
# A session's length and start are given to this many minutes.
_ROUNDED_TO = 5
# These options have shaped the table of durations, and the scenario does not take them beside it.
_APPLIED_TO_DURATIONS = ("n_patients", "kinds", "changeover_minutes")
# An entry of --kinds with a count, such as "return*5".
_REPEATED_KIND = r"(?P<name>.*?) ?\* ?(?P<count>\d{1,4})"
_MOST_KINDS_NAMED = 12

KINDS_AND_PATIENTS_DIFFER = FindingKind(
    "[--kinds] lists {listed} visits, but [n_patients] is {patients}. "
    "List every visit, as in first,return*5, or leave [n_patients] out."
)
NO_COLUMN_OF_KINDS = FindingKind(
    "[--kinds] needs the kind of each visit in {file}. Name its column with [--kind-column]."
)
UNKNOWN_KIND = FindingKind(
    '{file} has no visit of the kind "{name}", which [--kinds] asks for. It has {known}.'
)
KINDS_OUT_OF_RANGE = FindingKind("[--kinds] must list 1 to {most} visits; got {listed:,}.")


class ImpliedKeyword(NamedTuple):
    """A value that the file implies for one of the scenario's keywords, and the reason in words."""

    value: Any
    reason: str


@dataclass(frozen=True)
class Booking:
    """The places to be booked in a session, and the past visits that can fill them.

    Attributes:
        visits: The clinic's log.
        kinds: The kind of visit for each place, in order. The kind "" takes any visit.
        changeover: The minutes that are added to every visit.
    """

    visits: Visits
    kinds: list[str]
    changeover: float

    @classmethod
    def of(cls, visits: Visits, options: SessionOptions) -> "Booking":
        """The places that the options ask for, or else the usual number of any kind."""
        if options.kinds is None:
            places = options.n_patients or usual_size(visits)
            kinds = [_ANY_KIND] * places
        else:
            kinds = _parse_kinds(options.kinds, visits)
            if options.n_patients not in (None, len(kinds)):
                raise KINDS_AND_PATIENTS_DIFFER(
                    listed=len(kinds), patients=options.n_patients
                ).error()
        return cls(visits, kinds, options.changeover_minutes or 0.0)

    def sessions(self, chosen: Ints) -> Floats | None:
        """The minutes at each place of the `chosen` sessions, whose numbers must be sorted.

        A session fills the places with its own visits, in order. For any that are left it draws
        from the chosen sessions alone, so that in cross-validation no other fold has a say.

        Returns:
            An array (chosen sessions, places), with NaN for a no-show. It is None if the chosen
            sessions have no visit of some kind that is needed.
        """
        table = self.visits.table
        chosen_visits = table[table.session.isin(chosen)]
        durations = np.empty((len(chosen), len(self.kinds)))
        # With a fixed seed, a file always gives the same times.
        rng = np.random.default_rng(0)

        for kind in dict.fromkeys(self.kinds):
            pool = _of_kind(chosen_visits, kind)
            if pool.empty:
                return None
            places = np.flatnonzero(np.array(self.kinds) == kind)
            durations[:, places] = rng.choice(pool.minutes, (len(chosen), len(places)))

            # A session's n-th visit of this kind replaces the draw at the n-th such place.
            turn = pool.groupby("session").cumcount().to_numpy()
            has_place = turn < len(places)
            placed = pool[has_place]
            rows = np.searchsorted(chosen, placed.session)
            durations[rows, places[turn[has_place]]] = placed.minutes
        return durations + self.changeover

    def drawn_share(self) -> float:
        """The share of all places that their own session could not fill."""
        filled = 0
        for kind in set(self.kinds):
            visits_a_session = _of_kind(self.visits.table, kind).groupby("session").size()
            filled += visits_a_session.clip(upper=self.kinds.count(kind)).sum()
        places = len(self.kinds) * len(self.visits.sessions)
        return float(1 - filled / places)

    def from_file(self) -> dict[str, ImpliedKeyword]:
        """The scenario's keywords that the file implies: the session's length, and its start."""
        implied = {"session_minutes": self._session_length()}
        first_starts = self.visits.table.groupby("session").start.min()
        if first_starts.notna().any():
            # The lower quartile is a morning's start even where half the sessions are afternoons.
            # It is not interpolated, or it could fall between the two.
            early_start = first_starts.quantile(0.25, interpolation="lower")
            opens = _ROUNDED_TO * round(early_start / _ROUNDED_TO)
            reason = "the start of the file's earlier sessions"
            implied["opens_at"] = ImpliedKeyword(clock(opens), reason)
        return implied

    def _session_length(self) -> ImpliedKeyword:
        table = self.visits.table
        starts = table.groupby("session").start
        last_ends = (table.start + table.minutes).groupby(table.session).max()
        lengths = last_ends - starts.min()

        # Times that are all the same, such as the session's own start, show no length.
        starts_differ = (starts.nunique() > 1).any()
        if starts_differ and lengths.notna().any():
            reason = "the file's usual time from first start to last end"
            return ImpliedKeyword(_rounded_up(lengths.median()), reason)

        patients = usual_size(self.visits)
        work = patients * (table.minutes.mean() + self.changeover)
        return ImpliedKeyword(_rounded_up(work), f"{patients} visits of the mean length")

    def keywords(self, settings: dict[str, Any]) -> dict[str, Any]:
        """The scenario's keywords, to replay all the sessions. `settings` override the file."""
        keywords = {name: implied.value for name, implied in self.from_file().items()}
        keywords["durations"] = self.sessions(np.arange(len(self.visits.sessions)))
        for name, value in settings.items():
            if name not in _APPLIED_TO_DURATIONS:
                keywords[name] = value
        return keywords


def usual_size(visits: Visits) -> int:
    """The commonest number of places in a session.

    Of several that are equally common, it is the nearest to the median, and then the larger.
    """
    sizes = visits.table.groupby("session").size()
    median = sizes.median()
    return int(min(sizes.mode(), key=lambda size: (abs(size - median), -size)))


def usual_pause(visits: Visits) -> float:
    """The median minutes from the end of a visit to the start of the next; NaN if unknown."""
    table = visits.table
    next_starts = table.groupby("session").start.shift(-1)
    pauses = (next_starts - table.start - table.minutes).dropna()
    return float(pauses.median()) if len(pauses) else math.nan


def _of_kind(table: "pd.DataFrame", kind: str) -> "pd.DataFrame":
    return table if kind == _ANY_KIND else table[table.kind == kind]


def _rounded_up(minutes: float) -> int:
    # Rounding first stops floating-point error from adding a whole step.
    steps = math.ceil(round(minutes / _ROUNDED_TO, 6))
    return _ROUNDED_TO * max(1, steps)


def _parse_kinds(given: Any, visits: Visits) -> list[str]:
    """The kind of each place, as the file spells it, from a list or from "first,return*5"."""
    commonest_first = visits.table.kind.value_counts().index
    spellings = {loosely(kind): kind for kind in commonest_first if kind}
    if not spellings:
        raise NO_COLUMN_OF_KINDS(file=visits.reading.source).error()

    entries = given if isinstance(given, list | tuple) else str(given).split(",")
    kinds = []
    for entry in entries:
        name, count = _name_and_count(str(entry).strip())
        if loosely(name) not in spellings:
            known = listed([*spellings.values()], _MOST_KINDS_NAMED)
            raise UNKNOWN_KIND(file=visits.reading.source, name=name, known=known).error()
        kinds += [spellings[loosely(name)]] * count
    if not 0 < len(kinds) <= MOST_PATIENTS:
        raise KINDS_OUT_OF_RANGE(most=MOST_PATIENTS, listed=len(kinds)).error()
    return kinds


def _name_and_count(entry: str) -> tuple[str, int]:
    repeated = re.fullmatch(_REPEATED_KIND, entry)
    if repeated is None:
        return entry, 1
    return repeated["name"], int(repeated["count"])
