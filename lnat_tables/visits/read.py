"""Read how long each patient took, session by session."""

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from lnat_tables.cells.clock import split_stamp
from lnat_tables.cells.kinds import Kind
from lnat_tables.declaration import Reader
from lnat_tables.files.opening import Source, open_grids
from lnat_tables.findings import FindingKind
from lnat_tables.options import Options, ReaderOptions, each_of, options_of
from lnat_tables.report import (
    LayoutError,
    Reading,
    add_detail,
    counted,
    listed,
    one_line,
    quoted,
    set_layout,
)
from lnat_tables.signatures import takes_options_of
from lnat_tables.tables import apart
from lnat_tables.tables import headings as words
from lnat_tables.tables.rows import EVERY, JOINT, conditions, loosely, rows_where
from lnat_tables.tables.sheets import read_table
from lnat_tables.tables.table import RawTable
from lnat_tables.tables.trim import find_table
from lnat_tables.visits import columns as roles_of
from lnat_tables.visits.columns import ANY, CANCELLED, NO_SHOW, ROUND, SEEN, rank
from lnat_tables.visits.times import DAY, between, lengths, moments

_LONGEST_HOURS, _PEEK_ROWS = 16, 2000
# A pause ends a session if it lasts this many minutes, and this many usual visits.
_PAUSE_MINUTES, _PAUSE_VISITS = 60, 3
# One doctor's visits may overlap now and then, as when two are booked at once.
_OVERLAPPING = 0.2
_YES, _NO = "y|yes|true|1|x|ja", "n|no|false|0|nein|"
_OF_THE_PATIENT = f"{roles_of.ROOM}|{roles_of.LENGTH}|{words.NOTE}|{words.PRICE}|" + ANY(
    r"patient|name|sex|gender|age|insur\w*|pay\w*|fee|diagnos\w*|icd|reason|outcome|procedure"
    r"|language|address|city|zip|postcode|refer\w*|priority|visit|wait\w*"
)


LEFT_OUT_UNTIMED = FindingKind(
    "left out {visits} with no duration, though not a no-show (first: row {row})."
)
NO_SHARED_SESSION = FindingKind(
    "no two rows have the same {columns}, so no session has two patients.",
    advice="See [--session-column].",
)
UNKNOWN_STATUS = FindingKind(
    "column {column} has {values}, of unknown meaning.",
    advice="Name each with [--seen-status] or [--no-show-status], or drop it with "
    "[--where {condition:shell}].",
    page_advice="Tick each under [--seen-status] or [--no-show-status], or choose the [--where].",
)
NO_STATUS_COLUMN = FindingKind(
    "no column is known to hold {statuses}.", advice="See [--status-column]."
)
LENGTH_AS_BOOKED = FindingKind(
    "{columns} seems to be the length that was booked.",
    advice="Choose [--start-column] and [--end-column] from {times}, or take it with "
    "[--duration-column].",
    page_advice="Of {times}, give one [--start-column] and one [--end-column]; or give {columns} "
    "[--duration-column].",
)
ONLY_BOOKED_LENGTHS = FindingKind(
    "it has only the lengths that were booked, not what the visits took."
)
LENGTH_AND_END_DISAGREE = FindingKind(
    "{columns} is not the time up to {ends}.",
    advice="Say which is what the visits took, with either [--duration-column] or [--end-column].",
)
OVERLAPPING_VISITS = FindingKind(
    "{share:.0%} of visits are not half over when the next begins, yet are read as one queue.",
    advice="See [--doctor-column] and [--start-column].",
)
NO_DURATIONS = FindingKind("it holds no durations.", advice="See [--duration-column].")
IMPOSSIBLE_SESSION = FindingKind(
    "as read, session {session} has {hours:,.3g} hours of visits, and a usual visit takes "
    "{minutes:,.3g} minutes.",
    advice="That must be a misreading: see [--duration-unit], [--doctor-column] and "
    "[--session-column].",
)
LEFT_OUT_EMPTY_SESSIONS = FindingKind("left out {sessions} in which no one was seen.")
NOT_VISITS = FindingKind(
    'expected a row for each patient, with columns such as "date" and "minutes", or "start" and '
    '"end"; or a row for each session, with columns "patient 1", "patient 2" and so on.',
    advice="[Pass --duration-column] and [--session-column], or [--layout session-rows].",
    page_advice="Give one column [--duration-column] and one [--session-column], or "
    "[pass --layout session-rows].",
)
_MAYBE_QUEUES = FindingKind(
    'which may be separate queues ([--doctor-column "{heading}"] gives each its own sessions)'
)
PAUSES = FindingKind("{pauses} of {least:.0f} minutes or more; see [--session-column]")


