"""The rates that lie behind counts of calls, where those rates are known."""

import numpy as np
import pytest

from lnat.planning.rota.calibration import rates_behind


def test_the_rates_behind_counts_vary_as_their_means_do():
    rng = np.random.default_rng(0)
    means = rng.normal(100, 10, (400, 1)) + np.zeros(12)
    rates = rates_behind(rng.poisson(means), np.full(12, 100.0))
    assert rates.var(axis=0).mean() == pytest.approx(means.var(), rel=0.15)
