"""Downloading one file into memory, trying again where the failure may pass."""

from collections.abc import Callable
from time import sleep

from cowles import limits
from cowles.errors import InputError

Progress = Callable[[str], None]
RETRY_SECONDS = (1.0, 2.0, 4.0)
_LONGEST_WAIT_SECONDS = 60
_TIMEOUT_SECONDS = (10, 30)  # to connect, and between two pieces of an answer


class DownloadError(InputError):
    """`passing` says that another try may work, and `general` that other files of the server would fail too."""

    def __init__(self, message: str, *, passing: bool = False, general: bool = False, wait: float = 0) -> None:
        super().__init__(message)
        self.passing, self.general, self.wait = passing, general, wait


def download(url: str, progress: Progress | None = None) -> bytes:
    """The whole content of `url`, which is a ZIP archive or a workbook. `progress` is told of each retry."""
    waits = list(RETRY_SECONDS)
    while True:
        try:
            return _attempt(url)
        except DownloadError as error:
            if not (error.passing and waits):
                raise DownloadError(f"{url}: cannot download ({error})", general=error.general) from None
            wait = min(max(waits.pop(0), error.wait), _LONGEST_WAIT_SECONDS)
            if progress:
                progress(f"{url}: {error}; trying again in {wait:g} s")
            sleep(wait)


def _attempt(url: str) -> bytes:
    import requests

    content, answered = bytearray(), False
    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            answered, status = True, response.status_code
            if status >= 400:
                asked = response.headers.get("Retry-After", "")
                passing = status >= 500 or status in (408, 429)
                wait = float(asked) if asked.isdecimal() else 0
                raise DownloadError(f"HTTP status {status}", passing=passing, general=status == 429, wait=wait)
            for chunk in response.iter_content(1 << 16):
                content += chunk
                if len(content) > limits.ARCHIVE_UNPACKED_BYTES:
                    raise DownloadError(f"it is over the limit of {limits.ARCHIVE_UNPACKED_BYTES // 1_000_000} MB")
    except requests.exceptions.SSLError as error:
        raise DownloadError(
            f"TLS error: {_first_cause(error)}; behind a proxy, set REQUESTS_CA_BUNDLE to its certificate",
            passing=answered,
            general=not answered,
        ) from None
    except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError) as error:
        if answered or isinstance(_first_cause(error), ConnectionResetError):
            raise DownloadError("the transfer broke off", passing=True) from None
        raise DownloadError(f"no connection: {_first_cause(error)}", passing=True, general=True) from None
    except (OSError, ValueError) as error:  # an address that is none, a loop of redirects, a missing certificate file
        raise DownloadError(str(error), general=not answered) from None
    if _is_cut_short(content):
        raise DownloadError("the file arrived truncated", passing=True)
    return bytes(content)


def _is_cut_short(content: bytearray) -> bool:
    """A server that gives no length can stop anywhere, but a whole ZIP file ends in its directory."""
    return b"PK\x03\x04".startswith(content[:4]) and b"PK\x05\x06" not in content[-(1 << 16) - 22 :]


def _first_cause(error: BaseException) -> BaseException:
    """Requests wraps the system's short message in several long ones."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return error
