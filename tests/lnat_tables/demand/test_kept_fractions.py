"""Fractions are kept where they can be used, and refused where units must be whole."""

from pathlib import Path

import numpy as np
import pytest

from lnat.inputs.loading import DataOptions, load, load_history

KILOS = Path(__file__).parents[2] / "cases" / "stock" / "kilos.csv"


def test_kept_fractions_are_neither_rounded_nor_warned_of(demand):
    result = demand("month,a,b / 2024-01,0.4,2 / 2024-02,1.25,3", fractions="keep")
    assert result.values.dtype == np.float64
    assert (result.values.tolist(), result.reading.warnings) == ([[0.4, 2], [1.25, 3]], [])


def test_an_order_list_keeps_fractions_unless_told_otherwise():
    assert load_history(DataOptions(KILOS)).values[:, 0].tolist() == [0.4] * 24
    with pytest.warns(UserWarning, match="rounded up"):
        assert load_history(DataOptions(KILOS, {"fractions": "up"})).values[:, 0].sum() == 24


@pytest.mark.parametrize("scenario", ["SpareParts", "Inventory", "CallCenter"])
def test_a_scenario_of_whole_units_refuses_to_keep_fractions(scenario):
    with pytest.raises(ValueError, match=r"--fractions keep is for .* round, up or down"):
        load(scenario, DataOptions(KILOS, {"fractions": "keep"}), {})


def test_inspect_shows_kept_fractions(cli):
    report = cli("inspect", KILOS, "--fractions", "keep", "--json").json
    assert report["total"] == pytest.approx(24 * 0.4 + report["part_totals"][1])
