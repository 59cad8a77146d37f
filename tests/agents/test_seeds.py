"""A user's agent gets a seed and global generators of its own."""

import random

import numpy as np

from agents.seeds import OwnGenerators, own_seed


def test_an_own_seed_is_not_the_runs_and_fits_a_signed_integer():
    seeds = [own_seed(run) for run in range(50)]
    assert [seed.run for seed in seeds] == list(range(50))
    assert len({*seeds, *range(50)}) == 100
    assert max(seeds) < 2**31


def test_own_generators_go_on_where_they_left_off_and_restore_the_callers():
    callers = random.getstate(), np.random.get_bit_generator()
    generators = OwnGenerators(7)
    python = random.Random(7)
    numpy = np.random.RandomState(np.random.MT19937(7))
    for _ in range(2):
        with generators:
            assert random.random() == python.random()
            assert np.random.random() == numpy.random()  # noqa: NPY002
        assert (random.getstate(), np.random.get_bit_generator()) == callers
