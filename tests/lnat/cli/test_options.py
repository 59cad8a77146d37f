"""One declaration gives an option's flag, its help and its check."""

import pandas as pd
import pytest

import lnat
from lnat.inputs.options import declared
from lnat.planning.kinds import KINDS
from lnat_tables.findings import flag


@pytest.mark.parametrize("scenario", KINDS)
def test_help_shows_the_options_of_the_scenario_named_and_no_others(cli, scenario):
    shown = cli("plan", scenario, "--help").out.split()
    own = declared(KINDS[scenario].options)
    everyones = {name for kind in KINDS.values() for name in declared(kind.options)}
    assert {name for name in everyones if flag(name) in shown} == set(own)
    assert ("--shifts" in shown) != ("--part-table" in shown)
    assert all(f"{name}: {each.help}" in lnat.plan.__doc__ for name, each in own.items())


def test_help_with_no_scenario_says_whose_each_group_is(cli):
    shown = cli("plan", "--help").out
    assert "Goal (Inventory):\n  --fill-rate" in shown
    assert "Service (CallCenter):\n  --service-level" in shown


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"fill_rate": 95}, "fill_rate is a share below 1"),
        ({"review_every": 1.5}, "review_every must be a whole number"),
        ({"review_every": 5000}, "at most 1,000"),
        ({"unmet": "gone"}, "one of backorder, lost"),
        ({"days": 7}, "--days is for CallCenter"),
    ],
)
def test_an_option_is_checked_by_its_declaration(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        lnat.plan("Inventory", pd.DataFrame({"bolt": [1, 2]}), **keywords)
