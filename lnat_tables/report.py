"""What a reader tells its user: how a file was understood, and what was changed."""

from collections.abc import Sequence
from dataclasses import dataclass, field


class DataWarning(UserWarning):
    """Something in a file was dropped, filled, rounded or assumed."""


class LayoutError(ValueError):
    """A sheet is not the kind of table wanted, so another sheet may be."""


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

    def warn(self, message: str) -> None:
        """Keep a warning back until the whole table has proved readable.

        Args:
            message: What was dropped, filled, rounded or assumed.
        """
        line = f"{self.source}: {message}"
        if line not in self.warnings:
            self.warnings.append(line)


def counted(number: int, noun: str) -> str:
    """Spell "1 row" or "1,200 rows"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quoted(text: object) -> str:
    """Quote a cell so that, whatever it holds, a message stays one short printable line."""
    line = "".join(char if char.isprintable() else " " for char in str(text)[:61])
    return f'"{line}"' if len(line) <= 60 else f'"{line[:57]}..."'


def listed(texts: Sequence[object], most: int = 6) -> str:
    """Quote the first few of some names."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + rest
