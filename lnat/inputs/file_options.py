"""Which scenario uses which reader, and the readers' options as the workbench offers them."""

from pathlib import Path

from lnat.inputs.options import Option
from lnat_tables.declaration import Declaration, Group, Reader
from lnat_tables.options import DECLARED

SPARE_PARTS = "SpareParts"
CALL_CENTER = "CallCenter"
INVENTORY = "Inventory"
APPOINTMENTS = "Appointments"
# The scenarios in which stock is carried from one period to the next.
CARRIED_STOCK = (INVENTORY, "Perishable", "DualSourcing")

READER_OF = dict.fromkeys((*CARRIED_STOCK, SPARE_PARTS), Reader.DEMAND)
READER_OF |= {CALL_CENTER: Reader.CALLS, APPOINTMENTS: Reader.VISITS}

# The scenario that stands for each kind of file, in messages and in `lnat inspect`.
_SCENARIO_OF = {Group.DEMAND: SPARE_PARTS, Group.CALLS: CALL_CENTER, Group.VISITS: APPOINTMENTS}
_TYPE_OF = {"FILE": Path, "N": int}


def _as_option(declaration: Declaration) -> Option:
    value = "|".join(declaration.choices) or str(declaration.takes)
    return Option(
        value,
        declaration.help,
        only=_SCENARIO_OF.get(declaration.group),
        type=_TYPE_OF.get(value, str),
        repeats=declaration.repeats,
        group=declaration.group.value,
    )


OPTIONS = {
    name: _as_option(declaration)
    for name, declaration in DECLARED.items()
    if declaration.group is not Group.PYTHON_ONLY
}


def options_for(scenario: str) -> dict[str, Option]:
    """The options that describe the files of a scenario."""
    reader = READER_OF[scenario]
    # The table of shifts is in the group of the calls, though it has a reader of its own.
    own_group = Group[reader.name]
    return {
        name: option
        for name, option in OPTIONS.items()
        if reader in DECLARED[name].readers or DECLARED[name].group is own_group
    }
