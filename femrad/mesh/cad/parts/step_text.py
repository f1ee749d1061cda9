"""The entities in the text of a STEP file (ISO 10303-21), as far as its names and placements need them."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from femrad._files import decoded

_STRING = r"'(?:[^']++|'')*+'"
_COMMENT = re.compile(rf"({_STRING})|/\*.*?\*/")
_ENTITY = re.compile(r"#(\d+)\s*=\s*(\w*)((?:[^;']++|'[^']*+')*+);")
_REFERENCE = re.compile(rf"{_STRING}|#(\d+)")
_NUMBER = re.compile(rf"{_STRING}|#\d+|([-+]?\d+\.\d*(?:[eE][-+]?\d+)?)")
_ESCAPE = re.compile(
    r"\\X2\\(?P<utf_16>(?:[\dA-Fa-f]{4})*)\\X0\\|\\X4\\(?P<utf_32>(?:[\dA-Fa-f]{8})*)\\X0\\"
    r"|\\X\\(?P<byte>[\dA-Fa-f]{2})|\\S\\(?P<shifted>[ -~])|\\P(?P<page>[A-I])\\|\\(?P<backslash>\\)"
)


class StepText:
    """Entities are known by their numbers. One that has several types at once has the type ""."""

    def __init__(self, path: Path) -> None:
        # Writers break their lines anywhere, even within a string.
        text = decoded(path.read_bytes()).replace("\r", "").replace("\n", "")
        if "/*" in text:
            text = _COMMENT.sub(lambda found: found[1] or "", text)
        self._entities = {int(number): (kind, rest) for number, kind, rest in _ENTITY.findall(text)}
        self._by_type: dict[str, list[int]] = defaultdict(list)
        for number in sorted(self._entities):
            self._by_type[self.type_of(number)].append(number)

    def of_type(self, kind: str) -> Iterator[int]:
        return iter(self._by_type[kind])

    def type_of(self, number: int) -> str:
        return self._entities[number][0]

    def arguments(self, number: int) -> str:
        return self._entities[number][1]

    def references(self, number: int) -> list[int]:
        found = (int(each) for each in _REFERENCE.findall(self.arguments(number)) if each)
        return [each for each in found if each in self._entities]

    def reals(self, number: int) -> list[float]:
        return [float(each) for each in _NUMBER.findall(self.arguments(number)) if each]

    def strings(self, number: int) -> list[str]:
        return [unescaped(each[1:-1]) for each in re.findall(_STRING, self.arguments(number))]


def unescaped(string: str) -> str:
    """Decode the escapes by which a STEP file holds apostrophes, backslashes and letters beyond ASCII."""
    page = "iso8859-1"

    def meaning(found: re.Match[str]) -> str:
        nonlocal page
        kind = found.lastgroup or ""
        if kind == "page":
            page = f"iso8859-{ord(found[kind]) - ord('A') + 1}"
            return ""
        if kind == "shifted":
            return bytes([ord(found[kind]) + 128]).decode(page, "replace")
        if kind == "backslash":
            return "\\"
        return bytes.fromhex(found[kind]).decode("latin-1" if kind == "byte" else f"{kind}_be", "replace")

    return _ESCAPE.sub(meaning, string.replace("''", "'"))
