"""`lnat.leaderboard`: its figures, its files, and cases that fail."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lnat
from agents.catalogue import AGENTS
from lnat.comparing.cases import CASES, stored_results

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


@pytest.mark.slow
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


def test_a_papers_tables_hold_each_case_and_the_summary(played):
    stored = stored_results()["Pricing"]["bandit"]["constant"]
    for text in (played.to_latex(), played.to_markdown()):
        assert all(words in text for words in [*TWO, "mine (yours)", "The plain board"])
    lines = [line for line in played.to_markdown().splitlines() if "mine (yours)" in line]
    mean = lines[1].split("|")[2].split("±")[0]
    assert float(mean.replace(",", "")) == pytest.approx(stored["mean"], abs=0.5)


def test_sales_feedback_plays_the_cases_that_take_it_and_names_the_rest(cli, tmp_path):
    words = ("leaderboard", "constant", "--feedback", "sales", "--jobs", 1, "--json")
    # Bank is left out before its file is looked for.
    done = cli(*words, "--cases", "Lumpy,Pricing,Bank", "--data", tmp_path)
    assert done.status == 0
    assert "Left out Pricing, Bank: only a scenario with stock" in done.err
    assert {row["case"] for row in done.json["results"]} == {"Lumpy"}
    stored = stored_results()["Lumpy"]
    rivals = {row["agent"] for row in done.json["results"] if not row["yours"]}
    assert rivals == stored.get("sales", {}).keys() | stored["bandit"].keys()


def test_sales_feedback_with_no_case_that_takes_it_is_an_error():
    with pytest.raises(ValueError, match=r"Pricing, Alternating: .* Choose from Poisson, Yaz"):
        play("constant", TWO, feedback="sales")


@pytest.fixture
def informed(monkeypatch):
    """A quick agent that the catalogue says knows the form."""
    monkeypatch.setitem(AGENTS, "informed", replace(AGENTS["constant"], knows_form=True))


@pytest.mark.slow
@pytest.mark.usefixtures("informed")
def test_an_agent_that_knows_the_form_is_marked_under_any_label():
    found = play({"mine": "informed", "informed": "constant"}, ["Lumpy", "Shifting"])
    for table in (found.table, found.summary, found.versus("constant")):
        assert set(table.query("yours and knows_form").agent) == {"mine"}
    assert "mine (knows form)" in repr(found)
    assert "is told the form of the cost" in found.to_markdown()
    legend = [text.get_text() for text in found.plot().legends[0].get_texts()]
    for shown in (repr(found), found.to_latex(), found.to_markdown(), legend):
        assert "mine (yours, knows form)" in shown
    assert "mine" not in set(found.versus("mine (yours)").agent)


@pytest.mark.slow
@pytest.mark.usefixtures("informed")
def test_an_agent_that_knows_the_form_plays_the_cases_of_a_board_that_tell_it(cli, monkeypatch):
    board = {name: CASES[name] for name in ("Lumpy", "Alternating", "ShiftingStock")}
    monkeypatch.setattr("lnat.comparing.selection.CASES", board)
    words = ("leaderboard", "informed", "--jobs", 1, "--cases")
    whole = cli(*words, "plain", "--json")
    assert (whole.status, whole.json["failures"]) == (0, [])
    assert [row["case"] for row in whole.json["results"] if row["yours"]] == ["Lumpy"]
    assert "Left out Alternating for informed" in whole.err
    # To name such a case, or a board with none that tells the form, is a mistake.
    assert cli(*words, "Lumpy,Alternating").status == 2
    assert cli(*words, "stock").status == 2
