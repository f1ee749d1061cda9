"""The instances of a deck's parts, and where their nodes lie."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation

from femrad._arrays import Floats, Ints
from femrad._files import folded
from femrad.errors import InputError
from femrad.mesh.builder import LABEL
from femrad.mesh.formats.abaqus.keywords import Keyword
from femrad.mesh.text import SAVE_AGAIN, Text, check_size

_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "IMPORT")

Nodes: TypeAlias = tuple[Ints, Floats, Callable[[int], str]]
"""Their numbers, their positions in the assembly, and where each stands in the file."""


@dataclass(frozen=True)
class _Frame:
    """From local coordinates to those outside: the rows of `axes`, from the `origin`."""

    axes: Floats = field(default_factory=lambda: np.eye(3))
    origin: Floats = field(default_factory=lambda: np.zeros(3))

    def __call__(self, points: Floats) -> Floats:
        return points @ self.axes + self.origin


@dataclass(frozen=True)
class Piece:
    """An instance, a part that is never placed, or the rest of the deck, which has no name."""

    name: str
    keywords: list[Keyword]
    placement: _Frame = field(default_factory=_Frame)
    is_instance: bool = False

    def with_nodes(self) -> Iterator[tuple[Keyword, list[Nodes]]]:
        """Yield each keyword, with the blocks of nodes that it defines."""
        system = _Frame()
        for keyword in self.keywords:
            if keyword.name in _GENERATORS:
                raise not_listed(keyword)
            if keyword.name == "SYSTEM":
                system = _system(keyword)
            blocks = keyword.data if keyword.name == "NODE" else []
            yield keyword, [self._nodes(keyword, block, system) for block in blocks]

    def _nodes(self, keyword: Keyword, block: Text, system: _Frame) -> Nodes:
        if re.search(rb",[ \t]*,", body := block.body):  # an empty field is a zero
            block = block.rewritten(re.sub(rb",(?=[ \t]*,)", b",0", body))
        rows, starts = block.rows(4)
        points, curved = rows[:, 1:], keyword.options.get("SYSTEM", "R")[:1].upper()
        if curved in ("C", "S"):
            r, angle, up = points[:, 0], np.radians(points[:, 1]), points[:, 2]
            r, up = (r * np.cos(np.radians(up)), r * np.sin(np.radians(up))) if curved == "S" else (r, up)
            points = np.column_stack([r * np.cos(angle), r * np.sin(angle), up])
        return rows[:, 0].astype(np.int64) & LABEL, self.placement(system(points)), block.places(starts)


def not_listed(keyword: Keyword) -> InputError:
    return keyword.error(
        f"femrad does not read *{keyword.name}. Export a deck that lists every node and element."
    )


def pieces_of(path: Path, keywords: list[Keyword]) -> list[Piece]:
    """Each instance replays the keywords of its part. The rest of the deck comes last."""
    if not keywords:
        raise Text.of(path).error("this is no Abaqus or CalculiX deck: it has no keyword. Check the file.")
    remaining, replayed, parts = iter(keywords), 0, dict[str, list[Keyword]]()

    def until(end: str, opening: Keyword) -> list[Keyword]:
        inner: list[Keyword] = []
        for keyword in remaining:
            if keyword.name == end:
                return inner
            inner.append(keyword)
        raise opening.error(f"this *{opening.name} has no end, so the deck is cut short. {SAVE_AGAIN}")

    pieces, rest = [], []
    for keyword in remaining:
        if keyword.name == "PART":
            parts[folded(keyword.needs("NAME"))] = until("ENDPART", keyword)
        elif keyword.name == "INSTANCE":
            if (part := parts.get(folded(keyword.needs("PART")))) is None:
                raise keyword.error(
                    f"the deck has no part {keyword.options['PART']}. Include it before this."
                )
            inner = [*part, *until("ENDINSTANCE", keyword)]
            pieces.append(Piece(keyword.needs("NAME"), inner, _placement(keyword), is_instance=True))
            replayed += sum(block.end - block.start for each in inner for block in each.data)
            check_size(path, replayed)
        else:
            rest.append(keyword)
    names = [keyword.name for keyword in rest]
    if names.count("ASSEMBLY") > names.count("ENDASSEMBLY"):
        raise rest[names.index("ASSEMBLY")].error(
            f"the assembly has no end, so the deck is cut short. {SAVE_AGAIN}"
        )
    if "ASSEMBLY" not in names and not pieces:  # parts that are never placed stand where they are
        unplaced = (keyword.options["NAME"] for keyword in keywords if keyword.name == "PART")
        pieces = [Piece(name, parts[folded(name)]) for name in unplaced]
    return [*pieces, Piece("", rest)]


def _numbers(keyword: Keyword, *widths: int) -> list[Floats]:
    """The lines of a short block, each padded with zeros."""
    try:
        rows = [[float(cell.lower().replace("d", "e") or 0) for cell in line] for line in keyword.lines()]
    except ValueError:
        raise keyword.error(f"the lines under *{keyword.name} are not numbers. {SAVE_AGAIN}") from None
    return [np.array([*row, *[0.0] * width][:width]) for row, width in zip(rows, widths, strict=False)]


def _placement(keyword: Keyword) -> _Frame:
    """A shift, and then a turn about the line through two points."""
    shift, turn = [*_numbers(keyword, 3, 7), np.zeros(7), np.zeros(7)][:2]
    if not turn[6]:
        return _Frame(origin=shift[:3])
    axis = turn[3:6] - turn[:3]
    axes = Rotation.from_rotvec(turn[6] * axis / np.linalg.norm(axis), degrees=True).as_matrix().T
    return _Frame(axes, (shift - turn[:3]) @ axes + turn[:3])


def _system(keyword: Keyword) -> _Frame:
    """An origin, a point on the x axis, and one in the x-y plane."""
    lines = _numbers(keyword, 6, 3)
    if not lines or len([cell for cell in keyword.lines()[0] if cell]) <= 3:
        return _Frame(origin=lines[0][:3]) if lines else _Frame()
    origin, x = lines[0][:3], lines[0][3:] - lines[0][:3]
    if len(lines) == 1:
        x[2] = 0
    z = np.cross(x, lines[1] - origin) if len(lines) > 1 else np.array([0.0, 0, 1])
    axes = np.array([x, np.cross(z, x), z])
    return _Frame(axes / np.linalg.norm(axes, axis=1, keepdims=True), origin)
