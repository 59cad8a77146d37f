"""The page's fields, made from the declared options, and the reading of what is typed in them."""

from pathlib import Path
from typing import Any

from lnat.app.journeys import JOURNEYS
from lnat.inputs.file_options import READER_OF, options_for
from lnat.inputs.options import Option
from lnat.inputs.settings import FILES
from lnat_tables.findings import FindingKind
from lnat_tables.options import DECLARED, LAYOUTS

# The labels and help of the plans' options, where the name or the command's help would not do.
# Those of the readers' options are in their declarations.
_LABELS = {
    "data": "History",
    "forecast": "Your own forecast",
    "labor_costs": "Wages",
    "n_patients": "Patients",
    "unmet": "Unmet demand",
    "lead_times": "Lead time",
    "part_floor": "Least fill rate",
}
_HELP = {"service_level": "Share of calls to answer in time."}

SEVERAL_COLUMNS = FindingKind("Only one column can be the “{label}”: {columns}.")
NOT_A_NUMBER = FindingKind("[{option}] must be a number; got {text}.")
NOT_IN_PER_CENT = FindingKind("[{option}] is in per cent, such as 90; got {text}.")


def fields(scenario: str) -> dict[str, Option]:
    """Every option of this kind of plan, those of its reader first."""
    of_reader = {
        name: option._replace(usual="automatic") for name, option in options_for(scenario).items()
    }
    layouts = "|".join(LAYOUTS[READER_OF[scenario]])
    of_reader["layout"] = of_reader["layout"]._replace(value=layouts)
    return of_reader | JOURNEYS[scenario].figures


def uploads(scenario: str) -> dict[str, Option]:
    """The files that may go with the history. A table of prices goes in the box of `part_table`."""
    return {
        name: option
        for name, option in fields(scenario).items()
        if option.type is Path and name != "prices"
    }


def typed(scenario: str) -> dict[str, Option]:
    """The options that are typed or chosen: all that cannot name a file."""
    return {name: option for name, option in fields(scenario).items() if name not in FILES}


def is_role(name: str) -> bool:
    """Whether an option is a role, which is chosen in the menu above a column."""
    return name.endswith("_column")


def label(name: str) -> str:
    """What the page calls an option."""
    stated = DECLARED[name].label if name in DECLARED else _LABELS.get(name)
    return stated or name.removesuffix("_column").replace("_", " ").capitalize()


def help_of(name: str, option: Option) -> str:
    """The sentence below an option's field."""
    stated = DECLARED[name].page_help if name in DECLARED else _HELP.get(name)
    return stated or option.help


def usual_of(option: Option) -> str:
    """What an empty field shows in grey."""
    try:
        return per_cent(float(option.usual)) if option.is_share else option.usual
    except ValueError:  # The default is given in words.
        return option.usual


def per_cent(share: float) -> str:
    """A share as it is typed on the page, without the noise of multiplying a float."""
    return f"{100 * share:.10g}"


def parsed(name: str, option: Option, texts: list[str]) -> Any:
    """A field's value, from what was typed. Raises ValueError if the option does not take it."""
    if len(texts) > 1:
        if option.repeats:
            return tuple(texts)
        raise SEVERAL_COLUMNS(label=label(name), columns=" or ".join(texts)).error()
    (text,) = texts
    if not option.is_number:
        return text
    try:
        number = float(text)
    except ValueError:
        raise NOT_A_NUMBER(option=name, text=text).error() from None
    if option.is_share:
        # Someone who types 0.95 means 95%, and is asked rather than given 0.95%.
        may_be_whole = option.most == 1
        is_in_range = 1 <= number < (101 if may_be_whole else 100)
        if number != 0 and not is_in_range:
            raise NOT_IN_PER_CENT(option=name, text=text).error()
        # Rounding makes this the very float that the share would be on the command line.
        number = round(number / 100, 12)
    return option.checked(name, number)


def shown(option: Option, value: Any) -> list[str] | None:
    """The reverse of `parsed`, or None for a value that no field can hold."""
    if isinstance(value, list):
        return [str(each) for each in value] if option.repeats else None
    if isinstance(value, dict):
        return None
    if option.is_share and isinstance(value, int | float):
        return [per_cent(value)]
    return [str(value)]
