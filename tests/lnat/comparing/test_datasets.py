"""`lnat data`, against a server on loopback."""

import hashlib
import subprocess
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

# Its log keeps the stream that it finds on import, which must outlive any one test.
import pooch
import pytest

from lnat.comparing.datasets import DATA_SETS

RAF = (
    "/danieldehaan96/spdf/e0fa6cede0aa27d029fd853950ce14025e62d7db/"
    "RAF%20data%20-%207%20years%20demand%20%20-%205000%20items.xls"
)
YAZ = "/d3group/ddop/fad8f7f319ad1afb96fe7962cd146cb423d178be/ddop/datasets/data/"


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("LNAT_DATA", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def no_waiting(monkeypatch):
    monkeypatch.setattr(pooch.core, "time", SimpleNamespace(sleep=lambda seconds: None))


@pytest.fixture
def mirror(monkeypatch):
    """Serves `.files`, by path, after a reply for each of `.mishaps`. It notes what is `.asked`."""
    files = {}
    asked = []
    mishaps = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            if mishaps:
                self.go_wrong(mishaps.pop(0))
                return
            self.send_response(200 if self.path in files else 404)
            self.end_headers()
            self.wfile.write(files.get(self.path, b""))

        def go_wrong(self, mishap):
            if isinstance(mishap, int):
                self.send_error(mishap)
            elif mishap != "no reply":
                self.send_response(200)
                if mishap == "cut off":
                    self.send_header("Content-Length", str(len(files[self.path])))
                self.end_headers()
                self.wfile.write(files[self.path][:2])

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("LNAT_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield SimpleNamespace(files=files, asked=asked, mishaps=mishaps)
        server.shutdown()


@pytest.fixture
def small_raf(monkeypatch):
    file = replace(DATA_SETS["raf"].files[0], sha256=hashlib.sha256(b"parts").hexdigest())
    monkeypatch.setitem(DATA_SETS, "raf", replace(DATA_SETS["raf"], files=(file,)))


def cached(cli):
    return [row["name"] for row in cli("data", "--json").json["data_sets"] if row["cached"]]


def test_the_list_gives_credit_and_fetches_nothing(cli, mirror, cache):
    done = cli("data")
    assert all(name in done.out and each.credit in done.out for name, each in DATA_SETS.items())
    assert (cached(cli), mirror.asked, cache.exists()) == ([], [], False)


def test_a_file_is_fetched_once_and_again_if_it_is_damaged(cli, mirror, cache, small_raf):
    mirror.files[RAF] = b"parts"
    assert cli("data", "RAF").out == cli("data", "raf").out == f"{cache / 'raf.xls'}\n"
    assert (cached(cli), mirror.asked) == (["raf"], [RAF])
    (cache / "raf.xls").write_bytes(b"par")
    assert cached(cli) == []
    assert cli("data", "raf").status == 0
    assert (cache / "raf.xls").read_bytes() == b"parts"


@pytest.mark.parametrize(("served", "cause"), [({RAF: b"other"}, "SHA-256"), ({}, "answered 404")])
def test_a_wrong_or_absent_file_is_not_kept(cli, mirror, cache, served, cause):
    mirror.files.update(served)
    done = cli("data", "raf")
    assert (done.status, list(cache.iterdir())) == (2, [])
    assert cause in done.err


@pytest.mark.parametrize("mishap", [503, 429, "cut off", "cut off with no length", "no reply"])
def test_one_bad_reply_is_tried_again(cli, mirror, cache, small_raf, mishap):
    mirror.files[RAF] = b"parts"
    mirror.mishaps.append(mishap)
    assert cli("data", "raf").status == 0
    assert mirror.asked == [RAF, RAF]
    assert [path.read_bytes() for path in cache.iterdir()] == [b"parts"]


@pytest.mark.parametrize(
    ("mishap", "cause"), [(503, "answered 503"), ("cut off", "cut off"), ("no reply", "cut off")]
)
def test_after_four_bad_replies_it_says_what_to_do(cli, mirror, cache, small_raf, mishap, cause):
    mirror.files[RAF] = b"parts"
    mirror.mishaps.extend([mishap] * 4)
    done = cli("data", "raf")
    assert (done.status, list(cache.iterdir())) == (2, [])
    for words in (cause, "4 tries", "again later", "LNAT_DATA_MIRROR", "by hand"):
        assert words in done.err
    assert cli("data", "raf").status == 0


def test_a_file_that_the_server_lacks_is_asked_for_once(cli, mirror):
    assert "again later" not in cli("data", "raf").err
    assert mirror.asked == [RAF]


def test_a_bad_address_is_not_taken_for_a_wrong_checksum(cli, monkeypatch):
    monkeypatch.setenv("LNAT_DATA_MIRROR", "no-protocol")
    done = cli("data", "raf")
    assert done.status == 2
    assert "protocol" in done.err
    assert "SHA-256" not in done.err


def test_with_no_network_it_says_which_file_to_put_where(cli, cache, small_raf):
    done = cli("data", "raf", "vn2")
    assert done.status == 2
    assert "no connection" in done.err
    assert f'{RAF} as "{cache / "raf.xls"}"' in done.err
    assert str(cache / "vn2" / "Week 0 - Master.csv") in done.err
    (cache / "raf.xls").write_bytes(b"parts")
    assert cli("data", "raf").status == 0


def test_inventory_bench_is_cloned_by_the_user(cli, mirror, cache):
    done = cli("data", "InventoryBench")
    assert all(words in done.err for words in ("Git LFS", "git clone", str(cache), "--data"))
    assert mirror.asked == []


def test_an_unknown_name_gets_the_nearest(cli):
    assert "Did you mean 'carparts'" in cli("data", "car_parts").err


def test_the_checksums_are_those_of_the_real_files(real_data, monkeypatch):
    monkeypatch.setenv("LNAT_DATA", str(real_data))
    files = [file for each in DATA_SETS.values() for file in each.files]
    assert all(file.is_cached() for file in files if "Week 8" not in file.name)


def test_a_board_only_says_how_to_get_its_files_but_a_named_case_is_fetched(cli, mirror, real_data):
    # replenish fits none of these cases, so each command ends once its files are settled.
    assert "run `lnat data yaz bank_calls`" in cli("leaderboard", "replenish").err
    assert mirror.asked == []
    mirror.files[YAZ + "yaz_target.csv"] = (real_data / "yaz.csv").read_bytes()
    mirror.files[YAZ + "yaz_data.csv"] = (real_data / "yaz_features.csv").read_bytes()
    assert "replenish is for" in cli("leaderboard", "replenish", "--cases", "yaz").err
    assert "Left out Bank, BankCalendar:" in cli("leaderboard", "replenish").err
    assert mirror.asked == list(mirror.files)


def test_nothing_is_fetched_when_a_folder_is_given(cli, mirror, tmp_path):
    for case in ("Yaz", "VN2"):
        done = cli("leaderboard", "constant", "--cases", case, "--data", tmp_path)
        assert (done.status, mirror.asked) == (2, [])


def test_vn2_is_fetched_and_says_when_its_scored_weeks_could_not_be(cli, mirror, real_data):
    folder = "/teodor-georgiev/vn2-opus/44694f491377c2316bf9bf2361550bd171917498/Data/"
    for path in (real_data / "vn2").glob("Week 0*"):
        mirror.files[folder + path.name.replace(" ", "%20")] = path.read_bytes()
    done = cli("leaderboard", "moving_average", "--cases", "VN2")
    assert done.status == 0
    assert "Could not fetch vn2/Week 8" in done.err
    assert "earlier windows" in done.out
    assert "4 of 5" in cli("data").out


def test_help_loads_neither_pandas_nor_pooch():
    code = "import sys, lnat.cli.main as m; m.main(['--help']); print(sorted(sys.modules))"
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[3])
    assert not any(f"'{name}'".encode() in loaded for name in ("pandas", "pooch", "requests"))
