"""Dates in any common spelling. A column is read as a whole, so that 03/04 follows 31/03."""

import datetime as dt
import re
import unicodedata
from functools import lru_cache

import numpy as np

ORDERS = ("dmy", "mdy", "ymd")

# English, German, French, Spanish, Italian, Portuguese and Dutch, without accents.
_MONTH_NAMES = [
    "january januar janvier enero gennaio janeiro januari janner",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
]
MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
WEEKDAY = (
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|mo|di|mi|do|fr|sa|so|mittwoch"
    r"|(mon|diens|donners|frei|sams|sonn)tag|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
)
_FILLER = re.compile(rf"{WEEKDAY}|st|nd|rd|th|of|de|[年月日]|qty|demand|sales|usage|units")
# "Week of 4 March 2024", "w/c 04/03/2024", and the X that R puts before a heading's digits.
_PREFIX = re.compile(
    r"^(week (of|ending|starting|commencing)|w/[ce]|x(?=\d{4}\.\d\d))", re.IGNORECASE
)
# What databases and planners write for "no date" or "not yet".
PLACEHOLDER = (
    r"(?:(?:2099|2999|3000|4712|9999|0000|0001|1753)(?:[-/.]\d\d?[-/.]\d\d?|1231|0101)"
    r"|\d\d?[-/. ](?:\d\d?|[a-z]{3})[-/. ](?:2099|2999|3000|4712|9999|0000|0001|1753|1899|1900)"
    r"|1899-?12-?3[01]|1900-?01-?0[01]|3112[29]999|1231[29]999|9{6}|9{8}|0{6}|0{8})(?:[ t].*)?"
)
_SERIAL_ZERO = dt.date(1899, 12, 30)
_FORMATS = {
    "dmy": ["%d %m %Y", "%d %m %y"],
    "mdy": ["%m %d %Y", "%m %d %y"],
    "ymd": ["%y %m %d"],
}
_MARKS = dict.fromkeys(["w", "wk", "week", "kw", "cw"], "w") | {"q": "q", "m": "m"}
# Keyed by the shape of a text: Y is four digits, n one or two, b a month's name.
_FIXED = {
    "Ynn": "%Y %m %d",
    "Ybn": "%Y %m %d",
    "nbY": "%d %m %Y",
    "bnY": "%m %d %Y",
    "bnn": "%m %d %y",
    "Yn": "%Y %m",
    "Yb": "%Y %m",
    "Ymn": "%Y m %m",
    "nY": "%m %Y",
    "bY": "%m %Y",
    "bn": "%m %y",
    "nb": "%y %m",
}


def tokens(text: str) -> list[str]:
    """Split a text into lower-case words and numbers, without accents."""
    letters = unicodedata.normalize("NFKD", text.lower())
    return re.findall(r"[^\W\d_]+|\d+", "".join(c for c in letters if not unicodedata.combining(c)))


@lru_cache(maxsize=1 << 16)
def parse_date(text: str, order: str) -> dt.date | None:
    """Read one date; a week, month, quarter or year gives its first day."""
    if re.fullmatch(r"\d{4,8}(\.0+)?", text):
        return _from_digits(text.split(".")[0], order)
    parts = [part for part in tokens(_PREFIX.sub("", text)) if not _FILLER.fullmatch(part)]
    shape = "".join(map(_shape, parts))
    if "w" in shape or "q" in shape:
        return _from_week_or_quarter(parts, shape)
    spelled = " ".join(str(MONTHS.get(part, part)) for part in parts)
    if shape == "nbn":  # A month's name in the middle rules out the month first.
        return _first_fit(spelled, _FORMATS["ymd" if order == "ymd" else "dmy"])
    if shape in ("nnY", "nnn"):
        return _first_fit(spelled, _FORMATS[order])
    return _first_fit(spelled, [_FIXED[shape]]) if shape in _FIXED else None


def _shape(part: str) -> str:
    if part.isdigit():
        return {1: "n", 2: "n", 4: "Y"}.get(len(part), "?")
    return "b" if part in MONTHS else _MARKS.get(part, "?")


def _first_fit(text: str, formats: list[str]) -> dt.date | None:
    for spelling in formats:
        try:
            date = dt.datetime.strptime(text, spelling).date()
        except ValueError:
            continue
        if 1900 <= date.year < 2100:
            return date
    return None


def _from_week_or_quarter(parts: list[str], shape: str) -> dt.date | None:
    if shape in ("nqn", "nqY"):  # 1Q24 or 24Q1.
        number, year = sorted(parts[::2], key=len)
        parts, shape = ["q", number, year], "qnn"
    if shape not in ("Ywn", "wnY", "Yqn", "qnY", "qnn"):
        return None
    year, number = (parts[0], parts[2]) if shape[0] == "Y" else (parts[2], parts[1])
    if "w" in shape:
        return _first_fit(f"{year} {number} 1", ["%G %V %u"])
    return _first_fit(f"{year} {3 * int(number) - 2}", ["%Y %m", "%y %m"])


def _from_digits(digits: str, order: str) -> dt.date | None:
    if len(digits) == 4:
        return _first_fit(digits, ["%Y"])
    if len(digits) == 5:
        serial = int(digits)
        return _SERIAL_ZERO + dt.timedelta(serial) if 25_000 < serial < 60_000 else None
    if len(digits) == 6:
        return _first_fit(f"{digits[:2]} {digits[2:4]} {digits[4:]}", _FORMATS[order])
    digits = digits.zfill(8)
    year_first = _first_fit(f"{digits[:4]} {digits[4:6]} {digits[6:]}", ["%Y %m %d"])
    return year_first or _first_fit(f"{digits[:2]} {digits[2:4]} {digits[4:]}", _FORMATS[order])


