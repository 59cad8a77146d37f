"""Call centres that went wrong, in tests/cases/calls, and what a planner can set."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat

from oracles import true_answered

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[3] / "cases" / "calls"


def rota(calls, shifts="day_shift", **keywords):
    data = CASES / f"{calls}.csv" if isinstance(calls, str) else calls
    keywords = {"service_level": 0.8, "backtest": False, "progress": False} | keywords
    return lnat.plan("CallCenter", data, shifts=CASES / f"{shifts}.csv", **keywords)


def agents_for(calls_an_hour):
    return next(n for n in range(99) if true_answered(calls_an_hour / 2, n) >= 0.4 * calls_an_hour)


@pytest.mark.slow
def test_a_week_with_a_quiet_weekend_has_its_report_its_band_and_its_staff(tmp_path):
    plan = rota("quiet_weekend", days=7, out=tmp_path, backtest=True)
    days = plan.sheets["Days"]
    assert "Sun 22" in (tmp_path / "report.html").read_text("utf-8")
    assert days.low[:5].tolist() == pytest.approx([stats.poisson.ppf(0.05, 480)] * 5, abs=8)
    assert days.high[:5].tolist() == pytest.approx([stats.poisson.ppf(0.95, 480)] * 5, abs=8)
    assert days.staff.tolist() == [agents_for(60)] * 5 + [agents_for(8)] * 2


@pytest.mark.parametrize("days", [1, 7])
def test_a_morning_with_no_night_shift_is_bare_and_the_other_hours_get_the_target(days):
    plan = rota("round_clock", "weekday_nights", days=days)
    assert plan.sheets["Days"].service_level[0] <= 0.75
    assert plan.action.sum() <= 3 * agents_for(20)
    assert "No one is on duty at 00:00-06:00 on Monday" in plan.cautions[0]
    covered = plan.sheets["Intervals"][6:24]
    assert np.average(covered.service_level, weights=covered.calls) >= 0.8


def test_the_night_before_is_named_where_the_first_morning_needs_it():
    plan = rota("round_clock", "three_shifts")
    (night,) = plan.to_dict()["outside"].values()
    assert plan.sheets["Intervals"].staff[:6].tolist() == [night[2]] * 6
    assert f"{night[2]} on Night from 2026-10-18" in plan.to_text()


def test_a_call_centre_that_shut_on_every_holiday_is_closed_at_christmas():
    plan = rota("closed_on_holidays", "morning_shift", days=7, holidays="US")
    assert plan.to_dict()["rota"]["2026-12-25"].tolist() == [0]
    assert "Closed on 2026-12-25 (Christmas Day" in plan.to_text()


def test_a_call_centre_that_worked_on_holidays_stays_open_and_is_asked():
    plan = rota("steady", start="2026-11-26", holidays="US")
    assert plan.action[0] > 0
    assert "Thanksgiving Day, and is planned as open" in plan.to_text()


@pytest.mark.slow
def test_a_date_closed_in_two_past_years_is_closed_again():
    hours = pd.date_range("2023-12-01", "2025-12-22 23:00", freq="h")
    hours = hours[(hours.hour // 2 == 5) & ~((hours.month == 12) & (hours.day == 25))]
    plan = rota(pd.DataFrame({"time": hours, "calls": 30}), days=4)
    assert plan.to_dict()["closed"] == ["2025-12-25"]


def test_the_night_when_the_clocks_go_back_is_paid_nine_hours():
    plan = rota("round_clock", "three_shifts", days=7, timezone="Europe/London")
    nights = plan.table.query("shift == 'Night'")
    assert (nights.wages / nights.staff / 20).tolist() == nights.hours.tolist() == [8] * 5 + [9, 8]
    assert plan.to_dict()["wages"] == plan.table.wages.sum()


def test_bare_hours_are_named_with_their_day():
    assert "14:00-15:00 on Saturday" in rota("saturday_strays", "sat_shifts", days=6).cautions[0]


def test_a_file_that_ends_in_mid_day_says_so_and_can_start_on_another():
    assert "ends during 2026-11-13" in rota("ends_midday").to_text()
    assert [*rota("ends_midday", start="2026-11-16").to_dict()["rota"]] == ["2026-11-16"]


def test_a_file_that_ended_long_ago_says_that_its_next_dates_are_past():
    calls = pd.read_csv(CASES / "steady.csv", parse_dates=["time"])
    plan = rota(calls.assign(time=calls.time - pd.Timedelta(weeks=400)))
    assert "These dates are past: the file ends on 2019-03-15" in plan.to_text()


def test_an_unpaid_break_is_not_paid():
    plan = rota("steady", "unpaid_break")
    assert plan.to_dict()["wages"] == 7 * 20 * plan.action[0] == 840


def test_a_break_with_a_decimal_length_and_a_day_off_are_read():
    assert "12:30-13:00" in rota("steady", "break_decimal").cautions[0]
    assert rota("steady", "off_row").to_dict()["names"] == ["Day"]


def test_the_length_of_service_is_the_handle_time():
    plan, lengths = (
        rota("service_length", "morning_shift"),
        pd.read_csv(CASES / "service_length.csv"),
    )
    handle = lengths.service_length.mean()
    assert plan.to_dict()["economics"]["handle_seconds"] == pytest.approx(handle, rel=0.01)
    assert plan.action[0] == agents_for(15 * handle / 180)


def test_the_summary_leads_to_the_grid_and_gives_the_people_that_a_week_takes():
    plan = rota("steady", days=7, weekly_hours=32, days_off=3)
    summary, title, grid = plan.to_text().split("\n\n")[:3]
    assert len(summary.splitlines()) <= 6
    assert title == "Staff on each shift"
    assert grid.splitlines()[2].split() == ["Day", "09:00-17:00", *"55555"]
    # Each person can work four of the 25 shifts.
    assert (plan.to_dict()["head_count"], plan.to_dict()["full_time_equivalents"]) == (
        7,
        25 * 8 / 32,
    )


def test_closed_days_get_no_shifts_in_any_spelling(cli):
    words = (
        "plan",
        "CallCenter",
        "--data",
        CASES / "steady.csv",
        "--days",
        5,
        "--no-backtest",
        "--json",
    )
    found = cli(*words, "--closed", "2026-11-17..2026-11-18", "--closed", "20.11.2026").json
    assert [any(staff) for staff in found["rota"].values()] == [True, False, False, True, False]
    given = [dt.date(2026, 11, 17), pd.Timestamp("2026-11-18"), np.datetime64("2026-11-20")]
    assert rota("steady", days=5, closed=given).to_dict()["closed"] == found["closed"]


def test_a_start_within_the_file_uses_only_the_days_before_it():
    calls = pd.read_csv(CASES / "steady.csv")
    cut = rota(calls[calls.time < "2026-11-09"], days=5).sheets["Intervals"]
    assert rota(calls, start="2026-11-09", days=5).sheets["Intervals"].equals(cut)


@pytest.mark.parametrize("history", ["steady", None])
@pytest.mark.parametrize("by_day", [True, False])
def test_the_planners_own_forecast_is_staffed_for(history, by_day):
    days = pd.date_range("2027-01-04", periods=2)
    hours = [day + pd.Timedelta(hours=n) for day in days for n in range(9, 17)]
    volumes = (
        pd.Series([1200, 240.4], days) if by_day else pd.Series(np.repeat([150, 30.05], 8), hours)
    )
    plan = rota(history, forecast=volumes, forecast_error=0)
    assert plan.sheets["Days"].calls.tolist() == [1200, 240]
    assert plan.sheets["Days"].staff.tolist() == [agents_for(150), agents_for(30)]
    assert any("spread evenly" in each for each in plan.cautions) == (by_day and not history)


def test_the_command_plans_from_a_forecast_alone(cli, tmp_path):
    words = "--forecast", CASES / "steady.csv", "--days", 2, "--out", tmp_path, "--json"
    assert [*cli("plan", "CallCenter", *words).json["rota"]] == ["2026-10-19", "2026-10-20"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"start": "soon"}, "--start takes a date"),
        ({"start": "03/04/2027"}, "--start takes a date"),
        ({"start": "2020-01-01"}, "leaves no history"),
        ({"start": "2026-11-15"}, "closed on 2026-11-15"),
        ({"closed": "2026-11-18..2026-11-16"}, "runs forwards"),
        ({"forecast": {"2026-01-05": 10}}, "--forecast ends on 2026-01-05"),
        ({"forecast": [480, 500]}, "calls by date"),
        ({"forecast_error": 0.1}, "goes with --forecast"),
        ({"days_off": 7}, "days_off may be at most 6"),
    ],
)
def test_what_cannot_be_planned_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        rota("steady", **keywords)


def test_on_four_weeks_of_a_banks_log_the_rota_comes_within_five_points(call_log):
    plan = lnat.plan("CallCenter", call_log, service_level=0.8, progress=False)
    assert plan.to_dict()["backtest"]["plan"]["service_level"] == pytest.approx(0.8, abs=0.05)


@pytest.mark.slow
def test_the_backtest_counts_the_weeks_that_fell_in_their_range():
    rng, hours = np.random.default_rng(0), pd.date_range("2025-01-06", periods=24 * 175, freq="h")
    hours = hours[(hours.hour >= 9) & (hours.hour < 17)]
    calls = rng.poisson(200 * rng.lognormal(0, 0.1, 175).repeat(8))
    found = rota(pd.DataFrame({"time": hours, "calls": calls}), days=7, backtest=True).to_dict()
    test, (low, high) = found["backtest"]["plan"], found["service_range"]
    assert test["rotas"] == 21
    assert test["rotas_in_range"] >= stats.binom.ppf(0.01, 21, 0.9)
    assert 0.5 < low < found["service_level"] < high < 0.99


def test_with_no_floor_a_limit_on_staff_is_still_used_in_full():
    calls = pd.read_csv(CASES / "steady.csv")
    given = {"service_level": 0.8, "max_staff": 9, "backtest": False}
    floored, free = (
        lnat.plan("CallCenter", calls, interval_floor=n, **given).to_dict() for n in (0.5, 0)
    )
    assert free["action"].sum() == 9
    assert free["service_level"] >= floored["service_level"] - 1e-9


def test_with_no_floor_a_large_call_centre_keeps_its_target():
    hours = pd.date_range("2027-01-04 07:00", periods=14, freq="h")
    calls = pd.concat(
        [pd.Series([3000] * 10 + [1100] * 4, hours + pd.Timedelta(days=n)) for n in range(2)]
    )
    plan = lnat.plan("CallCenter", forecast=calls, service_level=0.9, interval_floor=0)
    assert plan.sheets["Days"].service_level.min() >= 0.9


def test_a_limit_on_staff_does_not_put_the_whole_team_on_the_night_before():
    found = rota("round_clock", "three_shifts", days=3, max_staff=6).to_dict()
    assert found["outside"]["2026-10-18"][2] == found["action"][2] == 2


def test_a_holiday_with_a_stray_call_was_closed():
    calls = pd.read_csv(CASES / "closed_on_holidays.csv")
    days = ["2026-01-19", "2026-02-16", "2026-05-25", "2026-09-07"]
    strays = pd.DataFrame({"time": [f"{day} 10:00" for day in days], "calls": 1})
    plan = rota(pd.concat([calls, strays]), "morning_shift", days=7, holidays="US")
    assert plan.to_dict()["closed"] == ["2026-12-25"]


def test_a_blank_in_the_planners_forecast_leaves_ours():
    volumes = {"2026-11-16": 900, "2026-11-17": None, "2026-11-18": 900}
    assert rota("steady", forecast=volumes).sheets["Days"].calls[1] == pytest.approx(480, rel=0.02)


def test_a_file_of_one_monday_is_followed_by_tuesday():
    assert rota(pd.read_csv(CASES / "steady.csv")[:8]).to_dict()["date"] == "2026-10-20"


def test_the_grid_shows_both_parts_of_a_split_shift():
    shifts = pd.DataFrame({"name": "Split", "start": ["09:00", "14:00"], "end": ["11:00", "17:00"]})
    plan = lnat.plan("CallCenter", CASES / "steady.csv", shifts=shifts, backtest=False)
    assert plan.sheets["Grid"].time[0] == "09:00-11:00, 14:00-17:00"


@pytest.mark.slow
def test_a_fixed_rota_is_not_paid_on_the_weekends_that_the_call_centre_is_closed():
    found = rota("steady", present_staff=[5], backtest=True).to_dict()["backtest"]
    assert found["present"]["outlay"] == 5 * 160 * found["periods"]
