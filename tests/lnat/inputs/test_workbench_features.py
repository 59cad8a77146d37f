"""--features, --holidays and the calendar, in comparisons and plans."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest

import lnat
from lnat.inputs.dated import calendar_features
from lnat.inputs.features import Request, known
from lnat.inputs.loading import DataOptions
from lnat.planning.parts.method import make_plan

DAYS = pd.date_range("2025-01-06", periods=71, name="date")
RNG = np.random.default_rng(0)
TABLE = pd.DataFrame(
    {"heat": RNG.uniform(0, 30, 71).round(1), "sky": RNG.choice(["sun", "rain"], 71)}, DAYS
)
TABLE.iloc[-1] = 29.0, "sun"
TABLE["cones"] = RNG.poisson(20 + 3 * TABLE.heat + 30 * (TABLE.sky == "sun")).astype(float)
TABLE.loc[DAYS[-1], "cones"] = np.nan


def features(table, periods=3, dates=DAYS[:3], ahead=0):
    request = Request(table, calendar=False, explicit=True)
    return known(
        request, DataOptions(), periods, None if dates is None else list(dates.date), ahead
    )


def test_the_calendar_marks_closures_and_holidays_from_the_past_alone():
    days = [
        day
        for day in pd.bdate_range("2025-05-01", "2025-06-06").date
        if day != dt.date(2025, 5, 26)
    ]
    built = pd.DataFrame(calendar_features(days, "US"), days)
    for name in ("after a closure", "after a holiday"):
        assert built.index[built[name] > 0].tolist() == [dt.date(2025, 5, 27)]
    assert pd.DataFrame(calendar_features(days[:20], "US"), days[:20]).equals(built[:20])
    with pytest.raises(ValueError, match="--holidays takes a country"):
        calendar_features(days, "Narnia")


@pytest.mark.parametrize("beside", [True, False])
def test_a_plan_uses_the_coming_periods_features(cli, tmp_path, beside):
    (TABLE if beside else TABLE[["cones"]][:-1]).to_csv(tmp_path / "d.csv")
    TABLE[["heat", "sky"]][::-1].to_csv(tmp_path / "f.csv")
    given = "heat,sky" if beside else tmp_path / "f.csv"
    done = cli("plan", "SpareParts", "--data", tmp_path / "d.csv", "--features", given, "--json")
    assert (done.json["names"], done.json["date"]) == (["cones"], "2025-03-17")
    assert done.json["agent"] == "contextual"
    low, mean, high = (done.json["forecast"][key][0] for key in ("low", "mean", "high"))
    assert low < 20 + 87 + 30 < high < 1.25 * mean
    assert mean < done.json["action"][0] < high
    assert done.json["backtest"]["no_forecast"]["saving_ci"][0] > 0


def test_the_choice_between_agents_sees_no_later_data():
    demand, shown = TABLE[["cones"]][:-1].to_numpy(), TABLE[["heat"]].to_numpy()
    changed = np.vstack([demand[:40], RNG.permutation(demand[40:])])
    one, other = (
        make_plan({"demand": each}, None, features=shown).taken["plan"]
        for each in (demand, changed)
    )
    assert one[:40].tolist() == other[:40].tolist()


def test_a_dated_file_shows_its_calendar_only_to_the_agent_that_forecasts():
    class Width:
        def __init__(self, problem, seed):
            widths.append(problem.n_features)

        def act(self, observation):
            return [0]

        def update(self, reward, info):
            pass

    widths, demand = [], pd.DataFrame({"n": 10 + 50 * (DAYS.day == 1) + DAYS.day}, DAYS)
    given = {"data": demand, "seeds": 1, "jobs": 1, "progress": False}
    unasked = lnat.compare("SpareParts", ["contextual", Width], **given).table
    asked = lnat.compare("SpareParts", ["contextual", Width], features="calendar", **given).table
    assert widths[0] == 0 < widths[1]
    assert unasked.regret_mean[0] == asked.regret_mean[0]


def test_text_becomes_flags_and_a_gap_takes_the_mean_so_far():
    table = pd.DataFrame({"heat": [2, 4, None], "sky": ["Sun", "rain", "sun "]}, DAYS[:3])
    with pytest.warns(UserWarning, match="heat has 1 gap"):
        found = features(table)
    assert dict(zip(found.names, found.values.T.tolist(), strict=True)) == {
        "heat": [2, 4, 3],
        "heat is missing": [0, 0, 1],
        "sky=sun": [1, 0, 1],
        "sky=rain": [0, 1, 0],
    }


def test_daily_features_are_averaged_over_a_month():
    months = pd.date_range("2025-02-01", periods=2, freq="MS")
    found = features(TABLE[["heat"]], 2, months).values[:, 0]
    assert found == pytest.approx([TABLE.heat["2025-02"].mean(), TABLE.heat["2025-03"].mean()])


def test_a_feature_unknown_for_the_coming_period_is_left_out():
    with pytest.warns(UserWarning, match="heat, which have no value for 2025-01-09"):
        assert features(TABLE[["heat"]][:3], ahead=1).names == []


@pytest.mark.parametrize(
    ("table", "dates", "cause"),
    [
        (TABLE[["heat"]][10:], DAYS[:3], "no row for 3 of the 3 periods, first 2025-01-06"),
        (TABLE[["heat"]], None, "have 71 rows, and the history 3 periods"),
        (np.ones((2, 1)), DAYS[:3], "have 2 rows"),
    ],
)
def test_features_that_do_not_match_are_refused(table, dates, cause):
    with pytest.raises(ValueError, match=cause):
        features(table, dates=dates)


def test_on_the_bank_calls_the_calendar_beats_every_fixed_rota(cli, real_data):
    words = "compare CallCenter --agents contextual --set max_per_shift=200 --seeds 1 --json --data"
    assert cli(*words.split(), real_data / "bank_calls.csv").json["results"][0]["regret_mean"] < 0
