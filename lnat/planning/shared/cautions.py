"""Reasons not to act on a plan that several kinds share."""

from collections.abc import Iterable, Sized

_FEWEST_PERIODS, _FEWEST_WEEKS = 8, 4


def short_history(periods: int, unit: str = "period") -> list[str]:
    """A caution if there are too few periods to show how demand varies."""
    if periods >= _FEWEST_PERIODS:
        return []
    return [
        f"The history has only {periods} {unit}{'s' * (periods != 1)}, too few to show how demand "
        f"varies. Export at least {_FEWEST_PERIODS}, and run the same command again."
    ]


def few_weeks(weekdays: Iterable[Sized]) -> list[str]:
    """A caution if an agent has too few periods of some weekday to learn from those alone."""
    if (fewest := min(map(len, weekdays))) >= _FEWEST_WEEKS:
        return []
    return [
        f"Some weekdays occur only {fewest} time{'s' * (fewest != 1)} in the history, too few "
        "to learn from alone. Run the same command without --by weekday."
    ]
