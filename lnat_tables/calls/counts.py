"""Find what counts as an arrival: the columns of counts, and the rows of inbound calls."""

import re

import numpy as np
import pandas as pd

from lnat_tables.cells.kinds import Kind
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted, listed, one_line
from lnat_tables.tables import headings as words
from lnat_tables.tables.apart import condition, few_valued
from lnat_tables.tables.measures import has_currency, is_money_or_share, is_whole, sample_numbers
from lnat_tables.tables.rows import conditions, rows_where
from lnat_tables.tables.table import RawTable

_USUAL_STEPS = (300, 600, 900, 1200, 1800, 3600, 7200)
_NOT_CALLS = (
    f"{words.DURATION}|{words.IDENTIFIER}|{words.CALENDAR}|{words.CLOCK}|.*(agents|staff|level).*"
)
_CALLS = "( ?(total|no of|number of|calls|contacts|inbound|anrufe|appels|llamadas|chiamate) ?)*"
_ANSWERED = (
    rf"{_CALLS}(answered|answer|ans|handled|accepted|acd|angenommene?|beantwortete?|repondus|traites"
    rf"|atendidas|risposte){_CALLS}"
)
_LOST = (
    rf"{_CALLS}(aban\w*|abn|abnd|lost|missed|unanswered|verlorene?|aufgelegte?|verpasste?|perdus"
    rf"|perdidas|abbandonate){_CALLS}"
)
_OFFERED = (
    r"(.* )?(offer(ed)?|queued|received|presented|arrivals|nco|angeboten\w*|recus|recibidas)"
    "( .*)?"
)
_OUTBOUND = r"out(bound|going)\b.*|ausgehend|sortant|saliente|uscente|uitgaand|internal|intern"
_EITHER_WAY = "(in|out)(bound|coming|going)|(ein|aus)gehend|entrant"
_DIRECTION = "(.* )?(direction|dir|richtung|sens|sentido|in out|call type)"
# Asterisk's legs each have a unique ID, and share a linked one.
_LINKED_ID = "(linked|conversation|(master|parent|initial|global) (call|contact)) ?id"
_OWN_ID = "(call|unique|session|contact|interaction) ?(id|ref)"
_CALL_ID = f"{_LINKED_ID}|{_OWN_ID}|id|ref|call (no|number)"
# A spreadsheet saves long IDs as 1.76E+09, which many calls then share.
_NO_ID = r"|0|-|n/?a|nan|null|none|unknown|[\d.,]+e\+\d+"
_LONGEST_LEG = 3600  # After a longer wait, an ID has come round again.
_EVENT = "(call )?(event|ereignis|state|status|action)( type| name)?"
_REPEATS = 0.2  # Transfers alone repeat a smaller share of the rows.
_DENSE = 0.7  # Of the rows of a table of counts, more follow the one before by a step.
_STRAY_REPEATS = 0.05  # A clock change, or exports that overlap, repeat fewer intervals.
# Serial numbers may skip a few, so their range may be this many times the number of rows.
_SERIAL_RANGE = 1.1

ROW_PER_EVENT = FindingKind(
    "a call has a row for each event in column {column} ({values}).",
    advice='Choose the arrivals with [--where "{condition}"].',
    page_advice="Which are the arrivals?",
)
ALL_OUTBOUND = FindingKind(
    "none of its calls came in.", advice='To plan for them, [pass --where "{condition}"].'
)
DROPPED_OUTBOUND = FindingKind(
    "dropped {rows} of calls that did not come in, by column {column}.",
    advice='[--where "{condition}"] chooses them; repeat it for more values.',
    page_advice="To plan for them, [pass --where {condition}].",
)
COUNTED_OVER_RIVALS = FindingKind(
    "counted {columns} as the arrivals, not {rivals}.", advice="See [--count-column]."
)
ADDED_OUTCOMES = FindingKind("added up {columns} as the arrivals.", advice="See [--count-column].")
DOUBTFUL_COUNT = FindingKind(
    "its rows share times, and nothing shows that {columns} counts calls.",
    advice="Name the count with [--count-column], or [pass --layout log] if each row is one call.",
)
GUESSED_COUNT = FindingKind(
    "counted {columns} as the arrivals.",
    advice="See [--count-column], or [--layout log] if each row is one call.",
    page_advice="See [--count-column], or [pass --layout log] if each row is one call.",
)
NO_CLEAR_COUNT = FindingKind(
    "its times are evenly spaced, but no column is clearly a count of calls.",
    advice="Name it with [--count-column], or [pass --layout log] if each row is one call.",
)
SEVERAL_COUNTS = FindingKind(
    "{columns} could each be the count of calls.",
    advice="Choose one with [--count-column], or repeat it to add several up.",
    page_advice="Give one [--count-column], or several to add them up.",
)


