"""What a user may say of the sessions that are made from a clinic's log."""

from dataclasses import dataclass
from typing import Any, Self

from lnat.inputs.options import declared, option

MOST_PATIENTS = 500
_SESSION = "The session"
# As an option's least value, this admits any positive number and refuses 0.
_ABOVE_ZERO = 1e-9


def minutes_option(text: str, usual: str, least: float = _ABOVE_ZERO) -> Any:
    """A field for a length of time in the session, with its help and its default in words."""
    return option(_SESSION, "MINUTES", text, usual=usual, type=float, least=least)


@dataclass(frozen=True)
class SessionOptions:
    """The session to be booked. An option that is None takes its value from the file."""

    n_patients: int | None = option(
        _SESSION, "N", "Patients to book.", usual="the file's usual number", most=MOST_PATIENTS
    )
    kinds: Any = option(
        _SESSION, "LIST", "The kinds of visit in order, such as first,return*5.", usual="any"
    )
    session_minutes: float | None = minutes_option("Work after this is overtime.", "as in the file")
    opens_at: str | None = option(
        _SESSION, "HH:MM", "When the session starts.", usual="as in the file, or 09:00"
    )
    changeover_minutes: float | None = minutes_option("Time needed after each visit.", "0", least=0)

    @classmethod
    def among(cls, settings: dict[str, Any]) -> Self:
        """Pick these options out of a call's keywords, and check their values."""
        given = {
            name: declaration.checked(name, settings[name])
            for name, declaration in declared(cls).items()
            if name in settings
        }
        return cls(**given)
