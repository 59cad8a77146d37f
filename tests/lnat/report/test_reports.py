"""The HTML reports, as text and in a real browser."""

import contextlib
import functools
import io
import json
import os
import re
import shutil
import subprocess

import pytest

from lnat.cli.main import main

HOSTILE = "<script>alert(1)</script>$x_{$&" + "long" * 20
COMMANDS = {
    "compare-parts": "compare SpareParts --data {demand} --seeds 2 --jobs 1",
    "compare-calls": "compare CallCenter --horizon 20 --seeds 1 --jobs 1",
    "plan": "plan SpareParts --data {demand} --by weekday",
    "reproduce": "reproduce --quick --json",
}
REPORTS = [
    "compare-parts",
    "compare-calls",
    "plan",
    pytest.param("reproduce", marks=pytest.mark.slow),
]
CHROMIUM_FLAGS = """--headless --disable-gpu --disable-quic --no-first-run --disable-sync --dump-dom
--disable-background-networking --disable-component-update --allow-file-access-from-files"""
# Loads the report in a frame of a given width, and writes what it measured into the page.
PROBE = """<iframe src="report.html" style="width:{width}px;height:800px;border:0" onload="
  const page = this.contentDocument, images = [...page.images];
  document.body.textContent = JSON.stringify({{
    overflow: page.documentElement.scrollWidth - page.documentElement.clientWidth,
    drawn: images.filter(image => image.naturalWidth > 0).length,
    images: images.length,
    narrowest: Math.min(...images.map(image => image.width)),
    scripts: page.scripts.length,
    second: page.body.children[1].classList[0],
  }})"></iframe>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """A function that runs a command once, and gives its report. printed.txt lies beside that."""
    root = tmp_path_factory.mktemp("reports")
    rows = [f"2024-01-{day:02d},{day % 5},{day % 3 + 4}" for day in range(1, 29)]
    (root / "demand.csv").write_text("\n".join([f"date,{HOSTILE},螺栓", *rows]), encoding="utf-8")

    @functools.cache
    def build(name):
        words = [word.format(demand=root / "demand.csv") for word in COMMANDS[name].split()]
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            assert main([*words, "--out", str(root / name)]) == 0
        (root / name / "printed.txt").write_text(printed.getvalue(), encoding="utf-8")
        return root / name / "report.html"

    return build


@pytest.mark.parametrize("name", REPORTS)
def test_a_report_is_self_contained_and_shows_its_command(report, name):
    page = report(name).read_text(encoding="utf-8")
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]*)', page))
    assert f"<pre>lnat {COMMANDS[name].split()[0]} " in page
    assert "<script" not in page


@pytest.mark.parametrize("name", ["compare-parts", "plan"])
def test_names_from_files_are_escaped(report, name):
    assert "&lt;script&gt;alert(1)&lt;/script&gt;" in report(name).read_text(encoding="utf-8")


@pytest.mark.slow
def test_reproduce_passes_and_writes_its_figures(report):
    folder = report("reproduce").parent
    printed = json.loads((folder / "printed.txt").read_text(encoding="utf-8"))
    assert (printed["passed"], len(printed["checks"])) == (True, 21)
    assert len(list(folder.glob("growth-*.png"))) == 4


@pytest.mark.slow
@pytest.mark.parametrize("width", [360, 1200])
@pytest.mark.parametrize("name", REPORTS)
def test_a_report_fits_the_screen_in_chromium(report, name, width, tmp_path):
    browser = (
        shutil.which("chromium")
        or shutil.which("chromium-browser")
        or shutil.which("google-chrome")
    )
    if browser is None:
        pytest.skip("Chromium is not on the PATH")
    probe = report(name).with_name("probe.html")
    probe.write_text(PROBE.format(width=width))
    flags = CHROMIUM_FLAGS.split()
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [browser, *flags, f"--user-data-dir={tmp_path}", probe.as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    seen = json.loads(re.search(r"<body>(\{.*\})", dom)[1])
    assert (seen["overflow"], seen["scripts"], seen["second"]) == (0, 0, "conclusion")
    assert seen["drawn"] == seen["images"] >= 3
    assert seen["narrowest"] >= 300
