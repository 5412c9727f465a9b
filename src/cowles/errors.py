"""The errors that cowles raises on purpose. Each message names the place and the cause."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class CowlesError(Exception):
    """The base class of every error that cowles raises on purpose. `exit_status` is what the command line returns."""

    exit_status = 1


class InputError(CowlesError):
    """A model, a data file or an option is wrong."""

    exit_status = 2


class NumericalError(CowlesError):
    """The input is well formed, but an estimate or a solution cannot be found."""

    exit_status = 3


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put `place` in front of the message of any cowles error raised inside, unless the message starts with it.

    Nested uses build messages such as "klein.toml: equation C: unknown variable Z".
    """
    try:
        yield
    except CowlesError as error:
        if not place or str(error).startswith(place):
            raise
        raise type(error)(f"{place}: {error}") from None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " Did you mean X?" for the known name nearest to `name`, or an empty string if none is near."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    matches = get_close_matches(name.lower(), by_lower_case, n=1, cutoff=0.6)
    return f" Did you mean {by_lower_case[matches[0]]}?" if matches else ""
