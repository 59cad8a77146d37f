"""Which rows of a user's features belong to the history, the rounds and the round to come."""

import pytest

from lnat_gym.scenarios.features import GivenFeatures


def test_rows_for_the_history_go_first_and_a_spare_row_is_shown_last():
    features = GivenFeatures([1, 2, 3, 4, 5, 6], horizon=3, available=3, earlier=2)
    assert features.past.tolist() == [[1], [2]]
    assert features.table[:3].tolist() == [[3], [4], [5]]
    assert features.after(3).tolist() == [6]


def test_a_table_of_the_wrong_length_is_refused_with_the_ways_out():
    with pytest.raises(ValueError, match=r"has 2 rows, but there are 3 rounds.* 4 periods of hist"):
        GivenFeatures([1, 2], horizon=3, available=3, earlier=4)
