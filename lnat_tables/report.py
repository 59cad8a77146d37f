"""What a reader tells its user: how a file was understood, and what was changed."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from lnat_tables.findings import Finding, Text, found_in

# The most characters of a cell that a message shows.
_LONGEST_QUOTE = 60


class DataWarning(UserWarning):
    """Something in a file was dropped, filled, rounded or assumed."""


class LayoutError(ValueError):
    """A sheet is not the kind of table wanted, so another sheet may be."""


class PartTableRoles(NamedTuple):
    """A table of parts that was read with the demand: its name, and the headings in each role."""

    source: str
    roles: dict[str, list[str]]


@dataclass
class ReadingRecord:
    """What a `Reading` says in words, as data. Code that has to decide something looks here.

    Attributes:
        warnings: The finding behind each warning.
        details: The finding behind each detail that names an option.
        layout: The layout's name, as the option takes it; empty for a table of parts or shifts.
        has_header: False if the table has no row of headings.
        part_tables: The further tables, in the order given.
    """

    warnings: list[Finding] = field(default_factory=list)
    details: dict[str, Finding] = field(default_factory=dict)
    layout: str = ""
    has_header: bool = True
    part_tables: list[PartTableRoles] = field(default_factory=list)


@dataclass(frozen=True)
class Reading:
    """How a file was understood.

    Attributes:
        source: The file's name, with the sheet if it is a workbook.
        details: What was detected: format, header row, layout, the role of each column.
        warnings: Everything that was dropped, filled, rounded or assumed.
        headings: The table's, in order.
        roles: The headings that were given each role.
    """

    source: str
    details: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    headings: list[str] = field(default_factory=list)
    roles: dict[str, list[str]] = field(default_factory=dict)

    @cached_property
    def record(self) -> ReadingRecord:
        """The same as data, for our own code. It is no field, so `asdict` leaves it out."""
        return ReadingRecord()

    def warn(self, message: Text) -> None:
        """Keep a warning back until the whole table has proved readable.

        Args:
            message: What was dropped, filled, rounded or assumed.
        """
        finding = found_in(self.source, message)
        if str(finding) not in self.warnings:
            add_warnings(self, [finding])


def add_warnings(reading: Reading, findings: Iterable[Finding]) -> None:
    """Add warnings that name their file already, such as those of a further table."""
    for finding in findings:
        reading.warnings.append(str(finding))
        reading.record.warnings.append(finding)


def withdraw_warnings(reading: Reading, findings: Iterable[Finding]) -> None:
    """Take back warnings that have turned out not to hold."""
    for finding in list(findings):
        reading.warnings.remove(str(finding))
        reading.record.warnings.remove(finding)


def add_detail(reading: Reading, name: str, finding: Finding) -> None:
    """Add a detail that names an option."""
    reading.details[name] = str(finding)
    reading.record.details[name] = finding


def set_layout(reading: Reading, layout: str, meaning: str = "") -> None:
    """Note the layout in which the table is read."""
    reading.record.layout = layout
    reading.details["layout"] = f"{layout} ({meaning})" if meaning else layout


def counted(number: int, noun: str) -> str:
    """Spell "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def one_line(text: object) -> str:
    """Cut a cell so that, whatever it holds, a message stays one short printable line."""
    start = str(text)[: _LONGEST_QUOTE + 1]
    line = "".join(char if char.isprintable() else " " for char in start)
    return line if len(line) <= _LONGEST_QUOTE else line[: _LONGEST_QUOTE - len("...")] + "..."


def quoted(text: object) -> str:
    """Quote a cell, as one short line."""
    return f'"{one_line(text)}"'


def listed(texts: Sequence[object], most: int = 6) -> str:
    """Quote the first few of some names."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest
