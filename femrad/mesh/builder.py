"""Gathers what a reader finds, under the file's own numbers, and makes a Mesh of it."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.errors import InputError, listed
from femrad.mesh.cells import Cells
from femrad.mesh.collapsed import without_collapsed
from femrad.mesh.kinds import KIND, CellKind
from femrad.mesh.mesh import Geometry, Mesh
from femrad.mesh.text import SAVE_AGAIN, Text

FRONT, BACK, BOTH_SIDES = -1, -2, -3
"""In place of the number of a face: the sides of the cell itself, as when a set names the top of a shell."""
LABEL = 2**40 - 1
"""The bits of a node's number that the file shows. Those above may tell the parts of an assembly apart."""


class Lookup:
    """From a file's numbers to positions, or to -1. Of a number that is given twice, the last counts."""

    def __init__(self, numbers: Ints) -> None:
        self._low, high = (int(numbers.min()), int(numbers.max())) if len(numbers) else (0, -1)
        self._sorted: Ints | None = None
        if high - self._low < 4 * len(numbers) + 1000:
            self._positions = np.full(high - self._low + 3, -1, np.int32)
            self._positions[numbers - self._low + 1] = np.arange(len(numbers))
        else:
            self._positions = np.argsort(numbers, kind="stable").astype(np.int32)
            self._sorted = numbers[self._positions]

    def __call__(self, numbers: Ints) -> Ints:
        if self._sorted is None:
            return self._positions.take(numbers - np.int64(self._low - 1), mode="clip")
        at = np.searchsorted(self._sorted, numbers, side="right") - 1
        return np.where(self._sorted[at] == numbers, self._positions[at], -1)


@dataclass(frozen=True)
class _Block:
    """`place` says where a row stands in the file. `rods` names a kind of beam.

    It is "" for lines that are as likely to be edges as beams.
    """

    kind: CellKind
    nodes: Ints
    start: int
    place: Callable[[int], str] | None
    rods: str | None
    order: Ints | None


def kind_named(name: str, source: str) -> CellKind:
    if name not in KIND:
        raise InputError(
            f"{source}: femrad cannot use '{name}' cells. Mesh with usual cells of the first or second "
            "order, and with pyramids only of the first."
        )
    return KIND[name]


def check_finite(numbers: Ints, points: Floats, place: Callable[[int], str]) -> None:
    if len(bad := np.flatnonzero(~(np.abs(points) < 1e100).all(axis=1))):
        raise InputError(
            f"{place(bad[0])}: node {int(numbers[bad[0]]) & LABEL} has a coordinate that is not finite. "
            "Mesh it again."
        )


def common_geometry(geometries: set[Geometry]) -> Geometry | None:
    """Plane elements among axisymmetric ones stand for blades or ribs, in a model that has an axis."""
    found = geometries - {"planar"} if "axisymmetric" in geometries else geometries
    return next(iter(found)) if len(found) == 1 else None


def by_tag(tags: Ints) -> Iterable[tuple[int, Ints]]:
    """Each tag that occurs, and where."""
    order = np.argsort(tags, kind="stable")
    starts = np.flatnonzero(np.append(True, np.diff(tags[order]) != 0))[: len(tags)]
    return zip(tags[order[starts]].tolist(), np.split(order, starts[1:]), strict=False)


