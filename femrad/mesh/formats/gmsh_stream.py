"""The sections of a Gmsh file, as streams of numbers that are the same for text and binary."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad.errors import InputError
from femrad.mesh.text import SAVE_AGAIN, Text

_START = re.compile(rb"\$(\w+)[ \t\r]*\n")


def _first_line(text: Text) -> bytes:
    return text.content[text.start : text.start + 200].partition(b"\n")[0]


class Sections:
    def __init__(self, text: Text) -> None:
        self.path, self._found, content, at = text.path, dict[str, Text](), text.content, 0
        while start := _START.search(content, at):
            name = start[1].decode()
            if (at := content.find(f"$End{name}".encode(), start.end())) < 0:
                if name.startswith(("End", "NOD")) or {"Nodes", "Elements"} <= set(self._found):
                    break
                raise text.error(f"the ${name} section is cut short. Save the mesh again.", start.start())
            self._found.setdefault(name, text.between(start.end(), at))
            at += len("$End")
        header = self._found["MeshFormat"].body if "MeshFormat" in self._found else b""
        if not (words := re.match(rb"\s*(2|4)(\.\d+)?\s+([01])\s+([48])[ \t\r]*\n", header)):
            raise InputError(
                f"{self.path}: this is not a Gmsh 2.2, 4.0 or 4.1 mesh. Save it in one of those formats."
            )
        self.version, self.binary, self._size = (
            float(words[1] + (words[2] or b"")),
            words[3] == b"1",
            int(words[4]),
        )
        self._order = ">" if header[words.end() :].startswith(b"\0\0\0\1") else "<"
        if not self.binary and self.version == 4 and len(_first_line(self.text("Nodes")).split()) == 4:
            self.version = 4.1

    def __contains__(self, name: str) -> bool:
        return name in self._found

    def text(self, name: str) -> Text:
        if name not in self._found:
            raise InputError(
                f"{self.path}: the ${name} section is missing, or the file is cut short. Save it again."
            )
        return self._found[name]

    def stream(self, name: str, words: type = float) -> "Stream":
        """Version 2 starts with a count in text, even in a binary file."""
        text, count = self.text(name), 0
        if self.version < 4:
            if not (
                line := re.match(rb"\s*(\d{1,18})[ \t\r]*\n", text.content[text.start : text.start + 100])
            ):
                raise text.error(f"the ${name} section does not start with a count. {SAVE_AGAIN}")
            text, count = text.between(text.start + line.end(), text.end), int(line[1])
        codes = {"i": "i4", "d": "f8", "z": f"u{self._size}"}
        types = {key: np.dtype(self._order + code) for key, code in codes.items()}
        return Stream(name, text, count, types, None if self.binary else text.numbers(words))


class Stream:
    """A code is "i" for an int, "z" for a size and "d" for a double. `words` are those of a text file."""

    def __init__(
        self, name: str, text: Text, count: int, types: dict[str, np.dtype[Any]], words: NDArray[Any] | None
    ) -> None:
        self.text, self.count, self.words = text, count, words
        self._name, self._types, self._at = name, types, 0

    def records(self, count: int, *columns: tuple[str, int]) -> list[NDArray[Any]]:
        """For each column, which has a code and a width, an array of `count` rows."""
        sizes = [width * (self._types[code].itemsize if self.words is None else 1) for code, width in columns]
        available = self.text.end - self.text.start if self.words is None else len(self.words)
        start, self._at = self._at, self._at + count * sum(sizes)
        if not start <= self._at <= available:
            raise self.overdrawn()
        source = (
            np.frombuffer(self.text.content, np.uint8)[self.text.start :]
            if self.words is None
            else self.words
        )
        arrays = np.split(source[start : self._at].reshape(count, sum(sizes)), np.cumsum(sizes)[:-1], axis=1)
        return [
            (array.copy().view(self._types[code]) if self.words is None else array).astype(
                float if code == "d" else np.int64, copy=False
            )
            for array, (code, _) in zip(arrays, columns, strict=True)
        ]

    def take(self, code: str, count: int = 1) -> list[Any]:
        return list(self.records(count, (code, 1))[0][:, 0].tolist())

    def rest(self) -> NDArray[Any]:
        """As ints."""
        if self.words is not None:
            return self.words
        return self.records((self.text.end - self.text.start) // 4, ("i", 1))[0][:, 0]

    def rewind(self) -> None:
        self._at = 0

    def place(self, width: int) -> Callable[[int], str] | None:
        """Where each of the next records stands."""
        start, text = self._at, self.text
        return None if self.words is None else lambda row: text.place_of_word(start + row * width)

    def overdrawn(self) -> InputError:
        problem = f"the ${self._name} section claims more than it holds. Save the mesh again."
        return InputError(f"{self.text.path}: {problem}") if self.words is None else self.text.error(problem)

    def close(self) -> None:
        left = (
            self.text.end - self.text.start - self._at - 2
            if self.words is None
            else len(self.words) - self._at
        )
        if left > 0:
            raise InputError(
                f"{self.text.path}: the ${self._name} section holds more than it claims. {SAVE_AGAIN}"
            )
