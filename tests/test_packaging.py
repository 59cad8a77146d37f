import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import lnat

PROGRAM = """
import gymnasium as gym, envs_registry, lnat_gym, lnat_tables, agents, lnat
from importlib.resources import files
from lnat_gym.envs.observations import record_round
PACKAGES = envs_registry, lnat_gym, lnat_tables, agents, lnat
assert all(SITE in package.__file__ for package in PACKAGES)
assert files("lnat.comparing").joinpath("leaderboard.json").is_file()
assert files("lnat.report").joinpath("page.html").is_file()
PAGE = "static/page.js", "templates/plan.html"
from lnat.common.samples import NAMES, sample
assert all(SITE in str(sample(name)) and sample(name).is_file() for name in NAMES)
assert all(files("lnat.app").joinpath(n).is_file() for n in PAGE)
env = gym.make("lnat/SpareParts-v0", demand=[[3]])
env.reset()
print(env.step([1])[1], sum(record_round.stats.cache_hits.values()))
"""


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The wheel, unpacked where no cache can be written beside the code, even by root."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    for package in list((folder / "site").rglob("__init__.py")):
        package.with_name("__pycache__").touch()
    return folder / "site"


def run_from(site, home):
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {"PYTHONPATH": str(site), "HOME": str(home), "XDG_CACHE_HOME": str(home)}
    command = [sys.executable, "-c", PROGRAM.replace("SITE", repr(str(site)))]
    done = subprocess.run(command, env=environment, cwd=site.parent, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.slow
def test_a_read_only_install_caches_its_kernels_in_the_users_folder(site, tmp_path):
    assert run_from(site, tmp_path) == ["-7.0", "0"]
    assert run_from(site, tmp_path) == ["-7.0", "1"]


@pytest.mark.slow
def test_it_still_runs_with_nowhere_to_cache(site, tmp_path):
    (tmp_path / "file").touch()
    assert run_from(site, tmp_path / "file") == ["-7.0", "0"]


def test_the_wheel_the_command_and_the_citation_have_one_version(site, cli):
    citation = (Path(__file__).parents[1] / "CITATION.cff").read_text(encoding="utf-8")
    assert (site / f"lnat_gym-{lnat.__version__}.dist-info").is_dir()
    assert cli("--version").out.split()[-1] == lnat.__version__
    assert f"\nversion: {lnat.__version__}\n" in citation
