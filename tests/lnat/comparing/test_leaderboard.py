"""The leaderboard: its stored seeds, a board in one figure, and cases that fail."""

import itertools

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat
from lnat.comparing import ranking
from lnat.comparing.cases import SEEDS, stored_results
from lnat.comparing.ranking import Player
from lnat.comparing.scores import interquartile_mean, profile

TWO = ["Pricing", "Alternating"]


class Picky:
    """Plays the lowest action, but not for 400 rounds, which is Rademacher's horizon."""

    def __init__(self, problem, seed=None):
        if problem.horizon == 400:
            raise KeyError("too short")
        self.action = problem.domain.lower

    def act(self, observation):
        return self.action

    def update(self, reward, info):
        pass


def play(agents, cases, **options):
    return lnat.leaderboard(agents, cases=cases, jobs=1, progress=False, **options)


@pytest.fixture(scope="module")
def played():
    return play({"mine": "constant", "tracking": "random"}, TWO)


def test_each_stored_row_agrees_with_its_seeds_or_is_marked():
    for case in stored_results().values():
        for row in (row for field in case.values() for row in field.values()):
            if row["regrets"] is not None:
                half = stats.t.ppf(0.975, len(SEEDS) - 1) * stats.sem(row["regrets"])
                assert len(row["regrets"]) == len(SEEDS)
                expected = np.mean(row["regrets"]), half
                assert (row["mean"], row["half"]) == pytest.approx(expected, abs=2e-3)


def test_the_interquartile_mean_is_that_of_the_middle_half_and_is_seeded():
    scores = np.random.default_rng(0).standard_cauchy((4, 10))
    found = interquartile_mean(scores)
    assert found[0] == pytest.approx(np.sort(scores, axis=None)[10:30].mean())
    assert found == interquartile_mean(scores)


def test_the_interval_is_that_of_every_resample_within_cases():
    scores = np.array([[0.0, 1, 5, 6], [2, 3, 9, 20]])
    draws = [itertools.product(case, repeat=4) for case in scores]
    means = np.sort([a + b for a, b in itertools.product(*draws)])[:, 2:6].mean(axis=1)
    _, low, high = interquartile_mean(scores)
    assert np.quantile(means, 0.02) <= low <= np.quantile(means, 0.03)
    assert np.quantile(means, 0.97) <= high <= np.quantile(means, 0.98)
    assert interquartile_mean(np.array([[0.0] * 4, [1.0] * 4])) == (0.5, 0.5, 0.5)


def test_a_profile_counts_the_runs_above_each_score():
    share, low, high = profile(np.array([[0.0, 0], [1, 2]]), np.array([-1, 0, 1.5, 2]))
    assert [share.tolist(), low.tolist(), high.tolist()] == [
        [1, 0.5, 0.25, 0],
        [1, 0.5, 0, 0],
        [1, 0.5, 0.5, 0],
    ]


def test_scores_run_from_the_worst_stored_mean_to_the_best(played):
    scores = []
    for case in TWO:
        means = [row["mean"] for field in stored_results()[case].values() for row in field.values()]
        regrets = np.array(stored_results()[case]["bandit"]["constant"]["regrets"])
        scores += list((regrets - max(means)) / (min(means) - max(means)))
    iqm = played.summary.set_index("agent").iqm
    assert iqm["mine"] == iqm["constant"] == pytest.approx(stats.trim_mean(scores, 0.25))
    line = played.plot().axes[0].lines[played.summary.query("yours").agent.tolist().index("mine")]
    assert line.get_ydata() == pytest.approx([np.mean(scores > x) for x in line.get_xdata()])


def test_your_agent_changes_no_stored_agents_figure(played):
    ours = [each.summary.query("not yours") for each in (played, play("hedged", TWO))]
    assert ours[0].values.tolist() == ours[1].values.tolist()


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


def test_without_seeds_the_interval_is_that_of_the_worst_pairing():
    one, two = np.arange(10.0), 50 - 3 * np.arange(10.0)
    rows = [{"mean": r.mean(), "half": stats.t.ppf(0.975, 9) * stats.sem(r)} for r in (one, two)]
    gap = ranking.between(*rows)
    expected = stats.ttest_rel(one, two).confidence_interval()
    assert (gap.mean - gap.half_width, gap.mean + gap.half_width) == pytest.approx(expected)


def test_versus_pairs_your_seeds_with_the_stored_ones(played):
    stored = stored_results()["Pricing"]
    pair = stored["bandit"]["constant"]["regrets"], stored["full"]["tracking"]["regrets"]
    row = played.versus("tracking").set_index(["case", "agent"]).loc["Pricing"].loc["mine"]
    assert (row.low, row.high) == pytest.approx(stats.ttest_rel(*pair).confidence_interval())
    assert (row.verdict, row.paired) == ("worse", True)
    assert not played.versus("tracking (yours)").query("agent == 'tracking'").yours.any()
    with pytest.raises(ValueError, match="Unknown agent 'nobody'"):
        played.versus("nobody")
    with pytest.raises(ValueError, match="Unknown board 'stock'"):
        played.plot("stock")


def test_the_command_prints_and_writes_the_summary(cli, tmp_path):
    words = ("leaderboard", "constant", "--cases", ",".join(TWO), "--jobs", 1, "--out", tmp_path)
    found, folder = cli(*words, "--json").json, tmp_path / "summary-full"
    saved = pd.read_csv(folder / "summary.csv")
    assert saved.iqm.tolist() == pytest.approx([row["iqm"] for row in found["summary"]])
    assert f"{saved.iqm[0]:.4f}" in cli(*words).out
    assert [row["verdict"] for row in found["verdicts"] if row["yours"]] == ["behind"] * 2
    assert (folder / "profile-plain.pdf").read_bytes().startswith(b"%PDF")
    assert all(
        "constant (yours)" in (folder / f"tables.{e}").read_text("utf-8") for e in ("tex", "md")
    )


def test_a_case_that_fails_leaves_the_others_and_its_reason():
    with pytest.warns(RuntimeWarning, match="Rademacher: Picky failed on 10 seed.*too short"):
        found = play(Picky, ["Rademacher", "Alternating"])
    assert set(found.table.case) == {"Alternating"}
    assert [(each.case, each.agent) for each in found.failures] == [("Rademacher", "Picky")]
    assert all("too short" in text for text in (repr(found), found._repr_html_()))
    with pytest.raises(RuntimeError, match="too short"):
        play(Picky, "Rademacher")


def test_an_agent_that_does_not_fit_a_case_leaves_the_other_cases_and_agents(cli):
    words = ("leaderboard", "adaptive", "base_stock", "--jobs", 1)
    done = cli(*words, "--cases", "Pricing,Alternating,ShiftingStock", "--json")
    yours = [(row["case"], row["agent"]) for row in done.json["results"] if row["yours"]]
    assert yours == [*((case, "adaptive") for case in TWO), ("ShiftingStock", "base_stock")]
    assert done.status == 2
    assert "ShiftingStock: adaptive is for problems with stateless rounds" in done.err
