"""The kinds of plan that the page offers, and the figures that it asks for in each."""

from typing import NamedTuple

from lnat.inputs.file_options import APPOINTMENTS, CALL_CENTER, INVENTORY
from lnat.inputs.options import Option, declared
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.kinds import KINDS
from lnat.planning.parts.options import AgentOptions


class Journey(NamedTuple):
    """A kind of plan, as the page offers it.

    Attributes:
        title: Its name on the page.
        history: What the file of history should hold.
        samples: The sample files, by the option that takes each.
        figures: All that may be set in the third step.
        main: The figures that are always shown, each with the text that its field starts with.
    """

    title: str
    history: str
    samples: dict[str, str]
    figures: dict[str, Option]
    main: dict[str, str]


def _figure(placeholder: str, text: str, usual: str) -> Option:
    return Option(placeholder, text, type=float, usual=usual)


# The command takes this with its features, and the figures below with --set. So no dataclass of
# options declares them.
_HOLIDAYS = {"holidays": Option("COUNTRY", "Whose public holidays count, such as GB.")}
_STOCK_FIGURES = {
    "lead_times": _figure("PERIODS", "Periods from order to delivery.", "the file's, or 1"),
    "shortage_costs": _figure("COST", "Of a unit short, in place of a fill rate.", ""),
    "holding_costs": _figure("COST", "Of a unit held for a period.", "25% a year"),
}
_CALL_FIGURES = {
    "handle_seconds": _figure("SECONDS", "The mean length of a call.", "the file's, or 180"),
    "labor_costs": _figure("MONEY", "For every shift alike.", "each shift's cost"),
    "wait_seconds": _figure("SECONDS", "An answer after this is late.", "20"),
    "patience_seconds": _figure("SECONDS", "The mean wait before hanging up.", "no one does"),
}
# The page does not offer plans that an agent learns.
_ROTA_OPTIONS = {
    name: option
    for name, option in declared(KINDS[CALL_CENTER].options).items()
    if name not in declared(AgentOptions)
}

JOURNEYS = {
    INVENTORY: Journey(
        title="An order list",
        history="Sales or issues by part and date",
        samples={"data": "demand.csv"},
        figures=declared(KINDS[INVENTORY].options) | _HOLIDAYS | _STOCK_FIGURES,
        main={"fill_rate": "", "budget": "", "lead_times": "", "unmet": ""},
    ),
    CALL_CENTER: Journey(
        title="A rota",
        history="Calls, one a row or counted by interval",
        samples={"data": "calls.csv", "shifts": "shifts.csv"},
        figures=_ROTA_OPTIONS | _HOLIDAYS | _CALL_FIGURES,
        main={
            "service_level": "80",
            "wait_seconds": "",
            "handle_seconds": "",
            "start": "",
            "days": "7",
        },
    ),
    APPOINTMENTS: Journey(
        title="Appointment times",
        history="A log of visits, with their times or lengths",
        samples={"data": "visits.csv"},
        figures=declared(AppointmentOptions),
        main={"n_patients": "", "session_minutes": "", "opens_at": ""},
    ),
}
