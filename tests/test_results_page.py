"""The tables of the manual's results, on made-up results."""

from dataclasses import replace

import pytest

from agents.catalogue import AGENTS

import results_page


def result(mean):
    regrets = [mean + seed % 2 - 0.5 for seed in range(10)]
    return {"mean": mean, "half": 0.4, "microseconds": 1, "regrets": regrets}


@pytest.fixture
def stored(monkeypatch):
    """One case, on which `surrogate` loses to `exp3`, and `structured` to `kaplan_meier`."""
    for name in ("structured", "kaplan_meier"):
        monkeypatch.setitem(AGENTS, name, replace(AGENTS["constant"], knows_form=True))
    means = {
        "full": {"hedged": 1, "leader": 2},
        "sales": {"structured": 4, "kaplan_meier": 3, "ppo": 9},
        "bandit": {"structured": 5, "exp3": 6, "surrogate": 7},
    }
    by_feedback = {
        feedback: {agent: result(mean) for agent, mean in by_agent.items()}
        for feedback, by_agent in means.items()
    }
    return {"Lumpy": by_feedback}


def rows_of(table):
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in table.splitlines()[2:]]


def test_knowing_the_form_hides_no_loss_of_the_agents_that_do_not(stored):
    mark = "(knows form)"
    assert [row[1:4] for row in rows_of(results_page.losses(stored, ["Lumpy"]))] == [
        ["sales", f"`kaplan_meier` {mark} 3", f"`structured` {mark} 4"],
        ["bandit", "`exp3` 6", "`surrogate` 7"],
    ]


def test_an_agent_is_timed_under_each_feedback_that_it_played(stored):
    rows = rows_of(results_page.times(stored, ["Lumpy"]))
    assert [row[1] for row in rows if row[0].startswith("`structured`")] == ["sales", "bandit"]
