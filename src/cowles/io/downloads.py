"""The download of one file into memory, with further tries after a failure that may be temporary."""

from collections.abc import Callable
from time import sleep

from cowles import limits
from cowles.errors import InputError

# A function that shows the user a line about how the work is going.
Progress = Callable[[str], None]
RETRY_SECONDS = (1.0, 2.0, 4.0)
_LONGEST_WAIT_SECONDS = 60
_TIMEOUT_SECONDS = (10, 30)  # to connect, and between two pieces of an answer


class DownloadError(InputError):
    """A failed download.

    `temporary` says that another try may work, and `server_wide` that other files of the server would fail too.
    `retry_after` is how many seconds the server asked us to wait.
    """

    def __init__(
        self, message: str, *, temporary: bool = False, server_wide: bool = False, retry_after: float = 0
    ) -> None:
        super().__init__(message)
        self.temporary, self.server_wide, self.retry_after = temporary, server_wide, retry_after


def download(url: str, progress: Progress | None = None) -> bytes:
    """Return the whole content of `url`, which is a ZIP archive or a workbook. `progress` is told of each retry."""
    waits = list(RETRY_SECONDS)
    while True:
        try:
            return _attempt(url)
        except DownloadError as error:
            if not (error.temporary and waits):
                raise DownloadError(f"{url}: cannot download ({error})", server_wide=error.server_wide) from None
            wait = min(max(waits.pop(0), error.retry_after), _LONGEST_WAIT_SECONDS)
            if progress:
                progress(f"{url}: {error}; trying again in {wait:g} s")
            sleep(wait)


def _attempt(url: str) -> bytes:
    """Try the download once, and turn any failure into a `DownloadError` that says whether to try again."""
    import requests

    content, answered = bytearray(), False
    try:
        with requests.get(url, stream=True, timeout=_TIMEOUT_SECONDS) as response:
            answered, status = True, response.status_code
            if status >= 400:
                raise _status_error(status, response.headers.get("Retry-After", ""))
            for chunk in response.iter_content(1 << 16):
                content += chunk
                if len(content) > limits.ARCHIVE_UNPACKED_BYTES:
                    raise DownloadError(f"it is over the limit of {limits.ARCHIVE_UNPACKED_BYTES // 1_000_000} MB")
    except requests.exceptions.SSLError as error:
        raise DownloadError(
            f"TLS error: {_first_cause(error)}; behind a proxy, set REQUESTS_CA_BUNDLE to its certificate",
            temporary=answered,
            server_wide=not answered,
        ) from None
    except (requests.ConnectionError, requests.Timeout, requests.exceptions.ChunkedEncodingError) as error:
        if answered or isinstance(_first_cause(error), ConnectionResetError):
            raise DownloadError("the transfer broke off", temporary=True) from None
        raise DownloadError(f"no connection: {_first_cause(error)}", temporary=True, server_wide=True) from None
    except (OSError, ValueError) as error:  # an address that is none, a loop of redirects, a missing certificate file
        raise DownloadError(str(error), server_wide=not answered) from None
    if _is_cut_short(content):
        raise DownloadError("the file arrived truncated", temporary=True)
    return bytes(content)


def _status_error(status: int, retry_after: str) -> DownloadError:
    """Make the error for an HTTP status. A server error, a timeout (408) or too many requests (429) may pass."""
    return DownloadError(
        f"HTTP status {status}",
        temporary=status >= 500 or status in (408, 429),
        server_wide=status == 429,
        retry_after=float(retry_after) if retry_after.isdecimal() else 0,
    )


def _is_cut_short(content: bytearray) -> bool:
    """Tell whether a ZIP file lacks the record that ends it. A server that gives no length can stop anywhere."""
    starts_as_zip = b"PK\x03\x04".startswith(content[:4])
    # The record has 22 bytes, and a comment of up to 64 KiB may follow it.
    return starts_as_zip and b"PK\x05\x06" not in content[-(1 << 16) - 22 :]


def _first_cause(error: BaseException) -> BaseException:
    """Return the innermost error, since Requests wraps the system's short message in several long ones."""
    while cause := error.__cause__ or error.__context__:
        error = cause
    return error
