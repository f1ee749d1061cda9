"""A text file whose blocks of numbers are read at once, and whose faults are placed by line."""

import os
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad._arrays import Ints
from femrad._files import checksum, decoded, located
from femrad._memory import gigabytes, usable_bytes
from femrad.errors import InputError

SAVE_AGAIN = "Export the mesh again."
MOST_NESTED, MOST_INCLUDES = 32, 10_000
_EXPANSION = 4
"""Reading takes at least this many bytes of memory for each of a file."""
_PLAIN = bytes.maketrans(b",dD\x1a", b" ee ")
_WHOLE = re.compile(rb"[-+]?\d+")


def check_size(path: Path, size: int) -> None:
    if _EXPANSION * size > usable_bytes():
        raise InputError(
            f"{path}: reading it needs over {gigabytes(_EXPANSION * size)} of memory, and "
            f"{gigabytes(usable_bytes())} can be used. Use a coarser mesh."
        )


def checksums(paths: Iterable[Path]) -> dict[Path, str]:
    return {path.absolute(): checksum(path) for path in sorted(paths)}


def contents(path: Path) -> bytes:
    check_size(path, path.stat().st_size)
    return path.read_bytes()


@dataclass(frozen=True)
class Text:
    """`content[start:end]` of a file."""

    path: Path
    content: bytes
    start: int
    end: int
    origin: "Text | None" = None

    @classmethod
    def of(cls, path: Path, content: bytes | None = None) -> "Text":
        """In an encoding that agrees with ASCII, with lines that end in a line feed."""
        content = contents(path) if content is None else content
        if content.startswith((b"\xef\xbb\xbf", b"\xff\xfe", b"\xfe\xff")) or b"\0" in content[:2]:
            content = decoded(content).encode()
        if b"\n" not in content[:10_000]:
            content = content.replace(b"\r", b"\n")
        return cls(path, content, 0, len(content))

    @property
    def body(self) -> bytes:
        return self.content[self.start : self.end]

    def between(self, start: int, end: int) -> "Text":
        return Text(self.path, self.content, start, end, self.origin)

    def rewritten(self, content: bytes) -> "Text":
        """Other content, on the same lines."""
        return Text(self.path, content, 0, len(content), self)

    def line(self, at: int | None = None) -> int:
        return self.content.count(b"\n", 0, self.start if at is None else at) + (
            self.origin.line() if self.origin else 1
        )

    def error(self, problem: str, at: int | None = None) -> InputError:
        return InputError(f"{self.path}, line {self.line(at)}: {problem}")

    def place_of_word(self, number: int) -> str:
        """Where the word with this number stands, for a message."""
        starts = word_starts(self.body.translate(_PLAIN))
        return f"{self.path}, line {self.line(self.start + (starts[number] if number < len(starts) else 0))}"

    def places(self, starts: Ints) -> Callable[[int], str]:
        """Where each record stands, given the number of its first word."""
        return lambda row: self.place_of_word(starts[row])

    def numbers(self, kind: type = float) -> NDArray[Any]:
        """All its words, which spaces or commas part."""
        plain = self.body
        if any(mark in plain for mark in (b",", b"d", b"D", b"\x1a")):
            plain = plain.translate(_PLAIN)
        if not plain or plain.isspace():
            return np.empty(0, kind)
        try:
            return np.fromstring(plain, kind, sep=" ")
        except ValueError:
            pass
        for word in re.finditer(rb"\S+", plain):
            if not _is_number(word[0], kind):
                shown = decoded(self.content[self.start + word.start() : self.start + word.end()][:30])
                what = "a number" if kind is float else "a whole number"
                raise self.error(f"{shown!r} is not {what}. {SAVE_AGAIN}", self.start + word.start())
        raise self.error(f"these numbers cannot be read. {SAVE_AGAIN}")

    def counts(self) -> Ints:
        """The words on each line that has any."""
        plain = self.body.translate(_PLAIN)
        ends = np.flatnonzero(np.frombuffer(plain, np.uint8) == ord("\n"))
        counts = np.diff(np.searchsorted(word_starts(plain), np.append(ends, len(plain))), prepend=0)
        return counts[counts > 0]

    def rows(self, width: int) -> tuple[NDArray[np.float64], Ints]:
        """The first numbers of each line, padded with zeros; and where each line starts among the words."""
        values, counts = self.numbers(), self.counts()
        if counts.sum() != len(values):
            raise self.error(f"numbers run into each other in this block. {SAVE_AGAIN}")
        starts, columns = np.cumsum(counts) - counts, np.arange(width)
        return np.append(values, 0)[
            np.where(columns < counts[:, None], starts[:, None] + columns, -1)
        ], starts


def word_starts(plain: bytes) -> Ints:
    filled = np.frombuffer(b" " + plain, np.uint8) > ord(" ")
    return np.flatnonzero(filled[1:] > filled[:-1])


def _is_number(word: bytes, kind: type) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return b"_" not in word and (kind is float or bool(_WHOLE.fullmatch(word)))


class Includes:
    """The files that a deck brings in.

    A stress deck may include loads that have yet to be written. If there is an `awaited` file, that counts as
    empty, and so do any others that are `missing`.
    """

    def __init__(self, root: Path, awaited: Path | None = None) -> None:
        self._root, self._count, self._bytes = root, 0, 0
        self._awaited = os.path.realpath(awaited) if awaited else ""
        self.missing: list[str] = []

    def open(self, name: str, at: Text, chain: tuple[Path, ...]) -> Text:
        """`at` is where it is asked for, in the last file of the `chain`."""
        places = [located(directory, name) for directory in (at.path.parent, self._root.parent)]
        path = next((place for place in places if place.is_file()), None)
        is_awaited = self._awaited in map(os.path.realpath, [path] if path else places)
        if is_awaited or (self._awaited and path is None):
            self.missing += [name] * (not is_awaited)
            return Text.of(places[0], b"")
        if path is None:
            raise at.error(f"there is no file {places[0]} to include. Put it there, or correct the name.")
        if any(path.samefile(earlier) for earlier in chain):
            raise at.error(f"{path.name} includes itself, so the includes form a loop. Remove one.")
        self._count, self._bytes = self._count + 1, self._bytes + path.stat().st_size
        if len(chain) > MOST_NESTED or self._count > MOST_INCLUDES:
            raise at.error(
                f"includes may be nested {MOST_NESTED} deep, and number {MOST_INCLUDES:,}. Merge some files."
            )
        check_size(self._root, self._bytes)
        return Text.of(path)


def run_length(values: NDArray[Any], start: int, stride: int, columns: list[int], most: int) -> int:
    """How many whole records from `start` on agree with the first in these columns, up to `most`."""
    most, known = min(most, (len(values) - start) // stride), 1
    while known < most:
        tried = min(8 * known, most)
        records = values[start : start + tried * stride].reshape(tried, stride)[:, columns]
        if len(others := np.flatnonzero((records != records[0]).any(axis=1))):
            return int(others[0])
        known = tried
    return most
