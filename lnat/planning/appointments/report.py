"""What a clinic is shown: what was read, the times, and what they did on other sessions."""

from typing import Any, NamedTuple

from lnat.inputs.sessions import Booking
from lnat.inputs.what_was_read import facts_table, file_facts, summary
from lnat.planning.appointments.cautions import cautions_for
from lnat.planning.appointments.judging import CONFIDENCE, HeldOut
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.fixed.report import MEANS_HEADINGS
from lnat.planning.fixed.solution import BAILEY_WELCH, EQUAL_SPACING, FITTED, BestFixed
from lnat.planning.shared.planned import Planned
from lnat.report.content import Table
from lnat_gym.envs.game import Game
from lnat_gym.scenarios.appointments import SessionCost
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.findings import FindingKind
from lnat_tables.report import counted

_SCHEDULE_NAMES = {
    FITTED: "fitted times",
    EQUAL_SPACING: "equal spacing",
    BAILEY_WELCH: "Bailey–Welch",
}

DOCTORS_POOLED = FindingKind("Every doctor or room gets these times. For one alone, see [--where].")
_SET_BY_OPTION = FindingKind("[--{option}]")


class _FigureUsed(NamedTuple):
    """A figure that the times rest on: the option that sets it, what it means, and its value."""

    option: str
    meaning: str
    value: Any


def planned(
    best: BestFixed,
    held_out: HeldOut | None,
    game: Game,
    booking: Booking | None,
    options: AppointmentOptions,
) -> Planned:
    """Lay out the times and their scores.

    Args:
        best: The times that are best on all the sessions.
        held_out: Their scores on other sessions, if there were enough to hold some out.
        game: The sessions and the cost model that the times were fitted to.
        booking: The clinic's log, if the sessions came from one.
        options: What the user set.
    """
    model = game.model
    assert isinstance(model, SessionCost)
    kinds = booking.kinds if booking and any(booking.kinds) else None

    sheets = {
        "Solution": _times_table(best, kinds),
        "Figures": _figures_table(model, booking, options),
    }
    if held_out:
        sheets["Held out"] = _held_out_table(held_out, booking)
    read = _read_table(game, booking)
    cautions = cautions_for(model, game.all_rounds(), booking)
    conclusion = _conclusion(held_out)

    data = best.as_json() | {
        "held_out": held_out.as_json() if held_out else None,
        "recommended": held_out.recommended if held_out else None,
        "n_patients": len(best.names),
        "kinds": kinds,
        "session_minutes": model.session,
        "opens_at": clock(model.opens),
        "conclusion": conclusion,
        "cautions": [str(caution) for caution in cautions],
        "read": dict(read.rows),
    }
    return Planned(
        title="Appointment times",
        cautions=cautions,
        read=read,
        conclusion=conclusion,
        sheets=sheets,
        charts=lambda: [],
        data=data,
    )


def _read_table(game: Game, booking: Booking | None) -> Table:
    if booking is None:
        origin = "synthetic" if game.source.draws else "as given"
        return facts_table({"sessions": f"{game.horizon:,}, {origin}"}, note="", reading=None)

    reading = booking.visits.reading
    facts = file_facts(reading) | summary(booking.visits)
    # The reader gives the detail "rows" when --where has chosen some.
    doctors_are_pooled = "doctor column" in reading.details and "rows" not in reading.details
    return facts_table(facts, DOCTORS_POOLED() if doctors_are_pooled else "", reading)


def _times_table(best: BestFixed, kinds: list[str] | None) -> Table:
    assert best.schedules is not None
    columns = {"patient": best.names}
    if kinds:
        columns["kind"] = kinds
    for rule, name in _SCHEDULE_NAMES.items():
        columns[name] = best.schedules[rule].times

    proved = "proved" if best.exact else "not proved"
    note = (
        f"On the {counted(best.rounds, 'session')} that chose them, the fitted times cost "
        f"{best.cost_per_round:,.2f} a session, and are {proved} optimal for those alone.\n"
        "Bailey–Welch is equal spacing with two patients at the start."
    )
    return Table.of_columns("Appointment times", columns, note)


def _figures_table(
    model: SessionCost, booking: Booking | None, options: AppointmentOptions
) -> Table:
    """Each figure, with whether it is the user's, the file's or a default."""
    wait_cost, idle_cost, overtime_cost = model.prices
    figures = [
        _FigureUsed("n_patients", "patients", model.domain.dim),
        _FigureUsed("session_minutes", "minutes in a session", model.session),
        _FigureUsed("opens_at", "start", clock(model.opens)),
        _FigureUsed("slot_minutes", "minutes in a slot", model.slot),
        _FigureUsed("wait_cost", "cost of a minute's mean wait", wait_cost),
        _FigureUsed("idle_cost", "cost of a minute idle", idle_cost),
        _FigureUsed("overtime_cost", "cost of a minute's overtime", overtime_cost),
    ]
    origins = {}
    if booking:
        figures.append(
            _FigureUsed("changeover_minutes", "minutes between visits", booking.changeover)
        )
        origins = {name: implied.reason for name, implied in booking.from_file().items()}
        # A list of kinds also says how many patients there are.
        origins["n_patients"] = "yours" if options.kinds else "the file's usual number"

    rows = []
    for figure in figures:
        is_given = getattr(options, figure.option) is not None
        origin = "yours" if is_given else origins.get(figure.option, "default")
        rows.append([figure.meaning, figure.value, origin, _SET_BY_OPTION(option=figure.option)])
    header = ["figure", "value", "from", "to set it"]
    note = "The times are only as good as these figures, and assume that patients come on time."
    return Table("Figures used", header, rows, note, text_columns=len(header))


def _held_out_table(held_out: HeldOut, booking: Booking | None) -> Table:
    rows = [
        [name, *(round(mean, 2) for mean in held_out.means[rule])]
        for rule, name in _SCHEDULE_NAMES.items()
    ]
    note = f"Means for a session, over {counted(held_out.sessions, 'session')}."
    if held_out.folds > 1:
        note += f" Each of {held_out.folds} groups was played with times fitted to the others."
    drawn_share = booking.drawn_share() if booking else 0.0
    if drawn_share:
        note += (
            f"\nWhere a session had too few visits ({drawn_share:.1%} of places), others were "
            "drawn from its group."
        )
    title = "On sessions that did not choose the times"
    return Table(title, ["times", *MEANS_HEADINGS], rows, note)


def _conclusion(held_out: HeldOut | None) -> str:
    """Which times to use, and then the evidence against the better of the usual rules."""
    if held_out is None:
        return "There are too few sessions to try the fitted times on others. They are untested."

    rule = held_out.best_rule
    rule_name = _SCHEDULE_NAMES[rule]
    saving = held_out.savings[rule]
    evidence = (
        f"On {counted(held_out.sessions, 'session')} that did not choose them, fitted times cost "
        f"{held_out.means[FITTED].cost:,.2f} a session, and {rule_name} "
        f"{held_out.means[rule].cost:,.2f}."
    )
    if saving.low is None:
        return f"Too few sessions to say which times are better. {evidence}"
    if held_out.recommended == rule:
        return f"Use {rule_name}: fitting the times gained nothing. {evidence}"

    evidence += (
        f"\nThe saving is {saving.mean:,.2f} "
        f"({CONFIDENCE:.0%} interval {saving.low:,.2f} to {saving.high:,.2f})."
    )
    if held_out.recommended == FITTED:
        return f"Use the fitted times. {evidence}"
    return f"The fitted times are not clearly better than {rule_name}. {evidence}"
