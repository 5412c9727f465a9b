"""The files that a Fair–Parke deck may read: those of its own folder or ZIP archive, named in any letter case."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.decoding import decode, read_bytes

_PATH_INTO_ARCHIVE = re.compile(r"(.*\.zip)[:/\\](.+)", re.IGNORECASE)
# A deck is a title, perhaps comments, and the command SPACE. The program's output has a banner first.
_DECK_START = re.compile(r"[^\n]*\n(?:@[^\n]*\n|[ \t]*\n)*[ \t]*SPACE\b", re.IGNORECASE)
_BYTES_TO_RECOGNISE_DECK = 20_000
# The options that name a file to read.
_FILE_OPTION = re.compile(r"\bFILE(?!OUT|WRITE|H?SAVE)\w*\s*=\s*([^\s;,]+)", re.IGNORECASE)
# The file that each of these commands reads if it names none.
DEFAULT_FILES = {"INPUT": "INPUT2.INP", "LOADDATA": "DATA.DAT", "READFSR": "FSR.DAT"}


def split_archive_path(path: Path) -> tuple[Path, str | None]:
    """Split a path such as FPEG.ZIP/IS.INP into the archive and its member. Any other path has the member None."""
    match = _PATH_INTO_ARCHIVE.fullmatch(str(path))
    return (Path(match[1]), match[2]) if match and not path.exists() else (path, None)


class DeckFiles:
    """The files of one deck, from the path of the deck itself or of a folder or archive that holds only one.

    `root` is that folder or archive, and `deck` is the name of the main file. Other names are relative to its folder.
    """

    def __init__(self, path: Path) -> None:
        self.root, member = split_archive_path(path)
        self._archive: zipfile.ZipFile | None = None
        self._folder = PurePosixPath()
        if self.root.suffix.lower() == ".zip" and not self.root.is_dir():
            self._archive = _open_archive(self.root)
        elif not self.root.is_dir():
            self.root, member = self.root.parent, self.root.name
        deck = PurePosixPath(member or self._only_deck())
        self._folder, self.deck = deck.parent, deck.name

    def label(self, name: str) -> str:
        """Return the path by which messages name a file."""
        return str(self.root / (self._find(name) or name))

    def has(self, name: str) -> bool:
        """Return whether the file exists, in any letter case."""
        return self._find(name) is not None

    def text(self, name: str) -> str:
        """Return the decoded text of a file."""
        stored_name = self._find(name)
        if stored_name is None:
            raise InputError(f"there is no file {name} in {self.root / self._folder}")
        with located(self.label(name)):
            return decode(self._bytes(stored_name))

    def on_disk(self) -> list[Path]:
        """Return the archive, or else the deck and every file that it names, even in a part that is not run."""
        if self._archive:
            return [self.root]
        queue = [self.deck]
        stored_names: list[str] = []
        for name in queue:
            # Running the deck reports a file that cannot be read, if it is needed.
            with suppress(InputError):
                stored_name = self._find(name)
                if stored_name and stored_name not in stored_names:
                    stored_names.append(stored_name)
                    queue += _files_named(self.text(name))
        return [self.root / name for name in stored_names]

    def verify(self) -> None:
        """Read every member of an archive, which checks its checksum."""
        for name in self._archive.namelist() if self._archive else ():
            self._bytes(name)

    def _find(self, name: str) -> str | None:
        """Return a file's path from `root` as it is stored, or None. Refuse a name that leads outside."""
        relative = PurePosixPath(name.replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in name:
            raise InputError(f"{name} is outside the deck's own folder, and a deck reads only there")
        from_root = self._folder / relative
        if self._archive:
            members = self._archive.namelist()
            return next((member for member in members if member.lower() == str(from_root).lower()), None)
        path = self.root
        for part in from_root.parts:
            # The exact spelling comes first, if several differ only in letter case.
            children = sorted(path.iterdir(), key=lambda child: child.name != part) if path.is_dir() else []
            match = next((child for child in children if child.name.lower() == part.lower()), None)
            if match is None:
                return None
            path = match
        if not path.resolve().is_relative_to(self.root.resolve()):
            raise InputError(f"{name} links outside the deck's own folder, and a deck reads only there")
        return path.relative_to(self.root).as_posix() if path.is_file() else None

    def _bytes(self, name: str, limit: int | None = None) -> bytes:
        """Return the content of a file by its stored name: all of it, or the first `limit` bytes."""
        if not self._archive:
            return read_bytes(self.root / name, limits.DATA_FILE_BYTES)[:limit]
        try:
            with self._archive.open(name) as member:
                return member.read(limit or -1)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise InputError(f"{self.root / name}: the archive is damaged or encrypted ({error})") from None

    def _only_deck(self) -> str:
        """Return the name of the one deck in the archive, or in the folder and the folders just below it."""
        if self._archive:
            names = [member.filename for member in self._archive.infolist() if not member.is_dir()]
        else:
            paths = [*self.root.glob("*"), *self.root.glob("*/*")]
            small = (path for path in paths if path.is_file() and path.stat().st_size <= limits.MODEL_FILE_BYTES)
            names = [path.relative_to(self.root).as_posix() for path in small if not path.is_symlink()]
        decks = sorted(filter(self._is_deck, names))
        if not decks:
            raise InputError(f"{self.root}: holds no Fair-Parke deck (a title line, then the command SPACE)")
        if len(decks) > 1:
            raise InputError(f"{self.root}: holds the decks {', '.join(decks)}; name one, as in {self.root}/{decks[0]}")
        return decks[0]

    def _is_deck(self, name: str) -> bool:
        start = self._bytes(name, _BYTES_TO_RECOGNISE_DECK).decode("latin-1").replace("\r", "")
        return _DECK_START.match(start) is not None


def _files_named(text: str) -> list[str]:
    """Return the files that the commands in `text` read, by an option or by default."""
    implied = [name for command, name in DEFAULT_FILES.items() if re.search(rf"(?i)\b{command}\s*;", text)]
    return _FILE_OPTION.findall(text) + implied


def _open_archive(path: Path) -> zipfile.ZipFile:
    """Open a ZIP archive in memory, and refuse one that is damaged or unpacks to too much."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, limits.ARCHIVE_UNPACKED_BYTES)))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path}: not a whole ZIP archive; it may be truncated, so download it again") from None
    size = sum(member.file_size for member in archive.infolist())
    if size > limits.ARCHIVE_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to {size // 1_000_000} MB, "
            f"over the limit of {limits.ARCHIVE_UNPACKED_BYTES // 1_000_000} MB"
        )
    return archive
