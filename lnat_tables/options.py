"""The options that the readers share, checked once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from lnat_tables.findings import FindingKind

Column: TypeAlias = str | int | None
Columns: TypeAlias = Column | Sequence[str | int]
Where: TypeAlias = str | Sequence[str] | Mapping[str, object] | None

CHOICES = {
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": (".", ","),
    "duplicates": ("sum", "first", "last", "error"),
    "duration_unit": ("ms", "seconds", "minutes", "hours", "days"),
    "fractions": ("round", "up", "down", "keep", "error"),
    "gaps": ("zero", "skip", "error"),
    "handle_unit": ("ms", "seconds", "minutes", "hours", "days"),
    "lead_time_unit": ("days", "workdays", "weeks", "months", "quarters", "years", "periods"),
    "missing": ("zero", "drop", "error"),
    "negatives": ("zero", "net", "flip", "error"),
    "partial": ("drop", "keep"),
    "period": ("day", "week", "month", "quarter", "year"),
    "period_order": ("oldest-first", "newest-first"),
    "supplier_rule": ("cheapest", "fastest", "first"),
    "totals": ("drop", "keep"),
    "unlabelled": ("drop", "above", "error"),
}

BAD_CHOICE = FindingKind("[--{option}] is {value!r}; choose from {choices}.")


def each_of(given: Any) -> list[Any]:
    """List the values of an option that may be left out, given once or repeated."""
    is_several = isinstance(given, Sequence) and not isinstance(given, str)
    return list(given) if is_several else [] if given is None else [given]


def check_choice(option: str, value: object, choices: tuple[str, ...] | None = None) -> None:
    """Refuse a value that is given but is not one of the option's choices."""
    choices = choices or CHOICES[option]
    if value is not None and value not in choices:
        raise BAD_CHOICE(option=option, value=value, choices=", ".join(choices)).error()


@dataclass(frozen=True, kw_only=True)
class Options:
    """How to open a file and treat its cells. None leaves the choice to the reader."""

    sheet: str | int | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    decimal: str | None = None
    date_order: str | None = None
    missing: str | None = None
    gaps: str | None = None
    negatives: str | None = None
    fractions: str = "round"
    duplicates: str = "sum"
    totals: str = "drop"
    unlabelled: str | None = None
    where: Where = None
    ignore: Columns = None
    period_order: str | None = None
    feature_columns: Sequence[str] = ()

    def __post_init__(self) -> None:
        for option, value in vars(self).items():
            if option in CHOICES:
                check_choice(option, value)
