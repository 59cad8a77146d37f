"""Another package called `agents` is named, instead of failing obscurely."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


@pytest.mark.parametrize("file", ["agents.py", "agents/__init__.py"])
def test_someone_elses_agents_package_is_named(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("import lnat_gym")
    done = python(f"import sys; sys.path.append({str(ROOT)!r}); import lnat", tmp_path)
    assert f"that name leads to {tmp_path / file}. If that is yours, rename it" in done.stderr
