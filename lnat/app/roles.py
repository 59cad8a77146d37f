"""Turn the menus above the columns into the options that state roles.

Each menu shows the role that its column has now. A role that has gained or lost a column is stated
whole, and the reader goes on finding the others for itself.
"""

from collections.abc import Mapping

from lnat.inputs.options import Option
from lnat.inputs.preview import Glimpse

# The texts of each option.
Values = dict[str, list[str]]


def roles_after_menus(
    values: Values, form: Values, glimpses: list[Glimpse], options: Mapping[str, Option]
) -> Values:
    """The `values` once the menus in the `form` have been applied, for each table shown."""
    values = dict(values)
    for number, glimpse in enumerate(glimpses):
        # The role in each column's menu, by the column's name. It is "" for "not used".
        menus = {}
        for position, column in enumerate(glimpse.names):
            if sent := form.get(f"role-{number}-{position}"):
                menus[column] = sent[0]
        changed = {
            column: role for column, role in menus.items() if role != glimpse.roles.get(column, "")
        }
        elsewhere = {name for other in glimpses if other is not glimpse for name in other.names}

        old_roles = {glimpse.roles.get(column) for column in changed}
        for role in options.keys() & {*changed.values(), *old_roles}:
            stated = values.get(role, [])
            values[role] = _columns_for(role, options[role], stated, menus, changed, elsewhere)

        for column, role in changed.items():
            # A heading would be ignored in the other tables too. A number is for the history alone.
            needs_number = number == 0 and column in elsewhere
            name = str(glimpse.names.index(column) + 1) if needs_number else column
            ignored = [each for each in values.get("ignore", []) if each not in (column, name)]
            values["ignore"] = ignored if role else [*ignored, name]
    return values


def _columns_for(
    role: str,
    option: Option,
    stated: list[str],
    menus: dict[str, str],
    changed: dict[str, str],
    elsewhere: set[str],
) -> list[str]:
    """The columns to state for a role that has gained or lost one in a table."""
    # A new column takes over a role that holds only one. It also takes over from a quantity that
    # the reader chose: only the planner's own choices are added up.
    replaces = not option.repeats or (role == "count_column" and not stated)
    has_gained = role in changed.values()
    candidates = changed if has_gained and replaces else menus
    here = [column for column in candidates if menus[column] == role]
    if not option.repeats:
        return here
    in_other_tables = [column for column in stated if column in elsewhere and column not in menus]
    return in_other_tables + here
