"""A toy Fair–Parke deck as a file, a folder, an archive and a download."""

import hashlib
import io
import json
import threading
import zipfile
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cowles

PUBLIC = 10 + np.arange(12.0) + np.sin(np.arange(12.0))
SPEND = np.exp(1 + 0.5 * np.log(PUBLIC) + 0.01 * np.cos(3 * np.arange(12.0)))
DATA = "".join(
    f" LOAD {name} ;\n {' '.join(map(str, values))}\n 'END'\n"
    for name, values in {"SPEND": SPEND, "PUBLIC": PUBLIC}.items()
)
DECK = """A TOY MODEL
SPACE FIRSTPER=2000.1 LASTPER=2003.4;
@ Comments and a missing semicolon are passed over.
SETUPEST ALT2SLS
SMPL 2000.1 2002.4;
LOADDATA FILE=TOY.DAT;
CREATE ONE=1; CREATE TOTAL=SPEND+PUBLIC;
CAPITAL I=ONE K=TIME BENCHPER=2000.2 BENCHVAL=5. DEPRATE=0.;
GENR LSPEND=LOG(SPEND); GENR LPUBLIC=LOG(PUBLIC);
EQ 1 LSPEND ONE TIME;
LHS SPEND=EXP(LSPEND);
MODEQ 1 LPUBLIC - TIME;
IDENT TOTAL=SPEND+PUBLIC;
OLS; EST 1; END;
CREATE SLOPE=COEF(2,1);
SMPL 2003.1 2003.4;
EXTRAPOLATE;
INPUT FILE=FUTURE.INP;
SOLVE DYNAMIC FILEVAR=KEYBOARD;
TOTAL
;
PRINTVAR FILEOUT=NEVER.TXT;
QUIT;
"""
FILES = {
    "toy.inp": DECK,
    "toy.dat": DATA + " END;\n",
    "future.inp": "CHANGEVAR;\nPUBLIC CHGSAMEPCT\n.1\n;\nRETURN;\n",
}


def write_toy_deck(folder, **changes):
    """Write the files with DOS line endings. `toy_inp=(old, new)` replaces a text in toy.inp, and so on."""
    for name, text in FILES.items():
        old, new = changes.get(name.replace(".", "_"), ("", ""))
        (folder / name).write_bytes((text.replace(old, new).replace("\n", "\r\n") + "\x1a").encode())
    return folder


def toy_archive():
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, text in FILES.items():
            archive.writestr(f"release/{name}", text)
    return buffer.getvalue()


def test_a_deck_a_folder_and_an_archive(tmp_path):
    (tmp_path / "deck").mkdir()
    (tmp_path / "toy.zip").write_bytes(toy_archive())
    slope, constant = np.polyfit(np.log(PUBLIC), np.log(SPEND), 1)
    future = PUBLIC[-1] * 1.1 ** np.arange(1, 5)
    for source in (write_toy_deck(tmp_path / "deck"), tmp_path / "deck/toy.inp", tmp_path / "toy.zip"):
        fit = cowles.estimate(cowles.load_model(source))
        assert dict(fit.equations["SPEND"].params) == pytest.approx({"ONE": constant, "LPUBLIC": slope})
        np.testing.assert_allclose(cowles.solve(fit)["TOTAL"], np.exp(constant) * future**slope + future)
    assert fit.model.forecast.model.data["SLOPE"].iloc[0] == pytest.approx(slope)
    assert list(fit.model.data["TIME"][:3]) == [4, 5, 6]
    assert {path.name for path in (tmp_path / "deck").iterdir()} == set(FILES)


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("SAMEVALUE\n2", lambda x: [2] * 4),
        (";\n1\n2\n3\n4", lambda x: [1, 2, 3, 4]),
        ("CHGSAMEABS\n2", lambda x: x + 2 * np.arange(1, 5)),
        ("CHGDIFABS\n1\n2\n3\n4", lambda x: x + np.array([1, 3, 6, 10])),
        ("CHGDIFPCT\n1\n0\n1\n0", lambda x: x * np.array([2, 2, 4, 4])),
        ("ADDSAMEABS\n2\nPUBLIC\n1", lambda x: [x + 3] * 4),
        ("ADDSAMEPCT\n.5", lambda x: [1.5 * x] * 4),
        ("ADDDIFABS\n1\n2\n3\n4", lambda x: x + np.arange(1, 5)),
        ("ADDDIFPCT\n1\n2\n3\n4", lambda x: x * np.arange(2, 6)),
    ],
)
def test_changevar(tmp_path, entry, expected):
    model = cowles.load_model(write_toy_deck(tmp_path, future_inp=("CHGSAMEPCT\n.1", entry)))
    np.testing.assert_allclose(model.forecast.model.data["PUBLIC"][-4:], expected(PUBLIC[-1]))


