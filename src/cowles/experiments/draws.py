"""What the Monte Carlo experiments share: checking their size, and accounting for failed draws."""

from collections.abc import Callable

from cowles import limits
from cowles.errors import InputError, NumericalError

# Called with the stage, the repetitions done in it, and its total.
Progress = Callable[[str, int, int], None]


def stage(progress: Progress | None, name: str, total: int) -> Callable[[int], None] | None:
    return None if progress is None else lambda done: progress(name, done, total)


def require_repetitions(repetitions: int, seed: int, numbers_kept: int = 1) -> None:
    """`numbers_kept` is how many numbers each repetition leaves in memory."""
    if not 2 <= repetitions <= limits.REPETITIONS:
        raise InputError(f"repetitions must be from 2 to {limits.REPETITIONS:,}, not {repetitions}")
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    if repetitions * numbers_kept > limits.NUMBERS_KEPT:
        raise InputError(
            f"{repetitions:,} repetitions of {numbers_kept:,} numbers are over the limit of {limits.NUMBERS_KEPT:,} "
            "in memory; ask for fewer repetitions, periods or variables"
        )


def require_level(level: float) -> None:
    if not 0 < level < 1:
        raise InputError(f"the level must be between 0 and 1, not {level}")


def failure_notes(failed: int, repetitions: int, cause: Callable[[], str]) -> list[str]:
    """A note on the failed draws, or an error when they are too many to leave out.

    Wherever f failed draws of J would have fallen, they move the median by at most f/2 ranks, and its Monte
    Carlo standard error is √J/2 ranks. So more than √J could move a median beyond that error.
    """
    if not failed:
        return []
    message = f"{failed} of {repetitions} draws failed"
    if failed**2 > repetitions:
        raise NumericalError(f"{message}, enough to move a median. The first: {cause()}")
    return [f"{message} and are left out. The first: {cause()}"]
