"""What a planner may set for a rota."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lnat.inputs.options import option
from lnat.planning.parts.options import AgentOptions

# The customary target of a call centre: 80% of calls answered in time.
USUAL_LEVEL = 0.8
# The default least service level of an interval, which is a judgement.
USUAL_FLOOR = 0.5
# The longest quarter of a year.
MOST_DAYS = 92

# The headings under which the options are shown.
_SERVICE = "Service"
_DATES = "Dates"
_CALLS = "Your own forecast"
_STAFF = "Staff"


@dataclass(frozen=True)
class RotaOptions(AgentOptions):
    """The options of `lnat plan CallCenter`. With no service level, the rota is for profit."""

    service_level: float | None = option(
        _SERVICE, "SHARE", "Share of calls to answer in time, such as 0.8.", usual="for profit"
    )
    interval_floor: float | None = option(
        _SERVICE, "SHARE", "Least service level of any interval.", usual=str(USUAL_FLOOR)
    )
    max_occupancy: float | None = option(
        _SERVICE, "SHARE", "Most time on calls in any interval.", least=0.01, most=1
    )
    start: Any = option(_DATES, "DATE", "The first day to plan.", usual="the next open day")
    days: int | None = option(_DATES, "N", "Days to plan.", usual="1", most=MOST_DAYS)
    closed: Any = option(
        _DATES,
        "DATES",
        "Days with no shifts, such as 2027-01-01,2027-01-04..2027-01-06.",
        repeats=True,
    )
    forecast: Any = option(
        _CALLS, "FILE", "Your own volumes, by day or by interval; needs no history.", type=Path
    )
    forecast_error: float | None = option(
        _CALLS, "SHARE", "How far a day's calls usually are from yours.", usual="as for ours, or 0"
    )
    shrinkage: float = option(_STAFF, "SHARE", "Share of paid time away from calls.", 0.0)
    max_staff: int | None = option(_STAFF, "N", "Most people who start a shift on one day.")
    present_staff: Any = option(_STAFF, "LIST", "Today's staff on each shift, to be scored.")
    weekly_hours: float = option(
        _STAFF, "HOURS", "Paid hours in a full-time week.", 40, type=float, least=1, most=168
    )
    days_off: int = option(
        _STAFF, "N", "Days off that each person has in a week.", 2, least=0, most=6
    )
