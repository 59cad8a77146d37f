"""`lnat plan SpareParts`: its stock, its backtest, and what it claims."""

import csv
import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from oracles import box_points

ROOT = Path(__file__).parents[4]
CATALOGUE = ROOT / "tests" / "cases" / "catalogue.csv"
# Demand grows, so that a box sized on the whole history would give the future away.
DEMAND = np.random.default_rng(0).poisson(np.linspace([2, 9], [30, 5], 40))


def write_demand(path, values, names=("bolt", "nut")):
    dates = pd.date_range("2024-01-01", periods=len(values), name="date")
    pd.DataFrame(values, dates, names).to_csv(path)
    return path


def test_the_stock_backtest_equals_a_plain_calculation(cli, tmp_path):
    demand = DEMAND
    words = ("plan", "SpareParts", "--data", write_demand(tmp_path / "d.csv", demand), "--json")
    done = cli(*words, "--set", "penalty=7", "--agent", "leader")

    def cost(stock, met=demand[1:]):
        return (np.sum(stock, axis=-1) + 7 * (met - stock).max(axis=-1).clip(0)).sum()

    quantiles = [np.quantile(demand[:t], 0.95, axis=0, method="higher") for t in range(1, 40)]
    points, backtest = box_points([0, 0], demand.max(axis=0)), done.json["backtest"]
    assert backtest["periods"] == 39
    assert backtest["best_fixed"]["cost"] == min(map(cost, points))
    assert backtest["rule_of_thumb"]["cost"] == cost(np.array(quantiles))
    assert backtest["repeat_last"]["cost"] == cost(demand[:-1])
    filled = np.minimum(demand[:-1], demand[1:]).sum() / demand[1:].sum()
    assert backtest["repeat_last"]["fill_rate"] == pytest.approx(filled)
    assert cost(done.json["action"], demand) == min(cost(point, demand) for point in points)
    assert (done.json["names"], done.json["economics"]["penalty"]) == (["bolt", "nut"], 7)
    assert cli(*words).out == cli(*words).out


def test_by_weekday_learns_each_day_and_names_the_next(cli, tmp_path):
    demand = [[20, 1] if t % 7 == 5 else [3, 1] for t in range(33)]
    done = cli(
        "plan",
        "spareparts",
        "--data",
        write_demand(tmp_path / "d.csv", demand),
        "--by",
        "weekday",
        "--json",
    )
    assert (done.json["weekday"], done.json["action"]) == ("Saturday", [20, 1])
    assert done.json["by_weekday"]["Monday"] == [3, 1]
    assert done.json["backtest"]["plan"]["fill_rate"] == 1


@pytest.mark.parametrize("demand", [[[4, 0]], [[0, 0], [0, 0]]])
def test_a_history_with_next_to_nothing_in_it_still_gives_a_plan(cli, tmp_path, demand):
    path = write_demand(tmp_path / "d.csv", demand)
    done = cli("plan", "SpareParts", "--data", path, "--json", "--out", tmp_path / "out")
    assert done.json["action"] == demand[0]
    assert cli("plan", "SpareParts", "--data", path).status == 0


def test_names_stay_text_in_both_spreadsheets(cli, tmp_path):
    names = ["=SUM(A1)", "007", "@cmd", "Müller"]
    path = write_demand(tmp_path / "d.csv", [[1, 2, 3, 4]] * 3, names)
    cli("plan", "SpareParts", "--data", path, "--no-backtest", "--out", tmp_path / "out")
    rows = list(openpyxl.load_workbook(tmp_path / "out" / "plan.xlsx")["Plan"].iter_rows(min_row=2))
    assert [(name.value, name.data_type, stock.value) for name, stock, *_ in rows] == [
        (name, "s", n + 1) for n, name in enumerate(names)
    ]
    lines = (tmp_path / "out" / "plan.csv").read_text(encoding="utf-8-sig").splitlines()
    assert [row[0] for row in csv.reader(lines)] == ["part", "'=SUM(A1)", "007", "'@cmd", "Müller"]


def test_a_report_carries_the_readers_warnings(cli, tmp_path):
    path = write_demand(tmp_path / "d.csv", [[1, 2], [-3, 2], [4, 2]])
    done = cli("plan", "SpareParts", "--data", path, "--no-backtest", "--out", tmp_path / "out")
    assert "negative" in done.err
    assert "negative" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_a_plan_may_be_rewritten_but_not_into_another_commands_folder(cli, tmp_path):
    words = (
        "SpareParts",
        "--data",
        write_demand(tmp_path / "d.csv", [[1, 2]] * 3),
        "--out",
        tmp_path / "out",
    )
    assert [cli("plan", *words, "--no-backtest").status for _ in range(2)] == [0, 0]
    assert "holds the output of `lnat plan`" in cli("compare", *words).err


def test_a_saving_from_default_figures_says_so_in_its_sentence(cli, tmp_path):
    demand = np.random.default_rng(0).poisson([20, 9], (200, 2))
    pd.DataFrame(demand, columns=["bolt", "nut"]).to_csv(path := tmp_path / "d.csv", index=False)
    words = ("plan", "SpareParts", "--data", path, "--set", "unit_costs=2")
    claim = (
        r"With default figures for the shortage penalty, it saved [\d.]+ a period over repeating"
    )
    assert re.search(claim, cli(*words).out)
    assert "default figures" not in cli(*words, "--set", "penalty=12").out


def test_a_stock_plan_carries_descriptions_and_names_the_columns_that_it_left(cli, tmp_path):
    sample = ROOT / "examples" / "demand.csv"
    done = cli("plan", "SpareParts", "--data", sample, "--no-backtest", "--out", tmp_path)
    assert "did not use the file's lead times and stock on hand" in done.out
    row = pd.read_csv(tmp_path / "plan.csv").iloc[0]
    assert (row.description, row.price, row.date) == ("Ball bearing", 6.4, "2026-01-01")


def test_the_command_that_the_warning_gives_makes_a_sound_plan(cli):
    warning = cli("plan", "SpareParts", "--data", CATALOGUE, "--agent", "hedged").out.splitlines()[
        0
    ]
    assert "198 of 200 parts are stocked at their all-time peak" in warning
    way = warning.partition("run: lnat ")[2]
    done = cli(*shlex.split(way))
    assert (done.status, "all-time peak" in done.out, "no staff" in done.out) == (0, False, False)