@dataclass(frozen=True, eq=False)
class Visits:
    """A clinic's sessions, oldest first.

    Attributes:
        table: A row for each place that was booked, in order: its `session` (from 0), `minutes`
            (NaN for a no-show), `start` (minutes after midnight, or NaN) and `kind` (or "").
        sessions: A label for each session.
        reading: How the file was understood.
    """

    table: pd.DataFrame
    sessions: list[str]
    reading: Reading

    @property
    def values(self) -> np.ndarray:
        """Minutes, sessions × patients, with NaN for a no-show and after a session's last."""
        placed = self.table.assign(place=self.table.groupby("session").cumcount())
        return placed.pivot(index="session", columns="place", values="minutes").to_numpy()


@takes_options_of(Reader.VISITS)
def read_visits(source: Source, **options: Any) -> Visits:
    """Read a log of visits from a file or a DataFrame.

    Args:
        source: A CSV, TSV, text, workbook or Parquet file, or a DataFrame.
        **options: Those below, which the other readers of a history accept too.

    Returns:
        The booked places of each session, with the minutes that each visit took.
    """
    rules = ReaderOptions.checked(Reader.VISITS, options)
    roles = [name for name in options_of(Reader.VISITS) if name.endswith("_column")]

    def interpret(table: RawTable) -> Visits:
        named = {option: table.all_named(option, getattr(rules, option)) for option in roles}
        tests = conditions(table.options.where)
        ignored = table.all_named("where", [t.heading for t in tests if t.value == EVERY])
        table = replace(table.keep(rows_where(table, tests)), reserved=table.reserved | {*ignored})
        listing = rules.layout == "list" or named["duration_column"] or named["start_column"]
        if not listing and (patients := _patient_columns(table, stated=bool(rules.layout))):
            return _checked(table, _by_session(table, patients, rules.duration_unit))
        chosen = table.all_named("where", [test.heading for test in tests])
        told = {loosely(str(status)): "seen" for status in each_of(rules.seen_status)}
        told |= {loosely(str(status)): "no-show" for status in each_of(rules.no_show_status)}
        return _checked(table, _listed(table, named, chosen, rules.duration_unit, told))

    sheets = "durations?|sessions?|visits?|appointments?|(raw )?data"
    return read_table(source, rules, interpret, sheets, "sheet")


def holds_visits(source: Source, **options: Any) -> bool:
    """Tell from its first rows whether a file holds visits."""
    rules = Options(**options)
    grids = [grid for grid in open_grids(source, rules, _PEEK_ROWS) if len(grid.codes) > 1]
    largest = max(grids, key=lambda grid: grid.codes.size, default=None)
    try:
        return largest is not None and roles_of.shows_visits(find_table(largest, rules))
    except LayoutError:
        return False


def _patient_columns(table: RawTable, *, stated: bool) -> list[int]:
    found = table.headed(roles_of.PATIENT)
    if stated or not any(table.headings):
        days = table.holding(Kind.DATE)
        keys = f"{roles_of.SESSION}|{words.PERIOD}|{words.ROW_NUMBER}|{words.LIKE_TOTAL}"
        found = table.not_headed(keys, table.holding(Kind.NUMBER, Kind.TIME))
        if not stated and days and not pd.Index(table.codes[:, days[0]]).is_unique:
            return []
    return found if len(found) > 1 else []


