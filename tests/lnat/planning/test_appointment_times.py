"""`lnat solve Appointments`, and its files."""

import numpy as np
import pytest

from lnat_gym.data import DataWarning
from lnat_gym.data.durations import read_durations

WIDE = "date,1st,2nd,3rd\n2025-03-03,12,,20.5\n2025-03-04,8,15,30\n"
LISTED = "date,patient id,minutes\n" + "".join(
    f"2025-03-0{3 + n // 3},{900 + n},{length}\n"
    for n, length in enumerate([12, "", 20.5, 8, 15, 30])
)


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "clinic.csv").write_text(text)
        return tmp_path / "clinic.csv"

    return write


@pytest.mark.parametrize(
    "text", [WIDE, LISTED, WIDE.replace("date", "session").replace("2025-03-0", "")]
)
def test_both_layouts_give_the_same_sessions(file, text):
    np.testing.assert_array_equal(read_durations(file(text)), [[12, np.nan, 20.5], [8, 15, 30]])


def test_a_short_session_is_filled_with_a_warning(file):
    with pytest.warns(DataWarning, match="1 of 2 sessions have fewer than 3"):
        assert np.isnan(read_durations(file(LISTED.rsplit("2025", 1)[0]))[1, 2])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (WIDE.replace("15", "-15"), "negative"),
        ("minutes\n3\n4\n", "a row for each session"),
        (LISTED.replace("minutes", "duration (s)"), "in minutes"),
    ],
)
def test_a_bad_file_is_refused(file, text, cause):
    with pytest.raises(ValueError, match=cause):
        read_durations(file(text))


def test_clock_times_stand_beside_the_usual_rules(cli, file, tmp_path):
    words = (
        "solve",
        "Appointments",
        "--data",
        file(WIDE),
        "--set",
        "session_minutes=60",
        "--set",
        "opens_at=13:30",
    )
    found = cli(*words, "--json").json
    best, equal, welch = found["schedules"].values()
    assert equal["times"] == ["13:30", "13:50", "14:10"]
    assert welch["times"] == ["13:30", "13:30", "13:50"]
    assert best["cost"] == pytest.approx(found["cost_per_round"])
    assert best["cost"] <= min(equal["cost"], welch["cost"])
    assert "Bailey–Welch" in cli(*words, "--out", tmp_path / "out").out
    assert len((tmp_path / "out" / "solution.csv").read_text().splitlines()) == 4
