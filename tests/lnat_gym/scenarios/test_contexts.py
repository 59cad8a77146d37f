"""Contextual counts agree with the features that are shown for them."""

import numpy as np

from lnat_gym.scenarios.contexts import ContextualCounts


def test_the_features_of_a_round_decide_the_distribution_of_its_counts():
    source = ContextualCounts(np.array([50.0, 80.0]), horizon=20)
    uniforms = np.random.default_rng(0).random((1, 20, source.draws))
    counts = source.rounds(0, uniforms)[0]
    features = source.features.rounds(0, uniforms)[0]
    assert features[:, :7].argmax(axis=1).tolist() == [day % 7 for day in range(20)]
    for day in range(20):
        # The same numbers for the columns give the same counts, whatever that for the level is.
        again = uniforms[:, day].copy()
        again[0, 2] = 0.5
        assert source.given(features[day], again)[0].tolist() == counts[day].tolist()
