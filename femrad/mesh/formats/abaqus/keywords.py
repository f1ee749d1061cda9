"""The keywords of an Abaqus or CalculiX deck, with its includes in their places."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from femrad._arrays import Floats
from femrad._files import decoded
from femrad.errors import InputError
from femrad.mesh.formats.abaqus.spelling import in_full, keyword_in_full, parameters_of
from femrad.mesh.text import Includes, Text

_CONTINUED = re.compile(
    rb"(?:[^\n]*,[ \t\r]*\n(?=[ \t]*(?:[A-Z][A-Z ]*=|"
    rb"(?:GEN[ERAT]*|INT[ERNAL]*|UNS[ORTED]*)[ \t\r]*[,\n])))*[^\n]*",
    re.IGNORECASE,
)
_WITH_INPUT = ("NODE", "ELEMENT", "AMPLITUDE", "INITIALCONDITIONS")
_OPTION = re.compile(r'((?:"[^"]*"|[^,])+)')


@dataclass(frozen=True)
class Keyword:
    """`name` and the keys of `options` are in full and in capitals, without spaces."""

    name: str
    options: dict[str, str]
    at: Text
    data: list[Text] = field(default_factory=list)

    @property
    def title(self) -> str:
        """The keyword as the deck spells it, in capitals."""
        return decoded(self.at.body[:80]).partition(",")[0].strip().upper()

    def needs(self, option: str) -> str:
        if not self.options.get(option):
            raise self.at.error(f"*{self.name} lacks its {option}. Add it, or export the deck again.")
        return self.options[option]

    def choice(self, option: str, default: str, *others: str) -> str:
        """Return the value of an option in full, if it is the start of one of these words."""
        return in_full(_squeezed(self.options.get(option) or default), (default, *others))

    def error(self, problem: str) -> InputError:
        return self.at.error(problem)

    def lines(self) -> list[list[str]]:
        """The fields of each line of a short block."""
        lines = (line for block in self.data for line in decoded(block.body).splitlines())
        return [
            [cell.strip().strip('"') for cell in line.split(",")] for line in lines if line.strip(", \t\x1a")
        ]

    def rows(self, width: int) -> Floats:
        """The first numbers of each line of a short block, padded with zeros."""
        rows = [[*map(number, line[:width]), *[0.0] * (width - len(line))] for line in self.lines()]
        return np.array(rows).reshape(-1, width)


def number(cell: str) -> float:
    """Read a field, which is 0 if it is blank. Raise ValueError unless it is a finite number."""
    if not math.isfinite(value := float(cell.lower().replace("d", "e") or 0)):
        raise ValueError(cell)
    return value


def keywords_of(path: Path, includes: Includes) -> list[Keyword]:
    found = list[Keyword]()

    def scan(text: Text, chain: tuple[Path, ...]) -> None:
        content, at, searched = text.content, 0, 0
        while True:
            star = content.find(b"*", searched)
            start = len(content) if star < 0 else content.rfind(b"\n", 0, star) + 1
            if star >= 0 and content[start:star].strip():  # within a line of data
                searched = content.find(b"\n", star) % (len(content) + 1)
                continue
            if found and start > at:
                found[-1].data.append(text.between(at, start))
            if star < 0:
                return
            if content.startswith(b"**", star):
                at = searched = content.find(b"\n", star) % (len(content) + 1)
                continue
            line = _CONTINUED.match(content, star)
            assert line is not None
            keyword, at = _keyword(text.between(star, line.end())), line.end()
            searched = at
            if keyword.name != "INCLUDE":
                found.append(keyword)
            if keyword.name == "INCLUDE" or (keyword.name in _WITH_INPUT and "INPUT" in keyword.options):
                try:
                    included = includes.open(keyword.needs("INPUT"), keyword.at, chain)
                except InputError:
                    if keyword.name in ("INCLUDE", "NODE", "ELEMENT"):
                        raise
                    continue  # the mesh does without, and the analysis notes that the data is missing
                scan(included, (*chain, included.path))

    scan(Text.of(path), (path,))
    return found


def _keyword(line: Text) -> Keyword:
    name, *rest = _OPTION.findall(decoded(line.body))
    name, options = keyword_in_full(_squeezed(name[1:])), {}
    for key, _, value in (option.partition("=") for option in rest):
        known = parameters_of(name, with_value=bool(value.strip()))
        full = in_full(_squeezed(key), known)
        if full and full not in known and (meant := [each for each in known if each.startswith(full)]):
            raise line.error(f"{full} could be {' or '.join(meant)}. Write it out.")
        options[full] = value.strip().strip('"')
    return Keyword(name, options, line)


def _squeezed(words: str) -> str:
    return "".join(words.split()).upper()
