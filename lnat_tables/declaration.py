"""How an option of the readers is declared. The declarations themselves are in `options`."""

from collections.abc import Collection
from dataclasses import dataclass, field
from enum import Enum
from typing import Any


class Reader(Enum):
    """A kind of history, each of which has its own function to read it."""

    DEMAND = "demand"
    CALLS = "calls"
    VISITS = "visits"


class Group(Enum):
    """A heading in `--help`. The headings appear in this order."""

    TABLE = "Finding the table"
    DEMAND = "Files of demand"
    CALLS = "Files of calls"
    VISITS = "Files of visits"
    UNTIDY = "Untidy files"
    # Such an option has no flag, no field on the page and no place in the settings.
    PYTHON_ONLY = ""


@dataclass(frozen=True)
class Declaration:
    """All that the readers, the command, the settings file and the page know of an option.

    Attributes:
        group: Its heading in `--help`.
        readers: The readers on which it has an effect.
        takes: Its choices, or else a placeholder such as "COLUMN". "FILE" makes it a path, and
            "N" a whole number.
        help: One sentence, for `--help`, for `help(lnat.plan)` and for the page.
        doc: What the reader's own docstring says, if that is more than `help`.
        page_help: What the page says, if `help` does not suit it.
        label: What the page calls it, if not simply its name.
        repeats: Whether several values may be given.
        adds_up: Whether several columns are added up. Only then does naming several columns mean
            the same as finding them, so that the settings can state them.
        is_saved: False for a role that the settings leave to be found afresh.
        opens_file: Whether it is needed just to see the table's headings.
        suits_any_file: Whether it holds for the tables of parts as well as for the demand.
        listed_before: The option that it goes just above in `--help`, if not its usual place.
    """

    group: Group
    readers: Collection[Reader]
    takes: str | tuple[str, ...]
    help: str
    doc: str = ""
    page_help: str = ""
    label: str = ""
    repeats: bool = False
    adds_up: bool = False
    is_saved: bool = True
    opens_file: bool = False
    suits_any_file: bool = False
    listed_before: str = ""

    @property
    def choices(self) -> tuple[str, ...]:
        """The values that it may take, if they are few."""
        return self.takes if isinstance(self.takes, tuple) else ()


def declare(
    group: Group,
    takes: str | tuple[str, ...],
    help: str,
    *,
    readers: Collection[Reader],
    default: Any = None,
    **details: Any,
) -> Any:
    """Make the dataclass field of an option. The arguments are as in `Declaration`."""
    declaration = Declaration(group, readers, takes, help, **details)
    return field(default=default, metadata={Declaration: declaration})
