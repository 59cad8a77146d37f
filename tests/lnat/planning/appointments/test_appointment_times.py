"""`lnat solve Appointments`, and `lnat inspect` on its files."""

from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lnat
from lnat.api.calls import experiment_from
from lnat.planning.appointments.cautions import PAUSE_LEFT_OUT

CLINICS = Path(__file__).parents[3] / "cases" / "clinics"
RAGGED = CLINICS / "visits_ragged.csv"


def log(sessions, **columns):
    rows = [(number, minutes) for number, own in enumerate(sessions) for minutes in own]
    return pd.DataFrame(rows, columns=["session", "minutes"]).assign(**columns)


def cost(times, minutes, length):
    """One session at the default prices, patient by patient."""
    free = wait = idle = 0
    for booked, taken in zip(times, minutes, strict=True):
        wait, idle = wait + max(free - booked, 0), idle + max(booked - free, 0)
        free = max(free, booked) + taken
    return 2 * wait / len(times) + 0.2 * idle + max(free - length, 0)


def test_clock_times_stand_beside_the_usual_rules(cli, tmp_path):
    (file := tmp_path / "clinic.csv").write_text("day,1st,2nd,3rd\nMon,12,,20.5\nTue,8,15,30\n")
    words = "solve", "Appointments", "--data", file, "--set", "session_minutes=60"
    found = cli(*words, "--opens-at", "13:30", "--json").json
    best, equal, welch = found["schedules"].values()
    assert equal["times"] == ["13:30", "13:50", "14:10"]
    assert welch["times"] == ["13:30", "13:30", "13:50"]
    assert best["cost"] == pytest.approx(found["cost_per_round"])
    assert best["cost"] <= min(equal["cost"], welch["cost"])
    text = cli(*words, "--out", tmp_path / "out").out
    assert "What was read" in text
    assert "Too few sessions to say" in text
    assert len((tmp_path / "out" / "solution.csv").read_text().splitlines()) == 4
    assert "09:40" in (tmp_path / "out" / "report.html").read_text()
    sheet = pd.read_excel(tmp_path / "out" / "solution.xlsx", engine="calamine")
    assert sheet["equal spacing"].tolist() == ["09:00", "09:20", "09:40"]


def test_equal_spacing_is_for_the_usual_twelve_patients_and_costs_nothing():
    found = lnat.solve("Appointments", RAGGED).to_dict()
    assert (found["n_patients"], found["session_minutes"]) == (12, 12 * 20)
    assert found["schedules"]["equal_spacing"]["cost"] == 0
    assert found["held_out"]["schedules"]["equal_spacing"]["cost"] == 0
    assert found["recommended"] == "equal_spacing"


def test_more_patients_than_usual_all_come_and_run_over(cli):
    found = cli("solve", "Appointments", "--data", RAGGED, "--set", "n_patients=15", "--json").json
    assert [len(each["times"]) for each in found["schedules"].values()] == [15] * 3
    assert found["held_out"]["schedules"]["best"]["overtime"] == 15 * 20 - 240
    assert "300 minutes of work" in found["cautions"][0]


def test_each_session_is_judged_by_times_fitted_to_the_others():
    sessions = np.random.default_rng(3).uniform(4, 22, (5, 3)).round(3)
    every = [5 * np.cumsum(gaps) for gaps in product(range(9), repeat=3)]
    paid = np.array([[cost(times, own, 40) for own in sessions] for times in every])
    left_out = [paid[(paid.sum(axis=1) - paid[:, n]).argmin(), n] for n in range(5)]
    found = lnat.solve("Appointments", log(sessions), session_minutes=40).to_dict()
    held_out = found["held_out"]["schedules"]
    assert found["cost"] == pytest.approx(paid.sum(axis=1).min())
    assert held_out["best"]["cost"] == pytest.approx(np.mean(left_out))
    equal = np.mean([cost([0, 40 / 3, 80 / 3], own, 40) for own in sessions])
    assert held_out["equal_spacing"]["saving"] == pytest.approx(equal - np.mean(left_out))


