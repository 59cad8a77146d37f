"""Inverse-transform sampling, against SciPy's quantiles."""

import numpy as np
from scipy import stats

from lnat_gym.scenarios.count_tables import CountTables
from lnat_gym.scenarios.sources import poisson


def test_a_count_is_the_quantile_of_its_uniform_number_in_its_phase_and_level():
    rng = np.random.default_rng(0)
    means = np.array([0.2, 4.0, 30.0, 900.0])
    table_numbers = rng.integers(len(means), size=(3, 2, 5))
    phases = rng.integers(3, size=200)
    uniforms = rng.random((1, 200, 6))
    levels = (uniforms[0, :, 5] >= 0.5).astype(int)
    expected = stats.poisson.ppf(uniforms[0, :, :5], means[table_numbers[phases, levels]])
    drawn = CountTables(poisson, means).draw(uniforms, phases, table_numbers)
    np.testing.assert_array_equal(drawn[0], expected)