def _by_session(table: RawTable, patients: list[int], unit: str | None) -> pd.DataFrame:
    """A blank is a no-show, unless it is past both the last one seen and the usual last one."""
    if table.grid.texts(table.codes[0, patients]) == [str(n + 1) for n in range(len(patients))]:
        table = table.keep(table.rows > table.rows[0])
    minutes = lengths(table, patients, unit)
    last = ((minutes > 0) * np.arange(1, len(patients) + 1)).max(axis=1, initial=0)
    usual = pd.Series(last[last > 0]).mode().max()
    session, place = np.nonzero(np.arange(len(patients)) < np.fmax(last, usual)[:, None])
    set_layout(table.reading, "session-rows")
    table.describe(patients=patients)
    labels = np.array([f"row {row}" for row in table.rows])[session]
    visits = {"session": session, "minutes": minutes[session, place], "label": labels}
    return pd.DataFrame(visits | {"start": np.nan, "kind": ""})


def _listed(
    table: RawTable,
    named: dict[str, list[int]],
    chosen: list[int],
    unit: str | None,
    told: dict[str, str],
) -> pd.DataFrame:
    roles = roles_of.find_roles(table, named)
    clocks = roles["start_column"] + roles["booked_time"]
    keys = roles["session_column"] + roles["doctor_column"]
    days = roles["date_column"] or [c for c in clocks if np.nanmax(moments(table, c)) > DAY]
    if not (roles["duration_column"] or (roles["end_column"] and clocks)) or not days + keys:
        raise table.unfit(NOT_VISITS())
    fate = _fates(table, roles["status_column"], told)
    table, before = table.keep(fate != "cancelled"), table.rows
    for column in roles["date_column"] + keys:
        table = table.dated(column, "session", grouped=True)
    seen = fate[np.isin(before, table.rows)] == "seen"

    visits = pd.DataFrame({"day": np.nan, "start": np.nan, "label": ""}, range(len(seen)))
    for column in days:
        dated = roles["date_column"] and table.kinds[column] == Kind.TEXT
        day = table.labels(column)[1] if dated else moments(table, column) // DAY
        fresh = visits.day.isna() & ~np.isnan(day)
        visits.loc[fresh, "day"] = day[fresh]
        visits.loc[fresh, "label"] = _cells(table, column, lambda t: split_stamp(t)[0])[fresh]
    visits[["day", "label"]] = visits[["day", "label"]].where(visits.day.notna()).ffill().bfill()
    names = [visits.label] * bool(days) + [_cells(table, c) for c in keys]
    visits["label"] = [JOINT.join(each) for each in zip(*names, strict=True)]
    by = [visits.day.fillna(0), *(_cells(table, c, loosely) for c in keys)]
    visits["session"] = visits.groupby(by, sort=False).ngroup()
    for column in clocks:
        visits["start"] = visits.start.fillna(pd.Series(moments(table, column) % DAY))
    visits["minutes"] = np.where(seen, _durations(table, roles, visits, unit, named), np.nan)
    visits["kind"] = _kinds(table, roles["kind_column"], visits.session)
    # A row with no time stays behind the one above it.
    visits["at"] = visits.groupby("session").start.ffill().fillna(0)
    visits = visits.sort_values(["day", "session", "at"], kind="stable")
    if roles["status_column"] and (unknown := seen & ~(visits.minutes.sort_index() > 0)).any():
        table.reading.warn(
            LEFT_OUT_UNTIMED(visits=counted(unknown.sum(), "visit"), row=table.rows[unknown][0])
        )
        visits = visits.drop(index=np.flatnonzero(unknown))
    set_layout(table.reading, "list")
    table.describe(**roles)
    _ask_about_queues(table, visits, chosen)
    if not table.not_headed(roles_of.GROUP, roles["session_column"]):
        visits["session"] = _split_at_pauses(table, visits)
    if visits.session.is_unique and len(visits):
        raise table.error(NO_SHARED_SESSION(columns=table.titles(days + keys)))
    return visits


