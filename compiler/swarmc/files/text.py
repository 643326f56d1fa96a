"""Bytes to text, however an editor or a spreadsheet saved them."""

import codecs
import re
import stat
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from swarmc.errors import SwarmcError, Where
from swarmc.files import limits
from swarmc.files.kinds import binary_kind

# Sentences for the user about what a reader assumed. Readers append to it.
Notes = list[str]

# UTF-32 comes first, as its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNDECODED = re.compile("[\udc80-\udcff]")
_WINDOWS_1252 = {0xDC00 + n: bytes([n]).decode("cp1252", "replace") for n in range(0x80, 0x100)}
# A scene's name in quotes, or a file's with perhaps a line.
_PLACED = re.compile(r'("[^"]*"|[^"]*?\.\w+(?::\d+)?): (.*)', re.DOTALL)
_OPENING_FENCE = re.compile(r"\A(\s*)```[\w-]*[ \t]*(?=\n)")
_CLOSING_FENCE = re.compile(r"\n```\s*\Z")


def assume(sentence: str, where: Where, notes: Notes | None) -> None:
    """Say what was assumed about an ambiguous file. With nobody to tell, refuse the file."""
    if notes is None:
        raise SwarmcError(sentence, where)
    notes.append(f"{where}: {sentence}")


def once_each(notes: Iterable[str]) -> tuple[str, ...]:
    """Notes such as "place: sentence", with those that say the same of several places as one."""
    places: dict[str, dict[str, None]] = {}
    for note in notes:
        found = _PLACED.fullmatch(note)
        place, sentence = found.groups() if found else ("", note)
        places.setdefault(sentence, {})[place] = None
    merged = []
    for sentence, (first, *others) in places.items():
        more = f" and {len(others):,} more" if others[1:] else "".join(f" and {p}" for p in others)
        merged.append(f"{first}{more}: {sentence}" if first else sentence)
    return tuple(merged)


def shortened(value: object) -> str:
    """A value from a file, cut to a length that a message can quote."""
    text = str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def read_bytes(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """A regular file's content. Devices and pipes are refused, as they may never end."""
    where = Where(str(path))
    try:
        mode = path.stat().st_mode
        if not stat.S_ISREG(mode):
            kind = "a folder" if stat.S_ISDIR(mode) else "a device or a pipe"
            raise SwarmcError(f"this is {kind}, not a file.", where)
        with path.open("rb") as file:
            data = file.read(min(path.stat().st_size, limit) + 1)
    except FileNotFoundError:
        raise SwarmcError("there is no such file. Check the path.", where) from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise SwarmcError(f"the file cannot be read: {cause}.", where) from None
    limits.enforce(len(data), limit, "bytes in one file", where)
    return data


def read_text(path: Path, notes: Notes | None = None, limit: int = limits.FILE_BYTES) -> str:
    """A file's text, as `decode_text` gives it."""
    return decode_text(read_bytes(path, limit), str(path), notes)


def decode_text(data: bytes, file: str, notes: Notes | None = None) -> str:
    """Text with "\\n" line ends, composed accents, and no byte-order mark or Markdown fence.

    Lines keep their numbers. Bytes that are not Unicode are read as Windows-1252, with a note.
    """
    if kind := binary_kind(data):
        raise SwarmcError(kind, Where(file))
    encoding = _wide_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except UnicodeDecodeError:
        raise SwarmcError(
            f"this {encoding.upper()} text is cut short or damaged. Save it again as UTF-8.",
            Where(file),
        ) from None
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    if "\0" in text:
        raise SwarmcError(
            "there is a NUL byte here, so this is not a text file. Save it as plain UTF-8 text.",
            Where(file, text.count("\n", 0, text.index("\0")) + 1),
        )
    if not text.isascii():
        text = unicodedata.normalize("NFC", _with_code_page(text, file, notes))
    if _OPENING_FENCE.match(text):
        text = _CLOSING_FENCE.sub("\n", _OPENING_FENCE.sub(r"\1", text))
    return text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[0:16:2], data[1:16:2]
    if len(data) >= 4 and all(even) and not any(odd):
        return "utf-16-le"
    if len(data) >= 4 and all(odd) and not any(even):
        return "utf-16-be"
    return None


def _with_code_page(text: str, file: str, notes: Notes | None) -> str:
    first = _UNDECODED.search(text)
    if first is None:
        return text
    at, text = first.start(), text.translate(_WINDOWS_1252)
    sample = text[max(text.rfind("\n", 0, at) + 1, at - 12) : at + 12].partition("\n")[0]
    assume(
        f'the file is not UTF-8. In the Windows code page 1252 it reads "{sample.strip()}". '
        "If that is wrong, save it as UTF-8.",
        Where(file, text.count("\n", 0, at) + 1),
        notes,
    )
    return text