def test_an_exogenous_left_side_keeps_its_lhs(tmp_path):
    model = cowles.load_model(
        write_toy_deck(tmp_path, toy_inp=("EXTRAPOLATE;", "EXTRAPOLATE; EXOGENOUS VARIABLE=LSPEND;"))
    )
    np.testing.assert_allclose(cowles.solve(cowles.estimate(model))["SPEND"], SPEND[-1])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"toy_inp": ("TOY.DAT", "LOST.DAT")}, "toy.inp: line 6: there is no file LOST.DAT"),
        ({"toy_inp": ("TOY.DAT", "../TOY.DAT")}, "line 6: .*outside the deck's own folder"),
        ({"toy_dat": ("LOAD PUBLIC ;", "LOAD PUBLIC ;\n1.0")}, "toy.dat: line 4: PUBLIC has 13 values"),
        ({"toy_inp": ("EXTRAPOLATE;", "NLEQ 1;")}, "line 17: the command NLEQ"),
        ({"toy_inp": ("EXTRAPOLATE;", "FIML;")}, "line 19: .*coefficients of FIML"),
        ({"future_inp": ("RETURN;", "INPUT FILE=FUTURE.INP;")}, "includes itself"),
    ],
)
def test_errors_name_the_file_and_line(tmp_path, changes, message):
    with pytest.raises(cowles.InputError, match=message):
        cowles.solve(cowles.estimate(cowles.load_model(write_toy_deck(tmp_path, **changes) / "toy.inp")))


def test_bad_archives(tmp_path, monkeypatch):
    (tmp_path / "short.zip").write_bytes(toy_archive()[:300])
    with pytest.raises(cowles.InputError, match=r"short\.zip: .*truncated"):
        cowles.load_model(tmp_path / "short.zip")
    with zipfile.ZipFile(tmp_path / "large.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("zeros", "0" * 3_000_000)
    monkeypatch.setattr("cowles.limits.ARCHIVE_UNPACKED_BYTES", 1_000_000)
    with pytest.raises(cowles.InputError, match="unpacks to 3 MB"):
        cowles.load_model(tmp_path / "large.zip")


@given(
    st.integers(0, len(DECK)),
    st.integers(0, 12),
    st.sampled_from(["", ";", "\n", "(", "=", "-", "9", " FSR ", "DO 2;", "END;"]),
)
def test_any_edit_is_read_or_refused(tmp_path_factory, start, length, insertion):
    folder = write_toy_deck(
        tmp_path_factory.mktemp("deck"), toy_inp=(DECK, DECK[:start] + insertion + DECK[start + length :])
    )
    with suppress(cowles.CowlesError):
        assert cowles.load_model(folder / "toy.inp").equations


def test_convert(tmp_path, run):
    assert run("convert", write_toy_deck(tmp_path) / "toy.inp", "--out", tmp_path / "out")[0] == 0
    deck, converted = (cowles.estimate(cowles.load_model(tmp_path / name)) for name in ("toy.inp", "out/model.toml"))
    assert cowles.solve(converted).equals(cowles.solve(deck, "2000Q1:2002Q4"))
    assert run("convert", tmp_path / "toy.inp", "--out", tmp_path / "out")[0] == 2


def test_fetch_from_a_loopback_server(tmp_path, monkeypatch, run):
    content = toy_archive()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(404 if self.path == "/absent" else 200)
            self.send_header("Content-Length", "9" if self.path == "/page" else str(len(content)))
            self.end_headers()
            self.wfile.write({"/whole": content, "/page": b"not a zip"}.get(self.path, content[:100]))

    monkeypatch.setenv("COWLES_CACHE", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("cowles.io.downloads.RETRY_SECONDS", (0,))
    assert "cowles fetch fair-us" in run("check", "fair-us")[2]
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        statuses = [
            run("fetch", "fair-us", "--url", address + path)[0] for path in ("/whole", "/short", "/page", "/absent")
        ]
        server.shutdown()
    assert statuses == [0, 2, 2, 2]
    assert "pass its path" in run("fetch", "fair-us", "--url", address)[2]
    assert sorted(path.name for path in (tmp_path / "fair-us").iterdir()) == ["FMFP.ZIP", "FMFP.json"]
    record = json.loads((tmp_path / "fair-us/FMFP.json").read_text())
    assert (record["title"], record["sha256"]) == ("A TOY MODEL", hashlib.sha256(content).hexdigest())
    assert run("check", "fair-us")[0] == 0
