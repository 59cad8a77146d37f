"""Paired differences, and the winners that they support."""

import numpy as np
import pytest
from scipy import stats

import lnat
from lnat.comparing.paired import BEST, TIED, Difference, leaders, paired_tests

SMALL = {"horizon": 40, "jobs": 1, "progress": False}


def lead(**regrets):
    field = {
        name: own if isinstance(own, dict) else dict(enumerate(own))
        for name, own in regrets.items()
    }
    ranked = sorted(field.items(), key=lambda item: np.mean([*item[1].values()]))
    return leaders(dict(ranked), Difference.between)


def test_versus_is_scipys_paired_t_test():
    found = lnat.compare("SpareParts", ["hedged", "adaptive"], seeds=6, **SMALL)
    regrets = dict(zip(found.table.agent, found.table.regrets, strict=True))
    expected = stats.ttest_rel(regrets["adaptive"], regrets["hedged"])
    (row,) = found.versus("hedged").itertuples()
    assert (row.agent, row.seeds) == ("adaptive", 6)
    assert row.difference == pytest.approx(
        np.mean(regrets["adaptive"]) - np.mean(regrets["hedged"])
    )
    assert (row.low, row.high) == pytest.approx(expected.confidence_interval())
    assert row.p_value == pytest.approx(expected.pvalue)
    with pytest.raises(ValueError, match=r"Unknown agent 'hedge'\. Did you mean 'hedged'"):
        found.versus("hedge")


@pytest.mark.usefixtures("without_report")
def test_a_loaded_folder_pairs_on_the_seeds_that_both_played(tmp_path):
    regrets = {}
    for agent, seeds in {"hedged": [0, 1, 2, 3], "random": [1, 2, 3, 4], "constant": [9]}.items():
        played = lnat.compare("SpareParts", agent, seeds=seeds, out=tmp_path, **SMALL)
        regrets[agent] = played.table.regrets[0]
    loaded = lnat.load(tmp_path)
    rows = loaded.versus("hedged").set_index("agent")
    expected = stats.ttest_rel(regrets["random"][:3], regrets["hedged"][1:]).confidence_interval()
    assert rows.loc["random", ["seeds", "low", "high"]].tolist() == pytest.approx([3, *expected])
    assert rows.loc["constant", ["seeds", "verdict"]].tolist() == [0, "unclear"]
    assert loaded.to_dict()["winner"] is None
    assert "nan" not in loaded.to_latex() + loaded.to_markdown()


def test_pairing_finds_a_winner_whose_interval_overlaps_the_others():
    assert lead(a=[0, 100, 200, 300], b=[1, 101.1, 200.9, 301]) == {"a": BEST}


def test_only_those_that_cannot_be_told_from_the_best_share_the_lead():
    assert lead(a=[1, 5, 3], b=[4, 2, 4], c=[90, 95, 92]) == {"a": TIED, "b": TIED}


def test_a_constant_gap_is_certain_and_a_rounding_error_is_none():
    assert lead(a=[3, 3], b=[4, 4]) == {"a": BEST}
    assert lead(a=[0.3, 0.3], b=[0.1 + 0.2] * 2) == {"a": TIED, "b": TIED}


def test_one_seed_or_one_agent_gives_no_winner():
    assert lead(a=[1], b=[1000]) == {"a": TIED, "b": TIED}
    assert lead(a=[1, 2, 3]) == {}


def test_easier_seeds_do_not_make_a_winner():
    assert lead(lucky={0: 2, 1: 3}, good={0: 1, 1: 2, 2: 500}) == {"good": BEST}


def test_p_values_are_adjusted_as_holm_does():
    p_values = {"a": 0.04, "b": 0.001, "c": 0.03, "d": 0.6}
    rows = paired_tests(
        {key: Difference(stats.t.isf(p / 2, 9), 1, 10) for key, p in p_values.items()}
    )
    assert [row.p_value for row in rows.values()] == pytest.approx([0.09, 0.004, 0.09, 0.6])
    assert [row.verdict for row in rows.values()] == ["unclear", "worse", "unclear", "unclear"]


@pytest.mark.parametrize("agents", [2, 12])
def test_among_equal_agents_a_winner_or_a_given_loser_is_rare(agents):
    draws = np.random.default_rng(0).normal(size=(400, agents, 10))
    found = [lead(**{str(n): own for n, own in enumerate(draw)}) for draw in draws]
    most = stats.binom.ppf(0.99, len(draws), 0.05)
    assert sum(BEST in each.values() for each in found) <= most
    assert sum("0" not in each for each in found) <= most


def test_every_view_marks_the_same_winner_or_none():
    clear = lnat.compare("SpareParts", ["hedged", "random"], seeds=4, **SMALL)
    assert clear.to_dict()["winner"] == "hedged"
    assert "hedged is better than every other" in clear._repr_html_()
    assert [line.split()[-1] for line in repr(clear).splitlines()[4:6]] == ["best", "behind"]
    assert (clear.to_latex().count(r"\textbf"), clear.to_markdown().count("| **")) == (2, 1)
    twins = {"one": "hedged", "two": "hedged", "random": "random"}
    tied = lnat.compare("SpareParts", twins, seeds=4, **SMALL)
    assert (tied.to_dict()["winner"], tied.to_dict()["leaders"]) == (None, ["one", "two"])
    assert "one cannot be told from two" in tied._repr_html_()
    assert repr(tied).count(TIED) == 2
    assert (tied.to_latex().count(r"\textbf"), tied.to_latex().count(r"\textit")) == (0, 4)
    single = lnat.compare("SpareParts", ["hedged", "random"], seeds=1, **SMALL)
    assert "One seed cannot" in repr(single)
    assert r"\text" not in single.to_latex()
