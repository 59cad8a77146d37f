"""--save-settings and --settings."""

import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lnat
from lnat.inputs.loading import DataOptions, detect_scenario, load
from lnat.inputs.settings import read_settings, write_settings

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
TESTS = Path(__file__).parents[2]
CASES = TESTS / "cases"
SALES = pd.DataFrame(
    {
        "date": pd.date_range("2025-01-01", periods=10, freq="MS").repeat(2),
        "part": "bolt",
        "site": ["North", "South"] * 10,
        "usage": [4, 100] * 10,
    }
)


def saved(tmp_path):
    keywords = {"where": {"site": "North"}, "penalty": np.int64(9), "backtest": False}
    lnat.plan("SpareParts", SALES, save_settings=tmp_path / "s.toml", **keywords)
    return tmp_path / "s.toml"


@pytest.mark.slow
def test_next_months_command_gives_what_the_full_one_does(cli, tmp_path, monkeypatch):
    (tmp_path / "desk").mkdir()
    for name in ("steady.csv", "day_shift.csv"):
        shutil.copy(CASES / "calls" / name, tmp_path / "desk")
    monkeypatch.chdir(tmp_path)
    words = "CallCenter --shifts desk/day_shift.csv --service-level 0.9 --days 3 --holidays GB"
    words = ["plan", *words.split(), "--set", "handle_seconds=300", "--json", "--data"]
    first = cli(*words, "desk/steady.csv", "--save-settings", "desk/s.toml").json
    later = cli(*words, CASES / "calls" / "ends_midday.csv").json
    (tmp_path / "desk").rename(tmp_path / "moved")
    again = "plan", "--settings", "moved/s.toml", "--json"
    assert cli(*again).json == first
    assert cli(*again, "--data", CASES / "calls" / "ends_midday.csv").json == later
    assert cli(*again, "--service-level", 0.5).json["target"] == 0.5


def test_the_file_holds_the_options_given_and_the_roles_found(tmp_path):
    content = tomllib.loads(saved(tmp_path).read_text())
    assert content["options"] == {"where": {"site": "North"}, "penalty": 9}
    roles = {"time_column": "date", "part_column": "part", "count_column": "usage"}
    assert content["roles"] == {"layout": "list"} | roles


def test_a_new_column_is_named_and_takes_no_role(tmp_path):
    with pytest.warns(UserWarning, match='has the new "quantity"'):
        plan = lnat.plan("SpareParts", SALES.assign(quantity=50), settings=saved(tmp_path))
    assert plan.action.tolist() == [4]


def test_a_renamed_column_stops_the_plan_until_it_is_named(tmp_path):
    renamed, settings = SALES.rename(columns={"usage": "drawn"}), saved(tmp_path)
    with pytest.raises(ValueError, match=r'lacks "usage", and has the new "drawn".*--count-column'):
        lnat.plan("SpareParts", renamed, settings=settings)
    with pytest.warns(UserWarning, match="not those in s.toml"):
        plan = lnat.plan("SpareParts", renamed, settings=settings, count_column="drawn")
    assert plan.action.tolist() == [4]


def test_another_month_across_the_top_is_no_difference(tmp_path):
    months = pd.date_range("2025-01-01", periods=10, freq="MS").strftime("%b-%y")
    wide = pd.DataFrame([["bolt", *[3] * 10]], columns=["part", *months])
    lnat.plan("SpareParts", wide.iloc[:, :-1], save_settings=tmp_path / "s.toml")
    later = lnat.plan("SpareParts", wide.drop(columns=months[0]), settings=tmp_path / "s.toml")
    assert later.to_dict()["date"] == "2025-11-01"


def readable():
    skipped = ("shift", "break", "off_row", "nights", "queue_log", "clinics")
    paths = sorted([*CASES.rglob("*.csv"), *CASES.glob("*.xlsx")])
    return [
        path for path in paths if not any(word in str(path.relative_to(CASES)) for word in skipped)
    ]