def check_events(table: RawTable, kept: RawTable) -> bool:
    """Tell whether a call has a row for each event, and ask if several events are `kept`."""
    asked = [test.heading for test in conditions(table.options.where) if test.wanted]
    for column in [] if table.headed(words.PLAIN_CALLS) else table.holding(Kind.TEXT):
        arrival = "ENTERQUEUE" if "ENTERQUEUE" in table.examples(column) else ""  # Asterisk.
        ids = table.headed(_CALL_ID) if table.headed(_EVENT, [column]) else []
        pairs = (pd.DataFrame(kept.codes[:, [call, column]]) for call in ids)
        # An ID that comes round again, as from day to day, would repeat its events too.
        if arrival or any(
            p[0].duplicated().mean() > _REPEATS > p.duplicated().mean() for p in pairs
        ):
            values = kept.labels(column)[0]
            if len(values) == 1 or column in table.all_named("where", asked):
                return True
            raise table.error(
                ROW_PER_EVENT(
                    column=table.title(column),
                    asked_about=table.typed_name(column),
                    values=listed(values, 12),
                    condition=one_line(condition(table, column, arrival or "EVENT")),
                )
            )
    return False


def arriving_rows(table: RawTable) -> RawTable:
    """Keep the rows that --where asks for, and of those the calls that came in."""
    tests = conditions(table.options.where)
    table = table.keep(rows_where(table, tests))
    chosen = table.all_named("where", [test.heading for test in tests if test.wanted])
    headed = table.headed(_DIRECTION)
    for column in sorted(set(table.holding(Kind.TEXT)) - set(chosen)):
        values = {text.lower() for text in table.examples(column)}
        is_direction = column in headed or values == {"in", "out"}
        # Unless something says so, "internal" may be a queue that takes calls.
        if not is_direction and not any(re.match(_EITHER_WAY, text) for text in values):
            continue
        pattern = f"{_OUTBOUND}|out|o|ob" if is_direction else _OUTBOUND
        outbound = table.grid.matching(pattern)[table.codes[:, column]]
        if not outbound.any():
            continue
        (value,) = table.grid.texts(table.codes[outbound, column][:1])
        outbound_rows = one_line(condition(table, column, value))
        if outbound.all():
            raise table.error(ALL_OUTBOUND(condition=outbound_rows))
        table.reading.warn(
            DROPPED_OUTBOUND(
                rows=counted(outbound.sum(), "row"),
                column=table.title(column),
                condition=outbound_rows,
            )
        )
        table = table.keep(~outbound)
    return table


def first_legs(table: RawTable, moments: np.ndarray) -> np.ndarray | None:
    """Give the row with which each row's call began; None unless some rows share a call's ID."""
    ids = table.headed(_LINKED_ID) or table.headed(_OWN_ID)
    if not ids or table.headed(words.PLAIN_CALLS):
        return None
    order = np.lexsort((moments, table.codes[:, ids[0]]))
    codes = table.codes[order, ids[0]]
    goes_on = (np.diff(codes) == 0) & (np.diff(moments[order]) <= _LONGEST_LEG)
    begins = np.append(True, ~goes_on) | table.grid.matching(_NO_ID)[codes]
    first = np.empty_like(order)
    first[order] = order[begins][begins.cumsum() - 1]
    # Rows that go on for hours share something else, such as an employee's session.
    if begins.all() or np.median((moments - moments[first])[order[~begins]]) > _LONGEST_LEG:
        return None
    table.describe(call_id=ids[:1])
    table.reading.details["calls"] = (
        f"{begins.sum():,} in {len(begins):,} rows: those that share a {table.title(ids[0])} are "
        "one call, which arrives with the first"
    )
    return first


def answered_column(table: RawTable) -> list[int]:
    """List the one column that counts the calls answered, if there is one."""
    found = table.headed(_ANSWERED, _countable(table, table.holding(Kind.NUMBER)))
    return found if len(found) == 1 else []


