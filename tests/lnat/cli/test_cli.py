"""`lnat list`, `lnat reproduce`, `lnat app`, and mistakes on any command."""

import signal
import socket
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

from agents.catalogue import AGENTS
from agents.paper.subgradient import Subgradient
from lnat.comparing import claims as reproduce

from oracles import IDS, NAMES

EXAMPLES = Path(__file__).parents[3] / "examples"


def test_list_names_every_scenario_and_agent(cli):
    listed = cli("list", "--json").json
    assert [row["name"] for row in listed["scenarios"]] == NAMES
    assert all(name in cli("list").out for name in [*NAMES, *AGENTS, "lnat/SparePartsSales-v0"])
    assert {each for row in listed["scenarios"] for each in row["ids"]} == set(IDS)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("compare SparePart", "Did you mean 'SpareParts'"),
        ("compare CartPole-v1", "Expected an lnat environment"),
        ("compare my/Missing-v0", "not registered"),
        ("compare nowhere:my/Missing-v0", "No module named 'nowhere'"),
        ("compare SpareParts --agents hedge", "Did you mean 'hedged'"),
        ("compare SpareParts --agents hedged --feedback bandit", "needs full feedback"),
        ("compare SparePartsSales --agents hedged", "but this is sales feedback"),
        ("compare Pricing --feedback sales", "no sales feedback"),
        ("compare SpareParts --set penalty", "KEYWORD=VALUE"),
        ("compare SpareParts --set penalty=high", "penalty must be"),
        ("compare SpareParts --horizon 5 --set horizon=6", "differ"),
        ("compare SpareParts --seeds 0", "--seeds"),
        ("compare SpareParts --data absent.csv", "absent.csv"),
        ("solve SpareParts --service-level 0.8", "for CallCenter"),
        ("solve CallCenter --service-level 0.8 --set max_per_shift=2", "out of reach"),
        ("solve CallCenter --service-level 80", "--service-level"),
        ("solve CallCenter --interval-floor 0.5", "goes with --service-level"),
        ("solve Pricing --set settings=1", "not a keyword of the scenario"),
        ("solve Pricing --set out=1", "not a keyword of the scenario"),
        ("plan SpareParts demand.csv", "argument (demand.csv). A file goes after --data."),
        ("list this that", "extra arguments (this that)"),
        ("plan SpareParts", "--data"),
        ("plan Pricing", "Pricing"),
        ("frobnicate", "frobnicate"),
    ],
)
def test_a_mistake_is_one_line_and_status_2(cli, words, cause):
    done = cli(*words.split())
    assert (done.status, done.out, done.err.count("\n")) == (2, "", 1)
    assert cause in done.err


@pytest.mark.parametrize(
    ("name", "file"), [("CallCenter", "bank_calls.csv"), ("SpareParts", "yaz.csv")]
)
def test_compare_runs_on_real_files_with_no_options(cli, real_data, name, file):
    done = cli("compare", name, "--data", real_data / file, "--json")
    found = {row["agent"]: row["regret_mean"] for row in done.json["results"]}
    assert found["hedged"] < found["subgradient"] < found["constant"]


@pytest.mark.slow
def test_reproduce_fails_with_an_agent_that_climbs(cli, monkeypatch):
    def climb(self, reward, info):
        slopes = self.cost_function(info).slopes(self._chain)
        self._point = self._lattice.project_rows(self._point + self._step_size * np.asarray(slopes))

    monkeypatch.setattr(Subgradient, "learn", climb)
    done = cli("reproduce", "--quick")
    assert done.status == 1
    assert "checks failed: subgradient: bound on" in done.out


@pytest.mark.parametrize(("passed", "status"), [(True, 0), (False, 1)])
def test_reproduce_exits_with_1_only_if_a_check_fails(cli, monkeypatch, passed, status):
    check = reproduce.Check("a bound", 1.0, (0.5, 1.5), "at most", 2.0, passed)
    monkeypatch.setattr(reproduce, "check_paper", lambda **_: [check])
    done = cli("reproduce", "--json")
    assert (done.status, done.json["passed"]) == (status, passed)


def test_app_opens_the_address_that_it_listens_on(cli, monkeypatch):
    opened = []

    def connect_then_interrupt(address):
        opened.append(address)
        parts = urlsplit(address)
        assert parts.hostname == "127.0.0.1"
        socket.create_connection((parts.hostname, parts.port), timeout=5).close()
        raise KeyboardInterrupt

    monkeypatch.setattr("webbrowser.open", connect_then_interrupt)
    # The command would otherwise leave its handler of SIGTERM in this process.
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    done = cli("app")
    assert done.status == 130
    assert f"The page is at {opened[0]}." in done.out


def test_sample_writes_the_examples(cli, tmp_path):
    assert cli("sample", tmp_path).status == 0
    assert (tmp_path / "visits.csv").read_bytes() == (EXAMPLES / "visits.csv").read_bytes()


def test_data_lists_an_empty_cache_as_empty(cli):
    (row,) = [line.split() for line in cli("data").out.splitlines() if line.startswith("yaz ")]
    assert row[-1] == "no"
