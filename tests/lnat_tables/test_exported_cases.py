"""The small exports in tests/cases, each with its right value, through the command line."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from lnat.cli.inspect import inspect

CASES = Path(__file__).parents[1] / "cases"
TWO_SHEETS = CASES / "two_price_sheets.xlsx"

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")


def read(name, *options):
    arguments = [*map(str, [CASES / name, *options]), "--json"]
    return json.loads(CliRunner().invoke(inspect, arguments, catch_exceptions=False).stdout)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (
            "monthly_dates.csv",
            {"periods": [f"{y}-{m:02}" for y in (2024, 2025) for m in range(1, 13)]},
        ),
        ("quantity_and_amount.csv", {"total": 10}),
        ("summary_sheet.xlsx", {"shape": [12, 8], "total": 292}),
        ("numbered_months.csv", {"shape": [24, 5], "total": 322}),
        ("newest_first.csv", {"period_totals": [0, 3, 9, 17], "period": "month"}),
        ("numbers_in_header.csv", {"shape": [4, 3], "total": 31}),
        ("placeholder_date.csv", {"total": 13}),
        ("supply_time.csv", {"scenario": "SpareParts", "shape": [3, 60], "total": 84}),
        ("till_list.csv", {"names": ["WIPER", "BULB"], "total": 36}),
        ("answered_and_abandoned.csv", {"total": 400}),
        ("inbound_and_outbound.csv", {"total": 8}),
        ("queues_and_handle_time.csv", {"handle_seconds": 200}),
        ("short_durations.csv", {"total": 400, "handle_seconds": 235}),
        ("first_cell_blank.csv", {"day_totals": [250, 300, 300]}),
        ("call_at_closing.csv", {"shape": [3, 16]}),
        (
            "stock_master.csv",
            {"lead_times": [1, 3, 6, 1, 2, 2], "on_hand": [40, 0, 1, 900, 5, 0], "blank_cells": 37},
        ),
    ],
)
def test_a_case_reads_right_with_no_option(name, expected):
    report = read(name)
    assert {key: report[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("placeholder_date.csv", "placeholder"),
        ("inbound_and_outbound.csv", "dropped 8 rows of calls that did not come in"),
        ("call_at_closing.csv", "outside the hours 09:00 to 17:00"),
        ("summary_sheet.xlsx", 'chose this sheet over "Stats"'),
    ],
)
def test_what_was_left_out_is_said(name, said):
    assert any(said in warning for warning in read(name)["warnings"])


def test_any_order_can_be_reversed():
    report = read("newest_first.csv", "--period-order", "oldest-first")
    assert report["period_totals"] == [17, 9, 3, 0]
    report = read("numbered_months.csv", "--period-order", "newest-first")
    assert report["period_totals"] == read("numbered_months.csv")["period_totals"][::-1]


@pytest.mark.parametrize("options", [[], ["--price-column", "unit cost"]])
def test_a_heading_above_its_unit_gives_prices(options):
    assert sum(read("two_row_header.xlsx", *options)["unit_costs"]) == 52.5


def test_the_price_sheet_can_be_named():
    with pytest.raises(ValueError, match="Choose with --prices-sheet"):
        read(TWO_SHEETS, "--prices", TWO_SHEETS)
    assert read(TWO_SHEETS, "--prices", TWO_SHEETS, "--prices-sheet", "item")["unit_costs"] == [
        5,
        7,
    ]
    assert read(TWO_SHEETS, "--prices-sheet", "item supplier")["unit_costs"] == [4, 6]


def test_a_bad_price_names_the_option_that_works():
    with pytest.raises(ValueError, match="--missing zero"):
        read("price_not_available.csv")
    assert read("price_not_available.csv", "--missing", "zero")["unit_costs"] == [2.5] * 3


def test_repeated_columns_add_up_and_filters_all_apply():
    counts = ["--count-column", "calls answered", "--count-column", "calls abandoned"]
    assert read("answered_and_abandoned.csv", *counts)["total"] == 400
    times = ["--handle-column", "Avg ACD Time", "--handle-column", "Avg ACW Time"]
    assert read("short_durations.csv", *times)["handle_seconds"] == 235
    assert read("queues_and_handle_time.csv", "--where", "queue=Sales")["total"] == 80
    rows = ["--where", "direction=Outbound", "--where", "queue=Help"]
    assert read("inbound_and_outbound.csv", *rows)["total"] == 4


@pytest.mark.parametrize(
    "options",
    [
        ["--sheet", "a", "--sheet", "b"],
        ["--period", "week", "--period", "month"],
        ["--data", TWO_SHEETS, "--data", CASES / "till_list.csv"],
    ],
)
def test_any_other_repeated_option_is_refused(options):
    with pytest.raises(ValueError, match=f"{options[0]} takes one value"):
        read("till_list.csv", *options)
