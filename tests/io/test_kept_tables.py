"""A kept table is never other than what the reader would give."""

import os
import stat

import numpy as np
import pandas as pd
import pytest

import cowles
from cowles.io import kept_tables
from cowles.io.data import tables

MODEL = 'data = "data.csv"\n[identities]\nY = "2*X"\n'
DATA = "date,X,Z,remark\n2000,1.5,7,a\n2001,2.5,8,b\n2002,3.5,9,c\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(kept_tables, "_LEAST_BYTES", len(DATA))
    (tmp_path / "model.toml").write_text(MODEL)
    (tmp_path / "data.csv").write_text(DATA)
    return tmp_path


@pytest.fixture
def load(folder, monkeypatch):
    """The values of Y, and whether the reader ran."""
    reads, read_data = [], tables.read_data
    monkeypatch.setattr(tables, "read_data", lambda *given, **options: reads.append(1) or read_data(*given, **options))

    def run(**options):
        reads.clear()
        return cowles.load_model(folder / "model.toml", **options).data["Y"].tolist(), bool(reads)

    assert run() == ([3, 5, 7], True)
    return run


def test_the_second_reading_has_the_same_table_and_notes(folder, capsys):
    first, notes = cowles.load_model(folder / "model.toml").data, capsys.readouterr().err
    second = cowles.load_model(folder / "model.toml").data
    pd.testing.assert_frame_equal(first, second, check_exact=True)
    assert "remark" in notes
    assert (capsys.readouterr().err, second.attrs) == (notes, first.attrs)


def test_an_edit_that_keeps_the_size_and_time_is_seen(folder, load):
    assert load() == ([3, 5, 7], False)
    before = (folder / "data.csv").stat()
    (folder / "data.csv").write_text(DATA.replace("2.5", "4.5"))
    os.utime(folder / "data.csv", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert load() == ([3, 9, 7], True)


def test_other_options_are_read_anew(folder, load):
    (folder / "data.csv").write_text("date;X;A_long_name_for_a_series\n2000;1.500;7\n2001;2.500;8\n2002;3.500;9\n")
    assert [load(decimal=mark) for mark in ".,."] == [([3, 5, 7], True), ([3000, 5000, 7000], True), ([3, 5, 7], False)]


def test_a_series_that_was_left_out_is_an_error_once_the_model_uses_it(folder, load):
    (folder / "data.csv").write_text(DATA.replace("8", "8x8"))
    assert load() == ([3, 5, 7], True)
    (folder / "model.toml").write_text(MODEL.replace("2*X", "2*Z"))
    with pytest.raises(cowles.InputError, match="line 3, column Z"):
        load()


def test_long_lists_of_names_are_told_apart(folder):
    names = [f"S{number}" for number in range(2000)]
    others = [*names[:1000], "Z", *names[1001:]]
    assert len({kept_tables._entry(folder / "data.csv", {"named": pd.Index(own)}) for own in (names, others)}) == 2


def test_a_changed_reader_reads_anew(folder, load, monkeypatch):
    (folder / "tabular").mkdir()
    (folder / "limits.py").touch()
    os.utime(folder / "limits.py", (0, 0))
    monkeypatch.setattr(kept_tables, "PACKAGE", folder)
    for source in ("a = 1", "a = 22"):
        (folder / "tabular" / "part.py").write_text(source)
        # This process may still run the code from before the edit.
        assert [load()[1], load()[1]] == [True, True]
        os.utime(folder / "tabular" / "part.py", (0, 0))
        assert [load()[1], load()[1]] == [True, False]


def test_a_file_that_changes_while_it_is_read_is_not_kept(folder, monkeypatch):
    read_data = tables.read_data

    def after_an_edit(*given, **options):
        (folder / "data.csv").write_text(DATA.replace("2.5", "4.5"))
        return read_data(*given, **options)

    with monkeypatch.context() as patch:
        patch.setattr(tables, "read_data", after_an_edit)
        cowles.load_model(folder / "model.toml")
    (folder / "data.csv").write_text(DATA)
    assert cowles.load_model(folder / "model.toml").data["Y"].tolist() == [3, 5, 7]


def test_a_damaged_table_is_replaced(folder, load):
    (path,) = (folder / "cache" / "kept-tables").iterdir()
    content = path.read_bytes()
    path.write_bytes(content.replace(np.float64(2.5).tobytes(), np.float64(4.5).tobytes()))
    assert path.read_bytes() != content
    assert [load(), load()] == [([3, 5, 7], True), ([3, 5, 7], False)]


def test_the_tables_last_used_are_kept_and_nothing_else_is_deleted(folder, load):
    kept = folder / "cache" / "kept-tables"
    assert os.name == "nt" or stat.S_IMODE(kept.stat().st_mode) == 0o700
    (kept / "mine.csv").write_text(DATA)
    for digit in range(10):
        for path in kept.iterdir():
            os.utime(path, (0, path.stat().st_mtime - 60))
        (folder / "data.csv").write_text(DATA)
        assert load() == ([3, 5, 7], False)
        (folder / "data.csv").write_text(DATA.replace("1.5", f"{digit}.0"))
        assert load() == ([2 * digit, 5, 7], True)
    assert sorted(path.suffix for path in kept.iterdir()) == [".csv", *[".table"] * 8]


def test_small_files_and_a_cache_that_cannot_be_written_are_read_each_time(folder, load, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("COWLES_CACHE", str(folder / "data.csv" / "cache"))
        assert [load(), load()] == [([3, 5, 7], True)] * 2
    (folder / "data.csv").write_text(DATA.replace("remark", "note"))
    assert [load(), load()] == [([3, 5, 7], True)] * 2
