"""The bulk data of a Nastran deck as cards of fields, whether those are small, large or free."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from femrad._arrays import Floats, Ints
from femrad._files import decoded
from femrad.errors import InputError
from femrad.mesh.text import SAVE_AGAIN, Includes, Text

_INCLUDE = re.compile(
    rb"""^[ \t]*INCLUDE[ \t]*(?:'([^']*)'|"([^"]*)"|(\S+))[^\n]*""", re.IGNORECASE | re.MULTILINE
)
_BEGIN, _END = (
    re.compile(rb"^[ \t]*" + word + rb"[^\n]*", re.I | re.M) for word in (rb"BEGIN +BULK", rb"ENDDATA")
)
_WIDTH, _LONGEST, _CHUNK = 24, 400, 5000
"""The characters of a field and of a line; and the lines that are cut up at a time."""


@dataclass(frozen=True)
class Cards:
    """Card c is called `names[c]`, and has the `fields` from `starts[c]` on.

    It stands at `lines[c]` of `files[c]`.
    """

    names: NDArray[np.bytes_]
    starts: Ints
    counts: Ints
    fields: NDArray[np.bytes_]
    lines: Ints
    files: Ints
    paths: list[Path]
    open_end: Text | None

    def called(self, name: str) -> Ints:
        return np.flatnonzero(self.names == name.encode())

    def place(self, card: int) -> str:
        return f"{self.paths[self.files[card]]}, line {self.lines[card]}"

    def words(self, cards: Ints, first: int, count: int) -> NDArray[np.bytes_]:
        columns = first + np.arange(count)
        return self.fields[
            np.where(columns < self.counts[cards, None], self.starts[cards, None] + columns, -1)
        ]

    def whole(self, cards: Ints, first: int, count: int) -> Ints:
        """A blank field is 0."""
        return self._parsed(cards, self.words(cards, first, count), np.int64)

    def real(self, cards: Ints, first: int, count: int) -> Floats:
        return self._parsed(cards, self.words(cards, first, count), float)

    def _parsed(self, cards: Ints, words: NDArray[np.bytes_], kind: type) -> NDArray[Any]:
        padded = np.where(words == b"", b"0", words).astype(f"S{_WIDTH + 1}")
        if (values := _numbers(padded, kind)) is not None:
            return values
        low, high = 0, len(cards)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if _numbers(padded[low:middle], kind) is None else (middle, high)
        word = next(word for word in padded[low, :, None] if _numbers(word, kind) is None)[0]
        what = "a number" if kind is float else "a whole number"
        raise InputError(f"{self.place(cards[low])}: {decoded(word)!r} is not {what}. {SAVE_AGAIN}")


def _numbers(words: NDArray[np.bytes_], kind: type) -> NDArray[Any] | None:
    """Nastran writes 1.5e-3 as 1.5-3."""
    text = words.tobytes().translate(bytes.maketrans(b"\0D", b" E"))
    try:
        return np.fromstring(re.sub(rb"(?<=[\d.])(?=[-+])", b"E", text), kind, sep=" ").reshape(words.shape)
    except ValueError:
        return None


def cards_of(path: Path, includes: Includes) -> Cards:
    pieces, open_end = _bulk(list(_spliced(Text.of(path), (path,), includes)))
    found = [
        (np.empty(0, "S8"), np.empty(0, int), np.empty(0, f"S{_WIDTH}"), np.empty(0, int), np.empty(0, int))
    ]
    for number, piece in enumerate(pieces):
        lines = np.array(
            re.sub(rb"\$[^\n]*|[\r\x1a]", b"", piece.body).upper().expandtabs(8).split(b"\n"), object
        )
        for start in range(0, len(lines), _CHUNK):
            some = np.strings.rstrip(lines[start : start + _CHUNK].astype(f"S{_LONGEST}"))
            filled = np.flatnonzero(some != b"")
            places = piece.line() + start + filled
            found.append(
                (*_cut(np.strings.rstrip(some[filled], b", ")), places, np.full(len(filled), number))
            )
            _check_lines(piece, some[filled], found[-1][0], places)
    heads, counts, fields, lines, files = map(np.concatenate, zip(*found, strict=True))
    first = np.flatnonzero(
        ~((heads == b"") | np.strings.startswith(heads, b"+") | np.strings.startswith(heads, b"*"))
    )
    starts = (np.cumsum(counts) - counts)[first]
    names, sizes = np.strings.rstrip(heads[first], b"* "), np.diff(starts, append=len(fields))
    return Cards(
        names,
        starts,
        sizes,
        np.append(fields, b""),
        lines[first],
        files[first],
        [p.path for p in pieces],
        open_end,
    )


