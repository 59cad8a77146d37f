"""Sessions of the size and kinds to be booked, made from those that a clinic held."""

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from lnat.inputs.session_options import MOST_PATIENTS, SessionOptions
from lnat_gym.common.kernel import Floats, Ints
from lnat_gym.data import Visits
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.report import listed
from lnat_tables.tables.rows import loosely

# A session's length and start are given to this many minutes.
_ROUNDED_TO = 5
_NOT_OF_A_REPLAY = ("n_patients", "kinds", "changeover_minutes")


@dataclass(frozen=True)
class Booking:
    """A place for each of `kinds`, in order. The kind "" takes any visit."""

    visits: Visits
    kinds: list[str]
    changeover: float

    @classmethod
    def of(cls, visits: Visits, options: SessionOptions) -> "Booking":
        """The places that the options ask for, or else the usual number."""
        kinds = [""] * (options.n_patients or usual_size(visits))
        if options.kinds is not None:
            kinds = _kinds(visits, options.kinds)
            if options.n_patients not in (None, len(kinds)):
                raise ValueError(
                    f"--kinds lists {len(kinds)} visits, but n_patients is {options.n_patients}. "
                    "List every visit, as in first,return*5, or leave n_patients out."
                )
        return cls(visits, kinds, options.changeover_minutes or 0.0)

    def sessions(self, chosen: Ints) -> Floats | None:
        """Minutes, chosen sessions × places; None if they have no visit of some kind.

        A session fills the places with its own visits, in order. For any that are left it draws
        from the chosen sessions alone, so that no other session has a say.
        """
        table = self.visits.table[self.visits.table.session.isin(chosen)]
        found, rng = np.empty((len(chosen), len(self.kinds))), np.random.default_rng(0)
        for kind in dict.fromkeys(self.kinds):
            pool = table[table.kind == kind] if kind else table
            if pool.empty:
                return None
            places = np.flatnonzero(np.array(self.kinds) == kind)
            found[:, places] = rng.choice(pool.minutes, (len(chosen), len(places)))
            turn = pool.groupby("session").cumcount().to_numpy()
            own = pool[turn < len(places)]
            rows = np.searchsorted(chosen, own.session)
            found[rows, places[turn[turn < len(places)]]] = own.minutes
        return found + self.changeover

    def drawn_share(self) -> float:
        """The share of places that their own session could not fill."""
        table, filled = self.visits.table, 0
        for kind in set(self.kinds):
            sizes = (table[table.kind == kind] if kind else table).groupby("session").size()
            filled += sizes.clip(upper=self.kinds.count(kind)).sum()
        return float(1 - filled / (len(self.kinds) * len(self.visits.sessions)))

    def from_file(self) -> dict[str, tuple[Any, str]]:
        """The keywords that the file implies, each with its reason."""
        table, usual = self.visits.table, usual_size(self.visits)
        starts = table.groupby("session").start.min()
        spans = (table.start + table.minutes).groupby(table.session).max() - starts
        work = usual * (table.minutes.mean() + self.changeover)
        # Times that are all the same, such as the session's own start, show no length.
        if spans.isna().all() or (table.groupby("session").start.nunique() <= 1).all():
            found: dict[str, tuple[Any, str]] = {
                "session_minutes": (_rounded_up(work), f"{usual} visits of the mean length")
            }
        else:
            why = "the file's usual time from first start to last end"
            found = {"session_minutes": (_rounded_up(spans.median()), why)}
        if starts.notna().any():
            # A median that is one of the starts cannot fall between morning and afternoon.
            opens = _ROUNDED_TO * round(starts.quantile(0.25, "lower") / _ROUNDED_TO)
            found["opens_at"] = clock(opens), "the start of the file's earlier sessions"
        return found

    def keywords(self, settings: dict[str, Any]) -> dict[str, Any]:
        """The scenario's keywords for all the sessions. `settings` win over the file."""
        own = {name: value for name, (value, _) in self.from_file().items()}
        own["durations"] = self.sessions(np.arange(len(self.visits.sessions)))
        return own | {n: value for n, value in settings.items() if n not in _NOT_OF_A_REPLAY}


def usual_size(visits: Visits) -> int:
    """The commonest number of places in a session; of several, the nearest to the median."""
    sizes = visits.table.groupby("session").size()
    return int(min(sizes.mode(), key=lambda size: (abs(size - sizes.median()), -size)))


def usual_pause(visits: Visits) -> float:
    """The median minutes from the end of a visit to the start of the next; NaN if unknown."""
    table = visits.table
    pauses = (table.groupby("session").start.shift(-1) - table.start - table.minutes).dropna()
    return float(pauses.median()) if len(pauses) else math.nan


def _rounded_up(minutes: float) -> int:
    return _ROUNDED_TO * max(1, math.ceil(round(minutes / _ROUNDED_TO, 6)))


def _kinds(visits: Visits, given: Any) -> list[str]:
    known = {loosely(kind): kind for kind in visits.table.kind.value_counts().index if kind}
    if not known:
        raise ValueError(
            f"--kinds needs the kind of each visit in {visits.reading.source}. "
            "Name its column with --kind-column."
        )
    kinds = []
    for entry in given if isinstance(given, list | tuple) else str(given).split(","):
        repeated = re.fullmatch(r"(.*?) ?\* ?(\d{1,4})", str(entry).strip())
        name, times = repeated.groups() if repeated else (str(entry).strip(), 1)
        if loosely(name) not in known:
            raise ValueError(
                f'{visits.reading.source} has no visit of the kind "{name}", which --kinds asks '
                f"for. It has {listed([*known.values()], 12)}."
            )
        kinds += [known[loosely(name)]] * int(times)
    if not 0 < len(kinds) <= MOST_PATIENTS:
        raise ValueError(f"--kinds must list 1 to {MOST_PATIENTS} visits; got {len(kinds):,}.")
    return kinds
