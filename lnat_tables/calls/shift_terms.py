"""What a table of shifts may say beyond start, end and cost: breaks, weekdays and head counts."""

import re
from itertools import compress

import numpy as np

from lnat_tables.cells.clock import DAY_SECONDS, RANGE, clock_option, parse_duration
from lnat_tables.cells.dates import tokens
from lnat_tables.cells.kinds import Kind
from lnat_tables.tables import headings as words
from lnat_tables.tables.table import RawTable, tally
from lnat_tables.tables.values import read_amounts

BREAK = r".*(break|lunch|meal|pause|descanso).*|unpaid( (time|hours|min\w*))?"
_UNPAID = r"(?i)(un|no[nt]?[-_ ]?)paid|unbezahlt"
_PAID_HOURS = r"(paid|payable|bezahlte) ?(h|hours|hrs|time|stunden)|(hours|hrs) ?paid"
_LENGTH = r"min\w*|length|duration|dauer|hours?|hrs?"
_AMOUNT = r"(\d+(?:[.,]\d+)?) ?(?:(h|hrs?|hours?|std)|(m|min\w*))?\.?"
_SHORT = rf"(?![2-9]\d\d|\d{{4}}){_AMOUNT}|0?[01]:\d\d(:00)?|\dh ?\d\d\w*|-"
# A spreadsheet's duration may come with a day 0, or as a share of a day: 0.1 is 2.4 hours.
_CLOCKED = r"(?:(?:1899-12-3\d|1900-01-0\d|0 days)[ t])?(\d+)[:h](\d\d)(?::00)?"
_SHARE_OF_DAY = 0.1
_STAFF = r"( (number|no|of|staff|agents?|people|heads?|head ?count|fte|per shift|personal|anzahl))*"
COUNTS = {
    "least": rf"((staff|agents?) )?(min|minimum|least|at least|mindest\w*){_STAFF}",
    "most": rf"((staff|agents?) )?(max|maximum|maximal|most|at most|limit|cap|available){_STAFF}",
    "present": rf"(current(ly)?|present|today s?|today|actual|existing|now|ist){_STAFF}"
    r"|(staff(ed|ing)?|agents|people|heads|head ?count|fte)( (now|today|current|at present))?",
}
_DAYS = r"((working|work|on) )?(week ?)?days?( of( the)? week| offered| worked)?|(wochen)?tage?"
_NAMES = (
    "mondays montags",
    "tuesdays dienstags",
    "wednesdays weds mittwochs",
    "thursdays donnerstags",
    "fridays freitags",
    "saturdays samstags sonnabends",
    "sundays sonntags",
)
_SETS = {
    r"week ?days?|work ?days?|werktag\w*": range(5),
    r"week ?ends?|wochenende": range(5, 7),
    r"|all( days| week)?|any|daily|every ?day|t[aä]glich": range(7),
}
_NO = "|0|n|no|false|-|nein"

Spans = list[list[tuple[int, int]]]


def read_counts(table: RawTable, among: list[int]) -> dict[str, np.ndarray]:
    """Each row's least, most and present staff, NaN where blank."""
    found = {}
    for name, pattern in COUNTS.items():
        if columns := table.headed(pattern, among)[:1]:
            found[name] = read_amounts(table, columns, "head count")[:, 0]
            if bad := tally(np.nan_to_num(found[name]) % 1 != 0, columns):
                raise table.bad_cell(*bad[1:], "is not a whole number of people")
            table.describe(**{f"{name}_staff": columns})
    return found


def read_weekdays(table: RawTable, among: list[int]) -> list[frozenset[int]]:
    """Each row's weekdays, from "Mon-Fri" and the like, or from a column of marks for each day."""
    named = ((_weekday(words.plain(table.headings[column])), column) for column in among)
    marked = {day: column for day, column in named if day is not None}
    if len(marked) >= 5:
        table.describe(weekdays=[*marked.values()])
        offered = ~table.grid.matching(_NO)[table.codes[:, [*marked.values()]]]
        return [frozenset(compress(marked, row)) for row in offered]
    for column in table.headed(_DAYS, among):
        if table.kinds[column] != Kind.NUMBER:
            table.describe(weekdays=column)
            return [_listed_days(table, row, column) for row in range(len(table.codes))]
    return [frozenset(range(7))] * len(table.codes)


def _weekday(word: str) -> int | None:
    """From a weekday's name, or its first two letters or more."""
    days = (day for day, names in enumerate(_NAMES) if f" {word}" in f" {names}")
    return next(days, None) if len(word) > 1 else None


def _listed_days(table: RawTable, row: int, column: int) -> frozenset[int]:
    text = _text(table, row, column).lower()
    for pattern, whole in _SETS.items():
        if re.fullmatch(pattern, text.strip()):
            return frozenset(whole)
    text = re.sub(r"\s*(-|–|\bto\b|\bbis\b|\bthrough\b)\s*", "-", text.replace(".", ""))
    days: set[int] = set()
    for part in re.findall(r"[\w-]+", re.sub(r"\b(and|und|only)\b", " ", text)) or [""]:
        first, last = (_weekday(end) for end in (part.split("-")[0], part.split("-")[-1]))
        if first is None or last is None:
            raise table.bad_cell(row, column, 'is not weekdays, such as "Mon-Fri" or "Sat, Sun"')
        days |= {(first + n) % 7 for n in range((last - first) % 7 + 1)}
    return frozenset(days)


