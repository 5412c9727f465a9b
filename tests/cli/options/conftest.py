import io
import json
from pathlib import Path

import pandas as pd
import pytest
from support import economy
from support.builders import quarterly


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("m.toml").write_text(economy.MODEL)
    Path("paths.csv").write_text(economy.PATHS)
    economy.DATA.to_csv("data.csv")


@pytest.fixture
def output(run):
    """What a command line that succeeds prints."""

    def command(line):
        status, printed, errors = run(*line.split())
        assert status == 0, errors
        return printed

    return command


@pytest.fixture
def table(output):
    return lambda line: pd.read_csv(io.StringIO(output(f"{line} --format csv")))


@pytest.fixture
def details(output):
    return lambda line: json.loads(output(f"{line} --format json"))


@pytest.fixture
def own_model():
    """Writes own.toml, with quarterly data from 1950."""

    def write(text, **columns):
        Path("own.toml").write_text(f'data = "own.csv"\n{text}')
        quarterly(**columns).to_csv("own.csv", index_label="period")

    return write