class Builder:
    """Cells are known by *handles*, which count them as they are added.

    Formats whose solvers write a wedge as a hexahedron with repeated nodes are read with `collapsing`.
    """

    def __init__(self, source: str, collapsing: bool = False) -> None:
        self.source, self._collapsing = source, collapsing
        self.warnings: list[str] = []
        self.implied: set[str] = set()
        self.made: set[str] = set()
        self.lone_nodes: set[str] = set()
        self.skipped = Counter[str]()
        self.unit: str | None = None
        self.geometries: set[Geometry] = set()
        """What the types of element stand for. They settle the geometry of a flat mesh, if they agree."""
        self.unfinished: Text | None = None
        """The end of a file that stops within a line, in a format with no mark for its end."""
        self._numbers: list[Ints] = [np.empty(0, int)]
        self._points: list[Floats] = [np.empty((0, 3))]
        self._blocks: list[_Block] = []
        self._regions: dict[str, list[Ints]] = defaultdict(list)
        self._derived: list[tuple[str, Ints]] = []
        self._sides: dict[str, list[tuple[Ints, int]]] = defaultdict(list)
        self._lookup: Lookup | None = None
        self._missing_nodes: dict[str, int] = {}
        self._starts: list[int] = []
        self._skins: dict[int, tuple[Cells, Ints, Ints]] = {}
        self.count = 0

    def add_nodes(self, numbers: Ints, points: Floats, place: Callable[[int], str] | None = None) -> None:
        check_finite(numbers, points, place or (lambda _: self.source))
        self._lookup = None
        self._numbers.append(np.asarray(numbers, np.int64))
        self._points.append(np.pad(np.asarray(points, float), ((0, 0), (0, 3 - points.shape[1]))))

    def add_cells(
        self,
        kind: str,
        nodes: Ints,
        place: Callable[[int], str] | None = None,
        rods: str | None = None,
        order: Ints | None = None,
    ) -> Ints:
        """Return their handles. With an `order` for all blocks, the mesh's cells follow that."""
        if nodes.ndim != 2 or nodes.shape[1] != kind_named(kind, self.source).size:
            raise InputError(f"{self.source}: a {kind} has the wrong number of nodes. {SAVE_AGAIN}")
        self._blocks.append(_Block(KIND[kind], nodes, self.count, place, rods, order))
        self._starts.append(self.count)
        self.count += len(nodes)
        return np.arange(self.count - len(nodes), self.count)

    def name(self, region: str, handles: Ints) -> None:
        if len(handles):
            self._regions[region].append(handles)

    def nodes_of(self, handles: Ints) -> Ints:
        """Return the distinct nodes of some cells, by the file's numbers."""
        nodes = (block.nodes[handles[at] - block.start].ravel() for block, at in self._by_block(handles))
        return _distinct(np.concatenate([np.empty(0, np.int64), *nodes]))

    def has(self, region: str) -> bool:
        return region in self._regions

    def name_by_tag(self, handles: Ints, tags: Ints, name_of: Callable[[int], str] = str) -> None:
        for tag, at in by_tag(tags):
            self.name(name_of(tag), handles[at])

    def name_nodes(self, region: str, numbers: Ints) -> None:
        """Nodes that have not been added are left out, with a warning: sets often outlive their nodes."""
        if self._lookup is None:
            self._lookup = Lookup(np.concatenate(self._numbers))
        if not (known := self._lookup(numbers) >= 0).all():
            self._missing_nodes[region] = int(numbers[~known][0]) & LABEL
            numbers = numbers[known]
        self._add_derived(region, Cells.of("vertex", np.zeros((len(numbers), 1), int)), numbers[:, None])

    def name_side(self, region: str, handles: Ints, side: int) -> None:
        """Name the FRONT, the BACK or BOTH_SIDES of some cells of a sheet."""
        if len(handles):
            self._derived.append((region, handles))
            self._sides[region] += [(handles, own) for own in (FRONT, BACK) if side in (own, BOTH_SIDES)]

    def name_sides(
        self, region: str, handles: Ints, sides: Ints, faces_of: Callable[[int, CellKind], Sequence[int]]
    ) -> None:
        """`faces_of` gives, for a handle and its kind, the face that each side stands for, from side 0 on."""
        for block, at in self._by_block(handles):
            faces = faces_of(block.start, block.kind)
            for side, own in by_tag(sides[at]):
                if not 0 <= side < len(faces):
                    raise InputError(
                        f"{self.source}: {region} names a side that a {block.kind.name} lacks. {SAVE_AGAIN}"
                    )
                if faces[side] < 0:
                    self.name_side(region, handles[at[own]], faces[side])
                else:
                    self._add_faces(region, block, handles[at[own]], faces[side])

    def name_skin(self, region: str, handles: Ints) -> None:
        """The faces of these cells that no other cell of their dimension shares."""
        for dimension in {block.kind.dimension for block, _ in self._by_block(handles)}:
            if dimension not in self._skins:
                self._skins[dimension] = self._skin(dimension)
            faces, numbers, owner = self._skins[dimension]
            own = np.isin(owner, handles)
            self._add_derived(region, faces[own], numbers[own])

    def _skin(self, dimension: int) -> tuple[Cells, Ints, Ints]:
        """Faces, their nodes by the file's numbers, and the handle of each one's cell."""
        same, numbers = (
            [b for b in self._blocks if b.kind.dimension == dimension],
            np.concatenate(self._numbers),
        )
        lookup = Lookup(numbers)
        faces, owner = Cells.concatenate([self._cells_of(block, lookup) for block in same]).faces()
        number = faces.identities()[1]
        outer = np.bincount(number)[number] == 1
        handles = np.concatenate([block.start + np.arange(len(block.nodes)) for block in same])
        return faces[outer], numbers[faces.nodes[outer]], handles[owner[outer]]

    def mesh(self, leftovers: str | None = "unnamed") -> Mesh:
        """Cells of the top dimension that are in no region get the name `leftovers`."""
        points, lookup = np.vstack(self._points), Lookup(numbers := np.concatenate(self._numbers))
        if len(moved := np.flatnonzero((points != points[lookup(numbers)]).any(axis=1))):
            self.warnings.append(
                f"{self.source}: {len(moved):,} nodes, such as {int(numbers[moved[0]]) & LABEL}, are given "
                "again in another place. The last place counts."
            )
        if not len(points):
            raise InputError(
                f"{self.source}: the mesh holds no 2-D or 3-D points. Mesh the geometry and save it."
            )
        found = [self._cells_of(block, lookup) for block in self._blocks]
        dimensions = np.repeat([b.kind.dimension for b in self._blocks], [len(b.nodes) for b in self._blocks])
        position, cells = np.full(self.count, -1, np.int32), dict[int, Cells]()
        sides: dict[tuple[str, int], Cells] = {}
        for dimension in (3, 2, 1, 0):
            mine = [at for at, block in enumerate(self._blocks) if block.kind.dimension == dimension]
            repeated, handles = (
                Cells.concatenate([found[at] for at in mine]),
                np.flatnonzero(dimensions == dimension),
            )
            kept = np.ones(len(handles), bool)
            if self._collapsing and dimension > 0:
                repeated, kept = without_collapsed(repeated)
                kept |= ~np.isin(handles, np.concatenate([handles[:0], *(own for _, own in self._derived)]))
            if dimension == 1:
                kept &= self._kept_lines(repeated, [self._blocks[at] for at in mine], cells[2], points)
            sides |= {(name, dimension): own for name, own in self._sides_among(repeated, handles, kept)}
            orders = [order for at in mine if (order := self._blocks[at].order) is not None]
            chosen = np.flatnonzero(kept)
            if orders and len(orders) == len(mine):
                chosen = chosen[np.argsort(np.concatenate(orders)[chosen], kind="stable")]
            if orders or not kept.all():
                repeated, handles = repeated[chosen], handles[chosen]
            # Some formats repeat a cell for each region that holds it.
            first, position[handles] = repeated.identities()
            cells[dimension] = repeated if len(first) == len(repeated) else repeated[first]
        if not any(len(cells[dimension]) for dimension in (1, 2, 3)):
            skipped = f" but {listed(self.skipped)}, which do not conduct here" if self.skipped else ""
            raise InputError(
                f"{self.source}: the mesh holds no cells{skipped}. Mesh the geometry, then save it again."
            )

        regions, duplicates, renamed = self._regions_among(position, dimensions)
        top = max(dimension for dimension in cells if len(cells[dimension]))
        free = np.ones(len(cells[top]), bool)
        for name, members in regions[top].items():
            free[members] &= name in self.made
        if leftovers and free.any() and leftovers not in regions[top]:
            regions[top][leftovers] = np.flatnonzero(free)
            self.implied.add(leftovers)
        if (end := self.unfinished) is not None:
            if len(np.unique(np.concatenate([each.used_nodes() for each in cells.values()]))) < len(points):
                raise end.error(
                    "the file stops here, and leaves nodes unused, so it seems cut short. If it is whole, "
                    "end this line."
                )
            self.warnings.append(
                f"{end.path} stops within a line of its mesh. Check that it is not cut short."
            )
        return Mesh(
            self.source,
            points,
            tuple(cells[dimension] for dimension in range(4)),
            tuple(regions),
            duplicates,
            frozenset(self.implied),
            (*self.warnings, *self._about_skipped(), *self._about_missing_nodes()),
            unit=self.unit,
            geometry=common_geometry(self.geometries) if top < 3 else None,
            sides={renamed.get(key, key[0]): own for key, own in sides.items()},
            made=frozenset(self.made),
            lone_nodes=frozenset(self.lone_nodes),
        )

    def _sides_among(self, cells: Cells, handles: Ints, kept: Mask) -> Iterator[tuple[str, Cells]]:
        """Yield the named sides of some cells, which have these handles, as cells that face that way."""
        row = np.full(self.count if self._sides else 0, -1)
        if self._sides:
            row[handles[kept]] = np.flatnonzero(kept)
        for name, named in self._sides.items():
            rows = row[np.concatenate([own for own, _ in named])]
            is_back = np.concatenate([np.full(len(own), side == BACK) for own, side in named])
            if (here := rows >= 0).any():
                yield name, cells[rows[here]].flipped(is_back[here])

    def _by_block(self, handles: Ints) -> list[tuple[_Block, Ints]]:
        if not len(handles):
            return []
        low, high = (bisect_right(self._starts, int(end)) for end in (handles.min(), handles.max()))
        block = low - 1 + np.searchsorted(self._starts[low:high], handles, side="right")
        return [(self._blocks[b], at) for b, at in by_tag(block)]

    def _add_faces(self, region: str, block: _Block, handles: Ints, face: int) -> None:
        sample = Cells.of(block.kind.name, np.zeros((1, block.kind.size), int)).faces()[0][
            np.full(len(handles), face)
        ]
        self._add_derived(region, sample, block.nodes[handles - block.start][:, block.kind.faces[face]])

    def _add_derived(self, region: str, kinds: Cells, numbers: Ints) -> None:
        """Cells that the file does not list as such, and which may therefore repeat those that it does."""
        for kind, where, _ in kinds.by_kind():
            handles = self.add_cells(
                kind.name, numbers[where, : kind.size], lambda _: f"{self.source}: {region}"
            )
            self._derived.append((region, handles))

    def _cells_of(self, block: _Block, lookup: Lookup) -> Cells:
        nodes = lookup(block.nodes)
        if nodes.size and nodes.min() < 0:
            row, column = np.argwhere(nodes < 0)[0]
            raise InputError(
                f"{block.place(row) if block.place else self.source}: a {block.kind.name} refers to a "
                f"missing node, {int(block.nodes[row, column]) & LABEL}. {SAVE_AGAIN}"
            )
        return Cells.of(block.kind.name, nodes)

    def _kept_lines(self, lines: Cells, blocks: list[_Block], sheets: Cells, points: Floats) -> np.ndarray:
        """Meshers save named edges as beams. Those stay, as do all lines in a plane, which may be shells."""
        kept = np.repeat(
            [block.rods is None for block in blocks], [len(block.nodes) for block in blocks]
        ).astype(bool)
        if kept.all():
            return kept
        kept[lines.match(sheets.faces()[0])[0]] = True
        kept |= np.ptp(points[:, 2]) <= 1e-9 * np.ptp(points, axis=0).max()
        for block, own in zip(
            blocks, np.split(kept, np.cumsum([len(b.nodes) for b in blocks])[:-1]), strict=True
        ):
            if block.rods is not None and (count := len(own) if block.rods else int(np.sum(~own))):
                self.skipped[block.rods or "beam"] += count
        return kept

    def _regions_among(
        self, position: Ints, dimensions: Ints
    ) -> tuple[list[dict[str, Ints]], dict[str, int], dict[tuple[str, int], str]]:
        """Return the regions, their counts of duplicates, and the new names of those that had to change."""
        renamed = {}
        derived: dict[str, list[Ints]] = defaultdict(list)
        for name, handles in self._derived:
            derived[name].append(handles)
        regions: list[dict[str, Ints]] = [{} for _ in range(4)]
        duplicates = {}
        for source in (self._regions, derived):
            for given, lists in source.items():
                handles = _distinct(np.concatenate(lists))
                handles = handles[position[handles] >= 0]
                for dimension, at in by_tag(dimensions[handles]):
                    name, members = given, _distinct(position[handles[at]]).astype(np.int64)
                    if name in regions[dimension] and np.array_equal(regions[dimension][name], members):
                        continue
                    if name in regions[dimension]:  # sets of sides have names of their own
                        name = renamed[given, dimension] = f"{given}_{'sides' if dimension else 'nodes'}"
                        self.warnings.append(
                            f"{self.source}: two regions are called {given}. One is now {name}."
                        )
                    regions[dimension][name] = members
                    if source is derived and given in self._sides and given not in self.made:
                        self.implied.add(name)
                    if dimension and source is not derived and len(at) > len(members):
                        duplicates[name] = len(at) - len(members)
        return regions, duplicates, renamed

    def _about_missing_nodes(self) -> list[str]:
        sets = listed((f"{name} (such as {node})" for name, node in self._missing_nodes.items()), 6)
        return [f"{self.source}: some node sets name missing nodes, which are left out: {sets}."] * bool(sets)

    def _about_skipped(self) -> list[str]:
        counts = listed(f"{count:,} {name}" for name, count in self.skipped.items())
        return [
            f"{self.source}: elements that do not conduct here are skipped: {counts}. A link can stand for a "
            "beam or a rod that carries heat."
        ] * bool(counts)


def _distinct(values: Ints) -> Ints:
    """np.unique, which is slow for what is sorted already."""
    if not np.all(values[1:] > values[:-1]):
        values = np.sort(values)
        values = values[np.append(True, values[1:] != values[:-1])]
    return values
