"""What a job asks of a cluster's scheduler. A local run ignores it unless `--resources` sets a limit."""

import math
from collections.abc import Callable
from typing import Any

# A number, or a function of the job's wildcards.
Amount = float | Callable[[Any], float]

# The step itself, and the Snakemake processes that start it on a node.
_BASE_MB, _MB_A_REPETITION = 1000, 0.01
# A node may have to compile the kernels first, and may be slower than the machine that was measured.
_START_MINUTES, _MARGIN = 5, 3


def needs(minutes: Amount = 1, repetitions: Amount = 0) -> dict[str, Callable[[Any, int], int]]:
    """Return a job's requests for memory and time, to be used in a rule as `resources: **needs(...)`.

    `minutes` is its expected time on one core, and `repetitions` the number that it holds at once. Each retry doubles
    both requests.
    """

    def memory(wildcards: Any, attempt: int) -> int:
        return math.ceil(_BASE_MB + _MB_A_REPETITION * _value(repetitions, wildcards)) * 2 ** (attempt - 1)

    def runtime(wildcards: Any, attempt: int) -> int:
        return math.ceil(_START_MINUTES + _MARGIN * _value(minutes, wildcards)) * 2 ** (attempt - 1)

    return {"mem_mb": memory, "runtime": runtime}


def _value(amount: Amount, wildcards: Any) -> float:
    return amount(wildcards) if callable(amount) else amount
