"""What a table says of each part besides its demand: lead time, stock, machine and so on."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from lnat_gym.data.cells.kinds import Kind
from lnat_gym.data.cells.numbers import BLANKS, parse_number
from lnat_gym.data.demand.due import due_facts, periods_ahead
from lnat_gym.data.report import counted, listed
from lnat_gym.data.tables import headings as words
from lnat_gym.data.tables.period_labels import unit_of
from lnat_gym.data.tables.periods import Timeline
from lnat_gym.data.tables.table import Table, tally
from lnat_gym.data.tables.values import read_numbers


class Fact(NamedTuple):
    """The option that names a fact's column, and the headings that need no option."""

    option: str
    heading: str
    is_text: bool = False


# Keyed by the fields of `Demand`. Where a fact has several columns, each is named "field/more".
FACTS = {
    "descriptions": Fact("description_column", words.DESCRIPTION, is_text=True),
    "lead_times": Fact("lead_time_column", words.LEAD_TIME),
    "on_hand": Fact("on_hand_column", words.ON_HAND),
    "on_order": Fact("on_order_column", words.ON_ORDER),
    "minimum_orders": Fact("minimum_order_column", words.MINIMUM_ORDER),
    "service_targets": Fact("service_target_column", words.SERVICE_TARGET),
    "machines": Fact("machine_column", words.MACHINE, is_text=True),
    "groups": Fact("group_column", words.GROUP, is_text=True),
}
_DAYS = {
    "day": 1,
    "workday": 7 / 5,
    "week": 7,
    "month": 365.25 / 12,
    "quarter": 365.25 / 4,
    "year": 365.25,
}
_WORKDAYS = r"(?i)work|business|arbeitst|werkt|ouvr|habiles|\bwd\b"
_UNIT_COLUMN = ".* (unit|units|uom)"
_ABOUT_ANOTHER = (
    r".*\b(demand|usage|std|stdev|dev|deviation|variance|variability|unit|uom|date)\b.*"
)


def find_facts(table: Table, among: list[int], given: Mapping[str, list[int]]) -> dict[str, int]:
    """Give the column of each fact that the table has. `given` are those named, by option."""
    named = {column for fact in FACTS.values() for column in given[fact.option]}
    among = [column for column in among if column not in named]
    columns = _due_columns(table, among, given["on_order_column"])
    among = [column for column in among if table.kinds[column] != Kind.EMPTY]
    for column in given["group_column"] + table.headed(words.GROUP, among):
        columns[f"groups/{table.name(column)}"] = column
    for name, fact in FACTS.items():
        if name in map(_field, columns):
            continue
        if given[fact.option]:
            columns[name] = given[fact.option][0]
            continue
        found = table.headed(fact.heading, among)
        if name == "on_hand":
            found = [c for c in found if not re.search(words.OPENING, table.headings[c])] or found
        if name == "lead_times":
            found = table.not_headed(_ABOUT_ANOTHER, found)
        if not fact.is_text:
            found = [
                c
                for c in found
                if table.kinds[c] != Kind.DATE and re.search(r"\d", "".join(table.examples(c)))
            ]
        found = table.not_headed("name", found) or found
        if len(found) > 1:
            table.reading.warn(
                f"took {table.title(found[0])} out of {table.titles(found)}. "
                f"See --{fact.option.replace('_', '-')}."
            )
        if found:
            columns[name] = found[0]
    return columns


def _due_columns(table: Table, among: list[int], given: list[int]) -> dict[str, int]:
    """Find stock on order that is spread over columns, in the order given or by their headings."""
    if given:
        return {f"on_order/{at}": column for at, column in enumerate(given) if len(given) > 1}
    figures = table.holding(Kind.NUMBER, Kind.EMPTY)
    found = [
        c
        for c in table.headed(words.DUE, among)
        if c in figures and re.search(r"\d", table.headings[c])
    ]
    others = [column for column in table.headed(words.ON_ORDER, among) if column not in found]
    if len(found) < 2:
        return {"on_order": found[0]} if found and not others else {}
    if others:
        table.reading.warn(
            f"took stock on order from {table.titles(found)}, not {table.titles(others)}. "
            "See --on-order-column."
        )
    return {f"on_order/headed {column}": column for column in found}


def _field(name: str) -> str:
    return name.partition("/")[0]