def test_a_short_session_borrows_no_visit_from_those_that_judge_it():
    found = lnat.solve("Appointments", log([[10, 10], [30, 30]]), n_patients=4, session_minutes=200)
    # Times fitted to one session's visits are that far apart, and are played on the other's.
    paid = cost([0, 10, 20, 30], [30] * 4, 200), cost([0, 30, 60, 90], [10] * 4, 200)
    assert found.to_dict()["held_out"]["schedules"]["best"]["cost"] == pytest.approx(np.mean(paid))


def test_each_kind_of_visit_has_its_own_durations():
    visits = log([[10, 30, 10]] * 10, type=["Return", "First", "Return"] * 10)
    found = lnat.solve("Appointments", visits, kinds="first*2,return,return", session_minutes=80)
    assert found.to_dict()["schedules"]["best"]["times"] == ["09:00", "09:30", "10:00", "10:10"]
    assert found.to_dict()["recommended"] == "best"
    with pytest.raises(ValueError, match=r'"new".*"return", "first"'):
        lnat.solve("Appointments", visits, kinds=["new"])
    with pytest.raises(ValueError, match="lists 2 visits, but n_patients is 3"):
        lnat.solve("Appointments", visits, kinds="first,return", n_patients=3)
    with pytest.raises(ValueError, match="--kind-column"):
        lnat.solve("Appointments", RAGGED, kinds="first")
    with pytest.raises(ValueError, match="--data"):
        lnat.solve("Appointments", kinds="first")


def test_the_session_and_its_changeovers_follow_the_clock_times():
    visits = log([[20, 20, 20]] * 2, start=["13:00", "13:30", "14:00"] * 2)
    found = lnat.solve("Appointments", visits).to_dict()
    assert (found["opens_at"], found["session_minutes"]) == ("13:00", 80)
    assert "--changeover-minutes 10" in found["cautions"][0]
    found = lnat.solve("Appointments", visits, changeover_minutes=10).to_dict()
    assert found["schedules"]["best"]["times"] == ["13:00", "13:30", "14:00"]


def test_the_report_keeps_a_caution_as_a_record_and_the_workbook_has_its_words():
    visits = log([[20, 20, 20]] * 2, start=["13:00", "13:30", "14:00"] * 2)
    times = lnat.solve("Appointments", visits)
    (caution,) = times._page().cautions
    assert (caution.kind, caution.options) == (PAUSE_LEFT_OUT, {"changeover_minutes": "10"})
    assert times.sheets["Figures"].to_set_it[0] == "--n-patients"
    assert str(caution) in times.sheets["Notes"].as_read.tolist()


def test_round_durations_beside_unused_columns_may_be_the_booked_ones():
    visits = log([[15, 30, 15]] * 4, patient=range(12))
    assert "lengths that were booked" in lnat.solve("Appointments", visits).cautions[0]


def test_one_session_leaves_the_times_untested():
    found = lnat.solve("Appointments", RAGGED, horizon=1).to_dict()
    assert found["held_out"] is None
    assert "untested" in found["conclusion"]


def test_synthetic_times_are_judged_on_fresh_sessions():
    found = lnat.solve("Appointments", n_patients=3, horizon=50).to_dict()
    assert found["held_out"]["sessions"] == 50
    assert found["held_out"]["schedules"]["best"]["cost"] != found["schedules"]["best"]["cost"]


def test_agents_are_compared_on_the_usual_number_of_patients():
    assert experiment_from("Appointments", RAGGED, {})[0].game().domain.dim == 12
    found = lnat.compare("Appointments", data=RAGGED, agents=["random"], seeds=1, n_patients=5)
    assert len(found.table) == 1


@pytest.mark.parametrize(
    ("name", "patients", "total"),
    [("start_end", [3] * 2, 70), ("two_doctors", [3] * 4, 240), ("status", [3] * 2, 80)],
)
def test_inspect_knows_a_log_of_visits(cli, name, patients, total):
    file = CLINICS / f"visits_{name}.csv"
    found = cli("inspect", file, "--json").json
    assert (found["scenario"], found["patients"]) == ("Appointments", patients)
    assert found["total"] == total
    assert "usually 3 a session" in cli("inspect", "Appointments", file).out
