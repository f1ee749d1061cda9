"""Nastran bulk data. Properties are the regions, by number; so are the faces of CHBDY cards, by RADM."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad._files import decoded
from femrad.errors import InputError
from femrad.mesh.builder import BACK, BOTH_SIDES, FRONT, Builder, Lookup, by_tag
from femrad.mesh.deck import Deck, DeckBuilder
from femrad.mesh.formats.exodus import UPRIGHTS_FIRST
from femrad.mesh.formats.gmsh import FULL_ORDERS
from femrad.mesh.formats.nastran.cards import Cards, cards_of
from femrad.mesh.kinds import KIND, CellKind
from femrad.mesh.lengths import unit_spelt
from femrad.mesh.mesh import Geometry, Mesh
from femrad.mesh.options import Options
from femrad.mesh.text import SAVE_AGAIN, Includes, checksums

_TRIANGLES, _QUADS = ("triangle", "triangle6"), ("quad", "quad8")
_ELEMENTS = {
    "CTETRA": ("tetra", "tetra10"),
    "CPENTA": ("wedge", "wedge15", "wedge18"),
    "CHEXA": ("hexahedron", "hexahedron20", "hexahedron27"),
    **dict.fromkeys(("CPYRAM", "CPYRA"), ("pyramid", "pyramid13")),
    **dict.fromkeys(("CTRIA3", "CTRIAR", "CTRAX3", "CPLSTS3", "CPLSTN3"), _TRIANGLES[:1]),
    **dict.fromkeys(("CTRIA6", "CTRIAX", "CTRIAX6", "CTRAX6", "CPLSTS6", "CPLSTN6"), _TRIANGLES),
    **dict.fromkeys(("CQUAD4", "CQUADR", "CQUADX4", "CPLSTS4", "CPLSTN4"), _QUADS[:1]),
    **dict.fromkeys(("CQUAD8", "CQUADX8", "CPLSTS8", "CPLSTN8"), _QUADS),
    **dict.fromkeys(("CQUAD", "CQUAD9", "CQUADX"), (*_QUADS, "quad9")),
    **dict.fromkeys(("CROD", "CBAR", "CBEAM", "CTUBE"), ("line",)),
}
_OTHERS = (
    rb"C(B[AEU]|ELAS|DAMP|MASS|ON(M|ROD)|GAP|SHEAR|WELD|FAST|VISC|HBDY(?![EG])|HEX|PENT|TET|PYR|QUAD|TRI)"
    rb"|RB[EA]|MPC$"
)
"""How the names of elements start that are skipped, unless they are listed above."""
_ROUND_AN_AXIS = ("CTRIAX6", "CTRAX3", "CTRAX6", "CQUADX4", "CQUADX8", "CTRIAX", "CQUADX")
_SOLIDS = ("CTETRA", "CPENTA", "CHEXA")
"""These cards end with their nodes, so any more fields are more nodes."""
_SIDES = {
    "tetra": (0, 1, 2, 3),
    "wedge": (0, 2, 3, 4, 1),
    "hexahedron": (0, 2, 3, 4, 5, 1),
    "pyramid": range(5),
}
_AREAS = {b"REV": "line", b"AREA3": "triangle", b"AREA4": "quad", b"AREA6": "triangle6", b"AREA8": "quad8"}
_MOST_SYSTEMS_DEEP = 100


def read(path: Path, options: Options) -> Mesh:
    cards = cards_of(path, Includes(path))
    _check_not_repeated(cards, np.ones(len(cards.names), bool))
    builder = Builder(str(path), collapsing=True)
    builder.unit, builder.geometries = _unit(cards), _geometries(cards, path)
    builder.add_nodes(*_grids(cards, builder.geometries))

    labels, handles = [np.empty(0, np.int64)], [np.empty(0, int)]
    found = [(name, *each) for name, kinds in _ELEMENTS.items() for each in _elements(cards, name, kinds)]
    if incomplete := [own[0] for _, _, own, nodes in found if not nodes.all()]:
        builder.warnings.append(
            f"{cards.place(incomplete[0])}: this element lacks some mid-side nodes, so all elements are read "
            "as linear."
        )
    for name, kind, own, nodes in found:
        if incomplete:
            kind, nodes = (
                (linear := KIND[kind.replace("pyramid13", "pyramid")].linear).name,
                nodes[:, : linear.size],
            )
        rods = name if kind == "line" else None
        handles.append(builder.add_cells(kind, nodes, _place(cards, own), rods, own))
        label, region = cards.whole(own, 0, 2).T
        labels.append(label)
        builder.name_by_tag(handles[-1], np.where(region > 0, region, label))
    for card, count in zip(*np.unique(cards.names, return_counts=True), strict=True):
        if re.match(_OTHERS, card) and decoded(card) not in _ELEMENTS:
            builder.skipped[decoded(card)] += int(count)
    _read_boundaries(builder, cards, Lookup(np.concatenate(labels)), np.concatenate(handles))
    if (end := cards.open_end) is not None and not end.content[-1:].isspace():
        builder.unfinished = end
    elif end is not None:
        builder.warnings.append(f"{path} has no ENDDATA. Check that it is not cut short.")
    # A deck may include the temperatures that were exported from it. They are no part of its mesh.
    files = {cards.paths[at] for at in np.unique(cards.files[cards.names != b"TEMP"])}
    return replace(builder.mesh(), included=checksums(files - {path}))


def read_deck(path: Path, includes: Includes) -> Deck:
    cards = cards_of(path, includes)
    _check_not_repeated(cards, np.roll(cards.names == b"GRID", 1))
    builder = DeckBuilder(str(path))
    builder.geometries = _geometries(cards, path)
    builder.add_nodes(*_grids(cards, builder.geometries))
    for name, kinds in _ELEMENTS.items():
        for kind, own, nodes in _elements(cards, name, kinds):
            known = kind.replace("pyramid13", "pyramid")
            builder.add_cells(known, nodes[:, : KIND[known].size], _place(cards, own))
    parameters, defaults = cards.called("PARAM"), cards.called("TEMPD")
    offsets = cards.real(parameters[cards.words(parameters, 0, 1)[:, 0] == b"TABS"], 1, 1).ravel()
    sets = [cards.whole(cards.called("TEMP"), 0, 1), *(cards.whole(defaults, at, 1) for at in (0, 2, 4, 6))]
    return replace(
        builder.deck(includes),
        unit=_unit(cards),
        absolute_zero=-float(offsets[-1]) if offsets.any() else None,  # 0 is only the default
        load_sets=frozenset(np.unique(np.vstack(sets)).tolist()) - {0},
    )


def _check_not_repeated(cards: Cards, matters: Mask) -> None:
    if len(copies := np.flatnonzero(np.strings.startswith(cards.names, b"=") & matters)):
        raise InputError(
            f"{cards.place(copies[0])}: femrad does not repeat cards. Export a deck that lists them all."
        )


def _grids(cards: Cards, geometries: set[Geometry]) -> tuple[Ints, Floats, Callable[[int], str]]:
    grids = cards.called("GRID")
    points = _Systems(cards, grids).basic(np.arange(len(grids)))
    if "axisymmetric" in geometries and not points[:, 1].any():
        points = points[:, [0, 2, 1]]  # Nastran's axis is z, and femrad's y
    return cards.whole(grids, 0, 1)[:, 0], points, _place(cards, grids)


def _unit(cards: Cards) -> str | None:
    """The length follows a force in `PARAM,UNITSYS`, and a mass and a force in `DTI,UNITS` and `UNITS`."""
    words = [
        *cards.words(cards.called("UNITS"), 2, 1)[:, 0],
        *(row[4] for row in cards.words(cards.called("DTI"), 0, 5) if row[0] == b"UNITS"),
        *(row[1].split(b"-")[-1] for row in cards.words(cards.called("PARAM"), 0, 2) if row[0] == b"UNITSYS"),
    ]
    units = {unit_spelt(decoded(word)) for word in words}
    return units.pop() if len(units) == 1 else None


def _geometries(cards: Cards, path: Path) -> set[Geometry]:
    def has(*starts: str) -> bool:
        return any(decoded(name).startswith(starts) for name in names)

    names = np.unique(cards.names)
    if has(*_ROUND_AN_AXIS) or b"REV" in cards.words(cards.called("CHBDYG"), 2, 1):
        return {"axisymmetric"}
    # A PSHELL whose second material is -1 is one of plane strain.
    if has("CPLST", "PLPLANE") or b"-1" in cards.words(cards.called("PSHELL"), 3, 1):
        return {"planar"}
    with path.open("rb") as file:  # these write every face as a shell
        by_mesher = re.match(rb"\$ (Created by Gmsh|Nastran file written by meshio)", file.readline(100))
    return {"3d"} if has("CTRIA", "CQUAD") and (has("PSHELL", "PCOMP") or not by_mesher) else set()


def _place(cards: Cards, own: Ints) -> Callable[[int], str]:
    return lambda row: cards.place(own[row])


def _elements(cards: Cards, name: str, kinds: tuple[str, ...]) -> list[tuple[str, Ints, Ints]]:
    """A kind, its cards and their nodes, of which those that are left blank are 0."""
    if not len(own := cards.called(name)):
        return []
    sizes = [KIND[kind].size if kind in KIND else 13 for kind in kinds]
    nodes = cards.whole(own, 2, sizes[-1])
    if name in _SOLIDS and len(more := own[cards.whole(own, 2 + sizes[-1], 1)[:, 0] != 0]):
        raise InputError(
            f"{cards.place(more[0])}: this {name} has over {sizes[-1]} nodes. Mesh with cells of the first "
            "or second order."
        )
    nodes = nodes[:, [0, 2, 4, 1, 3, 5]] if name == "CTRIAX6" else nodes
    needed = np.searchsorted(sizes, np.max((nodes != 0) * (np.arange(sizes[-1]) + 1), axis=1))
    orders = UPRIGHTS_FIRST | FULL_ORDERS
    return [
        (kinds[k], own[at], nodes[at][:, orders.get(kinds[k], range(sizes[k]))]) for k, at in by_tag(needed)
    ]


def _read_boundaries(builder: Builder, cards: Cards, lookup: Lookup, handles: Ints) -> None:
    """A face has a RADM for its front, and may have another for its back."""

    def faces_of(handle: int, kind: CellKind, front: int = FRONT, back: int = BACK) -> list[int]:
        if kind.dimension == 1:
            front = back = BOTH_SIDES
        edges = [*range(len(kind.faces)), back, back, back]
        return list(_SIDES.get(kind.linear.name, [front, *edges[:5]]))

    own = cards.called("CHBDYE")
    _, element, side, _, _, radm, radm_behind = cards.whole(own, 0, 7).T
    if len(known := np.flatnonzero(lookup(element) >= 0)) < len(own):
        builder.skipped["CHBDYE on other elements"] += len(own) - len(known)
    for chosen, numbers, faces in (
        (known, radm, faces_of),
        (known[radm_behind[known] > 0], radm_behind, partial(faces_of, front=BACK, back=FRONT)),
    ):
        for number, at in by_tag(numbers[chosen]):
            elements = handles[lookup(element[chosen[at]])]
            builder.name_sides(_boundary(number), elements, side[chosen[at]] - 1, faces)
    own = cards.called("CHBDYG")
    for word, kind in _AREAS.items():
        if not len(some := own[cards.words(own, 2, 1)[:, 0] == word]):
            continue
        areas = builder.add_cells(kind, cards.whole(some, 8, KIND[kind].size), _place(cards, some))
        radm, radm_behind = cards.whole(some, 5, 2).T
        front, back = (BACK, FRONT) if kind == "line" else (FRONT, BACK)  # a line's normal is to its right
        for number, at in by_tag(radm):
            builder.name_side(_boundary(number), areas[at], front)
        for number, at in by_tag(radm_behind):
            if number:
                builder.name_side(_boundary(number), areas[at], back)


def _boundary(radm: int) -> str:
    return f"chbdy_{radm}" if radm else "chbdy"


class _Systems:
    """Each is rectangular, cylindrical or spherical, and is given by three points in another, or grids."""

    def __init__(self, cards: Cards, grids: Ints) -> None:
        self._cards, self._grids, self._frames = cards, grids, dict[int, tuple[str, Floats, Floats]]()
        default = cards.whole(cards.called("GRDSET"), 1, 1).max(initial=0)
        self._of_grid = np.where(cards.words(grids, 1, 1) == b"", default, cards.whole(grids, 1, 1))[:, 0]
        self._given = {
            int(cards.whole(np.array([card]), first, 1)[0, 0]): (f"CORD{way}{shape}", card, first)
            for way in "12"
            for shape in "RCS"
            for card in cards.called(f"CORD{way}{shape}")
            for first in (0, 4)[: 3 - int(way)]
        }

    def basic(self, rows: Ints, depth: int = 0) -> Floats:
        """Where some of the grids are."""
        points = self._cards.real(self._grids[rows], 2, 3)
        for system, at in by_tag(self._of_grid[rows]):
            points[at] = self._placed(system, points[at], self._grids[rows[at[0]]], depth)
        return points

    def _placed(self, system: int, points: Floats, asker: int, depth: int) -> Floats:
        if not system:
            return points
        if system not in self._given or depth > _MOST_SYSTEMS_DEEP:
            fault = "is not defined" if system not in self._given else "is defined by way of itself"
            raise InputError(
                f"{self._cards.place(asker)}: the coordinate system {system} {fault}. {SAVE_AGAIN}"
            )
        if system not in self._frames:
            self._frames[system] = self._frame(*self._given[system], depth + 1)
        shape, origin, axes = self._frames[system]
        a, b, c = points[:, 0], np.radians(points[:, 1]), points[:, 2]
        if shape == "S":
            a, b, c = a * np.sin(b), np.radians(c), a * np.cos(b)
        return (
            origin + (points if shape == "R" else np.column_stack([a * np.cos(b), a * np.sin(b), c])) @ axes
        )

    def _frame(self, name: str, card: int, first: int, depth: int) -> tuple[str, Floats, Floats]:
        cards, one = self._cards, np.array([card])
        if name[4] == "2":
            given = cards.real(one, 2, 9).reshape(3, 3)
            origin, on_z, in_xz = self._placed(int(cards.whole(one, 1, 1)[0, 0]), given, card, depth)
        else:
            if (
                rows := Lookup(cards.whole(self._grids, 0, 1)[:, 0])(cards.whole(one, first + 1, 3)[0])
            ).min() < 0:
                raise InputError(f"{cards.place(card)}: this system refers to a missing node. {SAVE_AGAIN}")
            origin, on_z, in_xz = self.basic(rows, depth)
        y = np.cross(on_z - origin, in_xz - origin)
        axes = np.array([np.cross(y, on_z - origin), y, on_z - origin])
        return name[5], origin, axes / np.linalg.norm(axes, axis=1, keepdims=True)
