"""A plan that is made in the background: its report, its error, and cancelling it."""

import subprocess
import sys

import pytest

import lnat
from lnat.app.background import BackgroundPlan
from lnat.report.page import Page

FROM_A_SCRIPT = """
import pathlib
from lnat.app.background import BackgroundPlan

print(BackgroundPlan(pathlib.Path("plan"), "Nowhere", {}).outcome)
"""


def test_a_refused_plan_gives_the_error_beside_its_text(tmp_path):
    keywords = {"data": tmp_path / "absent.csv"}
    run = BackgroundPlan(tmp_path / "plan", "SpareParts", keywords)
    with pytest.raises((ValueError, OSError), match=r"absent\.csv") as direct:
        lnat.plan("SpareParts", **keywords)
    assert run.outcome == str(run.error) == str(direct.value)
    assert type(run.error) is direct.type
    assert (run.is_over, run.progress, run.workbook) == (True, None, None)


def test_a_cancelled_plan_is_over_and_says_that_it_was_stopped(tmp_path):
    run = BackgroundPlan(tmp_path / "plan", "SpareParts", {})
    run.cancel()
    run.cancel()
    assert run.is_over
    assert "was stopped" in run.outcome
    assert run.error is None


@pytest.mark.slow
def test_a_finished_plan_has_its_report_and_its_workbook(tmp_path, capfd):
    data = tmp_path / "demand.csv"
    data.write_text("bolt,nut\n" + "3,1\n0,4\n2,2\n" * 10)
    run = BackgroundPlan(tmp_path / "plan", "SpareParts", {"data": data})
    assert isinstance(run.outcome, Page)
    assert run.error is None
    assert run.workbook.is_file()
    assert capfd.readouterr().err == ""


@pytest.mark.slow
def test_no_module_in_the_current_folder_is_imported(tmp_path):
    for name in ("random", "signal", "loky"):
        (tmp_path / f"{name}.py").write_text("open('imported', 'w')")
    command = [sys.executable, "-P", "-c", FROM_A_SCRIPT]
    assert "Nowhere" in subprocess.check_output(command, cwd=tmp_path, text=True)
    assert not (tmp_path / "imported").exists()
