"""Checks on users' arguments. Each returns the clean value, or raises ValueError with the cause.

`name` is the argument's keyword. An error carries it as data, for the page to label.
"""

import difflib
import inspect
import numbers
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from lnat_gym.common.kernel import Floats, Ints
from lnat_tables.findings import FindingKind

# Floats hold whole numbers exactly, with room for fractions, well past this.
LARGEST_WHOLE = 10**12

# The facts are all text or numbers: an error may have to be pickled, and a user's value may not.
BAD_VALUE = FindingKind("[{name}] must be {wanted}; got {got}.")
BAD_ENTRY = FindingKind("[{name}]{index} is {value:g}, but must be {wanted}.")
NOT_NUMBERS = FindingKind("[{name}] must be an array of numbers ({cause}).")


def choice(name: str, value: Any, options: Collection[str]) -> str:
    """One of the options."""
    if not isinstance(value, str) or value not in options:
        raise _bad_value(name, value, f"one of {', '.join(options)}")
    return value


def whole(name: str, value: Any, *, least: int = 1) -> int:
    """A whole number of at least `least`."""
    if not _is_finite_number(value) or value != int(value) or value < least:
        raise _bad_value(name, value, f"a whole number of at least {least}")
    return int(value)


def number(name: str, value: Any, *, positive: bool = False, most: float = np.inf) -> float:
    """A finite number from 0 (or above 0, if `positive`) to `most`."""
    if not _is_finite_number(value) or value < 0 or (positive and value == 0) or value > most:
        low = "above 0" if positive else "of at least 0"
        high = f" and at most {most:g}" if most < np.inf else ""
        raise _bad_value(name, value, f"a finite number {low}{high}")
    return float(value)


def minute_of_day(name: str, clock: Any) -> int:
    """The minutes from midnight to "HH:MM"."""
    match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)", str(clock))
    if match is None:
        raise _bad_value(name, clock, 'a time of day such as "07:00"')
    hours, minutes = map(int, match.groups())
    return 60 * hours + minutes


def floats(name: str, values: Any, *, least: float = -np.inf) -> Floats:
    """A fresh array of finite numbers, none below `least`."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        array = np.asarray(values, dtype=np.float64).copy()
    except (TypeError, ValueError) as error:
        raise NOT_NUMBERS(name=name, cause=str(error)).error() from None
    _refuse(name, array, ~np.isfinite(array), "a finite number")
    _refuse(name, array, array < least, f"at least {least:g}")
    return array


def integers(name: str, values: Any, *, least: float = -np.inf) -> Ints:
    """A fresh array of whole numbers, none below `least`."""
    array = floats(name, values, least=least)
    _refuse(name, array, array != np.floor(array), "a whole number")
    _refuse(name, array, np.abs(array) > LARGEST_WHOLE, f"at most {LARGEST_WHOLE:.0e} in size")
    return array.astype(np.int64)


def one_each(name: str, values: Any, count: int, item: str) -> Any:
    """Spread a single number over `count` items, or check that there is one for each."""
    if values.ndim == 0:
        return np.full(count, values)
    if values.shape != (count,):
        wanted = f"one number, or one for each {item} ({count})"
        raise BAD_VALUE(name=name, wanted=wanted, got=f"shape {values.shape}").error()
    return values


def labels(names: Iterable[Any] | None, defaults: list[str], item: str) -> list[str]:
    """The user's names as text, or the defaults."""
    if names is None:
        return defaults
    are_several = isinstance(names, Iterable) and not isinstance(names, str)
    given = [str(name) for name in names] if are_several else [str(names)]
    if len(given) != len(defaults):
        raise ValueError(
            f"names must have one for each {item} ({len(defaults)}); got {len(given)}."
        )
    return given


def keyword_names(function: Callable[..., Any]) -> list[str]:
    """The keyword-only parameters of a function or class."""
    parameters = inspect.signature(function).parameters.values()
    return [each.name for each in parameters if each.kind is each.KEYWORD_ONLY]


def known(kind: str, given: Iterable[str], options: Collection[str]) -> None:
    """Refuse any name that is not among the options, and suggest the nearest."""
    for name in given:
        if name not in options:
            near = difflib.get_close_matches(str(name), list(options), n=1)
            hint = f" Did you mean {near[0]!r}?" if near else ""
            raise ValueError(
                f"Unknown {kind} {name!r}.{hint} Known: {', '.join(options) or 'none'}."
            )


def _bad_value(name: str, value: Any, wanted: str) -> ValueError:
    return BAD_VALUE(name=name, wanted=wanted, got=repr(value)).error()


def _is_finite_number(value: Any) -> bool:
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    return is_number and -np.inf < value < np.inf


def _refuse(name: str, array: Floats, bad: Any, wanted: str) -> None:
    """Raise for the first entry that the mask `bad` marks, if there is one."""
    if bad.any():
        index = tuple(int(i) for i in np.argwhere(bad)[0])
        place = f"[{', '.join(map(str, index))}]" if index else ""
        raise BAD_ENTRY(name=name, index=place, value=array[index], wanted=wanted).error()
