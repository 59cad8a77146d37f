"""What a clinic is shown: what was read, the times, and what they did on other sessions."""

from dataclasses import replace
from typing import Any

import numpy as np

from lnat.inputs.options import flag
from lnat.inputs.sessions import Booking, usual_pause
from lnat.inputs.what_was_read import UNSHOWN, summary
from lnat.planning.appointments.judging import CONFIDENCE, MEASURES, rival
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.shared.planned import Planned
from lnat.report.content import Table
from lnat_gym.envs.game import Game
from lnat_gym.scenarios.appointments import SessionCost
from lnat_gym.scenarios.call_center.shifts import clock
from lnat_tables.report import counted

RULES = {"best": "fitted times", "equal_spacing": "equal spacing", "bailey_welch": "Bailey–Welch"}
_FEW_VISITS = 10
# A usual pause between visits of this many minutes may be work that the durations leave out.
_TELLING_PAUSE = 5
# Work beyond this share of the session makes overtime certain, not a matter of luck.
_OVERBOOKED = 1.1


def planned(
    found: dict[str, Any], game: Game, booking: Booking | None, options: AppointmentOptions
) -> Planned:
    """The report, and its data for programs."""
    model = game.model
    assert isinstance(model, SessionCost)
    sheets = {"Solution": _times(found, booking), "Figures": _figures(model, booking, options)}
    if found["held_out"]:
        sheets["Held out"] = _held_out(found["held_out"], booking)
    facts = {"sessions": f"{game.horizon:,}, {'synthetic' if game.source.draws else 'as given'}"}
    if booking:
        reading = booking.visits.reading
        facts = {name: text for name, text in reading.details.items() if name not in UNSHOWN}
        facts = {"file": reading.source} | facts | summary(booking.visits)
    note = "Every doctor or room gets these times. For one alone, see --where."
    note *= "doctor column" in facts and "rows" not in facts
    read = Table("What was read", ["item", "as read"], [*map(list, facts.items())], note, 2)
    read = replace(read, reading=booking.visits.reading if booking else None)
    cautions, conclusion = _cautions(model, game, booking), _conclusion(found)
    data = found | {
        "n_patients": len(found["names"]),
        "kinds": booking.kinds if booking and any(booking.kinds) else None,
        "session_minutes": model.session,
        "opens_at": clock(model.opens),
        "conclusion": conclusion,
        "cautions": cautions,
        "read": facts,
    }
    return Planned("Appointment times", cautions, read, conclusion, sheets, list, data)


def _times(found: dict[str, Any], booking: Booking | None) -> Table:
    columns = {"patient": found["names"]}
    columns |= {"kind": booking.kinds} if booking and any(booking.kinds) else {}
    columns |= {words: found["schedules"][rule]["times"] for rule, words in RULES.items()}
    own = counted(found["rounds"], "session")
    note = f"On the {own} that chose them, the fitted times cost {found['cost_per_round']:,.2f} "
    note += f"a session, and are {'' if found['exact'] else 'not '}proved optimal for those alone."
    note += "\nBailey–Welch is equal spacing with two patients at the start."
    return Table.of_columns("Appointment times", columns, note)


def _figures(model: SessionCost, booking: Booking | None, options: AppointmentOptions) -> Table:
    reasons = {name: why for name, (_, why) in booking.from_file().items()} if booking else {}
    if booking:
        reasons["n_patients"] = "yours" if options.kinds else "the file's usual number"
    figures = {
        "n_patients": ("patients", model.domain.dim),
        "session_minutes": ("minutes in a session", model.session),
        "opens_at": ("start", clock(model.opens)),
        "slot_minutes": ("minutes in a slot", model.slot),
        "wait_cost": ("cost of a minute's mean wait", model.prices[0]),
        "idle_cost": ("cost of a minute idle", model.prices[1]),
        "overtime_cost": ("cost of a minute's overtime", model.prices[2]),
    }
    if booking:
        figures["changeover_minutes"] = "minutes between visits", booking.changeover
    rows = []
    for name, (words, value) in figures.items():
        source = reasons.get(name, "default") if getattr(options, name) is None else "yours"
        rows.append([words, value, source, flag(name)])
    note = "The times are only as good as these figures, and assume that patients come on time."
    return Table("Figures used", ["figure", "value", "from", "to set it"], rows, note, 4)


def _held_out(held_out: dict[str, Any], booking: Booking | None) -> Table:
    rows = [
        [words, *(round(held_out["schedules"][rule][key], 2) for key in MEASURES)]
        for rule, words in RULES.items()
    ]
    note = f"Means for a session, over {counted(held_out['sessions'], 'session')}."
    if held_out["folds"] > 1:
        note += f" Each of {held_out['folds']} groups was played with times fitted to the others."
    if booking and (drawn := booking.drawn_share()):
        note += f"\nWhere a session had too few visits ({drawn:.1%} of places), others were drawn"
        note += " from its group."
    header = ["times", "minutes of wait", "minutes idle", "minutes over", "cost"]
    return Table("On sessions that did not choose the times", header, rows, note)


def _conclusion(found: dict[str, Any]) -> str:
    if not (held_out := found["held_out"]):
        return "There are too few sessions to try the fitted times on others. They are untested."
    name, rule = RULES[rival(held_out)], held_out["schedules"][rival(held_out)]
    saving, low, high = rule["saving"], rule["saving_low"], rule["saving_high"]
    where = f"On {counted(held_out['sessions'], 'session')} that did not choose them"
    costs = (
        f"{held_out['schedules']['best']['cost']:,.2f} a session, and {name} {rule['cost']:,.2f}"
    )
    facts = f"{where}, fitted times cost {costs}."
    if low is None:
        return f"Too few sessions to say which times are better. {facts}"
    if saving <= 0:
        return f"Use {name}: fitting the times gained nothing. {facts}"
    facts += f"\nThe saving is {saving:,.2f} ({CONFIDENCE:.0%} interval {low:,.2f} to {high:,.2f})."
    if low <= 0:
        return f"The fitted times are not clearly better than {name}. {facts}"
    return f"Use the fitted times. {facts}"


def _cautions(model: SessionCost, game: Game, booking: Booking | None) -> list[str]:
    cautions, work = [], float(np.mean(game.all_rounds().sum(axis=1)))
    if work > _OVERBOOKED * model.session:
        cautions.append(
            f"{counted(model.domain.dim, 'patient')} bring {work:,.0f} minutes of work to a "
            f"session of {model.session:,g}. See --n-patients and --session-minutes."
        )
    if not booking:
        return cautions
    if not booking.changeover and (pause := usual_pause(booking.visits)) >= _TELLING_PAUSE:
        cautions.append(
            f"in the file, {pause:.0f} minutes usually pass between visits, but these times allow "
            f"none. If that time is needed, pass --changeover-minutes {pause:.0f}."
        )
    lengths, details = booking.visits.table.minutes.dropna(), booking.visits.reading.details
    if "unused columns" in details and len(lengths) >= _FEW_VISITS and not (lengths % 5).any():
        cautions.append(
            "every visit took a multiple of 5 minutes. If those are the lengths that were booked, "
            "name what they took with --duration-column, or --start-column and --end-column."
        )
    seen = booking.visits.table.groupby("kind").minutes.count()
    cautions += [
        f'the times for "{kind}" rest on only {counted(seen[kind], "visit")}.'
        for kind in dict.fromkeys(booking.kinds)
        if kind and seen[kind] < _FEW_VISITS
    ]
    return cautions
