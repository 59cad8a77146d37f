"""What a planner may set for appointment times."""

from dataclasses import dataclass
from typing import Any

from lnat.inputs.options import option
from lnat.inputs.session_options import SessionOptions, minutes_option

_COSTS = "What a minute costs"


def _cost(text: str, usual: str) -> Any:
    return option(_COSTS, "COST", text, usual=usual, type=float)


@dataclass(frozen=True)
class AppointmentOptions(SessionOptions):
    """The session and its costs. One of these four that is None takes the scenario's default."""

    slot_minutes: float | None = minutes_option("Times are this far apart, or a multiple.", "5")
    wait_cost: float | None = _cost("A minute of the patients' mean wait.", "2")
    idle_cost: float | None = _cost("A minute in which the doctor is idle.", "0.2")
    overtime_cost: float | None = _cost("A minute of overtime.", "1")
