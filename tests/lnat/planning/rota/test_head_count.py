"""The people that a week takes, against an integer programme."""

from itertools import product

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from lnat.planning.rota.head_count import people_for


def fewest_people(staff, hours, weekly_hours, days_off):
    """An integer programme over every week that one person could work."""
    weeks = np.array([*product(range(3), repeat=7)])
    weeks = weeks[
        (np.r_[0, hours][weeks].sum(axis=1) <= weekly_hours)
        & ((weeks == 0).sum(axis=1) >= days_off)
    ]
    cover = (weeks[:, :, None] == [1, 2]).reshape(len(weeks), -1).T
    ones = np.ones(len(weeks))
    return round(
        milp(
            ones,
            integrality=ones,
            bounds=Bounds(0),
            constraints=LinearConstraint(cover, staff.ravel()),
        ).fun
    )


@pytest.mark.parametrize(("weekly_hours", "days_off"), [(40, 2), (30, 2), (40, 3), (48, 1)])
def test_the_head_count_is_enough_and_within_one_of_the_fewest(weekly_hours, days_off):
    staff, hours = np.random.default_rng(0).integers(0, 9, (7, 2)), np.array([8.0, 4.0])
    heads, full_time = people_for(staff, np.tile(hours, (7, 1)), weekly_hours, days_off)
    assert 0 <= heads - fewest_people(staff, hours, weekly_hours, days_off) <= 1
    assert full_time == pytest.approx((staff @ hours).sum() / weekly_hours)
