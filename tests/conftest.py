"""The fixtures and the settings of pytest that all the tests share."""

import gc
import os
from pathlib import Path

# The test workers already fill the cores.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

import cowles
from cowles.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=150)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def reference():
    """Return the folder of stored outputs of other programs."""
    return Path(__file__).parent / "reference"


@pytest.fixture(scope="session")
def archives():
    """Return the folder of outside files that docs/commands.md describes."""
    if not os.environ.get("COWLES_TEST_DATA"):
        pytest.skip("Fair's archives and the vintages are not part of the project; COWLES_TEST_DATA names their folder")
    return Path(os.environ["COWLES_TEST_DATA"])


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Turn a skip into a failure when the outside files are there, so that a full run leaves nothing out."""
    report = yield
    if report.skipped and os.environ.get("COWLES_TEST_DATA"):
        report.outcome = "failed"
        report.longrepr = f"no test may skip when COWLES_TEST_DATA is set: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def klein():
    """Return Klein's Model I, not yet estimated."""
    return cowles.load_model("klein")


@pytest.fixture(scope="session")
def us_fit():
    """Return the bundled model `us`, estimated by its default method."""
    return cowles.estimate(cowles.load_model("us"))


@pytest.fixture
def run(monkeypatch, capsys):
    """Return a function that runs a command in this process, and gives its exit status, standard output and error."""

    def command(*arguments):
        monkeypatch.setattr("sys.argv", ["cowles", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main.run()
        return stop.value.code or 0, *capsys.readouterr()

    return command


def pytest_collection_modifyitems(items):
    """Put the slow files first, so that the workers finish together."""
    items.sort(key=lambda item: item.path.parent.name != "workflow")
    # What is imported by now lasts the whole run, and need not be searched for garbage.
    gc.freeze()
    gc.set_threshold(50_000)
