"""The integer programme, against every staffing of a small call centre."""

import datetime as dt
import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import lnat
from lnat_gym.offline import cheapest_schedule
from lnat_gym.scenarios.call_center.abandonment import queue_for

CASES = Path(__file__).parents[2] / "cases"
HOURS = np.arange(8, 20, 0.5)


def on_duty(*spans):
    return sum((np.minimum(HOURS + 0.5, b) - np.maximum(HOURS, a)).clip(0) * 2 for a, b in spans)


TABLES = {
    "full_part": ([[(8, 16)], [(12, 20)], [(10, 14)], [(16, 20)]], [160, 160, 80, 80]),
    "lunch": ([[(8, 12), (12.5, 16.5)], [(11.5, 15), (15.5, 20)]], [160, 160]),
    "two_rows": ([[(8, 12), (12.5, 16.5)], [(11.5, 15), (15.5, 20)]], [160, 160]),
    "quarter": ([[(8, 16.25)], [(11.75, 20)]], [160, 160]),
}


def every_staffing(name, calls, patience):
    """Wages and calls answered in time, for up to 8 people on each shift."""
    shifts, wages = TABLES[name]
    staff = np.array([*itertools.product(range(9), repeat=len(wages))])
    heads, queue = staff @ [on_duty(*spans) for spans in shifts], queue_for(180, 30, 20, patience)
    curves = queue.answered(calls[:, :, None], np.arange(34)).mean(axis=0)
    served = sum(np.interp(n, range(34), curve) for n, curve in zip(heads.T, curves, strict=True))
    return staff @ wages, served


@pytest.fixture
def calls():
    return np.random.default_rng(0).poisson(15 + 15 * np.sin((HOURS - 8) / 4), (3, 24)) * 1.0


@pytest.mark.parametrize("patience", [None, 120])
@pytest.mark.parametrize("name", TABLES)
def test_the_cheapest_schedule_is_that_of_brute_force(name, patience, calls):
    wages, served = every_staffing(name, calls, patience)
    found = cheapest_schedule(
        calls, 0.8, shifts=CASES / f"shifts_{name}.csv", opens_at="08:00", patience_seconds=patience
    )
    assert found.exact
    assert found.service_level >= 0.8
    assert found.cost == wages[served >= 0.8 * calls.sum() / 3].min()
    assert (found.abandoned > 0) == bool(patience)


@pytest.mark.parametrize("name", TABLES)
def test_solve_finds_the_most_profit_with_any_shifts(name, calls):
    frame = pd.DataFrame(
        calls,
        pd.date_range("2025-03-03", periods=3, name="date"),
        [f"{int(h):02d}:{int(h % 1 * 60):02d}" for h in HOURS],
    )
    wages, served = every_staffing(name, calls, None)
    found = lnat.solve(
        "CallCenter", frame, shifts=CASES / f"shifts_{name}.csv", profit=10, loss_probability=0.5
    )
    assert found.true_cost == pytest.approx(3 * (wages - 5 * served).min())


def test_the_most_staff_of_a_table_binds_and_an_impossible_target_says_so(calls):
    keywords = {"shifts": CASES / "shifts_max.csv", "opens_at": "08:00"}
    assert (cheapest_schedule(1.6 * calls, 0.8, **keywords).action <= [8, 6]).all()
    with pytest.raises(ValueError, match="out of reach: with every shift full"):
        cheapest_schedule(4 * calls, 0.9, **keywords)


def test_a_weekend_shift_is_paid_and_counted_only_at_the_weekend():
    table = pd.DataFrame(
        {
            "name": ["Week", "End"],
            "start": "08:00",
            "end": "10:00",
            "days": ["Mon-Fri", "Sat, Sun"],
            "cost": [10, 30],
        }
    )
    calls, dates = np.repeat([[60.0], [10]], 4, axis=1), [dt.date(2025, 3, 7), dt.date(2025, 3, 8)]
    found = cheapest_schedule(
        calls, 0, interval_floor=0.8, shifts=table, dates=dates, opens_at="08:00"
    )
    levels = queue_for(180, 30, 20, None).answered(calls[:, :1], np.arange(20)) / calls[:, :1]
    assert found.action.tolist() == (levels >= 0.8).argmax(axis=1).tolist()
    assert found.cost == found.action @ [5, 15]
    with pytest.raises(ValueError, match="needs its date"):
        cheapest_schedule(calls, 0.8, shifts=table, opens_at="08:00")