def find_counts(
    table: RawTable, others: list[int], keys: np.ndarray, step: int, *, sure: bool
) -> list[int]:
    """Find the columns that add up to the calls offered; none says that each row is one call."""
    others = _countable(table, others)
    numbers = [column for column in others if table.kinds[column] == Kind.NUMBER]
    distinct = len(pd.unique(keys))
    # Calls logged to the minute lie on a grid too, but leave most of it empty.
    dense = distinct == len(keys) and (np.diff(np.sort(keys)) == step).sum() >= _DENSE * len(keys)
    regular = step % 60 == 0 and (dense or step in _USUAL_STEPS)
    if not regular and not sure:
        named = table.headed(words.PLAIN_CALLS, numbers)
        return _one(table, [column for column in named if not _numbers_rows(table, column)])

    headed = table.not_headed(f"{words.IDENTIFIER}|.*(time|duration|wait).*", others)
    headed = table.headed(f"{words.CALLS}|{_OFFERED}", headed)
    headed = [c for c in headed if c in numbers] or table.headed(words.PLAIN_CALLS, headed)
    answered, lost = table.headed(_ANSWERED, numbers), table.headed(_LOST, others)
    if arriving := table.not_headed(f"{words.OUTCOME}|{_ANSWERED}|{_LOST}", headed):
        count = _one(table, table.headed(_OFFERED, arriving) or arriving)
        rivals = sorted({*table.headed(".*(answered|handled).*", numbers), *arriving} - {*count})
        if rivals:
            table.reading.warn(
                COUNTED_OVER_RIVALS(columns=table.titles(count), rivals=table.titles(rivals))
            )
        return count
    if len(answered) == len(lost) == 1 and not _sum_of(table, numbers, answered + lost):
        table.reading.warn(ADDED_OUTCOMES(columns=table.titles(answered + lost)))
        return answered + lost
    if candidates := table.not_headed(_NOT_CALLS, numbers):
        whole = [c for c in candidates if table.options.fractions == "keep" or is_whole(table, c)]
        count = _one(table, _sum_of(table, numbers, answered + lost) or whole or candidates)
        if not (sure or table.headed(words.OUTCOME, count) or _by_interval(table, keys)):
            raise table.error(DOUBTFUL_COUNT(columns=table.titles(count)))
        if table.headed(words.OUTCOME, count) or distinct < len(keys) or len(candidates) > 1:
            table.reading.warn(GUESSED_COUNT(columns=table.titles(count)))
        return count
    if sure or dense:
        raise table.error(NO_CLEAR_COUNT())
    return []


def _by_interval(table: RawTable, keys: np.ndarray) -> bool:
    """Tell whether there is a row for each interval, or for each interval of each queue."""
    queues = few_valued(table, table.holding(Kind.TEXT))
    queues += table.headed(f"{words.IDENTIFIER}|{words.PLACE}", few_valued(table, table.columns))
    rows = pd.DataFrame(np.column_stack([keys, table.codes[:, queues]]))
    return bool(rows.duplicated().mean() < _STRAY_REPEATS)


def _countable(table: RawTable, columns: list[int]) -> list[int]:
    return [c for c in columns if not is_money_or_share(table, c) and not has_currency(table, c)]


def _sum_of(table: RawTable, numbers: list[int], parts: list[int]) -> list[int]:
    """List the first column that is the sum of some others, whatever its heading."""
    if len(parts) < 2:
        return []
    total = np.nansum([sample_numbers(table, column) for column in parts], axis=0)
    others = [column for column in numbers if column not in parts]
    return [c for c in others if np.array_equal(sample_numbers(table, c), total)][:1]


def _one(table: RawTable, candidates: list[int]) -> list[int]:
    if len(candidates) > 1:
        raise table.error(SEVERAL_COUNTS(columns=table.titles(candidates)))
    return candidates


def _numbers_rows(table: RawTable, column: int) -> bool:
    """Tell a column that numbers the calls from one that counts them."""
    texts = table.labels(column)[0]
    if not len(texts) == len(table.rows) > 4 or not all(map(str.isdecimal, texts)):
        return False
    return bool(np.ptp(np.array(texts, dtype=float)) < _SERIAL_RANGE * len(texts))
