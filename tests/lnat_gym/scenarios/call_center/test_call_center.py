"""The call centre's cost, optimum, shifts and keywords, through its environment."""

import numpy as np
import pytest
from hypothesis import given

from agents import run

from oracles import (
    concave_answered,
    cost_functions,
    generators,
    make,
    on_duty,
    small_keywords,
)


@given(generators)
def test_the_cost_equals_the_formula(rng):
    keywords = small_keywords("CallCenter", rng)
    env = make("CallCenter", profit=6, loss_probability=0.25, **keywords)
    staff = rng.integers(0, keywords["max_per_shift"] + 1)
    heads = on_duty(staff, keywords["shift_starts"], keywords["shift_length"], 6)
    served = sum(map(concave_answered, keywords["arrivals"][0], heads))
    assert cost_functions(env)[0](staff) == pytest.approx(
        staff @ keywords["labor_costs"] - 1.5 * served
    )


def test_the_bank_optimum(bank_case):
    env = make("CallCenter", **bank_case)
    run("constant", env)
    best = env.unwrapped.hindsight_optimum()
    assert best.action.tolist() == [79, 60, 91, 21, 58, 38, 91, 25, 31, 16, 65]
    assert best.cost == pytest.approx(-13_347_335.04, abs=0.01)
    level = env.unwrapped.game.model.service_level(bank_case["arrivals"], best.action)
    assert level == pytest.approx(0.98955, abs=1e-5)
    assert (
        4 * level * bank_case["arrivals"].sum()
    ) / 164 - 80 * best.action.sum() == pytest.approx(82_212, abs=1)


def test_the_optimum_at_ten_thousand_erlangs_beats_its_neighbours():
    env = make("CallCenter", arrivals=[[100_000, 99_000]], shift_starts=[0], shift_length=2)
    (cost,) = cost_functions(env)
    best = env.unwrapped.hindsight_optimum()
    assert best.cost == pytest.approx(cost(np.arange(9000, 10_200)[:, None]).min())


def test_default_shifts_cover_any_day():
    for intervals, minutes in [(1, 30), (5, 30), (48, 30), (37, 15), (9, 60), (3, 480)]:
        env = make("CallCenter", arrivals=np.ones((1, intervals)), interval_minutes=minutes)
        assert env.unwrapped.game.model.shifts.cover().any(axis=1).all()


def test_shifts_are_named_by_the_clock():
    env = make("CallCenter", shift_starts=[3, 0], shift_length=2, opens_at="08:15")
    assert env.unwrapped.names == ["09:45-10:45", "08:15-09:15"]


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        (
            {"shift_starts": [2, 0], "shift_length": [2, 8], "names": ["lunch", "long"]},
            '"lunch".*nested inside.*"long"',
        ),
        ({"shift_starts": [0, 25], "names": ["early", "late"]}, '"late".*runs past'),
        ({"shift_starts": [-1]}, "shift_starts"),
        ({"arrivals": [[-1.0]]}, r"arrivals\[0, 0\]"),
        ({"arrivals": [[1e9]]}, "Erlangs"),
        ({"loss_probability": 1.5}, "at most 1"),
        ({"handle_seconds": 0}, "handle_seconds"),
        ({"opens_at": "7am"}, "opens_at"),
    ],
)
def test_a_bad_keyword_is_refused_by_name(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("CallCenter", **keywords)