def is_stock(name: str) -> bool:
    """Tell whether a fact is one that adds up over a part's stores."""
    return _field(name) in ("on_hand", "on_order")


def roles_of(columns: Mapping[str, int]) -> dict[str, list[int]]:
    """Sort the facts' columns by the option that names them."""
    roles: dict[str, list[int]] = {}
    for name, column in columns.items():
        roles.setdefault(FACTS[_field(name)].option, []).append(column)
    return roles


def read_facts(
    table: Table,
    columns: Mapping[str, int],
    part: np.ndarray,
    names: list[str],
    timeline: Timeline,
    lead_time_unit: str | None,
    when: np.ndarray | None = None,
) -> dict[str, np.ndarray]:
    """Give each part's facts, NaN where unknown. Rows belong to a `part`, and maybe a time."""
    facts = {}
    for name, column in columns.items():
        if FACTS[_field(name)].is_text:
            texts, index = table.labels(column)
            blanks = BLANKS - {"na", "closed"} if _field(name) == "groups" else {""}
            values = np.array([np.nan if t.lower() in blanks else t for t in texts], object)[index]
        elif name == "lead_times":
            values = _lead_times(table, column, timeline, lead_time_unit)
        elif name == "service_targets":
            values = _shares(table, column)
        else:
            values = _known(
                table, column, _numbers(table, column, "count")[0], "quantity of 0 or more"
            )
        rows = pd.Series(values, index=part)
        rows = rows if when is None else rows.iloc[np.argsort(when, kind="stable")]
        if when is not None and name.startswith("on_order/"):
            # Once a delivery has come, its cell is blank in the later rows.
            rows = rows.fillna(0)
        by_part = rows.dropna().groupby(level=0)
        # Rows without a date are a part's stores; dated ones are its stock as time went by.
        adds_up = when is None and is_stock(name)
        several = by_part.size() if adds_up else by_part.nunique()
        repeated = [names[at] for at in several.index[several > 1]]
        if _field(name) == "groups" and 2 * len(repeated) > len(several):
            table.reading.warn(
                f"column {table.title(column)} varies within most parts, so it is not their group."
            )
            continue
        if repeated:
            table.reading.warn(
                f"column {table.title(column)} has several values for "
                f"{counted(len(repeated), 'part')} ({listed(repeated)}); "
                f"{'added them up' if adds_up else 'took the last'}."
            )
        one_each = by_part.sum() if adds_up else by_part.last()
        facts[name] = one_each.reindex(range(len(names))).to_numpy(dtype=values.dtype)
    if spread := {name: c for name, c in columns.items() if name.startswith("on_order/")}:
        amounts = np.column_stack([facts.pop(name) for name in spread])
        facts |= due_facts(amounts, _arrivals(table, spread, timeline))
    return facts


def _arrivals(table: Table, spread: Mapping[str, int], timeline: Timeline) -> np.ndarray | None:
    """Give the period after the history, from 0, in which each column of stock on order arrives."""
    columns = list(spread.values())
    if "on_order/0" in spread:
        return np.arange(len(columns))
    if (ahead := periods_ahead(table, columns)) is None:
        table.reading.warn(
            f"added up {table.titles(columns)} as stock on order, not knowing when it arrives. "
            "If they are the next periods, repeat --on-order-column to name them in order."
        )
        return None
    unit, length = _time_unit(table.headings[columns[0]]), _period_days(timeline)
    is_other = unit in _DAYS and np.isfinite(length) and (unit, 1) != (timeline.unit, timeline.step)
    return (np.array(ahead) * (_DAYS[unit or ""] / length if is_other else 1)).round(9).astype(int)


def groups_of(facts: Mapping[str, np.ndarray]) -> dict[str, list[str]]:
    """Give each part's label under each heading, empty where unknown."""
    return {
        name.removeprefix("groups/"): pd.Series(labels).fillna("").tolist()
        for name, labels in facts.items()
        if _field(name) == "groups"
    }


