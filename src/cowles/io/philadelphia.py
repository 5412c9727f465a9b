"""The Philadelphia Fed's Real-Time Data Set: the workbooks that the papers use, and their download to the user's cache.

A workbook's name gives its series and two frequencies: m1QvMd.xlsx has quarterly vintages (Qv) of monthly data (Md).
"""

import re
from collections.abc import Collection, Iterable
from pathlib import Path

from cowles import limits
from cowles.cache import cache_folder
from cowles.errors import InputError, located
from cowles.io.data.vintages import Vintages, read_content, read_vintages
from cowles.io.decoding import read_bytes
from cowles.io.downloads import DownloadError, Progress, download
from cowles.io.output.safe_writing import write_file
from cowles.tabular.options import Options
from cowles.tabular.reading_log import ReadingLog

URL = "https://www.philadelphiafed.org/-/media/FRBP/Assets/Surveys-And-Data/real-time-data/data-files/xlsx"
WORKBOOKS = (
    "ROUTPUTQvQd.xlsx",
    "RCONQvQd.xlsx",
    "PQvQd.xlsx",
    "nconQvQd.xlsx",
    "rinvbfQvQd.xlsx",
    "rinvchiQvQd.xlsx",
    "m1QvMd.xlsx",
    "rucQvMd.xlsx",
    "employMvMd.xlsx",
    "hstartsMvMd.xlsx",
)


def vintage_folder() -> Path:
    """Return the folder in the user's cache where `cowles fetch vintages` puts the workbooks."""
    return cache_folder() / "vintages"


def require_workbooks(folder: str | Path) -> list[Path]:
    """Return the paths of `WORKBOOKS` in `folder`, in that order and in any letter case. A missing one is an error."""
    present = _workbooks_in(Path(folder))
    if missing := [name for name in WORKBOOKS if name not in present]:
        raise InputError(
            f"{folder}: lacks the real-time workbooks {', '.join(missing)}. "
            f"Run `cowles fetch vintages`, which puts them in {vintage_folder()}, "
            f"or save each from {URL}/NAME with a browser and name their folder: make original VINTAGES=FOLDER"
        )
    return [present[name] for name in WORKBOOKS]


def read_workbooks(paths: Iterable[str | Path], only: Collection[str] = ()) -> dict[str, Vintages]:
    """Read workbooks, and return each under its series' name in lower case. `only`, if not empty, picks the series."""
    path_of_series = {re.sub("[qm]v[qm]d$", "", Path(path).stem.lower()): path for path in paths}
    return {name: read_vintages(path) for name, path in path_of_series.items() if not only or name in only}


def fetch_workbooks(url: str = URL, *, force: bool = False, progress: Progress | None = None) -> list[Path]:
    """Download what the cache lacks, or with `force` everything. A file is replaced only by a whole, checked one."""
    folder = vintage_folder()
    report = progress or (lambda _: None)
    present = _workbooks_in(folder)
    kept = [] if force else [name for name, path in present.items() if _is_sound(path, name, report)]
    to_fetch = [name for name in WORKBOOKS if name not in kept]
    if kept:
        report(f"{len(kept)} of {len(WORKBOOKS)} workbooks are in the cache; --force renews them")
    missing, failures = list(to_fetch), []
    for number, name in enumerate(to_fetch, 1):
        address = _address(url, name)
        try:
            report(f"[{number}/{len(to_fetch)}] {name}")
            content = download(address, report)
            _require_expected_series(content, name, address)
        except InputError as error:
            failures.append(str(error))
            # Three failures before any success are taken to be the server's, not the files'.
            if (isinstance(error, DownloadError) and error.server_wide) or len(failures) == number == 3:
                break
        else:
            write_file(present.get(name, folder / name), content)
            missing.remove(name)
    if missing:
        raise InputError(
            "\n".join(failures) + f"\nNot downloaded: {', '.join(missing)}.\nRun the command again, or save each "
            f"from {_address(url, 'NAME')} with a browser into {folder}"
        )
    return require_workbooks(folder)


def _address(base: str, name: str) -> str:
    """Add a file's name to the address of a folder, before any query."""
    path, mark, query = base.partition("?")
    return f"{path.rstrip('/')}/{name}{mark}{query}"


def _workbooks_in(folder: Path) -> dict[str, Path]:
    """Return the path of each of `WORKBOOKS` that the folder has, in any letter case."""
    try:
        files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None
    return {name: files[name.lower()] for name in WORKBOOKS if name.lower() in files}


def _is_sound(path: Path, name: str, report: Progress) -> bool:
    """Check a cached workbook, and report what is wrong with it if it fails."""
    try:
        _require_expected_series(read_bytes(path, limits.DATA_FILE_BYTES), name, str(path))
    except InputError as error:
        report(str(error))
        return False
    return True


def _require_expected_series(content: bytes, name: str, source: str) -> None:
    """Raise an error unless the content is a workbook of vintages of the series that `name` promises."""
    expected = re.sub(r"[QM]v[QM]d\.xlsx$", "", name).upper()
    with located(source):
        vintages = read_content(content, source, Options(), ReadingLog()).vintages
    if vintages is None or not content.startswith(b"PK"):
        raise InputError(f"{source}: this is not a workbook of vintages")
    if [series.upper() for series in vintages.series] != [expected]:
        raise InputError(f"{source}: holds vintages of {', '.join(vintages.series)}, not of {expected}")