@pytest.mark.slow
def test_saved_roles_read_every_case_as_it_was_read(tmp_path):
    compared = 0
    for path in readable():
        try:
            scenario = detect_scenario(DataOptions(path))
            first = load(scenario, DataOptions(path), {}).table
        except ValueError:
            continue
        write_settings(tmp_path / "s.toml", scenario, {"data": path}, first.reading)
        given = read_settings(tmp_path / "s.toml").applied(scenario, {})
        second = load(scenario, DataOptions(given.pop("data"), given), {}).table
        for name in vars(first).keys() - {"reading"}:
            np.testing.assert_equal(getattr(second, name), getattr(first, name), f"{path}: {name}")
        compared += 1
    assert compared > 30


def test_settings_of_format_1_still_give_their_plan():
    plan = lnat.plan("SpareParts", SALES, settings=TESTS / "stored" / "settings-1.toml")
    assert (plan.action.tolist(), plan.to_dict()["economics"]["penalty"]) == ([4], 9)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,part\n", "not a file of settings"),
        ("fill_rate = 0.9", "needs a line such as"),
        ('format = 2\nscenario = "SpareParts"', "needs a later"),
        ('scenario = "Inventory"', "settings of Inventory, not SpareParts"),
        ('scenario = "SpareParts"\npenality = 3', "Did you mean 'penalty'"),
    ],
)
def test_bad_settings_are_named(tmp_path, text, cause):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ValueError, match=cause):
        lnat.plan("SpareParts", SALES, settings=tmp_path / "s.toml")


def test_settings_never_overwrite_another_file(tmp_path):
    SALES.to_csv(path := tmp_path / "sales.csv", index=False)
    with pytest.raises(ValueError, match="would overwrite"):
        lnat.plan("SpareParts", path, save_settings=path)
    assert len(pd.read_csv(path)) == len(SALES)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("visits_seconds", ["--duration-unit", "seconds", "--n-patients", "4"]),
        ("visits_two_doctors", ["--wait-cost", "3"]),
        ("visits_start_end", []),
        ("visits_status", []),
        ("visits_booked_actual", []),
        ("visits_ragged", []),
    ],
)
@pytest.mark.slow
def test_a_clinics_settings_give_the_same_times(cli, tmp_path, name, options):
    path, data = tmp_path / "clinic.toml", ["--json", "--data", CASES / "clinics" / f"{name}.csv"]
    first = cli("solve", "Appointments", *options, *data, "--save-settings", path)
    again = cli("solve", "--settings", path, *data)
    assert again.json == first.json


@pytest.mark.slow
def test_a_service_level_is_among_the_settings_of_solve(tmp_path):
    calls, path = CASES / "calls" / "steady.csv", tmp_path / "desk.toml"
    first = lnat.solve("CallCenter", calls, service_level=0.95, save_settings=path)
    assert lnat.solve("CallCenter", settings=path).action.tolist() == first.action.tolist()
    assert lnat.solve("CallCenter", settings=path, service_level=0.5).cost < first.cost


def test_a_part_tables_columns_are_compared_too(tmp_path):
    stock = pd.DataFrame({"part": ["bolt"], "On hand": 9, "Colour": "red"})
    prices = pd.DataFrame({"part": ["bolt"], "price": 2})
    tables = [tmp_path / "stock.csv", tmp_path / "prices.csv"]
    for table, path in zip((stock, prices), tables, strict=True):
        table.to_csv(path, index=False)
    keywords = {"part_table": tables, "backtest": False, "progress": False}
    lnat.plan("Inventory", SALES, save_settings=tmp_path / "s.toml", **keywords)
    settings = read_settings(tmp_path / "s.toml")
    settings.applied("Inventory", {"part_table": tables[::-1]})
    renamed = {"part_table": [stock.rename(columns={"On hand": "Bal"}), prices]}
    with pytest.raises(ValueError, match=r'lacks "On hand".*new "Bal".*--on-hand-column'):
        settings.applied("Inventory", renamed)
    with pytest.warns(UserWarning, match="The part table's columns are not those in"):
        settings.applied("Inventory", renamed | {"on_hand_column": "Bal"})
