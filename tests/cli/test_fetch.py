"""The command `fetch`, against a server on loopback that fails in chosen ways."""

import io
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace

import pytest
from support.vintage_samples import workbook

import cowles
from cowles.io.philadelphia import WORKBOOKS, require_workbooks, vintage_folder

FIRST, SECOND = WORKBOOKS[:2]


def sample_workbook(name):
    series = name.removesuffix(".xlsx")[:-4]
    return workbook(data=[["DATE", f"{series}73Q1", f"{series}73Q2"], ["1972:Q4", 1, 2], ["1973:Q1", "#N/A", 3]])


CONTENT = {name: sample_workbook(name) for name in WORKBOOKS}


@pytest.fixture(autouse=True)
def waits(tmp_path, monkeypatch):
    """Use an empty cache, and return a list that records the pauses between tries, which take no time."""
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    seconds = []
    monkeypatch.setattr("cowles.io.downloads.sleep", seconds.append)
    return seconds


@pytest.fixture
def server():
    """Serve the workbooks. `answers` lists, by name, what to send first: a status, a content, or a way to break."""
    state = SimpleNamespace(answers={}, requested=[])

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            name = self.path[1:]
            state.requested.append(name)
            answer = (state.answers.get(name) or [CONTENT.get(name, 404)]).pop(0)
            if answer == "hang up":
                return
            self.send_response(answer if isinstance(answer, int) else 200)
            if answer == 429:
                self.send_header("Retry-After", "7")
            if answer == "break":
                self.send_header("Content-Length", "1000")
            self.end_headers()
            self.wfile.write(answer if isinstance(answer, bytes) else b"oops")

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        state.url = f"http://127.0.0.1:{http.server_port}"
        yield state
        http.shutdown()


def cached():
    return {path.name: path.read_bytes() for path in vintage_folder().glob("*")}


def test_passing_failures_are_retried(run, server, waits):
    server.answers = {FIRST: [503, 429, "break"], SECOND: [CONTENT[SECOND][:900], "hang up"]}
    status, _, err = run("fetch", "vintages", "--url", server.url + "/")
    assert (status, waits) == (0, [1, 7, 4, 1, 2])
    assert cached() == CONTENT
    assert f"[10/10] {WORKBOOKS[-1]}" in err


@pytest.mark.parametrize(
    ("answers", "message"),
    [
        ([404], "HTTP status 404"),
        ([500] * 4, "HTTP status 500"),
        ([CONTENT[FIRST][:900]] * 4, "truncated"),
        ([b"<html><body>Sorry</body></html>"], "web page"),
        ([CONTENT[SECOND]], "holds vintages of RCON, not of ROUTPUT"),
        ([workbook(data=[["DATE", "X"], [1950, 1], [1951, 2]])], "not a workbook of vintages"),
    ],
    ids=["absent", "failing", "truncated", "page", "other series", "no vintages"],
)
def test_a_bad_file_is_not_kept_and_a_second_run_resumes(run, server, answers, message):
    server.answers = {FIRST: list(answers)}
    status, _, err = run("fetch", "vintages", "--url", server.url)
    assert (status, server.requested.count(FIRST)) == (2, len(answers))
    assert message in err and f"Not downloaded: {FIRST}." in err
    assert set(cached()) == set(WORKBOOKS[1:])
    server.requested.clear()
    assert run("fetch", "vintages", "--url", server.url)[0] == 0
    assert server.requested == [FIRST]


def test_damaged_files_are_renewed_and_force_spoils_nothing(run, server):
    run("fetch", "vintages", "--url", server.url)
    (vintage_folder() / SECOND).write_bytes(CONTENT[SECOND][:900])
    server.requested.clear()
    assert (run("fetch", "vintages", "--url", server.url)[0], server.requested) == (0, [SECOND])
    server.answers = {FIRST: [b"<html>"]}
    assert run("fetch", "vintages", "--url", server.url, "--force")[0] == 2
    assert (server.requested[1:], cached()) == (list(WORKBOOKS), CONTENT)


def test_a_server_that_has_nothing_is_left_early(run, server):
    assert run("fetch", "vintages", "--url", server.url + "/moved")[0] == 2
    assert len(server.requested) == 3


def test_offline_says_what_to_get_and_where_to_put_it(run, waits):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
    status, _, err = run("fetch", "vintages", "--url", url)
    assert (status, waits, cached()) == (2, [1, 2, 4], {})
    assert all(text in err for text in ("no connection", f"{url}/NAME", str(vintage_folder()), *WORKBOOKS))


@pytest.mark.parametrize("name", ["vintages", "fair-us"])
def test_a_tls_error_is_named(run, server, waits, name):
    status, _, err = run("fetch", name, "--url", server.url.replace("http", "https"))
    assert (status, waits, err.count("TLS error")) == (2, [], 1)


def test_fairs_archive_is_retried_and_fetched_only_if_missing(run, server):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("fminput.txt", "A TITLE\nSPACE MAXVAR=9;\nQUIT;\n")
    server.answers = {"a.zip": [502, content.getvalue()]}
    command = ("fetch", "fair-us", "--url", server.url + "/a.zip")
    first, second = run(*command, "--if-missing"), run(*command, "--if-missing")
    assert (first[:2], len(server.requested)) == (second[:2], 2)
    assert first[1].startswith("fair-us: A TITLE")
    assert run(*command)[0] == 2
    assert "not both" in run(*command, "--if-missing", "--force")[2]


def test_required_workbooks_in_any_letter_case(tmp_path):
    paths = [tmp_path / name.upper() for name in WORKBOOKS]
    for path in paths[1:]:
        path.touch()
    with pytest.raises(cowles.InputError, match=rf"workbooks {FIRST}\. Run `cowles fetch vintages`.*VINTAGES="):
        require_workbooks(tmp_path)
    paths[0].touch()
    assert require_workbooks(tmp_path) == paths
