"""The examples and the manual's code run, and the manual lists the keywords that exist."""

import re
import runpy
import shlex
import shutil
from pathlib import Path

import pytest
from scipy import stats

from oracles import NAMES

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PRINTS = {
    "plain_loop": "regret: ",
    "stable_baselines": "regret while learning: ",
    "workbench": "least regret: hedged",
    "algorithm_2": "the same regrets: True",
    "own_agent": "quantile regret: ",
    "bank_calls": "best staffing: [79 60 91 21 58 38 91 25 31 16 65]",
    "own_problem": "violation of convexity: None",
    "new_scenario": f"best order: {stats.poisson.ppf(0.9, [3, 10]).astype(int)}",
    "train_and_test": "PPO ",
    "service_level": "optimal True",
}


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A folder to work in, with the sample files where the manual expects them."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("line", re.findall(r"^lnat (.*)", text_of(PAGES[0]), re.MULTILINE))
def test_each_readme_command_runs_as_typed(line, cli, checkout):
    done = cli(*shlex.split(line, comments=True))
    assert done.status == 0, done.err


def test_the_manual_shows_the_examples_algorithm_2():
    example = text_of(ROOT / "examples" / "algorithm_2.py")
    shown = example[example.index("import math") : example.index("\n\n\nif __name__")]
    assert shown in text_of(ROOT / "docs" / "own-agent.md")


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("examples/*.py")), ids=lambda path: path.stem)
def test_each_example_runs(path, capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(path)])
    runpy.run_path(str(path), run_name="__main__")
    assert PRINTS[path.stem] in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
def test_each_pages_code_runs(page, checkout):
    for code in re.findall(r"```python\n(.*?)```", text_of(page), re.DOTALL):
        exec(code, {})


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_pages_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [
                heading.lower().replace(" ", "-").replace("`", "") for heading in headings
            ]


def test_the_files_that_the_architecture_names_exist():
    paths = re.findall(r"`(\w+/[\w/.]+)`", text_of(ROOT / "docs" / "architecture.md"))
    assert paths
    assert [path for path in paths if not (ROOT / path).exists()] == []


def test_the_manuals_keyword_tables_are_current():
    script = runpy.run_path(str(ROOT / "docs" / "keyword_tables.py"))
    marked = []
    for page in script["PAGES"]:
        text = text_of(page)
        assert script["rewritten"](text) == text, "Run python docs/keyword_tables.py."
        marked += [name for _, name, _ in script["MARKED"].findall(text)]
    assert sorted(marked) == sorted(NAMES)