def read_breaks(table: RawTable, among: list[int]) -> tuple[Spans, np.ndarray, np.ndarray]:
    """Each row's breaks by the clock, its seconds of break at no set time, and those unpaid."""
    columns = [c for c in table.headed(BREAK, among) if table.kinds[c] != Kind.EMPTY]
    ends = table.headed(words.END, columns)
    lengths = [c for c in columns if c not in ends and _is_length(table, c)]
    numbered = [c for c in columns if re.search(r"\d", "".join(table.examples(c)))]
    starts = [column for column in numbered if column not in ends + lengths]
    table.describe(breaks=starts + ends + lengths)
    loose, unpaid = np.zeros((2, len(table.codes)))
    docked = {column for column in columns if re.search(_UNPAID, table.headings[column])}
    spans: Spans = [[] for _ in table.codes]
    for start in starts:
        texts = table.grid.texts(table.codes[:, start])
        ranged = any(RANGE.search(text) for text in texts)
        # A start is closed by the end or length that is headed most like it, or else the next.
        own = set(tokens(table.headings[start]))
        unlike = {c: len(own.difference(tokens(table.headings[c]))) for c in ends + lengths}
        nearest = sorted(unlike, key=lambda column: (unlike[column], column < start, column))
        closing = nearest[0] if nearest and not ranged else None
        ends, lengths = ([c for c in each if c != closing] for each in (ends, lengths))
        for row, text in enumerate(texts):
            if text.strip(" -"):
                begins, finish = _span(table, row, start, closing)
                spans[row].append((begins, finish))
                unpaid[row] += (finish - begins) % DAY_SECONDS * bool(docked & {start, closing})
    for column in lengths:
        seconds = np.array([_seconds(table, row, column) for row in range(len(loose))])
        loose, unpaid = loose + seconds, unpaid + seconds * (column in docked)
    if ends:
        raise table.error(f'{table.titles(ends)} has no start before it. Head one "break start".')
    return spans, loose, unpaid


def read_paid_hours(table: RawTable, hours: np.ndarray) -> np.ndarray:
    """Each row's paid hours where the table gives them, or else `hours`."""
    for column in table.columns:
        if re.fullmatch(_PAID_HOURS, " ".join(tokens(table.headings[column]))):
            stated = np.array([_seconds(table, row, column, 3600) for row in range(len(hours))])
            # Hours for a week, or for both parts of a split shift, are not this row's.
            if (stated < 2 * 3600 * hours).all():
                table.describe(paid_hours=column)
                return np.where(stated > 0, stated / 3600, hours)
    return hours


def _is_length(table: RawTable, column: int) -> bool:
    heading = words.plain(table.headings[column])
    said = re.search(rf"\b({_LENGTH})\b", f"{heading} {table.headings[column].lower()}")
    short = all(re.fullmatch(_SHORT, text.lower()) for text in table.examples(column))
    # Beside "break length" or "break end", and no "break start", a bare "break" is the start.
    closed = table.headed(f"{heading} ({_LENGTH}|end)") and not table.headed(f"{heading} start.*")
    return bool(said or (short and not closed)) and not table.headed(words.START, [column])


def _text(table: RawTable, row: int, column: int) -> str:
    return table.grid.texts(table.codes[row, column : column + 1])[0]


def _seconds(table: RawTable, row: int, column: int, unit: int = 0) -> int:
    """Read a length. A number's unit is in its cell or heading, or follows from its size."""
    text = _text(table, row, column).strip(" -").lower() or "0"
    if clock := re.fullmatch(_CLOCKED, text):
        return 3600 * int(clock[1]) + 60 * int(clock[2])
    if amount := re.fullmatch(_AMOUNT, text):
        number, heading = float(amount[1].replace(",", ".")), tokens(table.headings[column])
        if amount[2] or amount[3]:
            unit = 3600 if amount[2] else 60
        elif number >= 1 and {"min", "mins", "minutes", "minuten"} & {*heading}:
            unit = 60
        elif {"h", "hr", "hrs", "hour", "hours"} & {*heading}:
            unit = 3600
        guess = DAY_SECONDS if number < _SHARE_OF_DAY else 3600 if number <= 2 else 60
        return 60 * round(number * (unit or guess) / 60)
    if (seconds := parse_duration(text)) is None:
        raise table.bad_cell(row, column, 'is not a length of time, such as "30 min" or "0:30"')
    return round(seconds)


def _span(table: RawTable, row: int, start: int, closing: int | None) -> tuple[int, int]:
    times = RANGE.split(_text(table, row, start).lower())
    ended = closing is None or table.headed(words.END, [closing])
    length = None if closing is None or ended else _seconds(table, row, closing)
    try:
        begins = clock_option("break", times[0])
        if length is not None:
            return begins, begins + length
        finish = _text(table, row, closing) if closing is not None else times[-1] * (len(times) > 1)
        return begins, clock_option("break", finish)
    except ValueError:
        raise table.bad_cell(row, start, "is not a break with a start and an end") from None
