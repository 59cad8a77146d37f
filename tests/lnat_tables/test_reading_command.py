"""The reader options, `load` and `lnat inspect`."""

import json
import subprocess
import sys
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from lnat.cli.inspect import inspect
from lnat.cli.reading import data_options
from lnat.inputs.loading import DataOptions, load, split_keywords
from lnat_tables.options import DECLARED

DEMAND = "part,price,Jan-24,Feb-24 / 007,0,1,2 / nut,2.5,3,4"
CALLS = "when,calls,aht / 2024-03-14 08:00,1,60 / 2024-03-14 08:30,2,60 / 2024-03-14 09:00,4,60"


def run(command, *args):
    return CliRunner().invoke(command, [*map(str, args)], catch_exceptions=False).stdout


def loaded(scenario, *args, **settings):
    results = []

    @click.command()
    @data_options
    def command(data):
        results.append(load(scenario, data, settings))

    run(command, *args)
    return results[0]


def test_without_a_file_the_settings_pass_through():
    result = loaded("Rademacher", dim=3)
    assert (result.keywords, result.table) == ({"dim": 3}, None)


def test_demand_becomes_keywords_and_settings_win(write):
    keywords = loaded("SpareParts", "--data", write(DEMAND)).keywords
    assert keywords.keys() == {"demand", "names", "unit_costs"}
    assert keywords["demand"].tolist() == [[1, 3], [2, 4]]
    assert keywords["unit_costs"].tolist() == [0, 2.5]
    assert loaded("SpareParts", "--data", write(DEMAND), unit_costs=7).keywords["unit_costs"] == 7


def test_parts_come_from_lists_or_files(write):
    listing = write("Machine,Part No / press,nut / press,7", "press.csv")
    bare = write("nut / 007", "bare.txt")
    for args in (["nut, 007"], ["nut", "--parts", "007"], [f"@{listing}"], [bare]):
        result = loaded("SpareParts", "--data", write(DEMAND), "--parts", *args)
        assert result.keywords["names"] == ["nut", "007"]


def test_prices_may_be_another_sheet_of_the_same_workbook(write):
    book = write({"Use": [["month", "a"], ["2024-01", 1]], "P": [["part", "price"], ["a", 3]]})
    assert loaded("SpareParts", "--data", book, "--prices", book).table.unit_costs.tolist() == [3]


def test_calls_and_shifts_become_keywords(write):
    shifts = write("name,start,end,cost / A,08:30,09:30,5 / B,08:00,08:30,2", "shifts.csv")
    args = ["--data", write(CALLS), "--shifts", shifts, "--handle-column", "aht"]
    keywords = loaded("CallCenter", *args).keywords
    assert keywords.pop("arrivals").tolist() == [[1, 2, 4]]
    assert keywords.pop("labor_costs").tolist() == [5, 2]
    assert keywords == {
        "interval_minutes": 30,
        "opens_at": "08:00",
        "handle_seconds": 60,
        "shift_starts": [1, 0],
        "shift_length": [2, 1],
        "names": ["A", "B"],
    }


def test_the_interval_may_come_from_the_settings(write):
    keywords = loaded("CallCenter", "--data", write(CALLS), interval_minutes=90).keywords
    assert (keywords["arrivals"].tolist(), keywords["interval_minutes"]) == ([[7]], 90)


@pytest.mark.parametrize(
    ("scenario", "data", "message"),
    [
        ("Pricing", DataOptions(Path("a.csv")), "Pricing reads no file"),
        ("SpareParts", DataOptions(None, {"sheet": "a"}), "--sheet describes a file"),
        ("SpareParts", DataOptions(Path("a.csv"), {"opens": "8"}), "--opens is for CallCenter"),
    ],
)
def test_a_misplaced_option_is_refused(scenario, data, message):
    with pytest.raises(ValueError, match=message):
        load(scenario, data, {})


def test_flags_describe_a_history_if_there_is_one_and_else_the_file():
    flags = {"in_stock": [[True]]}
    assert split_keywords("a.csv", flags) == (DataOptions("a.csv", flags), {})
    assert split_keywords(None, flags | {"history": [[1]]})[1].keys() == {"in_stock", "history"}


def test_flags_that_a_scenario_leaves_unused_are_warned_of(write):
    with pytest.warns(UserWarning, match="--in-stock is for an order list"):
        load("SpareParts", DataOptions(write(DEMAND), {"in_stock": [[1, 1], [1, 1]]}), {})


def test_the_command_line_offers_the_readers_choices():
    offered = {
        option.name: tuple(option.type.choices)
        for option in inspect.params
        if isinstance(option.type, click.Choice)
    }
    assert offered == {name: each.choices for name, each in DECLARED.items() if each.choices}


def test_inspect_takes_the_file_either_way_and_detects_its_kind(write):
    path = write(DEMAND)
    report = json.loads(run(inspect, path, "--json"))
    assert report == json.loads(run(inspect, "spareparts", "--data", path, "--json"))
    assert (report["scenario"], report["shape"], report["total"]) == ("SpareParts", [2, 2], 10)
    assert report["details"]["price column"] == '"price"'
    assert json.loads(run(inspect, write(CALLS), "--json"))["scenario"] == "CallCenter"
    assert "007" in run(inspect, write(DEMAND))


def test_inspect_shows_both_totals(write):
    with pytest.warns(UserWarning, match="partial last interval"):
        assert "3 of 7 calls" in run(inspect, write(CALLS), "--interval-minutes", 60)


def test_the_options_load_no_heavy_library():
    code = "import sys, lnat.cli.inspect; print({'pandas', 'pyarrow'} & set(sys.modules))"
    root = Path(__file__).parents[2]
    assert subprocess.check_output([sys.executable, "-c", code], cwd=root).strip() == b"set()"