def is_date(text: str) -> bool:
    """Tell whether a text is a date in some order."""
    return any(parse_date(text, order) for order in ORDERS)


def date_readings(texts: list[str], order: str | None) -> dict[str, np.ndarray]:
    """Give the plausible readings of some distinct texts by order, with NaT for a bad date.

    More than one reading means real ambiguity.
    """
    # An order says nothing about 2024-37, but does make 200112 a day.
    if order is None or not all(map(str.isdigit, texts)):
        texts = _mark_short_months(_mark_years(texts))
    readings = {
        key: np.array([parse_date(text, key) for text in texts], dtype="datetime64[D]")
        for key in ([order] if order else ORDERS)
    }
    fewest_bad = min(np.isnat(dates).sum() for dates in readings.values())
    readings = {
        key: dates for key, dates in readings.items() if np.isnat(dates).sum() == fewest_bad
    }
    if "dmy" in readings and any(re.search(r"\d\.\s?\d+\.", text) for text in texts):
        readings.pop("mdy", None)  # Nobody who writes dates with points puts the month first.
    if "ymd" in readings and len(readings) > 1 and not fewest_bad:
        year_first = readings.pop("ymd")
        if _year_comes_first(year_first, [*readings.values()], all(map(str.isdigit, texts))):
            return {"ymd": year_first}
    first = next(iter(readings))
    if all(np.array_equal(dates, readings[first], equal_nan=True) for dates in readings.values()):
        return {first: readings[first]}
    return readings


def regularity(dates: np.ndarray) -> float:
    """Give the share of a calendar of days, weeks, months, quarters or years that dates fill."""
    dates = np.unique(dates[~np.isnat(dates)])
    if len(dates) < 3:
        return 0
    days = np.diff(dates).astype(int)
    months = np.diff(dates.astype("datetime64[M]")).astype(int)
    steps, units = (months, (12, 3, 1)) if months.all() and days.min() >= 25 else (days, (14, 7, 1))
    unit = next(unit for unit in units if not (steps % unit).any())
    return len(dates) / (steps.sum() / unit + 1)


def _year_comes_first(dates: np.ndarray, rivals: list[np.ndarray], compact: bool) -> bool:
    """Weigh a reading of 24.03.01 with the year first against those with the year last."""
    if _bound_months(dates) != any(map(_bound_months, rivals)):
        return _bound_months(dates)
    own, best = regularity(dates), max(map(regularity, rivals))
    if len(dates) > 5 and max(own, best) > max(0.6, 2 * min(own, best)):
        return own > best
    # A day mistaken for a two-digit year scatters the dates over decades.
    span, shortest = (min(np.ptp(each).astype(int) for each in side) for side in ([dates], rivals))
    return bool(span <= shortest + 1 if compact else span < shortest - 1)


def _bound_months(dates: np.ndarray) -> bool:
    """Tell whether several dates all begin, or all end, a month, as those of monthly reports do."""
    starts = [(day == day.astype("datetime64[M]")).all() for day in (dates, dates + 1)]
    # The days of 2001, read the wrong way, are the first of each month for 31 years.
    return any(starts) and 0 < np.ptp(dates).astype(int) < 25 * 365


def _mark_years(texts: list[str]) -> list[str]:
    """Spell out 202403 and 2024-37, which are months unless some go past 12, and then weeks."""
    found = [re.fullmatch(r"((?:19|20)\d\d)[-/. ]?([0-4]\d|5[0-3])", text) for text in texts]
    matches = [match for match in found if match]
    if 2 * len(matches) <= len(texts):
        return texts
    weeks = {int(match[2]) for match in matches if int(match[2]) > 12}
    # 200113 is also 13 January 2020, and a lone 2024-13 is more likely a slip than a week.
    if len(weeks) == 1 or (weeks and all(t.isdigit() and parse_date(t, "ymd") for t in texts)):
        return texts
    mark = "-W" if weeks else "-"
    return [mark.join(m.groups()) if m else text for m, text in zip(found, texts, strict=True)]


def _mark_short_months(texts: list[str]) -> list[str]:
    """Spell out 11/23, 12/23, 01/24, which only as months or quarters make a run."""
    found = [re.fullmatch(r"(0?[1-9]|1[0-2])[-/.](1[3-9]|[2-4]\d)", text) for text in texts]
    months = [(int(match[2]), int(match[1])) for match in found if match]
    numbers = np.unique([12 * year + month for year, month in months])
    if len(months) < max(3, len(texts)) or np.median(np.diff(numbers)) not in (1, 3):
        return texts
    return [f"20{year}-{month}" for year, month in months]


def lacks_years(texts: list[str]) -> bool:
    """Tell days such as "Jan 05" or "05-Jan" from months such as "Jan-05"."""
    pairs = [sorted(parts) for parts in map(tokens, texts) if len(parts) == 2]
    pairs = [pair for pair in pairs if pair[0].isdigit() and pair[1] in MONTHS]
    if len(pairs) < max(2, len(texts) / 2) or any(not 1 <= int(n) <= 31 for n, _ in pairs):
        return False
    months = np.unique([12 * int(number) + MONTHS[name] for number, name in pairs])
    days = np.unique([31 * MONTHS[name] + int(number) for number, name in pairs])
    # Read as months, a run of days or weeks jumps by a year or more at most steps.
    return len(days) > 1 and bool(np.ptp(months) > 4 * len(months) and np.diff(days).min() <= 7)
