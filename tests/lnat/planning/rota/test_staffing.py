"""The staff that a rota chooses, against every staffing of a small call centre."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import lnat
from lnat.planning.rota import staffing

from oracles import true_answered

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TIMES = ["09:00", "09:30", "10:00", "10:30"]
SHIFTS = pd.DataFrame(
    {
        "name": ["Early", "Long", "Late"],
        "start": ["09:00", "09:00", "10:00"],
        "end": ["10:00", "11:00", "11:00"],
        "cost": [20, 39.8, 20.4],
    }
)
COVER = np.array([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])
STAFFINGS = np.array([*product(range(16), repeat=3)])


def plan_for(calls, shifts=SHIFTS, **keywords):
    """The rota for calls that are known exactly."""
    dates = pd.date_range("2027-01-04", periods=len(calls), name="date")
    forecast = pd.DataFrame(calls, dates, TIMES)
    return lnat.plan("CallCenter", forecast=forecast, shifts=shifts, **keywords).to_dict()


def levels(day):
    """Each interval's calls in time under each staffing, by Erlang C."""
    curves = np.array([[true_answered(calls, n) for n in range(32)] for calls in day])
    return curves[np.arange(4), STAFFINGS @ COVER.T]


def allowed(day, target):
    served = levels(day)
    return (served.sum(axis=1) >= target * sum(day)) & (served >= 0.5 * np.array(day)).all(axis=1)


@pytest.mark.parametrize("provable", [0, 12])
@pytest.mark.parametrize("seed", range(4))
def test_a_day_gets_the_cheapest_shifts_for_its_target(seed, provable, monkeypatch):
    monkeypatch.setattr(staffing, "_PROVABLE", provable)
    day = np.random.default_rng(seed).integers(5, 95, 4).tolist()
    least = (STAFFINGS[allowed(day, 0.85)] @ SHIFTS.cost).min()
    assert plan_for([day], service_level=0.85)["wages"] == pytest.approx(least)


@pytest.mark.parametrize("seed", range(4))
def test_the_l_natural_solver_finds_the_most_profitable_shifts(seed, monkeypatch):
    monkeypatch.setattr(staffing.Search, "cheapest", lambda _, start, sweeps: start)
    monkeypatch.setattr(staffing.Programme, "relaxed", None)
    day = np.random.default_rng(seed).integers(5, 95, 4).tolist()
    costs = STAFFINGS @ SHIFTS.cost.to_numpy() - 4 * levels(day).sum(axis=1)
    found = plan_for([day])
    assert (
        found["action"].tolist()
        == STAFFINGS[np.where(allowed(day, 0), costs, np.inf).argmin()].tolist()
    )
    assert found["gap"] == pytest.approx(0, abs=1e-9)


def test_of_rotas_within_one_per_cent_of_the_cheapest_it_is_the_steadiest():
    week = [[70, 75, 70, 70], [72, 70, 50, 45], [50, 48, 75, 72], [70, 70, 72, 70]]
    choices = [STAFFINGS[allowed(day, 0.8)] for day in week]
    cheapest = [each[(each @ SHIFTS.cost.to_numpy()).argmin()] for each in choices]
    least = np.sum(cheapest, axis=0) @ SHIFTS.cost
    near = [
        each[(each - best) @ SHIFTS.cost.to_numpy() <= 0.01 * least]
        for each, best in zip(choices, cheapest, strict=True)
    ]
    rotas = np.array([*product(*near)])
    changes = abs(np.diff(rotas, axis=1)).sum(axis=(1, 2))
    fewest = changes[rotas.sum(axis=1) @ SHIFTS.cost.to_numpy() <= 1.01 * least].min()
    found = plan_for(week, service_level=0.8)
    assert found["wages"] <= 1.01 * least
    assert abs(np.diff([*found["rota"].values()], axis=0)).sum() == fewest
    assert fewest < abs(np.diff(cheapest, axis=0)).sum()


def test_a_break_within_an_hour_is_staffed_for_as_it_falls():
    hours = pd.date_range("2027-01-04 09:00", periods=2, freq="h")
    shifts = pd.DataFrame(
        {"start": "09:00", "end": "11:00", "break": ["09:30-10:00", "10:00-10:30"]}
    )
    found = lnat.plan(
        "CallCenter", forecast=pd.Series(100, hours), shifts=shifts, service_level=0.8
    ).to_dict()
    first, second = found["action"]
    heads = [first + second, second, first, first + second]
    assert found["service_level"] == pytest.approx(sum(true_answered(50, n) for n in heads) / 200)
    assert found["service_level"] >= 0.8


def test_a_week_of_many_shifts_keeps_its_target_beside_hours_with_no_calls():
    times = [f"{n // 2:02d}:{30 * (n % 2):02d}" for n in range(48)]
    calls = np.random.default_rng(0).uniform(5, 30, (7, 48)) * (abs(np.arange(48) - 26) < 11)
    calls[:, :12] = 0.001
    forecast = pd.DataFrame(calls, pd.date_range("2027-01-04", periods=7, name="date"), times)
    plan = lnat.plan("CallCenter", forecast=forecast, service_level=0.8)
    assert not plan.cautions
    assert plan.sheets["Days"].service_level.min() >= 0.8
