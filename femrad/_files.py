"""Finding and decoding files that were named and saved on another system."""

import codecs
import hashlib
import os
import re
import unicodedata
import zlib
from functools import cache
from pathlib import Path

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decoded(content: bytes) -> str:
    """By its byte-order mark, else as UTF-16 if every other byte is zero, else as UTF-8 or Windows-1252."""
    start = content[:200]
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return content.decode(encoding, "replace").lstrip("\ufeff")
    for encoding, high in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if high.count(0) > 0.7 * len(high):
            return content.decode(encoding, "replace")
    try:
        return content.decode().lstrip("\ufeff")
    except UnicodeDecodeError:
        text = content.decode(errors="replace")
    # One stray byte does not undo the rest of a file in UTF-8.
    mostly = 2 * text.count("\ufffd") < len(text) - len(text.encode("ascii", "ignore"))
    return text.lstrip("\ufeff") if mostly else content.decode("cp1252", "replace")


def is_garbled(content: bytes) -> bool:
    """Whether it has words in a script that Windows-1252 lacks, and is not Unicode."""
    return (
        b"\0" not in content
        and bool(re.search(rb"[\x80-\xff]{4}", content))
        and "\ufffd" in content.decode(errors="replace")
    )


def located(directory: Path, name: str) -> Path:
    """A file whose name may have backslashes, or differ in letter case or in how its accents are encoded."""
    if os.path.lexists(directory / name):
        return directory / name
    path = directory
    for part in Path(name.replace("\\", "/")).parts:
        if not os.path.lexists(path / part) and os.path.isdir(path) and os.access(path, os.R_OK):
            alike = [entry.name for entry in path.iterdir() if folded(entry.name) == folded(part)]
            part = alike[0] if len(alike) == 1 else part
        path /= part
    return path


def folded(name: str) -> str:
    """Equal for names that differ only in letter case, or in how their accents are encoded."""
    return unicodedata.normalize("NFC", name.casefold())


def checksum(path: Path) -> str:
    """Tells whether a file has changed. Empty if it cannot be read."""
    value = 0
    try:
        with path.open("rb") as file:
            while piece := file.read(2**20):
                value = zlib.crc32(piece, value)
    except OSError:
        return ""
    return f"{value:08x}"


@cache
def code_digest() -> bytes:
    """Of femrad's own source. Any change to its methods changes this, with no version to forget."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).digest()
