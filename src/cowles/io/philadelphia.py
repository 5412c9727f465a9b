"""The Philadelphia Fed's Real-Time Data Set: the workbooks that the papers use, in the user's cache."""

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
from cowles.tabular.account import Account
from cowles.tabular.options import Options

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
    return cache_folder() / "vintages"


def require_workbooks(folder: str | Path) -> list[Path]:
    """The paths of `WORKBOOKS` in `folder`, in that order, whatever their letter case."""
    found = _present(Path(folder))
    if missing := [name for name in WORKBOOKS if name not in found]:
        raise InputError(
            f"{folder}: lacks the real-time workbooks {', '.join(missing)}. "
            f"Run `cowles fetch vintages`, which puts them in {vintage_folder()}, "
            f"or save each from {URL}/NAME with a browser and name their folder: make original VINTAGES=FOLDER"
        )
    return [found[name] for name in WORKBOOKS]


def read_workbooks(paths: Iterable[str | Path], only: Collection[str] = ()) -> dict[str, Vintages]:
    """By the name of each one's series, in lower case."""
    named = {re.sub("[qm]v[qm]d$", "", Path(path).stem.lower()): path for path in paths}
    return {name: read_vintages(path) for name, path in named.items() if not only or name in only}


def fetch_workbooks(url: str = URL, *, force: bool = False, progress: Progress | None = None) -> list[Path]:
    """Download what the cache lacks, or with `force` everything. A file is replaced only by a whole, checked one."""
    folder, tell = vintage_folder(), progress or (lambda _: None)
    found = _present(folder)
    wanted = [name for name in WORKBOOKS if force or name not in found or not _is_whole(found[name], name, tell)]
    if len(wanted) < len(WORKBOOKS):
        tell(f"{len(WORKBOOKS) - len(wanted)} of {len(WORKBOOKS)} workbooks are in the cache; --force renews them")
    missing, failures = list(wanted), []
    for number, name in enumerate(wanted, 1):
        address = _address(url, name)
        try:
            tell(f"[{number}/{len(wanted)}] {name}")
            content = download(address, tell)
            _check(content, name, address)
        except InputError as error:
            failures.append(str(error))
            # Three failures before any success are taken to be the server's, not the files'.
            if (isinstance(error, DownloadError) and error.general) or len(failures) == number == 3:
                break
        else:
            write_file(found.get(name, folder / name), content)
            missing.remove(name)
    if missing:
        raise InputError(
            "\n".join(failures) + f"\nNot downloaded: {', '.join(missing)}.\nRun the command again, or save each "
            f"from {_address(url, 'NAME')} with a browser into {folder}"
        )
    return require_workbooks(folder)


def _address(base: str, name: str) -> str:
    path, mark, query = base.partition("?")
    return f"{path.rstrip('/')}/{name}{mark}{query}"


def _present(folder: Path) -> dict[str, Path]:
    try:
        files = {path.name.lower(): path for path in sorted(folder.iterdir()) if path.is_file()}
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {error.strerror}") from None
    return {name: files[name.lower()] for name in WORKBOOKS if name.lower() in files}


def _is_whole(path: Path, name: str, tell: Progress) -> bool:
    try:
        _check(read_bytes(path, limits.DATA_FILE_BYTES), name, str(path))
    except InputError as error:
        tell(str(error))
        return False
    return True


def _check(content: bytes, name: str, source: str) -> None:
    expected = re.sub(r"[QM]v[QM]d\.xlsx$", "", name).upper()
    with located(source):
        vintages = read_content(content, source, Options(), Account()).vintages
    if vintages is None or not content.startswith(b"PK"):
        raise InputError(f"{source}: this is not a workbook of vintages")
    if [series.upper() for series in vintages.series] != [expected]:
        raise InputError(f"{source}: holds vintages of {', '.join(vintages.series)}, not of {expected}")
