"""The files that a deck may read: those of its own folder or archive, named in any letter case."""

import io
import re
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path, PurePosixPath

from cowles import limits
from cowles.errors import InputError, located
from cowles.io.decoding import decode, read_bytes

_MEMBER = re.compile(r"(.*\.zip)[:/\\](.+)", re.IGNORECASE)
# A deck is a title, perhaps comments, and the command SPACE. The program's output has a banner first.
_DECK_START = re.compile(r"[^\n]*\n(?:@[^\n]*\n|[ \t]*\n)*[ \t]*SPACE\b", re.IGNORECASE)
# The options that name a file to read, and the commands that read one without naming it.
_FILE_OPTION = re.compile(r"\bFILE(?!OUT|WRITE|H?SAVE)\w*\s*=\s*([^\s;,]+)", re.IGNORECASE)
DEFAULT_FILES = {"INPUT": "INPUT2.INP", "LOADDATA": "DATA.DAT", "READFSR": "FSR.DAT"}


def split_member(path: Path) -> tuple[Path, str | None]:
    """FPEG.ZIP/IS.INP names a deck inside an archive."""
    match = _MEMBER.fullmatch(str(path))
    return (Path(match[1]), match[2]) if match and not path.exists() else (path, None)


class DeckFiles:
    """`deck` is the name of the main file. Other names are relative to its folder."""

    def __init__(self, path: Path) -> None:
        self.root, member = split_member(path)
        self._archive: zipfile.ZipFile | None = None
        self._folder = PurePosixPath()
        if self.root.suffix.lower() == ".zip" and not self.root.is_dir():
            self._archive = _open_archive(self.root)
        elif not self.root.is_dir():
            self.root, member = self.root.parent, self.root.name
        deck = PurePosixPath(member or self._only_deck())
        self._folder, self.deck = deck.parent, deck.name

    def label(self, name: str) -> str:
        return str(self.root / (self._find(name) or name))

    def has(self, name: str) -> bool:
        return self._find(name) is not None

    def text(self, name: str) -> str:
        found = self._find(name)
        if found is None:
            raise InputError(f"there is no file {name} in {self.root / self._folder}")
        with located(self.label(name)):
            return decode(self._bytes(found))

    def on_disk(self) -> list[Path]:
        """The archive, or else the deck and every file that it names, even in a part that is not run."""
        if self._archive:
            return [self.root]
        names, found = [self.deck], dict[str, None]()
        for name in names:
            # Running the deck reports a file that cannot be read, if it is needed.
            with suppress(InputError):
                if (own := self._find(name)) and own not in found:
                    found[own] = None
                    names += _files_named(self.text(name))
        return [self.root / name for name in found]

    def verify(self) -> None:
        """Read every member of an archive, which checks its checksum."""
        for name in self._archive.namelist() if self._archive else ():
            self._bytes(name)

    def _find(self, name: str) -> str | None:
        relative = PurePosixPath(name.replace("\\", "/"))
        if relative.is_absolute() or ".." in relative.parts or ":" in name:
            raise InputError(f"{name} is outside the deck's own folder, and a deck reads only there")
        wanted = self._folder / relative
        if self._archive:
            return next((own for own in self._archive.namelist() if own.lower() == str(wanted).lower()), None)
        path = self.root
        for part in wanted.parts:
            entries = sorted(path.iterdir(), key=lambda entry: entry.name != part) if path.is_dir() else []
            match = next((entry for entry in entries if entry.name.lower() == part.lower()), None)
            if match is None:
                return None
            path = match
        if not path.resolve().is_relative_to(self.root.resolve()):
            raise InputError(f"{name} links outside the deck's own folder, and a deck reads only there")
        return path.relative_to(self.root).as_posix() if path.is_file() else None

    def _bytes(self, name: str, head: int | None = None) -> bytes:
        if not self._archive:
            return read_bytes(self.root / name, limits.DATA_FILE_BYTES)[:head]
        try:
            with self._archive.open(name) as member:
                return member.read(head or -1)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
            raise InputError(f"{self.root / name}: the archive is damaged or encrypted ({error})") from None

    def _only_deck(self) -> str:
        if self._archive:
            names = [entry.filename for entry in self._archive.infolist() if not entry.is_dir()]
        else:
            found = [*self.root.glob("*"), *self.root.glob("*/*")]
            small = (path for path in found if path.is_file() and path.stat().st_size <= limits.MODEL_FILE_BYTES)
            names = [path.relative_to(self.root).as_posix() for path in small if not path.is_symlink()]
        decks = sorted(
            name for name in names if _DECK_START.match(self._bytes(name, 20_000).decode("latin-1").replace("\r", ""))
        )
        if not decks:
            raise InputError(f"{self.root}: holds no Fair-Parke deck (a title line, then the command SPACE)")
        if len(decks) > 1:
            raise InputError(f"{self.root}: holds the decks {', '.join(decks)}; name one, as in {self.root}/{decks[0]}")
        return decks[0]


def _files_named(text: str) -> list[str]:
    implied = [name for command, name in DEFAULT_FILES.items() if re.search(rf"(?i)\b{command}\s*;", text)]
    return _FILE_OPTION.findall(text) + implied


def _open_archive(path: Path) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(read_bytes(path, limits.ARCHIVE_UNPACKED_BYTES)))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise InputError(f"{path}: not a whole ZIP archive; it may be truncated, so download it again") from None
    size = sum(entry.file_size for entry in archive.infolist())
    if size > limits.ARCHIVE_UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacks to {size // 1_000_000} MB, "
            f"over the limit of {limits.ARCHIVE_UNPACKED_BYTES // 1_000_000} MB"
        )
    return archive