def _check_lines(piece: Text, lines: NDArray[np.bytes_], heads: NDArray[np.bytes_], places: Ints) -> None:
    def refuse(at: int, problem: str) -> NoReturn:
        raise InputError(f"{piece.path}, line {places[at]}: {problem}")

    for at in np.flatnonzero(np.strings.str_len(lines) >= _LONGEST).tolist():
        refuse(at, f"this line has over {_LONGEST} characters. Continue the card on another line.")
    superelements = np.strings.startswith(lines, b"BEGIN") & (np.strings.find(lines, b"SUPER") > 0)
    for at in np.flatnonzero(superelements).tolist():
        refuse(at, "femrad does not read superelements. Export the model as one piece.")
    marks = np.strings.lstrip(heads[1:], b"+*")
    apart = (marks != heads[1:]) & ~np.strings.endswith(np.strings.rstrip(lines[:-1], b", "), marks)
    for at in np.flatnonzero(apart)[:20]:
        if re.search(rb"(?im)^[^$\n]{8,}[+*]" + re.escape(marks[at]) + rb"[ ,\r]*$", piece.content):
            refuse(at + 1, "this continuation does not follow its card. Move it there.")


def _spliced(text: Text, chain: tuple[Path, ...], includes: Includes) -> Iterator[Text]:
    at, bulk = 0, _BEGIN.search(text.content)
    for match in _INCLUDE.finditer(text.content, bulk.end() if bulk else 0):
        yield text.between(at, match.start())
        name = re.sub(r"\s*\n\s*", "", decoded(match[match.lastindex or 1]))
        included = includes.open(name.strip(), text.between(*match.span()), chain)
        yield from _spliced(included, (*chain, included.path), includes)
        at = match.end()
    yield text.between(at, text.end)


def _bulk(pieces: list[Text]) -> tuple[list[Text], Text | None]:
    """Also the deck's end, if it has no ENDDATA. A file of bulk data alone has neither mark."""
    for at, piece in enumerate(pieces):
        if mark := _BEGIN.search(piece.content, piece.start, piece.end):
            pieces = [piece.between(mark.end(), piece.end), *pieces[at + 1 :]]
            break
    for at, piece in enumerate(pieces):
        if mark := _END.search(piece.content, piece.start, piece.end):
            return [*pieces[:at], piece.between(piece.start, mark.start())], None
    return pieces, pieces[-1].between(pieces[-1].end, pieces[-1].end)


def _cut(lines: NDArray[np.bytes_]) -> tuple[NDArray[np.bytes_], Ints, NDArray[np.bytes_]]:
    """Each line's first field and the count of its fields of data; and all those fields."""
    width = max(int(np.strings.str_len(lines).max(initial=0)), 72)
    characters, column = lines.astype(f"S{width}").view(np.uint8).reshape(-1, width), np.arange(width)
    commas = characters == ord(",")
    free = commas[:, :12].any(axis=1, keepdims=True)
    head = np.where(free, commas.argmax(axis=1)[:, None], 8)
    large = ((characters == ord("*")) & (column < head)).any(axis=1, keepdims=True)
    usual = np.where(large, 4, 8)
    field = np.where(
        free, np.cumsum(commas, axis=1), np.where(column < 8, 0, (column - 8) // (64 // usual) + 1)
    )
    # A free line may run on past the field that would hold a continuation mark.
    counts = np.where(free & (field[:, -1:] > usual + 1), field[:, -1:], usual)
    row, at = np.nonzero((characters > ord(" ")) & ~(commas & free) & (field <= counts))
    slot = (np.cumsum(counts + 1) - counts[:, 0] - 1)[row] + field[row, at]
    within = np.arange(len(slot)) - np.searchsorted(slot, slot)
    cells = np.zeros((int((counts + 1).sum()), _WIDTH), np.uint8)
    cells[slot, np.minimum(within, _WIDTH - 1)] = np.where(within < _WIDTH, characters[row, at], ord("?"))
    words, is_head = cells.view(f"S{_WIDTH}")[:, 0], np.zeros(len(cells), bool)
    is_head[np.cumsum(counts + 1) - counts[:, 0] - 1] = True
    return words[is_head].astype("S10"), counts[:, 0], words[~is_head]
