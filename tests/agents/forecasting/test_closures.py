"""Which empty rounds count as closures."""

import numpy as np
import pytest

from agents.forecasting.closures import CatalogueClosures, Closures


@pytest.mark.parametrize(
    ("usual", "empty", "closed"),
    [(100, [10, 40], [10, 40]), (3, [10, 40], []), (100, range(6, 70, 7), [])],
    ids=["busy", "quiet", "every week"],
)
def test_only_a_rare_empty_round_of_a_busy_history_is_a_closure(usual, empty, closed):
    totals = np.full(70, float(usual))
    totals[list(empty)] = 0
    closures = Closures(totals, np.empty((70, 0)))
    assert np.flatnonzero(closures.rounds).tolist() == closed
    assert closures.is_closure(0) == bool(closed)
    assert not closures.is_closure(1)


def test_a_catalogue_that_stays_empty_is_no_longer_taken_to_be_closed():
    closures = CatalogueClosures(np.full(50, 100.0), dates=None)
    found = [closures.observe(total) for total in (0, 0, 0, 0, 100, 0)]
    assert found == [True, True, True, False, False, True]
