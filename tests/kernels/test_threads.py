"""Work in threads: its order, its failures, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading

import pytest

from cowles.kernels.threads import in_threads


def test_results_come_in_order_though_the_first_finishes_last():
    last_is_done = threading.Event()

    def square(number):
        if number == 0:
            assert last_is_done.wait(60)
        if number == 5:
            last_is_done.set()
        return number**2

    assert list(in_threads(square, range(6), 2)) == [0, 1, 4, 9, 16, 25]


def test_one_thread_is_the_callers_own():
    assert list(in_threads(lambda _: threading.get_ident(), range(2), 1)) == [threading.get_ident()] * 2


def test_a_failure_is_raised_and_leaves_no_thread_running():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        list(in_threads(lambda number: 1 / number, [1, 0, 2, 3], 2))
    assert set(threading.enumerate()) <= before


@pytest.mark.skipif(sys.platform == "win32", reason="SIGINT cannot be sent to one process")
@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["-m", "cowles", "simulate", "klein"], 130),
        (["-c", "import cowles; cowles.bootstrap(cowles.estimate(cowles.load_model('klein')))"], -signal.SIGINT),
    ],
    ids=["command", "program"],
)
def test_ctrl_c_does_not_wait_for_a_compilation(tmp_path, arguments, status):
    """A process that waited would leave the finished kernel in the cache."""
    with subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | {"COWLES_CACHE": str(tmp_path)},
        stderr=subprocess.PIPE,
        text=True,
        # A shell starts its background jobs with SIGINT ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        assert "compiling" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        errors = process.stderr.read()
    assert process.returncode == status, errors
    assert not list(tmp_path.rglob("*.nbc"))
