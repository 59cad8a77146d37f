"""What the page refuses, and what it leaves behind."""

import http.client
import io
import os
import re
import subprocess
import sys

import pytest

from lnat.app import forms
from lnat.app.journeys import JOURNEYS
from lnat.app.server import create
from lnat.common.samples import NAMES, sample

pytestmark = pytest.mark.filterwarnings("ignore::lnat_gym.data.DataWarning")
HISTORY = b"part,2025-01,2025-02\nbolt,1,2\n"


@pytest.fixture
def client(tmp_path):
    (tmp_path / "uploads").mkdir()
    return create(tmp_path / "uploads").test_client()


def send(client, name="history.csv", content=HISTORY, headers=(), **files):
    data = {"scenario": "Inventory", "data": (io.BytesIO(content), name)}
    data |= {key: (io.BytesIO(text), f"{key}.txt") for key, text in files.items()}
    return client.post("/", data=data, headers=dict(headers))


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost", "Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "http://localhost:81"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Host": "other.example"}, 400),
    ],
)
def test_only_its_own_pages_may_ask(client, tmp_path, headers, status):
    assert send(client, headers=headers).status_code == status
    assert any((tmp_path / "uploads").iterdir()) == (status == 200)


@pytest.mark.parametrize("name", ["../../up.csv", "..", "lnat-settings.toml", "1", "x" * 300])
@pytest.mark.slow
def test_an_uploads_name_cannot_lead_out_of_its_folder(client, tmp_path, name):
    assert "3 units of 1 parts" in client.get(send(client, name).json["next"]).text
    (kept,) = (path for path in tmp_path.rglob("*") if path.is_file())
    assert kept.parents[1] == tmp_path / "uploads"


@pytest.mark.parametrize("option", ["in_stock", "features", "parts"])
def test_settings_cannot_make_it_read_a_file_that_was_not_dropped(client, option):
    settings = f"scenario = 'Inventory'\n{option} = '{sample('demand.csv')}'"
    assert "also need" in send(client, settings=settings.encode()).json["error"]


@pytest.mark.parametrize("content", [b"", b"\0\1\2", b"just words\n"])
def test_a_file_that_cannot_be_read_gets_the_readers_message(client, content):
    answer = client.get(send(client, content=content).json["next"])
    assert answer.status_code == 200
    assert re.search(r'role="alert">\s*<p>history.csv', answer.text)


def test_too_large_an_upload_is_refused_before_it_is_sent(server):
    connection = http.client.HTTPConnection(server.host, server.port, timeout=30)
    headers = {"Content-Length": str(10**9), "Content-Type": "multipart/form-data; boundary=x"}
    connection.request("POST", "/", headers=headers)
    with connection.getresponse() as answer:
        assert (answer.status, b"200 MB" in answer.read()) == (413, True)
    connection.close()


@pytest.mark.skipif(os.name != "posix", reason="it is stopped by a signal")
@pytest.mark.slow
def test_the_command_listens_on_loopback_and_removes_its_files(tmp_path):
    command = [sys.executable, "-m", "lnat", "app", "--no-browser"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"TMPDIR": str(tmp_path)}
    ) as running:
        try:
            assert "http://127.0.0.1:" in running.stdout.readline()
            assert len([*tmp_path.glob("lnat-*")]) == 1
        finally:
            running.terminate()
    assert not any(tmp_path.glob("lnat-*"))


@pytest.mark.parametrize("scenario", JOURNEYS)
def test_every_declared_option_has_a_field(client, scenario):
    step = client.post("/", data={"scenario": scenario, "sample": ""}).json["next"]
    pages = client.get(step).text + client.get(step.replace("columns", "figures")).text
    named = {*re.findall(r'(?:name|value)="(\w+)"', pages), "ignore"}
    assert forms.typed(scenario).keys() - named == set()
    assert re.findall(r"--[a-z]+", pages) == []


def test_the_samples_are_written_and_nothing_else_is_overwritten(cli, tmp_path):
    assert cli("sample", tmp_path).status == 0
    assert [(tmp_path / name).read_bytes() for name in NAMES] == [
        sample(n).read_bytes() for n in NAMES
    ]
    (tmp_path / "calls.csv").write_text("mine")
    assert "is not the sample" in cli("sample", tmp_path).err
    assert (tmp_path / "calls.csv").read_text() == "mine"
