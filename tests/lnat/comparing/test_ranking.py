"""The stored results, and how players are compared and summed up."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from agents.catalogue import AGENTS
from lnat.comparing import ranking
from lnat.comparing.cases import SEEDS, stored_results
from lnat.comparing.ranking import Player


def test_each_stored_row_agrees_with_its_seeds_or_is_marked():
    for case in stored_results().values():
        for row in (row for field in case.values() for row in field.values()):
            if row["regrets"] is not None:
                half = stats.t.ppf(0.975, len(SEEDS) - 1) * stats.sem(row["regrets"])
                assert len(row["regrets"]) == len(SEEDS)
                expected = np.mean(row["regrets"]), half
                assert (row["mean"], row["half"]) == pytest.approx(expected, abs=2e-3)


def test_agents_are_summed_up_over_the_same_cases_or_left_out():
    row = {"mean": 1, "regrets": [0, 2]}
    a, b, whole, marked = Player("a", True), Player("b", True), Player("whole"), Player("marked")
    fields = {
        "Poisson": {a: row, b: row, whole: row, marked: row | {"regrets": None}},
        "Yaz": {a: row, b: row, whole: row, marked: row, Player("absent"): row},
        "Bank": {a: row, whole: row},
    }
    (summary,) = ranking.summaries(fields, stored_results())
    assert (summary.cases, list(summary.scores)) == (["Poisson", "Yaz"], [a, b, whole])
    assert summary.left_out == [marked, Player("absent")]
    assert summary.absent == [Player("absent")]


def test_without_seeds_the_interval_is_that_of_the_worst_pairing():
    one, two = np.arange(10.0), 50 - 3 * np.arange(10.0)
    rows = [{"mean": r.mean(), "half": stats.t.ppf(0.975, 9) * stats.sem(r)} for r in (one, two)]
    gap = ranking.between(*rows)
    expected = stats.ttest_rel(one, two).confidence_interval()
    assert (gap.mean - gap.half_width, gap.mean + gap.half_width) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("feedback", "expected"),
    [
        ("bandit", {"cost": 1, "both": 2}),
        ("sales", {"cost": 1, "both": 3, "sold": 4}),
        ("full", {"cost": 1, "both": 3, "sold": 4, "demand": 5}),
    ],
)
def test_rivals_need_no_more_than_the_feedback_and_use_the_most_of_it(feedback, expected):
    stored = {"sales": {"both": 3, "sold": 4}, "full": {"demand": 5}}
    stored["bandit"] = {"cost": 1, "both": 2}
    rivals = ranking.stored_rivals(stored, feedback)
    assert {player.agent: result for player, result in rivals.items()} == expected


def test_a_stored_player_knows_the_form_if_its_entry_does(monkeypatch):
    monkeypatch.setitem(AGENTS, "informed", replace(AGENTS["constant"], knows_form=True))
    labels = ["informed", "informed:start=1", "constant", "PPO, trained beforehand"]
    assert [Player.stored(label).knows_form for label in labels] == [True, True, False, False]


def one_run(regret):
    return {"mean": regret, "half": 0.0, "regrets": [regret] * 10}


def test_two_rows_of_copies_get_no_test_and_the_dearer_is_behind():
    gap = ranking.between(one_run(5), one_run(2))
    assert (gap.mean, gap.seeds, gap.p_value) == (3, 1, 1)
    assert np.isnan(gap.half_width)
    results = {Player("dear"): one_run(5), Player("cheap"): one_run(2)}
    assert ranking.verdicts(results) == {Player("cheap"): "best"}


def test_a_row_of_copies_is_tested_against_one_that_varies():
    regrets = np.arange(10.0)
    gap = ranking.between({"mean": 4.5, "half": 2.2, "regrets": list(regrets)}, one_run(2))
    assert gap.p_value == pytest.approx(stats.ttest_1samp(regrets, 2).pvalue)


def test_equal_regrets_of_different_runs_are_not_copies():
    assert not ranking.is_one_run(one_run(0) | {"runs": 10})
