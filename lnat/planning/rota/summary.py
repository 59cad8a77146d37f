"""The sentences that open a rota's report: what it should give, and what its backtest showed."""

from lnat.common.calendar import WEEKDAYS
from lnat.planning.rota.backtest import PADDED
from lnat.planning.rota.result import Rota
from lnat.planning.shared.backtest import PLAN, RULE, Backtest
from lnat.report.content import figure
from lnat_tables.findings import FindingKind, Text, joined

# These judgements decide what is worth a sentence.
_HIGH_OCCUPANCY = 0.92
_WELL_ABOVE_TARGET = 0.03
# With fewer people a day than this, rounding to whole shifts can add much service.
_SMALL_TEAM = 50
# Wages are compared only between service levels that are this close.
_SAME_SERVICE = 0.005
_FEWEST_ROTAS_TO_COUNT = 4

# The figures that a saving rests on, with what a sentence calls them.
_COST_FIGURES = {"labor_costs": "wages", "handle_seconds": "handle time"}
_PROFIT_FIGURES = {"profit": "profit", "loss_probability": "lost calls"}

ABOVE_TARGET = FindingKind("It is held above the target by {causes}.")
_OPTION = FindingKind("[--{option}]")
HARD_WORK = FindingKind("Staff would be busy {busy:.0%} of the time; [--max-occupancy] eases that.")


def summary(rota: Rota, is_sound: bool) -> list[Text]:
    """The lines on the rota itself. It `is_sound` if it has no faults."""
    expected = rota.expected
    lines: list[Text] = [
        f"{_dates(rota)}: {rota.grid.sum():,} shifts, {figure(expected.wages)} in wages."
    ]
    if expected.calls.any():
        lines.append(_service(rota))
        lines += _why_above_target(rota)
    lines += _people(rota)
    if rota.present is not None:
        level = rota.present.level()
        wages = figure(rota.present.wages)
        lines.append(f"Your present rota would answer {level:.1%}, for {wages}.")
    busy = expected.occupancy()
    if busy > _HIGH_OCCUPANCY and is_sound and rota.centre.options.max_occupancy is None:
        lines.append(HARD_WORK(busy=busy))
    return lines


def verdict(rota: Rota, backtest: Backtest | None, is_sound: bool) -> list[Text]:
    """The lines on the backtest. A saving is claimed only if the plan has no cautions."""
    if backtest is None or not backtest.periods:
        return []
    levels = {key: record.figures["service_level"] for key, record in backtest.records.items()}
    service = (
        f"In the backtest it answered {levels[PLAN]:.1%} in time, "
        f"and the Erlang C rule {levels[RULE]:.1%}"
    )
    ours = backtest.records[PLAN].figures
    if ours["rotas"] >= _FEWEST_ROTAS_TO_COUNT:
        service += f"; {ours['rotas_in_range']} of {ours['rotas']} rotas fell in their range"
    lines: list[Text] = [f"{service}."]

    def defaults(figures: dict[str, str]) -> list[str]:
        return [words for name, words in figures.items() if name not in rota.centre.given]

    if not is_sound:
        lines.append("No saving is claimed: see the warning.")
    elif rota.centre.target is None:
        rival = "the Erlang C rule"
        lines.append(backtest.claim(RULE, rival, defaults(_COST_FIGURES | _PROFIT_FIGURES)))
    elif abs(levels[PADDED] - levels[PLAN]) <= _SAME_SERVICE:
        rival = "the Erlang C rule at the same service"
        lines.append(backtest.claim(PADDED, rival, defaults(_COST_FIGURES)))
    return lines


def _dates(rota: Rota) -> str:
    first = rota.centre.date(rota.open_days[0])
    last = rota.centre.date(rota.open_days[-1])
    if first is None or last is None:
        return "The next day"
    ends = [first] if first == last else [first, last]
    return " to ".join(f"{WEEKDAYS[date.weekday()][:3]} {date}" for date in ends)


def _service(rota: Rota) -> str:
    expected = rota.expected
    wait = rota.centre.figures["wait_seconds"]
    low, high = expected.likely_range
    sentence = (
        f"Expect {expected.level():.1%} of calls within {wait:g} s: "
        f"from {low:.0%} to {high:.0%}, nine times in ten."
    )
    if expected.abandoned.any():
        sentence += f" {expected.abandoned_share():.1%} hang up."
    return sentence


def _why_above_target(rota: Rota) -> list[Text]:
    """Everything that may be holding service well above its target, if it is."""
    centre = rota.centre
    if centre.target is None or rota.expected.level() <= centre.target + _WELL_ABOVE_TARGET:
        return []
    causes: list[Text] = []
    if rota.grid.sum(axis=1).mean() < _SMALL_TEAM:
        causes.append("whole shifts")
    if centre.floor:
        causes.append(_OPTION(option="interval_floor"))
    if centre.options.max_occupancy:
        causes.append(_OPTION(option="max_occupancy"))
    if centre.roster.least.any():
        causes.append("the least staff of a shift")
    return [ABOVE_TARGET(causes=joined(causes, " or "))] if causes else []


def _people(rota: Rota) -> list[Text]:
    if rota.people is None:
        return []
    options = rota.centre.options
    heads, full_time = rota.people
    head_count = "" if heads is None else f"{heads:,} people, or "
    return [
        f"A week takes {head_count}{full_time:,.1f} full-time equivalents, at "
        f"{options.weekly_hours:g} hours with {options.days_off} days off."
    ]
