"""How an agent is written, labelled and sent to another process."""

import pickle
import sys
from types import SimpleNamespace

import pytest

from lnat.comparing.contenders import Contender
from lnat.comparing.syntax import parse_value, split_agent, split_outside_brackets

PROBLEM = SimpleNamespace(domain=SimpleNamespace(dim=1))


@pytest.mark.parametrize(
    ("text", "value"),
    [("0.5", 0.5), ("true", True), ("1,2", [1, 2]), ("[1, [2]]", [1, [2]]), ("lumpy", "lumpy")],
)
def test_a_typed_value_is_a_number_a_truth_value_a_list_or_text(text, value):
    assert parse_value(text) == value


def test_brackets_and_drives_keep_their_separators():
    assert split_outside_brackets("a:x=[1,2], b", ",") == ["a:x=[1,2]", "b"]
    assert split_agent(r"C:\m.zip:normalizer=D:/n.pkl") == [r"C:\m.zip", "normalizer=D:/n.pkl"]


def test_one_of_ours_comes_once_and_namesakes_are_numbered(mine):
    agents = ["hedged", "Hedged", mine().Mine, mine().Mine]
    assert [each.label for each in Contender.several(agents)] == ["hedged", "Mine", "Mine #2"]


def test_a_packed_agent_carries_its_code(mine, tmp_path):
    sent = pickle.dumps(Contender.of(mine("LOG = 1", "LOG = 5").Mine).packed())
    (tmp_path / "mine.py").unlink()
    del sys.modules["mine"]
    agent = pickle.loads(sent).fresh()(PROBLEM, seed=0)
    assert agent.action.tolist() == [5]


def test_an_agent_whose_module_cannot_be_pickled_is_sent_by_name(mine):
    module = mine("LOG = 1, []", "LOG = 1, __import__('threading').Lock()")
    assert Contender.of(module.Mine).packed().fresh() is module.Mine
