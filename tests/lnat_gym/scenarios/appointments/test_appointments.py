"""The Appointments scenario, against a session worked by hand and plain pricing of a chain."""

import numpy as np
import pytest

from lnat_gym.convex.chain import Chain
from lnat_gym.scenarios.appointments import appointments
from lnat_gym.scenarios.base import CostModel

from oracles import make


def test_a_session_worked_by_hand():
    env = make(
        "Appointments", durations=[[12, np.nan, 10, 20]], session_minutes=40, render_mode="ansi"
    )
    env.reset()
    # Booked at 0, 5, 10 and 30: the third waits 2, the doctor idles 8, and ends at 50.
    assert -env.step(np.array([0, 1, 1, 4]))[1] == pytest.approx(2 * 2 / 3 + 0.2 * 8 + 10)
    assert ["seen at" in line for line in env.render().splitlines()[1:]] == [
        True,
        False,
        True,
        True,
    ]
    assert "seen at 12" in env.render()


@pytest.mark.parametrize("slot", [1, 5, 30])
def test_one_pass_prices_a_long_chain_as_its_points_do(slot):
    rng = np.random.default_rng(slot)
    scenario = appointments(None, n_patients=40, mean_minutes=6, slot_minutes=slot)
    model, data = scenario.model, scenario.source.rounds(0, rng.random((1, 50, 40)))[0]
    chain = Chain(
        model.lattice,
        rng.uniform(0, min(12 / slot, model.domain.upper[0]), (50, 40)).cumsum(axis=1),
    )
    assert model.increments(data, chain)[:, 1:-1] == pytest.approx(
        CostModel.increments(model, data, chain)[:, 1:-1], abs=1e-9
    )


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"no_show": 1}, "no one comes"),
        ({"durations": [[-1, 2]]}, "durations"),
        ({"durations": [[1, 2]], "n_patients": 2}, "synthetic"),
        ({"variation": 1}, "lognormal"),
    ],
)
def test_a_bad_keyword_is_named(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        make("Appointments", **keywords)
