"""A column of shelf lives."""

import numpy as np
import pandas as pd
import pytest

from lnat_gym.data import DataWarning, read_demand


def daily(heading, cells):
    days = dict.fromkeys(pd.date_range("2024-01-01", periods=30).astype(str), 10)
    return pd.DataFrame({"part": ["fish", "rice"][: len(cells)], heading: cells} | days)


@pytest.mark.parametrize(
    ("heading", "cells", "options", "days"),
    [
        ("Shelf life (weeks)", [2, None], {"lead_time_unit": "days"}, [14, np.nan]),
        ("Shelf life", ["3 days", "1 week"], {}, [3, 7]),
        ("keeps", [1, 2], {"shelf_life_column": "keeps", "lead_time_unit": "weeks"}, [7, 14]),
    ],
)
def test_shelf_lives_are_read_in_periods(heading, cells, options, days):
    table = read_demand(daily(heading, cells), **options)
    np.testing.assert_array_equal(table.shelf_lives, days)


def test_a_bare_shelf_life_may_be_longer_than_the_history():
    with pytest.warns(DataWarning, match="shelf lives are taken as periods"):
        assert read_demand(daily("Shelf life", [90])).shelf_lives.tolist() == [90]
