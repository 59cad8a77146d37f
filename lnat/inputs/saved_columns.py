"""What the settings remember of a table's columns, and how the next file is checked against it.

The readers need pandas, so they are imported only when a file is looked at.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

from lnat_tables.findings import FindingKind, joined
from lnat_tables.options import DECLARED, each_of
from lnat_tables.report import Reading, listed, quoted

# Enough rows to find a table's headings.
_PEEK_ROWS = 2000
_MOST_NAMED = 8

COLUMNS_CHANGED = FindingKind("The {what}'s columns are not those in {settings}: it {changes}.")
ROLES_LOST = FindingKind("{changed} Name the column for {roles}, or edit the settings.")
_LOST_ROLE = FindingKind("[--{option}] (it was {heading})")


class SavedTable(NamedTuple):
    """A table's headings, and the heading or headings that each option would name."""

    headings: list[str]
    roles: dict[str, Any]


def roles_as_options(reading: Reading) -> dict[str, Any]:
    """The options that would read the file in the same way."""
    layout = reading.record.layout
    found = dict(reading.roles)
    if layout in ("list", "counts") and "counts" in found:
        # In the other layouts the counts are a block of columns, which no option names.
        found["count_column"] = found["counts"]
    if layout == "part-rows":
        # Its column of years goes with the headings, and cannot be named.
        found.pop("time_column", None)

    options: dict[str, Any] = {"layout": layout} if layout else {}
    for role, headings in found.items():
        if not _is_saved(role):
            continue
        are_unique = all(reading.headings.count(heading) < 2 for heading in headings)
        if are_unique and (len(headings) == 1 or DECLARED[role].adds_up):
            options[role] = _one_or_list(headings)
    return options


def saved_part_tables(reading: Reading) -> list[SavedTable]:
    """What is saved of each table of parts that was read with the history."""
    saved = []
    for table in reading.record.part_tables:
        headings: list[str] = []
        for in_role in table.roles.values():
            headings += [each for each in without_periods(in_role) if each not in headings]
        roles = {role: _one_or_list(own) for role, own in table.roles.items() if _is_saved(role)}
        saved.append(SavedTable(headings, roles))
    return saved


def check_columns(saved: SavedTable, sheets: list[list[str]], what: str, settings: str) -> None:
    """Warn of how the sheet most like the saved one differs. Raise if a role's column is gone.

    `sheets` has each sheet's headings. `what` and `settings` name the table and the settings.
    """
    if not sheets:
        return
    closest = max(sheets, key=lambda sheet: (len(set(sheet) & set(saved.headings)), -len(sheet)))
    gone = _absent(saved.headings, among=closest)
    new = _absent(closest, among=saved.headings)
    changes = []
    if gone:
        changes.append(f"lacks {listed(gone, _MOST_NAMED)}")
    if new:
        changes.append(f"has the new {listed(new, _MOST_NAMED)}")
    if not changes:
        return

    changed = COLUMNS_CHANGED(what=what, settings=settings, changes=", and ".join(changes))
    lost = [
        _LOST_ROLE(option=option, heading=quoted(heading))
        for option, headings in saved.roles.items()
        for heading in each_of(headings)
        if heading in gone
    ]
    if lost:
        raise ROLES_LOST(changed=changed, roles=joined(lost, " and ")).error()
    # The warning is blamed on the line that called `lnat.plan` or `lnat.solve`.
    warnings.warn(changed.warning(), stacklevel=4)


def headings_by_sheet(source: Any, opening: Mapping[str, Any]) -> list[list[str]]:
    """The headings of each sheet. There are none if the reader must say what is wrong."""
    from lnat_tables.tables.sheets import tables_of

    tables = tables_of(source, opening, _PEEK_ROWS)
    return [without_periods(table.headings) for table in tables.values()]


def part_table_headings(keywords: Mapping[str, Any]) -> list[list[str]]:
    """The headings of every sheet that may be a table of parts; none if a file cannot be read."""
    sources = each_of(keywords.get("prices")) + each_of(keywords.get("part_table"))
    if not sources and keywords.get("prices_sheet") is not None:
        sources = each_of(keywords.get("data"))
    opening = {"encoding": keywords.get("encoding")}
    files = [source for source in sources if not isinstance(source, Mapping)]
    by_file = [headings_by_sheet(file, opening) for file in files]
    if not all(by_file):
        return []
    return [sheet for sheets in by_file for sheet in sheets]


def without_periods(headings: list[str]) -> list[str]:
    """Leave out blank headings, and those that are periods, which will be others next month."""
    from lnat_tables.cells.dates import is_date
    from lnat_tables.tables.period_labels import is_period_label

    return [each for each in headings if each and not (is_date(each) or is_period_label(each))]


def _is_saved(role: str) -> bool:
    """Whether an option names this role, and the settings state it."""
    return role in DECLARED and DECLARED[role].is_saved


def _one_or_list(headings: list[str]) -> str | list[str]:
    return headings[0] if len(headings) == 1 else headings


def _absent(headings: list[str], among: list[str]) -> list[str]:
    """The headings that are not among some others, whatever their case and spacing."""
    present = {_normalised(heading) for heading in among}
    distinct = {_normalised(heading): heading for heading in headings}
    return [heading for key, heading in distinct.items() if key not in present]


def _normalised(heading: str) -> str:
    return " ".join(heading.casefold().split())
