"""Erlang C against reference values and the textbook recursion."""

import numpy as np
import pytest

from lnat_gym.scenarios.call_center.erlang import Queue, waiting_probability

from oracles import erlang_c

QUEUE = Queue(load=0.1, allowed_wait=20 / 180)


def test_erlang_reference_values():
    assert waiting_probability(14, 10.0) == pytest.approx(0.17413193, abs=1e-8)
    assert QUEUE.answered(100, 14) / 100 == pytest.approx(0.88835002, abs=1e-8)
    line = QUEUE.answered(100, [9, 10, 11, 12], concave=True)
    assert line == pytest.approx([-38.9614, 0, 38.9614, 64.0158], abs=1e-4)
    assert QUEUE.answered(1, [0, 1, 2], concave=True) == pytest.approx(
        [0, 0.9095, 0.9961], abs=1e-4
    )


def test_true_service_is_zero_when_understaffed_and_no_calls_count_for_nothing():
    assert QUEUE.answered(100, [0, 9, 10]).tolist() == [0, 0, 0]
    assert QUEUE.answered(0, [0, 5], concave=True).tolist() == [0, 0]


@pytest.mark.parametrize("load", [1e-6, 0.3, 47.5, 1000.0, 10_000.0])
def test_erlang_c_equals_the_recursion_up_to_ten_thousand_erlangs(load):
    for spare in (1, 2, 30, 300):
        agents = int(load) + spare
        assert waiting_probability(agents, load) == pytest.approx(erlang_c(agents, load), rel=1e-9)


@pytest.mark.parametrize("calls", [0.01, 1, 9.99, 10, 333, 100_000])
def test_the_service_curve_is_concave_and_rising(calls):
    curve = QUEUE.answered(calls, np.arange(QUEUE.enough(calls) + 1), concave=True)
    assert np.diff(curve).min() >= 0
    assert np.diff(curve, 2).max() <= 1e-9 * calls
    assert curve[-1] == calls
