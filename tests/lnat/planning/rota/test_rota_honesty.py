"""A rota claims only what the true model and its backtest support, and says when not to use it."""

import shlex
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import lnat

from oracles import on_duty, true_answered

ROOT = Path(__file__).parents[4]
CASES = ROOT / "tests" / "cases"


def plan(cli, file, *more):
    return cli("plan", "CallCenter", "--data", CASES / file, "--agent", "hedged", *more)


def test_a_saving_follows_from_the_wages_and_service_that_are_printed(cli):
    backtest = plan(cli, "busy_desk.csv", "--json").json["backtest"]
    days = backtest["periods"]
    calls = pd.read_csv(CASES / "busy_desk.csv").groupby("date").calls.sum()[-days:].sum()
    ours, rule = backtest["plan"], backtest["rule_of_thumb"]
    kept = 4 * calls * (ours["service_level"] - rule["service_level"])
    saved = (kept + rule["outlay"] - ours["outlay"]) / days
    assert rule["saving"] == pytest.approx(saved, rel=0.01)


def test_a_plan_with_no_agents_warns_first_and_gives_a_rota_that_works(cli, tmp_path):
    done = plan(cli, "small_desk.csv", "--out", tmp_path)
    assert done.out.startswith("Warning: Do not act on this plan. This plan has no staff")
    assert "No saving is claimed" in done.out
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.active.title == "Warning"
    heads = on_duty([row[1] for row in book["Instead"].values][1:], range(0, 10, 2), 8, 16)
    calls = pd.read_csv(CASES / "small_desk.csv").calls.to_numpy().reshape(-1, 16)
    # Counts that are taken for rates give a few points less.
    assert sum(sum(map(true_answered, day, heads)) for day in calls) >= 0.78 * calls.sum()
    assert "Do not act" in plan(cli, "small_desk.csv", "--json").err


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
    done = plan(cli, "busy_desk.csv", "--out", tmp_path)
    assert "15, from 2025-03-03 to 2025-03-21" in done.out
    assert "70,590 calls" in done.out
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert (row.date, row.start, row.end, row.hours) == ("2025-03-24", "09:00", "13:00", 4)
    first = pd.read_excel(tmp_path / "plan.xlsx", "Intervals", engine="openpyxl").iloc[0]
    assert (first.interval, first.staff) == ("09:00", row.staff)


def test_the_command_that_the_warning_gives_makes_a_sound_plan(cli):
    warning = plan(cli, "small_desk.csv").out.splitlines()[0]
    assert "no staff" in warning
    way = warning.partition("run: lnat ")[2]
    done = cli(*shlex.split(way))
    assert (done.status, "all-time peak" in done.out, "no staff" in done.out) == (0, False, False)


def test_a_plan_for_a_monday_is_not_the_plan_for_a_friday():
    calls = pd.read_csv(ROOT / "examples" / "calls.csv")
    with pytest.warns(UserWarning, match="absent"):
        monday, friday = (
            lnat.plan("CallCenter", data=d, backtest=False) for d in (calls, calls[:-1])
        )
    assert (monday.table.date[0].isoweekday(), friday.table.date[0].isoweekday()) == (1, 5)
    assert monday.action.sum() > 1.25 * friday.action.sum()
