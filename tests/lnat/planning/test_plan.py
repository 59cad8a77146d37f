"""Plans for the real files."""

import pytest


@pytest.mark.parametrize(
    ("scenario", "file", "count"),
    [
        ("SpareParts", "yaz.csv", 7),
        ("SpareParts", "carparts.csv", 2674),
        ("SpareParts", "raf.xls", 5000),
        ("CallCenter", "bank_calls.csv", 11),
        ("CallCenter", "call_log.tsv", 21),
    ],
)
def test_each_real_file_gives_a_plan_that_beats_the_last_period(
    cli, real_data, scenario, file, count
):
    done = cli("plan", scenario, "--data", real_data / file, "--json").json
    assert len(done["action"]) == len(done["names"]) == count
    assert done["backtest"]["plan"]["cost"] < done["backtest"]["repeat_last"]["cost"]
