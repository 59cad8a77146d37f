"""Reasons not to act on appointment times. The limits here are all judgements."""

import numpy as np

from lnat.inputs.sessions import Booking, usual_pause
from lnat_gym.common.kernel import Floats
from lnat_gym.scenarios.appointments import SessionCost
from lnat_tables.findings import FindingKind, Text
from lnat_tables.report import counted

# Work beyond this multiple of the session makes overtime certain, not a matter of luck.
_MOST_WORK = 1.1
# A usual pause between visits of this many minutes may be work that the durations leave out.
_TELLING_PAUSE = 5
# Booked lengths are multiples of this many minutes. Measured ones seldom all are.
_BOOKING_STEP = 5
# Fewer visits than this say little of a kind's durations, and may all be round by chance.
_FEW_VISITS = 10

OVERBOOKED = FindingKind(
    "{patients} bring {work:,.0f} minutes of work to a session of {session:,g}. "
    "See [--n-patients] and [--session-minutes]."
)
PAUSE_LEFT_OUT = FindingKind(
    "in the file, {pause:.0f} minutes usually pass between visits, but these times allow none. "
    "If that time is needed, [pass --changeover-minutes {pause:.0f}]."
)
ROUND_DURATIONS = FindingKind(
    "every visit took a multiple of {step} minutes. If those are the lengths that were booked, "
    "name what they took with [--duration-column], or [--start-column] and [--end-column]."
)
RARE_KIND = FindingKind('the times for "{kind}" rest on only {visits}.')


def cautions_for(model: SessionCost, sessions: Floats, booking: Booking | None) -> list[Text]:
    """The cautions for times that were fitted to these minutes, (sessions, patients)."""
    cautions = _overbooked(model, sessions)
    if booking is not None:
        cautions += _pause_left_out(booking)
        cautions += _round_durations(booking)
        cautions += _rare_kinds(booking)
    return cautions


def _overbooked(model: SessionCost, sessions: Floats) -> list[Text]:
    work = float(np.mean(sessions.sum(axis=1)))
    if work <= _MOST_WORK * model.session:
        return []
    patients = counted(model.domain.dim, "patient")
    return [OVERBOOKED(patients=patients, work=work, session=model.session)]


def _pause_left_out(booking: Booking) -> list[Text]:
    if booking.changeover:
        return []
    pause = usual_pause(booking.visits)
    return [PAUSE_LEFT_OUT(pause=pause)] if pause >= _TELLING_PAUSE else []


def _round_durations(booking: Booking) -> list[Text]:
    """A caution if the reader may have taken the booked lengths, and left the true ones unused."""
    durations = booking.visits.table.minutes.dropna()
    all_are_round = len(durations) >= _FEW_VISITS and (durations % _BOOKING_STEP == 0).all()
    has_other_columns = "unused columns" in booking.visits.reading.details
    return [ROUND_DURATIONS(step=_BOOKING_STEP)] if all_are_round and has_other_columns else []


def _rare_kinds(booking: Booking) -> list[Text]:
    seen = booking.visits.table.groupby("kind").minutes.count()
    return [
        RARE_KIND(kind=kind, visits=counted(seen[kind], "visit"))
        for kind in dict.fromkeys(booking.kinds)
        if kind and seen[kind] < _FEW_VISITS
    ]