def _cells(table: RawTable, column: int, change: Any = str) -> np.ndarray:
    texts, index = table.labels(column)
    return np.array([change(text) for text in texts], object)[index]


def _fates(table: RawTable, columns: list[int], told: dict[str, str]) -> np.ndarray:
    """Each row is "seen", "no-show" or "cancelled"."""
    fates = np.full(len(table.rows), "seen", object)
    meanings = {"no-show": NO_SHOW, "cancelled": CANCELLED, "seen": f"{SEEN}|"}

    def meaning(text: str) -> str | None:
        fits = (name for name, said in meanings.items() if re.fullmatch(said, words.plain(text)))
        return told.get(loosely(text)) or next(fits, None)

    wanted = [loosely(test.value) for test in conditions(table.options.where) if test.wanted]
    for column in columns:
        flag = meaning(table.headings[column]) if table.headings[column] else None
        found = {text: meaning(text) for text in table.labels(column)[0]}
        for text in found if flag else ():
            if re.fullmatch(_YES, loosely(text)):
                found[text] = flag
            elif re.fullmatch(_NO, loosely(text)):
                found[text] = "no-show" if flag == "seen" else "seen"
        if unknown := [t for t, fate in found.items() if not fate and loosely(t) not in wanted]:
            raise table.error(
                UNKNOWN_STATUS(
                    column=table.title(column),
                    values=listed(unknown, 12),
                    asked_about=table.typed_name(column),
                    condition=f"{table.typed_name(column)}!={unknown[0]}",
                )
            )
        own = _cells(table, column, lambda text, found=found: found[text] or "seen")
        fates = np.where((own == "seen") | (fates == "cancelled"), fates, own)
        for fate in meanings:
            if texts := [*pd.unique(_cells(table, column)[own == fate])]:
                rows = f"{counted((own == fate).sum(), 'row')}: {listed(texts)}"
                table.reading.details[f"{table.name(column)}: {fate}"] = rows
    if told and not columns:
        raise table.error(NO_STATUS_COLUMN(statuses=listed([*told])))
    if not (fates == "seen").any():
        raise table.error(f"by {table.titles(columns)}, no patient was seen.")
    return fates


def _durations(
    table: RawTable,
    roles: dict[str, list[int]],
    visits: pd.DataFrame,
    unit: str | None,
    named: dict[str, list[int]],
) -> np.ndarray:
    """From the column, or from start to end, whichever says what really happened."""
    column, ends = roles["duration_column"], roles["end_column"]
    by_column = -1 if named["duration_column"] else rank(table, column[0]) if column else 3
    by_clock = -1 if named["end_column"] else rank(table, ends[0]) if ends else 3
    if by_clock == 1 and rank(table, roles["start_column"][0]) == ROUND:
        by_clock = ROUND
    by_clock -= 2 * bool(ends and named["start_column"] and not named["duration_column"])
    times = [c for c in table.holding(Kind.TIME) if c not in column and rank(table, c) < ROUND]
    if min(by_column, by_clock) >= ROUND and column and len(times) > 1:
        raise table.error(LENGTH_AS_BOOKED(columns=table.titles(column), times=table.titles(times)))
    if min(by_column, by_clock) == 2:
        table.reading.warn(ONLY_BOOKED_LENGTHS())
    if by_column < by_clock:
        roles["end_column"] = []
        steps = visits.sort_values("start").groupby("session").start.diff()
        return lengths(table, column, unit, steps[steps > 0].median())[:, 0]
    spans = between(table, roles["start_column"][0], ends[0])
    if by_clock < by_column:
        roles["duration_column"] = []
        return spans
    minutes = lengths(table, column, unit, pd.Series(spans).median())[:, 0]
    if (abs(minutes - spans) > 1).mean() > _OVERLAPPING:
        raise table.error(
            LENGTH_AND_END_DISAGREE(columns=table.titles(column), ends=table.titles(ends))
        )
    return minutes