def filled_from(
    facts: Mapping[str, np.ndarray], others: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    """Fill what is unknown from another table's facts."""
    filled = dict(facts)
    for name, values in others.items():
        known = facts.get(name, np.nan)
        # When stock arrives comes from the table that tells how much is on order.
        deciding = facts.get("on_order", np.nan) if _field(name) == "due" else known
        filled[name] = np.where(pd.isna(deciding), values, known)
    return filled


def _numbers(table: Table, column: int, what: str) -> tuple[np.ndarray, list[str], np.ndarray]:
    """Give each row's number, the word after it in each distinct cell, and each row's cell."""
    texts, index = table.labels(column)
    try:
        values = read_numbers(table, [column], what, lenient=True)[:, 0]
    except ValueError:
        # Only the decimal mark can be in doubt, and such cells stay unknown.
        values = np.array([a if a == b else np.nan for a, b in map(parse_number, texts)])[index]
    # Of a range such as "2-3 weeks", the upper end is the safe one.
    found = [
        re.fullmatch(r"(?:\d+ ?[-–] ?)?(\d+(?:[.,]\d+)?) ?(%|[^\W\d][^\d]*)", text)
        for text in texts
    ]
    worded = np.array([float(m[1].replace(",", ".")) if m else np.nan for m in found])[index]
    if what != "count":
        values = np.where(np.isnan(values), worded, values)
    return values, [match[2] if match else "" for match in found], index


def _known(table: Table, column: int, values: np.ndarray, what: str) -> np.ndarray:
    """Take what is unreadable or negative as unknown, and say so."""
    texts, index = table.labels(column)
    filled = np.array([text.lower() not in BLANKS for text in texts])[index]
    if found := tally(filled & ~(values >= 0), [column]):
        table.reading.warn(
            f"{counted(found.cells, 'cell')} with no {what} taken as unknown "
            f"(first: {table.place(*found[1:])})."
        )
    return np.where(values >= 0, values, np.nan)


def _shares(table: Table, column: int) -> np.ndarray:
    values, after, index = _numbers(table, column, "share")
    signs = np.array(after)[index]
    values = np.where((signs == "%") | (values >= 50), values / 100, values)
    # A "service level" of 2 or 3 is a class, or a safety factor.
    values[(values > 1) | (values == 0) | ~np.isin(signs, ["", "%"])] = np.nan
    return _known(table, column, values, "share such as 0.95 or 95%")


def _time_unit(text: str) -> str | None:
    unit = unit_of(
        re.sub(r"(?i)^d\.?$|\(d\)|\w*tagen?\b|\w+days\b|dagen|plifz|giorni|\bwd\b", " days ", text)
    )
    if unit == "day" and re.search(_WORKDAYS, text):
        return "workday"
    return "period" if unit is None and "period" in text.lower() else unit


def _lead_times(table: Table, column: int, timeline: Timeline, given: str | None) -> np.ndarray:
    """Turn lead times into periods. A cell's own unit wins, then the option, then the heading."""
    values, after, index = _numbers(table, column, "lead time")
    usual = given.removesuffix("s") if given else _time_unit(table.headings[column])
    beside = table.headed(_UNIT_COLUMN, table.headed(words.LEAD_TIME, table.holding(Kind.TEXT)))
    if usual is None and beside and not any(after):
        after, index = table.labels(beside[0])
    units = [_time_unit(word) if word else usual or "period" for word in after]
    if usual is None and (np.isfinite(values) & (np.array(after) == "")[index]).any():
        table.reading.warn(
            f"column {table.title(column)} gives no unit, so its lead times are taken as periods "
            f"of the history{f' ({timeline.unit}s)' * bool(timeline.unit)}. See --lead-time-unit."
        )
    values[np.array([unit is None for unit in units])[index]] = np.nan
    values = _known(table, column, values, "lead time")
    length = _period_days(timeline)
    if np.isnan(length) and set(units) - {None, "period"}:
        table.reading.warn(
            f"the length of a period is unknown, so lead times in {table.title(column)} are too. "
            "Date the periods, or give bare numbers of periods and pass --lead-time-unit periods."
        )
    scale = np.array([_DAYS[unit] / length if unit in _DAYS else 1 for unit in units])
    return (values * scale[index]).round(9)


def _period_days(timeline: Timeline) -> float:
    """Give the calendar days that a period stands for: a week has five if weekends never occur."""
    if timeline.unit == "day" and timeline.dates and len(timeline.dates) >= 8:
        return 7 / len({date.weekday() for date in timeline.dates})
    return _DAYS.get(timeline.unit or "", np.nan) * timeline.step
