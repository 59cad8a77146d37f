"""The workbench from Python gives what the command gives."""

import shutil
import subprocess
import sys
import warnings
from pathlib import Path

import pandas as pd
import pytest

import lnat
from lnat.comparing.cases import stored_results
from lnat.planning.parts import method as planning

ROOT = Path(__file__).parents[3]
DEMAND = pd.DataFrame({"bolt": [3, 5, 4, 6], "<b>nut": [1, 0, 2, 1]})
QUIET = {"jobs": 1, "progress": False}


def test_compare_has_the_columns_and_numbers_of_the_command(cli):
    found = lnat.compare(
        "spareparts", ["hedged", "random"], seeds=3, horizon=30, penalty=9, **QUIET
    )
    words = (
        "compare SpareParts --agents hedged,random --seeds 3 --horizon 30 --set penalty=9 --json"
    )
    printed = pd.DataFrame(cli(*words.split(), "--jobs", 1).json["results"])
    assert list(found.table) == list(printed)
    assert found.table.regrets.tolist() == printed.regrets.tolist()
    last = found.curves[found.curves["round"] == 30]
    assert last.regret.tolist() == printed.regrets.sum()
    assert len(found.plot().axes[0].lines) == 2
    assert found.plot()._repr_png_().startswith(b"\x89PNG")
    assert "hedged" in repr(found)
    assert "<table>" in found._repr_html_()
    assert "<style" not in found._repr_html_()


@pytest.mark.slow
def test_load_gives_everything_that_was_saved(tmp_path):
    given = {"data": DEMAND, "out": tmp_path} | QUIET
    first = lnat.compare("SpareParts", "random,hedged", seeds=2, **given)
    pd.testing.assert_frame_equal(lnat.load(tmp_path).table, first.table)
    pd.testing.assert_frame_equal(lnat.load(tmp_path).curves, first.curves)
    lnat.compare("SpareParts", "leader", seeds=[7], **given)
    loaded = lnat.load(tmp_path)
    assert loaded.table.set_index("agent").seeds.to_dict() == {
        "random": 2,
        "hedged": 2,
        "leader": 1,
    }
    assert "<img" in loaded._repr_html_()
    with pytest.raises(ValueError, match="not a folder that"):
        lnat.load(tmp_path / "runs")


def test_load_opens_format_1(tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "stored" / "format-1", tmp_path / "out")
    assert lnat.load(folder).table.regrets.tolist() == [[18, 18]]


def test_a_failure_warns_beside_results_and_raises_alone():
    with pytest.warns(RuntimeWarning, match="random:x=1 failed on 5 seed"):
        found = lnat.compare("SpareParts", "constant,random:x=1", horizon=2, **QUIET)
    assert [failure.agent for failure in found.failures] == ["random:x=1"]
    with pytest.raises(ValueError, match="Unknown random option"):
        lnat.compare("SpareParts", "random:x=1", horizon=2, **QUIET)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_plan_and_solve_take_a_dataframe(cli, tmp_path):
    DEMAND.to_csv(path := tmp_path / "d.csv", index=False)
    words = ("SpareParts", "--data", path, "--set", "penalty=9", "--json")
    plan, solution = (
        call("SpareParts", data=DEMAND, penalty=9) for call in (lnat.plan, lnat.solve)
    )
    assert plan.table.stock.tolist() == cli("plan", *words).json["action"]
    assert len(plan.backtest) == 4
    assert (solution.action.tolist(), solution.cost) == ([6, 2], 32)
    assert all("&lt;b&gt;nut" in each._repr_html_() for each in (plan, solution))
    plan.write(tmp_path / "plan")
    assert "lnat.plan(&#39;SpareParts" in (tmp_path / "plan" / "report.html").read_text("utf-8")
    alone = lnat.plan("SpareParts", data=path, penalty=9, parts="bolt", backtest=False)
    assert (alone.table.part.tolist(), alone.backtest) == (["bolt"], None)


def test_other_libraries_deprecations_stay_out_of_a_report(cli, tmp_path, monkeypatch):
    def noisy(*arguments, make=planning.make_plan, **keywords):
        warnings.warn("old_name is going", FutureWarning, stacklevel=1)
        warnings.warn("'oneOf' deprecated", UserWarning, stacklevel=1)
        warnings.warn("mind the data", UserWarning, stacklevel=1)
        return make(*arguments, **keywords)

    monkeypatch.setattr(planning, "make_plan", noisy)
    DEMAND.to_csv(tmp_path / "d.csv", index=False)
    with warnings.catch_warnings(action="default"):
        done = cli("plan", "SpareParts", "--data", tmp_path / "d.csv", "--out", tmp_path / "out")
    for text in (done.err, (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert [word in text for word in ("old_name", "oneOf", "mind the")] == [False, False, True]


@pytest.mark.filterwarnings("ignore:(?!.*is cut)")
def test_a_name_too_long_for_a_cell_is_cut_with_a_warning(tmp_path):
    solution = lnat.solve("SpareParts", demand=[[1]], names=["x" * 40_000])
    with pytest.warns(UserWarning, match="row 2: a name of 40,000 characters is cut"):
        solution.write(tmp_path)
    assert "x" * 40_000 in (tmp_path / "solution.csv").read_text()


def test_the_leaderboard_ranks_an_agent_among_stored_results_that_are_current(cli):
    words = ("leaderboard", "adaptive", "--cases", "graphcut,Shifting", "--jobs", 1)
    rows = pd.DataFrame(cli(*words, "--json").json["results"])
    for case, field in rows.groupby("case"):
        assert set(field.agent[~field.yours]) == set().union(*stored_results()[case].values())
        assert field.regret_mean.is_monotonic_increasing
        replayed, stored = field.regret_mean[field.agent == "adaptive"]
        assert replayed == pytest.approx(stored, rel=1e-3)
    assert "yaz.csv" in cli("leaderboard", "adaptive", "--cases", "Yaz").err


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_importing_the_workbench_loads_nothing_heavy():
    code = "import sys, lnat; print({'torch', 'pandas', 'matplotlib', 'numba'} & set(sys.modules))"
    assert python(code, ROOT).stdout == "set()\n"
