"""From a file to a written report, for made-up call centres of any kind."""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lnat
from lnat.report.charts import Chart

clocks = st.integers(0, 47).map(lambda n: f"{n // 2:02d}:{30 * (n % 2):02d}")
shifts = st.fixed_dictionaries(
    {
        "start": clocks,
        "end": clocks,
        "days": st.sampled_from(["", "", "Mon-Fri", "Sat, Sun"]),
        "max staff": st.sampled_from([None, None, 0, 2]),
        "current staff": st.sampled_from([None, 1]),
    }
)
options = st.fixed_dictionaries(
    {"days": st.sampled_from([1, 2, 7, 9]), "backtest": st.booleans()},
    optional={
        "service_level": st.sampled_from([0.8, 0.8, 0.0, 0.99]),
        "interval_floor": st.sampled_from([0, 0.9]),
        "shrinkage": st.just(0.3),
        "max_staff": st.sampled_from([1, 12]),
        "max_occupancy": st.just(0.7),
        "patience_seconds": st.just(60),
        "holidays": st.just("GB"),
        "start": st.sampled_from(["2025-12-17", "2026-03-28"]),
        "closed": st.just("2026-03-29"),
        "forecast": st.just({"2026-03-29": 0, "2026-03-30": 150}),
    },
)


@st.composite
def call_centres(draw):
    """Any hours; weekdays that are quiet, closed or short; and closed rows absent or 0."""
    minutes, days = draw(st.sampled_from([15, 30, 60])), draw(st.sampled_from([1, 2, 6, 16, 25]))
    times = pd.date_range("2025-12-15", periods=days * 1440 // minutes, freq=f"{minutes}min")
    opens, length = draw(st.integers(0, 23)), draw(st.sampled_from([1, 4, 9, 16, 24]))
    weekdays = st.lists(st.sampled_from([1, 1, 1, 0.5, 0.05, 0]), min_size=7, max_size=7)
    busy, lasting = (np.array(draw(weekdays))[times.day_of_week] for _ in range(2))
    opened = (busy > 0) & ((times.hour - opens) % 24 < length * np.maximum(lasting, 0.5))
    rate = draw(st.sampled_from([0.05, 3, 40])) * minutes / 60
    calls = np.random.default_rng(draw(st.integers(0, 9))).poisson(rate * busy * opened)
    return pd.DataFrame({"time": times, "calls": calls})[opened | draw(st.booleans())]


def drawn(chart, kind):
    """Every chart is laid out, which finds lines that do not fit. To print them all is slow."""
    chart.figure()
    return b""


@pytest.mark.slow
@given(call_centres(), st.none() | st.lists(shifts, min_size=1, max_size=4), options)
def test_any_call_centre_gets_a_rota_or_an_error_that_names_its_cause(calls, table, keywords):
    with (
        tempfile.TemporaryDirectory() as name,
        warnings.catch_warnings(),
        pytest.MonkeyPatch.context() as patch,
    ):
        warnings.simplefilter("ignore", UserWarning)
        patch.setattr(Chart, "render", drawn)
        folder = Path(name)
        calls.to_csv(folder / "calls.csv", index=False)
        if table:
            pd.DataFrame(table).to_csv(folder / "shifts.csv", index=False)
            keywords = keywords | {"shifts": folder / "shifts.csv"}
        try:
            plan = lnat.plan(
                "CallCenter", folder / "calls.csv", out=folder / "out", progress=False, **keywords
            )
        except ValueError as error:
            message = str(error)
        else:
            message, found = "", plan.to_dict()
            low, high = found["service_range"]
            assert 0 <= low <= found["service_level"] <= high <= 1
            assert found["wages"] == pytest.approx(plan.table.wages.sum())
            assert max(map(sum, found["rota"].values())) <= keywords.get("max_staff", np.inf)
            assert plan.cautions or found["service_level"] >= (found["target"] or 0) - 0.003
            assert "nan" not in plan.to_text().split()
            assert pd.read_csv(folder / "out" / "plan.csv").staff.sum() == sum(
                map(sum, found["rota"].values())
            )
        # Our own messages name the file, or an option.
        assert not message or ".csv" in message or "--" in message, message
