"""Reasons not to act on a plan that several kinds share."""

from collections.abc import Iterable, Sized

from lnat_tables.findings import FindingKind, Text
from lnat_tables.report import counted

# Both are judgements of how little history is too little.
_FEWEST_PERIODS = 8
_FEWEST_WEEKS = 4

SHORT_HISTORY = FindingKind(
    "The history has only {periods}, too few to show how demand varies. "
    "Export at least {fewest}, and run the same command again.",
    page="The history has only {periods}, too few to show how demand varies. "
    "Export at least {fewest}, and start again with that file.",
)
FEW_WEEKS = FindingKind(
    "Some weekdays occur only {times} in the history, too few to learn from alone. "
    "Run the same command without [--by weekday]."
)


def short_history(periods: int, unit: str = "period") -> list[Text]:
    """A caution if there are too few periods to show how demand varies."""
    if periods >= _FEWEST_PERIODS:
        return []
    return [SHORT_HISTORY(periods=counted(periods, unit), fewest=_FEWEST_PERIODS)]


def few_weeks(weekdays: Iterable[Sized]) -> list[Text]:
    """A caution if an agent has too few periods of some weekday to learn from those alone."""
    fewest = min(map(len, weekdays))
    if fewest >= _FEWEST_WEEKS:
        return []
    return [FEW_WEEKS(times=counted(fewest, "time"))]
