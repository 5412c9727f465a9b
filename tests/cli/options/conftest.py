"""Fixtures that run commands in a folder with the made-up economy of `support.economy`."""

import io
import json
from pathlib import Path

import pandas as pd
import pytest
from support import economy
from support.builders import quarterly


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Work in a new folder that holds m.toml, its data, and paths.csv."""
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(economy.MODEL)
    Path("paths.csv").write_text(economy.PATHS)
    economy.DATA.to_csv("data.csv")


@pytest.fixture
def output(run):
    """Return a function that runs a command line that must succeed, and gives what it prints."""

    def command(line):
        status, printed, errors = run(*line.split())
        assert status == 0, errors
        return printed

    return command


@pytest.fixture
def table(output):
    """Return a function that runs a command line and gives its result as a frame."""
    return lambda line: pd.read_csv(io.StringIO(output(f"{line} --format csv")))


@pytest.fixture
def details(output):
    """Return a function that runs a command line and gives its result as parsed JSON."""
    return lambda line: json.loads(output(f"{line} --format json"))


@pytest.fixture
def write_model():
    """Return a function that writes another model to own.toml, with quarterly data from 1950."""

    def write(text, **columns):
        Path("own.toml").write_text(f'data = "own.csv"\n{text}')
        quarterly(**columns).to_csv("own.csv", index_label="period")

    return write
