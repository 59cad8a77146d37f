"""Prefix sums."""

from lnat_gym.convex import PrefixSums


def test_prefix_sums_go_both_ways_in_the_given_order():
    sums = PrefixSums([2, 0, 1])
    assert sums.to_lattice([1, 2, 4]).tolist() == [4, 5, 7]
    assert sums.to_action([4, 5, 7]).tolist() == [1, 2, 4]