def _kinds(table: RawTable, columns: list[int], sessions: pd.Series) -> Any:
    """A patient's visit number gives first and return. A place in the session is never repeated."""
    for column in table.headed("visit (no|nr|number)", columns or table.holding(Kind.NUMBER)):
        numbers = _cells(table, column, loosely)
        if columns or (
            "1" in numbers and pd.MultiIndex.from_arrays([sessions, numbers]).has_duplicates
        ):
            columns[:] = [column]
            return np.where(numbers == "1", "first", np.where(numbers == "", "", "return"))
    return _cells(table, columns[0], str.casefold) if columns else ""


def _ask_about_queues(table: RawTable, visits: pd.DataFrame, chosen: list[int]) -> None:
    """Ask about a column that may be a doctor. Clock times show whether there is one queue."""
    used = {*chosen, *(c for columns in table.roles.values() for c in columns)}
    sessions, placed = visits.session, replace(table, codes=table.codes[visits.index])
    others = apart.few_valued(table, [c for c in table.columns if c not in used])
    timed = visits.start.notna().any()

    def overlap(*by: Any) -> float:
        return (-visits.groupby([sessions, *by]).start.diff(-1) < visits.minutes / 2).mean()

    for column in apart.splitting(placed, others, sessions.to_numpy()):
        cells = placed.codes[:, column]
        queues = visits.groupby([sessions, cells]).ngroups
        if timed:
            doubtful = overlap() > _OVERLAPPING and overlap(cells) < overlap() / 3
        else:
            runs = 1 + ((np.diff(cells) != 0) | (np.diff(sessions) != 0)).sum()
            traits = table.grid.matching(f"{_YES}|{_NO}|[mf]|(fe)?male")[cells].all()
            doubtful = 2 * queues <= len(visits) and not table.headed(_OF_THE_PATIENT, [column])
            doubtful &= runs == queues or not (traits or table.kinds[column] != Kind.TEXT)
        if doubtful:
            doubt = _MAYBE_QUEUES(heading=one_line(table.typed_name(column)))
            raise apart.question(table, column, doubt)
    if timed and overlap() > _OVERLAPPING:
        table.reading.warn(OVERLAPPING_VISITS(share=overlap()))


def _split_at_pauses(table: RawTable, visits: pd.DataFrame) -> pd.Series:
    usual = visits.minutes.median()
    # A no-show with no time of its own still explains a part of a pause.
    untimed = visits.start.isna().groupby([visits.session, visits["at"]]).cumsum()
    ends = (visits["at"] + visits.minutes.fillna(usual) + usual * untimed).where(visits["at"] > 0)
    free = ends.groupby(visits.session).cummax().groupby(visits.session).shift()
    pauses = visits.start - free >= (least := max(_PAUSE_MINUTES, _PAUSE_VISITS * usual))
    if pauses.any():
        finding = PAUSES(pauses=counted(pauses.sum(), "pause"), least=least)
        add_detail(table.reading, "sessions also end at", finding)
    return (pauses | (visits.session.diff() != 0)).cumsum()


def _checked(table: RawTable, visits: pd.DataFrame) -> Visits:
    """Refuse what no clinic could have done."""
    visits["minutes"] = visits.minutes.where(visits.minutes > 0)
    hours = visits.groupby("session").minutes.transform("sum") / 60
    if not hours.any():
        raise table.error(NO_DURATIONS())
    if hours.max() > _LONGEST_HOURS or visits.minutes.median() < 1:
        raise table.error(
            IMPOSSIBLE_SESSION(
                session=quoted(visits.label[hours.idxmax()]),
                hours=hours.max(),
                minutes=visits.minutes.median(),
            )
        )
    if empty := visits.session[hours == 0].nunique():
        table.reading.warn(LEFT_OUT_EMPTY_SESSIONS(sessions=counted(empty, "session")))
    visits = visits[hours > 0].assign(session=lambda kept: pd.factorize(kept.session)[0])
    labels = visits.groupby("session").label.first().tolist()
    columns = ["session", "minutes", "start", "kind"]
    return Visits(visits[columns].reset_index(drop=True), labels, table.reading)
