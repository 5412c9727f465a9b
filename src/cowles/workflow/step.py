"""What every script under rules/scripts starts and ends with: `with step() as job`, and `store`."""

import gc
import logging
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from cowles.errors import CowlesError
from cowles.io.output.tables import write_result
from cowles.workflow.failures import exit_on_error


@contextmanager
def step() -> Iterator[Any]:
    """Yield the job (`input`, `output`, `params`, `threads`), with notes and warnings sent to its log.

    A cowles error ends the job with its message and no traceback.
    """
    # What the script has imported is not searched for garbage, now or at exit.
    gc.freeze()
    job = sys.modules["__main__"].snakemake
    logging.basicConfig(filename=job.log[0], filemode="w", encoding="utf-8", level=logging.INFO, format="%(message)s")
    logging.captureWarnings(True)
    with exit_on_error():
        try:
            yield job
        except CowlesError as error:
            logging.error("%s", error)
            raise


def store(job: Any, results: Mapping[str, Any]) -> None:
    """Write each result to the job's output of the same name."""
    for name, content in results.items():
        write_result(job.output[name], content)
