"""The five public data sets read with no options, to their published totals."""

import pytest


@pytest.mark.parametrize(
    ("name", "shape", "total", "prices"),
    [
        ("yaz.csv", (765, 7), 95_429, None),
        ("carparts.csv", (51, 2674), 66_194, None),
        ("raf.xls", (84, 5000), 605_764, pytest.approx(511_605.247)),
    ],
)
def test_demand(demand, real_data, name, shape, total, prices):
    result = demand(real_data / name)
    assert (result.values.shape, result.values.sum()) == (shape, total)
    assert (None if result.unit_costs is None else result.unit_costs.sum()) == prices


def test_bank_calls_lose_only_the_partial_interval(arrivals, real_data):
    result = arrivals(real_data / "bank_calls.csv")
    assert (result.values.shape, result.values.sum()) == ((164, 28), 5_312_234)
    assert (result.interval_starts[0], result.calls_in_file) == ("07:00", 5_323_661)
    assert arrivals(real_data / "bank_calls.csv", partial="keep").values.sum() == 5_323_661


def test_the_call_log_counts_every_call(arrivals, call_log):
    result = arrivals(call_log)
    assert (result.values.shape, result.values.sum()) == ((28, 48), 33_344)
    assert result.days[0] == "1999-02-01"
