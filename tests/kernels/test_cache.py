"""The kernel cache, on a package of three small files."""

import importlib
import os
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import numpy as np
import pytest

from cowles.errors import InputError
from cowles.kernels import fingerprint, jit, sources
from cowles.kernels.arguments import packed

FILES = {
    "toy_layout": "from typing import NamedTuple\nclass Pair(NamedTuple):\n    first: float\n    second: float\n",
    "toy_constants": "FACTOR = 2.0\nUNUSED = 1\n",
    "toy_parts": (
        "import math\nfrom cowles.kernels.jit import subroutine\n@subroutine\ndef part(x):\n    return x + 1.0\n"
    ),
    "toy": (
        "from cowles.kernels.jit import kernel\nfrom toy_constants import FACTOR\nfrom toy_parts import part\n"
        "@kernel\ndef whole(pair):\n    return int(FACTOR * part(pair.first) - pair.second)\n"
    ),
}


@pytest.fixture
def call(tmp_path, monkeypatch):
    """Import the package afresh, with any edit, and return the kernel's value and whether it was compiled."""
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    compilations = []
    monkeypatch.setattr(jit, "_note_compilation", lambda: compilations.append(1))

    def run(old="", new=""):
        for name, source in FILES.items():
            (tmp_path / f"{name}.py").write_text(source.replace(old, new))
            monkeypatch.delitem(sys.modules, name, raising=False)
        importlib.invalidate_caches()
        sources.source_digest.cache_clear()
        compilations.clear()
        whole = importlib.import_module("toy").whole
        value = whole(importlib.import_module("toy_layout").Pair(first=3.0, second=1.0))
        return value, bool(compilations)

    assert run() == (7, True)
    return run


def test_only_what_shapes_a_kernel_compiles_it_again(call):
    assert call() == (7, False)
    assert call("UNUSED = 1", "UNUSED = 2") == (7, False)
    assert call("x + 1.0", "x + 2.0") == (9, True)
    assert call("FACTOR = 2.0", "FACTOR = 3.0") == (11, True)
    assert call("first: float\n    second", "second: float\n    first") == (7, True)


def test_versions_and_the_processor_are_in_the_key(call, monkeypatch, tmp_path):
    assert version("numba") in fingerprint._numba_version_file().read_text()
    with monkeypatch.context() as patch:
        patch.setattr(fingerprint, "_numba_version_file", lambda: tmp_path / "toy.py")
        assert call() == (7, True)
    for name in ("llvmlite.__version__", "sys.version"):
        with monkeypatch.context() as patch:
            patch.setattr(name, sys.version + "+")
            assert call() == (7, True)
    monkeypatch.setattr("cowles.kernels.machine_code.processor", lambda: ("another", "processor", ""))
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


def test_a_folder_that_cannot_be_written_is_noted(call, tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("COWLES_CACHE", str(tmp_path / "toy.py" / "cache"))
    assert [call(), call()] == [(7, True)] * 2
    assert caplog.text.count("set COWLES_CACHE") == 1
    assert not list(tmp_path.rglob("__pycache__"))


def test_another_process_runs_the_kernel_without_numba(call, tmp_path):
    script = "import sys, toy, toy_layout; print(toy.whole(toy_layout.Pair(3.0, 1.0)), 'numba' in sys.modules)"
    output = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ, capture_output=True, text=True
    )
    assert (output.stdout, output.stderr) == ("7 False\n", "")


def test_a_kernel_that_calls_numbas_own_c_finds_it_in_another_process(call, tmp_path):
    assert call("x + 1.0", "math.gamma(x + 1.0)") == (11, True)
    script = "import sys, toy, toy_layout; print(toy.whole(toy_layout.Pair(4.0, 1.0)), 'numba' in sys.modules)"
    output = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True)
    assert (output.stdout, output.stderr) == ("47 True\n", "")


def test_the_solver_is_keyed_by_its_own_sources(monkeypatch):
    from cowles.simulation.kernel import solve_tiles
    from cowles.simulation.program import Code

    read = set()
    monkeypatch.setattr(sources, "source_digest", lambda path: read.add(Path(path).stem) or "")
    fingerprint.fingerprint(solve_tiles.function, packed((Code(*[np.zeros(1)] * len(Code._fields)),))[0])
    always = {"_version", "intrinsics", "compiler", "arguments", "machine_code"}
    assert read == {"kernel", "blocks", "residuals", "instructions", "elementary", "lanes", *always}


def test_code_that_holds_an_address_runs_and_is_not_kept(call):
    """Numba points to a large array, and does not copy it."""
    edit = "x + 1.0\n", "x + BIG[int(x)]\nimport numpy\nBIG = numpy.full(200_000, 2.0)\n"
    assert [call(*edit), call(*edit)] == [(9, True)] * 2


def test_a_numba_that_is_switched_off_is_named(call, monkeypatch):
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        call("x + 1.0", "x + 2.0")
