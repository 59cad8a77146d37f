"""The page's fields, from the declared options, and the workbench's messages in their words."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from lnat.inputs.loading import APPOINTMENTS, CALL_CENTER, INVENTORY, OPTIONS, READS, VISIT_OPTIONS
from lnat.inputs.options import Option, declared
from lnat.inputs.settings import FILES
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.kinds import KINDS


class Journey(NamedTuple):
    """A kind of plan. `figures` are all that may be set, and `main` those that are always shown."""

    title: str
    history: str
    samples: dict[str, str]
    layouts: str
    figures: dict[str, Option]
    main: dict[str, str]


def _figure(value: str, text: str, usual: str, group: str) -> Option:
    return Option(value, text, type=float, usual=usual, group=group)


_HOLIDAYS = {
    "holidays": Option("COUNTRY", "Whose public holidays count, such as GB.", group="Dates")
}
_OF_STOCK = _HOLIDAYS | {
    "lead_times": _figure(
        "PERIODS", "Periods from order to delivery.", "the file's, or 1", "Ordering"
    ),
    "shortage_costs": _figure("COST", "Of a unit short, in place of a fill rate.", "", "Goal"),
    "holding_costs": _figure("COST", "Of a unit held for a period.", "25% a year", "Goal"),
}
_OF_CALLS = _HOLIDAYS | {
    "handle_seconds": _figure(
        "SECONDS", "The mean length of a call.", "the file's, or 180", "Service"
    ),
    "labor_costs": _figure("MONEY", "For every shift alike.", "each shift's cost", "Staff"),
    "wait_seconds": _figure("SECONDS", "An answer after this is late.", "20", "Service"),
    "patience_seconds": _figure(
        "SECONDS", "The mean wait before hanging up.", "no one does", "Service"
    ),
}
JOURNEYS = {
    INVENTORY: Journey(
        "An order list",
        "Sales or issues by part and date",
        {"data": "demand.csv"},
        "list|part-rows|period-rows",
        declared(KINDS[INVENTORY].options) | _OF_STOCK,
        {"fill_rate": "", "budget": "", "lead_times": "", "unmet": ""},
    ),
    CALL_CENTER: Journey(
        "A rota",
        "Calls, one a row or counted by interval",
        {"data": "calls.csv", "shifts": "shifts.csv"},
        "log|counts|day-rows|day-columns",
        {n: o for n, o in declared(KINDS[CALL_CENTER].options).items() if o.group != "Learning"}
        | _OF_CALLS,
        {"service_level": "80", "wait_seconds": "", "handle_seconds": "", "start": "", "days": "7"},
    ),
    APPOINTMENTS: Journey(
        "Appointment times",
        "A log of visits, with their times or lengths",
        {"data": "visits.csv"},
        "list|session-rows",
        declared(AppointmentOptions),
        {"n_patients": "", "session_minutes": "", "opens_at": ""},
    ),
}
_LABELS = {
    "data": "History",
    "where": "Rows to keep",
    "part_table": "Stock, suppliers and open orders",
    "prices": "Stock, suppliers and open orders",
    "in_stock": "Periods in stock",
    "forecast": "Your own forecast",
    "time_column": "Date or time",
    "count_column": "Quantity",
    "handle_column": "Handle time",
    "labor_costs": "Wages",
    "prices_sheet": "Sheet of stock or prices",
    "n_patients": "Patients",
    "unmet": "Unmet demand",
    "lead_times": "Lead time",
    "part_floor": "Least fill rate",
    "missing": "Blank cells",
    "partial": "Partial periods",
    "decimal": "Decimal mark",
}
# What stands between double quotes is the user's own text, and is passed over.
_MENTION = re.compile(
    r'"[^"]*"|'
    r"(?:\b([Pp]ass|add|state) )?--(?:set (\w+)=\S*\w|([a-z][a-z-]*[a-z]))"
    r"(?: (?:FILE|N|SHARE|NAME|LIST)\b)?"
)


def fields(scenario: str) -> dict[str, Option]:
    """Every option of this kind of plan, those of its reader first."""
    own = {
        name: each._replace(usual="automatic")
        for name, each in OPTIONS.items()
        if (
            name in VISIT_OPTIONS
            if scenario == APPOINTMENTS
            else each.only in (None, READS[scenario])
        )
    }
    layout = own["layout"]._replace(value=JOURNEYS[scenario].layouts, help="What a row holds.")
    return own | {"layout": layout} | JOURNEYS[scenario].figures


def uploads(scenario: str) -> dict[str, Option]:
    """The files that may go with the history."""
    return {n: o for n, o in fields(scenario).items() if o.type is Path and n != "prices"}


def typed(scenario: str) -> dict[str, Option]:
    """The options that are not files."""
    return {name: each for name, each in fields(scenario).items() if name not in FILES}


def label(name: str) -> str:
    """What the page calls an option."""
    return _LABELS.get(name) or name.removesuffix("_column").replace("_", " ").capitalize()


def mentioned(message: str) -> list[str]:
    """The options that a message names."""
    return [*dict.fromkeys(filter(None, map(_option, _MENTION.finditer(message))))]


def _option(found: re.Match) -> str:
    return found[2] or (found[3] or "").replace("-", "_")


def reworded(message: str, scenario: str) -> str:
    """With the page's labels in place of flags, and without the ways out that a choice shows."""
    known = {*fields(scenario), "data"}

    def word(found: re.Match) -> str:
        if (name := _option(found)) not in known:
            return found[0]
        verb = {None: "", "Pass": "Set "}.get(found[1], "give " if name in FILES else "set ")
        return f"{verb}{'the role ' * name.endswith('_column')}“{label(name)}”"

    message = re.sub(r"Choose the rows, as in --where .*?=\*'?\.", "Which rows count?", message)
    for name in {"fill_rate", "service_level", "part_floor"} & known:
        message = re.sub(
            rf"(--{name.replace('_', '-')}) (0\.\d+)",
            lambda m: f"{m[1]} to {float(m[2]):.0%}",
            message,
        )
    if (opening := message.partition(" ")[0]) in known:
        message = f"“{label(opening)}”{message.removeprefix(opening)}"
    return _MENTION.sub(word, re.sub("^DataFrame:", "Shifts:", message))


def parsed(name: str, option: Option, texts: list[str]) -> Any:
    """A field's value, from what was typed. Shares are typed in per cent."""
    if option.repeats:
        return tuple(texts) if len(texts) > 1 else texts[0]
    if len(texts) > 1:
        raise ValueError(f"Only one column can be the “{label(name)}”: {' or '.join(texts)}.")
    if option.type not in (int, float):
        return texts[0]
    try:
        number = float(texts[0])
    except ValueError:
        raise ValueError(f"“{label(name)}” must be a number; got {texts[0]}.") from None
    if option.value == "SHARE" and number and not 1 <= number < 100 + (option.most == 1):
        raise ValueError(f"“{label(name)}” is in per cent, such as 90; got {texts[0]}.")
    return option.checked(
        f"“{label(name)}”", round(number / 100, 12) if option.value == "SHARE" else number
    )


def shown(option: Option, value: Any) -> list[str] | None:
    """The reverse of `parsed`, or None for a value that no field can hold."""
    if isinstance(value, dict) or (isinstance(value, list) and not option.repeats):
        return None
    if option.value == "SHARE" and isinstance(value, int | float):
        return [f"{100 * value:.10g}"]
    return [*map(str, value)] if isinstance(value, list) else [str(value)]
