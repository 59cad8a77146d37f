"""Rotas, through `lnat.plan` and the command."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyworkforce.queuing import ErlangC

import lnat

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
CASES = Path(__file__).parents[3] / "cases"
FULL_PART = CASES / "shifts_full_part.csv"
TIMES = [f"{8 + n // 2:02d}:{30 * (n % 2):02d}" for n in range(24)]
RATES = 40 + 40 * np.sin(np.arange(24) / 8)


def history(days=35, scale=1.0):
    """Poisson calls at known rates. The first day is a Monday."""
    counts = np.random.default_rng(0).poisson(scale * RATES, (days, 24))
    return pd.DataFrame(counts, pd.date_range("2025-03-03", periods=days, name="date"), TIMES)


def rota(data=None, **keywords):
    keywords = {"shifts": FULL_PART, "service_level": 0.8, "backtest": False} | keywords
    return lnat.plan("CallCenter", history() if data is None else data, progress=False, **keywords)


def true_level(rates, heads):
    levels = [
        ErlangC(r, 3, 1 / 3, 30).service_level(int(n)) if n > r / 10 else 0
        for r, n in zip(rates, heads, strict=True)
    ]
    return np.average(levels, weights=rates)


@pytest.mark.slow
@pytest.mark.parametrize("target", [["--service-level", 0.8], []])
@pytest.mark.parametrize("name", ["full_part", "lunch", "two_rows", "quarter", "max"])
def test_each_table_of_shifts_gives_a_plan(cli, tmp_path, name, target):
    history(scale=0.5).to_csv(tmp_path / "calls.csv")
    done = cli(
        "plan",
        "CallCenter",
        "--data",
        tmp_path / "calls.csv",
        "--shifts",
        CASES / f"shifts_{name}.csv",
        *target,
        "--json",
        "--out",
        tmp_path / "plan",
    )
    assert done.status == 0, done.err
    assert len(done.json["action"]) == (4 if name == "full_part" else 2)
    assert done.json["backtest"]["plan"]["service_level"] > 0.75
    assert name != "max" or (np.array(done.json["action"]) <= [8, 6]).all()


@pytest.mark.parametrize("level", [0.8, pytest.param(0.9, marks=pytest.mark.slow)])
def test_on_the_true_rates_a_rota_gives_what_it_promises(level):
    plan = rota(history(60), service_level=level)
    true = true_level(RATES, plan.sheets["Intervals"]["staff"])
    assert level - 0.015 <= true <= level + 0.04
    assert plan.to_dict()["service_level"] == pytest.approx(true, abs=0.02)


def test_at_a_small_call_centre_chance_is_counted_once():
    plan = rota(history(120, scale=0.1))
    true = true_level(RATES / 10, plan.sheets["Intervals"]["staff"])
    assert plan.to_dict()["service_level"] == pytest.approx(true, abs=0.02)


@pytest.mark.parametrize(
    ("name", "at", "shares"),
    [("lunch", "12:00", [0, 1]), ("two_rows", "15:00", [1, 0]), ("quarter", "16:00", [0.5, 1])],
)
def test_cover_follows_the_clock(name, at, shares):
    plan = rota(shifts=CASES / f"shifts_{name}.csv")
    assert plan.sheets["Intervals"].set_index("interval")["staff"][at] == plan.action @ shares


def test_a_night_shift_is_one_shift_and_serves_the_next_morning():
    plan = rota(CASES / "calls_round_the_clock.csv", shifts=CASES / "shifts_night.csv", days=3)
    staff = np.array([*plan.to_dict()["rota"].values()])
    on_duty = plan.sheets["Intervals"].set_index("interval")["staff"]
    assert plan.to_dict()["wages"] == (staff @ [160, 160, 200]).sum()
    assert on_duty["23:00"].tolist() == staff[:, 2].tolist()
    assert on_duty["03:00"].tolist()[1:] == staff[:2, 2].tolist()


def test_the_workbook_has_the_intervals_of_the_plan(tmp_path):
    plan = rota(shifts=CASES / "shifts_quarter.csv", out=tmp_path)
    sheet = pd.read_excel(tmp_path / "plan.xlsx", "Intervals", engine="calamine")
    written = sheet.dropna(subset="calls")
    intervals = plan.sheets["Intervals"]
    assert written["interval"].tolist() == TIMES
    for heading in ("staff", "service level", "occupancy"):
        expected = intervals[heading.replace(" ", "_")].tolist()
        assert written[heading].tolist() == pytest.approx(expected)


def test_a_week_is_dated_and_keeps_to_weekdays_and_least_staff():
    shifts = pd.read_csv(FULL_PART).assign(days=["", "", "Sat, Sun", ""], min_staff=[0, 0, 2, 0])
    week = rota(shifts=shifts, days=7).to_dict()["rota"]
    assert [*week] == [f"2025-04-{day:02d}" for day in range(7, 14)]
    assert [min(staff[2], 2) for staff in week.values()] == [0] * 5 + [2] * 2


def test_a_closed_weekday_gets_no_staff():
    calls = history()
    week = rota(calls[calls.index.day_of_week < 5], days=7).to_dict()["rota"]
    assert [*week] == [f"2025-04-{day:02d}" for day in range(7, 12)]


def test_shrinkage_takes_its_share_of_everyone():
    plan = rota(history(scale=5), shrinkage=0.3)
    assert 0.7 * plan.to_dict()["wages"] == pytest.approx(
        rota(history(scale=5)).to_dict()["wages"], rel=0.03
    )


def test_the_floor_and_the_cap_on_occupancy_hold_in_each_interval():
    assert rota().sheets["Intervals"]["service_level"].min() >= 0.48
    assert rota(interval_floor=0.75).sheets["Intervals"]["service_level"].min() >= 0.73
    assert rota(max_occupancy=0.6).sheets["Intervals"]["occupancy"].max() <= 0.6


def test_limits_that_rule_out_the_target_give_the_best_within_them_and_the_reason():
    plan = rota(max_staff=12)
    assert plan.action.sum() == 12
    assert "out of reach" in plan.cautions[0]
    assert "--max-staff" in " ".join(plan.cautions)
    assert 0.2 < plan.to_dict()["service_level"] < 0.8
    assert "Early" in " ".join(rota(history(scale=2), shifts=CASES / "shifts_max.csv").cautions)


@pytest.mark.slow
def test_the_present_rota_is_scored():
    found = rota(history(60), present_staff=[7, 6, 1, 2], backtest=True).to_dict()
    heads = np.repeat([7, 8, 14, 13, 8, 8], 4)
    assert found["present"]["wages"] == 13 * 160 + 3 * 80
    for scored in found["present"], found["backtest"]["present"]:
        assert scored["service_level"] == pytest.approx(true_level(RATES, heads), abs=0.03)


def test_callers_who_hang_up_are_reported():
    assert rota().to_dict()["abandoned"] == 0
    assert 0.01 < rota(patience_seconds=60).to_dict()["abandoned"] < 0.2


def test_longer_calls_in_the_evening_get_more_staff():
    long = history().stack().rename_axis(["date", "time"]).reset_index(name="calls")
    flat, varied = (
        rota(long.assign(AHT=np.where(long["time"] >= "16:00", late, 180))).action
        for late in (180, 360)
    )
    assert varied @ [0, 1, 0, 1] > 1.5 * flat @ [0, 1, 0, 1]
    assert varied[0] <= flat[0] + 1


def test_the_backtest_does_not_see_the_day_that_it_plans():
    calls = history(12)
    busy = history(12)
    busy.iloc[-1] *= 3
    first, second = (
        rota(each, backtest=True).to_dict()["backtest"]["plan"] for each in (calls, busy)
    )
    assert first["outlay"] == second["outlay"]
    assert first["service_level"] > second["service_level"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"service_level": 1.0}, "service.level"),
        ({"days": 0}, "days"),
        ({"shrinkage": -1}, "shrinkage"),
        ({"present_staff": [1]}, "each shift"),
        ({"profit": 3}, "does not use profit"),
        ({"agent": "hedged"}, "leave out --agent"),
    ],
)
def test_a_bad_option_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        rota(**keywords)


def test_the_environment_points_to_the_plan(cli, tmp_path):
    history().to_csv(tmp_path / "calls.csv")
    done = cli("compare", "CallCenter", "--data", tmp_path / "calls.csv", "--shifts", FULL_PART)
    assert done.status != 0
    assert "lnat plan CallCenter" in done.err


def test_a_shift_outside_the_hours_is_named_and_left_empty_by_plan_and_solve():
    shifts = pd.read_csv(CASES / "shifts_night.csv").assign(min_staff=1)
    with pytest.warns(UserWarning, match='"Night" lies outside'):
        assert rota(shifts=shifts).action[2] == 0
    assert lnat.solve("CallCenter", history(), shifts=shifts).action[2] == 0


def test_a_floor_that_cannot_be_kept_gives_way_by_degrees_and_names_the_hours():
    plan = rota(max_staff=12)
    assert "below the floor of 50% at" in plan.cautions[0]
    assert plan.sheets["Intervals"]["staff"].min() >= 3


def test_giving_a_default_changes_nothing():
    plain, spelt_out = (
        lnat.plan("CallCenter", history(12), progress=False, **given)
        for given in ({}, {"days": 1, "shrinkage": 0})
    )
    assert repr(plain.to_dict()) == repr(spelt_out.to_dict())
    assert plain.to_text() == spelt_out.to_text()


@pytest.mark.parametrize(
    ("agent", "by"),
    [
        (None, None),
        ("hedged", "weekday"),
        pytest.param(None, "weekday", marks=pytest.mark.slow),
        pytest.param("hedged", None, marks=pytest.mark.slow),
    ],
)
def test_a_plan_for_profit_has_the_keys_and_columns_of_both_released_kinds(agent, by):
    plan = lnat.plan("CallCenter", history(15), agent=agent, by=by, progress=False)
    found, sheets = plan.to_dict(), plan.sheets
    assert {"forecast", "economics", "rota", "weekday", "by_weekday", "gap", "wages"} < {*found}
    assert {"best_fixed", "repeat_last", "rule_of_thumb", "no_forecast"} < {*found["backtest"]}
    assert {"Plan", "Days", "Intervals", "Backtest", "Assumed", "Economics"} < {*sheets}
    assert {"day", "date", "interval", "staff"} < {*sheets["Intervals"]}
    assert {"cost", "wages", "service_level", "on_raw_counts"} < {*sheets["Backtest"]}
    assert found["agent"] == (agent or "forecast")
    assert plan.table["Tuesday" if by else "staff"].tolist() == plan.action.tolist()
