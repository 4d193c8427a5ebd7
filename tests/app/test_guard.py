"""Requests that another web page could make a browser send to our own server."""

import http.client
import io
import socket
import zipfile

import pandas as pd
import pytest

import denguelab as dl
from denguelab.app import opening
from denguelab.app.workspace import Workspace
from denguelab.core.yaml_writer import yaml_text
from denguelab.library import built_in
from denguelab.model.document import Node
from denguelab.model.yaml_reader import parse_document

SOCKET = {"Connection": "Upgrade", "Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
SOCKET["Sec-WebSocket-Key"] = "AAAAAAAAAAAAAAAAAAAAAA=="


def answer(address, path, headers, method="GET"):
    connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=60)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    connection.close()
    return response


def test_only_our_own_page_is_answered(address):
    own = answer(address, "/", {})
    assert own.status == 200 and "frame-ancestors 'none'" in own.headers["content-security-policy"]
    assert answer(address, "/websocket/", SOCKET | {"Origin": address}).status == 101
    for headers in ({"Origin": "http://other.invalid"}, {"Origin": "null"}, {"Host": "other.invalid"}):
        assert answer(address, "/", headers).status == 403
        assert answer(address, "/websocket/", SOCKET | headers).status == 403
    assert answer(address, "/www/app.js", {"Sec-Fetch-Site": "cross-site"}).status == 403
    assert answer(address, "/session/x/upload/y", {"Content-Length": "200000001"}, "POST").status == 413


def test_a_port_in_use_is_named(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert done.status == 2 and "cannot be used" in done.err


def test_an_archive_that_swells_is_refused(tmp_path):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in range(23):
            archive.writestr(f"{name}.csv", bytes(10_000_000))
    (tmp_path / "upload").write_bytes(content.getvalue())
    with pytest.raises(dl.InputError, match="holds more than"):
        Workspace().take("big.zip", tmp_path / "upload")


@pytest.mark.parametrize("name", built_in("studies"))
def test_a_study_is_written_as_it_was_read(name):
    data = parse_document(built_in("studies")[name].read_text("utf-8"), name).to_python()
    assert parse_document(yaml_text(data), name).to_python() == data


def test_awkward_text_is_written_as_text():
    texts = ["a: b", "# no", "null", "- 1", "[a]", "*star", "é\"'\\", "1, 2", "two\nlines", "=1+1"]
    data = {"scenarios": {text: {"key": text, "list": [text]} for text in texts}}
    assert parse_document(yaml_text(data), "x").to_python() == Node.of(data).to_python()


def test_an_example_is_saved_with_its_data():
    workspace = Workspace()
    files = workspace.files_of(opening.draft_of_example(workspace, "example-fit"))
    assert set(files) == {"study.yaml", "example-fit-simulated.csv"}


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_a_damaged_archive_is_refused_however_it_was_packed(tmp_path, method):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        archive.writestr("a.csv", str(list(range(500))))
    (tmp_path / "upload").write_bytes(content.getvalue()[:40] + b"\xff" * 40 + content.getvalue()[80:])
    with pytest.raises(dl.InputError, match="cannot be unpacked"):
        Workspace().take("a.zip", tmp_path / "upload")


@pytest.mark.parametrize("further", [{}, {"method": "filter", "population": 50_000}])
def test_a_saved_study_holds_the_counts_of_a_list_and_not_its_people(tmp_path, further):
    workspace = Workspace()
    days = pd.date_range("2024-01-07", periods=50).date
    rows = (f"{days[at // 3]},{days[at // 3 + at % 2]},Secretson {at}\n" for at in range(147))
    text = "onset,date of report,patient\n" + "".join(rows)
    fit = {"cases": workspace.save("people.csv", text.encode()), **further}
    files = workspace.files_of({"format": 1, "model": "host-vector", "fit": fit})
    assert b"Secretson" not in b"".join(files.values())
    (tmp_path / "counts.csv").write_bytes(files["counts-of-cases.csv"])
    options = parse_document(files["study.yaml"].decode(), "study").to_python()["fit"]["cases"]
    assert options.pop("file") == "counts-of-cases.csv"
    assert [row.cases for row in dl.read_cases(tmp_path / "counts.csv", **options).rows] == [3] * 49


def test_a_study_that_turns_off_dates_of_report_can_be_saved():
    workspace = Workspace()
    weeks = "".join(f"2024-W{week:02},{5 + week % 3}\n" for week in range(1, 9))
    name = workspace.save("cases.csv", f"week,cases\n{weeks}".encode())
    fit = {"method": "filter", "cases": name, "population": "9000", "report_date": "false"}
    assert set(workspace.files_of({"format": 1, "model": "host-vector", "fit": fit})) == {"study.yaml", name}
