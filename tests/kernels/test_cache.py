"""The kernel cache, on a package of three small files."""

import importlib
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

from cowles.kernels import fingerprint

FILES = {
    "toy_layout": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    first: float\n    second: float\n",
    "toy_constants": "FACTOR = 2.0\nUNUSED = 1\n",
    "toy_parts": "from cowles.kernels.jit import subroutine\n@subroutine\ndef part(x):\n    return x + 1.0\n",
    "toy": (
        "from cowles.kernels.jit import kernel\nfrom toy_constants import FACTOR\nfrom toy_parts import part\n"
        "@kernel\ndef whole(pair):\n    return FACTOR * part(pair.first) - pair.second\n"
    ),
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Import the package afresh, with any edit, and return the kernel's value and whether it was compiled."""
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def run(old="", new=""):
        for name, source in FILES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        fingerprint.source_digest.cache_clear()
        whole = importlib.import_module("toy").whole
        value = whole(importlib.import_module("toy_layout").Pair(first=3.0, second=1.0))
        return value, bool(whole.stats.cache_misses)

    assert run() == (7, True)
    return run


def test_only_what_shapes_a_kernel_compiles_it_again(call):
    assert call() == (7, False)
    assert call("UNUSED = 1", "UNUSED = 2") == (7, False)
    assert call("x + 1.0", "x + 2.0") == (9, True)
    assert call("FACTOR = 2.0", "FACTOR = 3.0") == (11, True)
    assert call("first: float\n    second", "second: float\n    first") == (7, True)


def test_versions_and_the_processor_are_in_the_key(call, monkeypatch):
    for name in ("numba.__version__", "llvmlite.__version__", "sys.version"):
        with monkeypatch.context() as patch:
            patch.setattr(name, sys.version + "+")
            assert call() == (7, True)
    monkeypatch.setattr("numba.core.codegen.CPUCodegen.magic_tuple", lambda self: ("another", "processor", ""))
    assert call() == (7, True)


@pytest.mark.parametrize(
    "damage",
    [lambda whole: b"", lambda whole: whole[:200], lambda whole: whole[:-900] + bytes(400) + whole[-500:]],
    ids=["empty", "truncated", "overwritten"],
)
def test_a_damaged_file_is_replaced(call, tmp_path, damage):
    (path,) = (tmp_path / "cache" / "kernels").iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [call(), call()] == [(7, True), (7, False)]


def test_a_folder_that_cannot_be_written_is_noted(call, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path / "toy.py" / "cache"))
    assert [call(), call()] == [(7, True)] * 2
    assert capsys.readouterr().err.count("set COWLES_CACHE") == 1
    assert not list(tmp_path.rglob("__pycache__"))


def test_another_process_finds_the_kernel(call, tmp_path):
    script = "import toy, toy_layout; print(toy.whole(toy_layout.Pair(3.0, 1.0)), len(toy.whole.stats.cache_misses))"
    output = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ, capture_output=True, text=True
    )
    assert output.stdout == "7.0 0\n", output.stderr


def test_the_solver_is_keyed_by_its_own_sources(monkeypatch):
    from cowles.simulation.kernel import solve_tiles
    from cowles.simulation.program import Code

    read = set()
    monkeypatch.setattr(fingerprint, "source_digest", lambda path: read.add(Path(path).stem) or "")
    fingerprint.fingerprint(solve_tiles.py_func, [numba.typeof(Code(*[np.zeros(1)] * len(Code._fields)))], "")
    assert read == {"kernel", "blocks", "residuals", "instructions", "program", "elementary", "lanes", "jit"}
