"""A plan claims only what the true model and its backtest support, and says when not to use it."""

import datetime as dt
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import stats

from lnat.common.calendar import following
from lnat.planning.shared.backtest import saving

from oracles import on_duty, true_answered

CASES = Path(__file__).parents[2] / "cases"


def plan(cli, scenario, file, *more):
    return cli("plan", scenario, "--data", CASES / file, "--agent", "hedged", *more)


def test_a_saving_follows_from_the_wages_and_service_that_are_printed(cli):
    backtest = plan(cli, "CallCenter", "busy_desk.csv", "--json").json["backtest"]
    days = backtest["periods"]
    calls = pd.read_csv(CASES / "busy_desk.csv").groupby("date").calls.sum()[-days:].sum()
    ours, rule = backtest["plan"], backtest["rule_of_thumb"]
    kept = 4 * calls * (ours["service_level"] - rule["service_level"])
    saved = (kept + rule["outlay"] - ours["outlay"]) / days
    assert rule["saving"] == pytest.approx(saved, rel=0.01)


def test_a_saving_from_default_figures_says_so_in_its_sentence(cli, tmp_path):
    demand = np.random.default_rng(0).poisson([20, 9], (200, 2))
    pd.DataFrame(demand, columns=["bolt", "nut"]).to_csv(path := tmp_path / "d.csv", index=False)
    words = ("plan", "SpareParts", "--data", path, "--set", "unit_costs=2")
    claim = (
        r"With default figures for the shortage penalty, it saved [\d.]+ a period over repeating"
    )
    assert re.search(claim, cli(*words).out)
    assert "default figures" not in cli(*words, "--set", "penalty=12").out


def test_the_interval_is_students_unless_savings_run_in_streaks():
    alternating, streaks = np.tile([1.0, 3.0], 10), np.repeat([1.0, 3.0], 10)
    plain = stats.t.interval(0.95, 19, 2, stats.sem(alternating))
    assert saving(alternating, np.zeros(20))[1:] == pytest.approx(plain)
    assert saving(streaks, np.zeros(20)).low < plain[0] - 1


def test_a_plan_with_no_agents_warns_first_and_gives_a_rota_that_works(cli, tmp_path):
    done = plan(cli, "CallCenter", "small_desk.csv", "--out", tmp_path)
    assert done.out.startswith("Warning: Do not act on this plan. This plan has no staff")
    assert "No saving is claimed" in done.out
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.active.title == "Warning"
    heads = on_duty([row[1] for row in book["Instead"].values][1:], range(0, 10, 2), 8, 16)
    calls = pd.read_csv(CASES / "small_desk.csv").calls.to_numpy().reshape(-1, 16)
    # Counts that are taken for rates give a few points less.
    assert sum(sum(map(true_answered, day, heads)) for day in calls) >= 0.78 * calls.sum()
    assert "Do not act" in plan(cli, "CallCenter", "small_desk.csv", "--json").err


@pytest.mark.parametrize(
    ("scenario", "file", "fault"),
    [
        ("CallCenter", "small_desk.csv", "no staff"),
        ("SpareParts", "catalogue.csv", "198 of 200 parts are stocked at their all-time peak"),
    ],
)
def test_the_command_that_a_warning_gives_makes_a_sound_plan(cli, scenario, file, fault):
    warning = plan(cli, scenario, file).out.splitlines()[0]
    assert fault in warning
    way = warning.partition("run: lnat ")[2]
    done = cli(*shlex.split(way))
    assert (done.status, "all-time peak" in done.out, "no staff" in done.out) == (0, False, False)


@pytest.mark.parametrize(
    ("calls", "fault"),
    [
        ([[200] * 8 + [1] * 8] * 9, "No one is on duty at 13:00-17:00"),
        ([[200] * 16] * 3, "only 3 days"),
    ],
)
def test_bare_hours_and_a_short_history_are_named(cli, tmp_path, calls, fault):
    times = [f"{9 + i // 2:02d}:{i % 2 * 30:02d}" for i in range(16)]
    days = pd.date_range("2025-03-03", periods=len(calls), name="date")
    pd.DataFrame(calls, days, times).to_csv(tmp_path / "c.csv")
    done = cli("plan", "CallCenter", "--data", tmp_path / "c.csv", "--agent", "hedged", "--json")
    assert fault in done.json["cautions"][0]


def test_a_plan_says_what_was_read_and_its_sheets_can_stand_alone(cli, tmp_path):
    done = plan(cli, "CallCenter", "busy_desk.csv", "--out", tmp_path)
    assert "15, from 2025-03-03 to 2025-03-21" in done.out
    assert "70,590 calls" in done.out
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert (row.date, row.start, row.end, row.hours) == ("2025-03-24", "09:00", "13:00", 4)
    first = pd.read_excel(tmp_path / "plan.xlsx", "Intervals", engine="openpyxl").iloc[0]
    assert (first.interval, first.staff) == ("09:00", row.staff)


def test_a_stock_plan_carries_descriptions_and_names_the_columns_that_it_left(cli, tmp_path):
    sample = CASES.parents[1] / "examples" / "demand.csv"
    done = cli("plan", "SpareParts", "--data", sample, "--out", tmp_path)
    assert "did not use the file's lead times and stock on hand" in done.out
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert (row.description, row.price, row.date) == ("Ball bearing", 6.4, "2026-01-01")


def test_solve_speaks_of_staff_and_shows_the_true_cost(cli):
    words = ("solve", "CallCenter", "--set", "arrivals=[[100],[400]]", "--set", "max_per_shift=14")
    found, text = cli(*words, "--json").json, cli(*words).out
    assert found["true_cost"] == pytest.approx(2 * 140 - 4 * true_answered(100, 14))
    assert found["cost"] > found["true_cost"]
    assert f"Cost: {found['true_cost']:,.2f} over 2 days" in text
    assert not re.search(r"\b(action|round)", text)


@pytest.mark.parametrize(
    ("dates", "coming"),
    [
        (pd.bdate_range("2025-03-03", "2025-03-14"), ["2025-03-17", "2025-03-18"]),
        (pd.bdate_range("2025-03-05", "2025-03-07"), ["2025-03-10", "2025-03-11"]),
        (pd.date_range("2025-03-03", "2025-03-14"), ["2025-03-15", "2025-03-16"]),
        (pd.date_range("2025-03-03", periods=3, freq="7D"), ["2025-03-24", "2025-03-31"]),
        (pd.date_range("2024-12-31", periods=3, freq="ME"), ["2025-03-31", "2025-04-30"]),
        (pd.date_range("2024-01-01", periods=4, freq="QS"), ["2025-01-01", "2025-04-01"]),
    ],
)
def test_the_next_dates_keep_to_the_historys_calendar(dates, coming):
    assert following(list(dates.date), 2) == [*map(dt.date.fromisoformat, coming)]
