"""A deck as a stress solver sees it: every node under its own number, and the elements between them."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad.errors import InputError, listed
from femrad.mesh.builder import LABEL, Lookup, check_finite, common_geometry
from femrad.mesh.cells import Cells
from femrad.mesh.kinds import KIND
from femrad.mesh.mesh import Geometry
from femrad.mesh.text import SAVE_AGAIN, Includes

INSTANCE = LABEL + 1
"""A node's key is its number, plus this times the position of its instance."""


@dataclass(frozen=True)
class Deck:
    """The `points` are those of the file's Mesh, in the same order, and each has one of the `keys`.

    An instance with no name stands for nodes that are known by their number alone. `cells` has the solids,
    shells and rods, with -1 for a mid-side node that is left out. The last four fields are what the deck
    states, if it does. `load_sets` are the numbers of Nastran's sets of temperatures.
    """

    source: str
    keys: Ints
    instances: tuple[str, ...]
    points: Floats
    cells: Cells
    geometry: Geometry | None
    warnings: tuple[str, ...]
    heading: str = ""
    unit: str | None = None
    absolute_zero: float | None = None
    load_sets: frozenset[int] = frozenset()

    @cached_property
    def is_current(self) -> Mask:
        """Mark the nodes that count. Of a number that is given twice, that is the last."""
        return np.asarray(Lookup(self.keys)(self.keys) == np.arange(len(self.keys)))

    @cached_property
    def used_points(self) -> Floats:
        """The points of the cells, or all if there are only beams and the like."""
        return self.points[self.cells.used_nodes()] if len(self.cells) else self.points

    def name_of(self, node: int) -> str:
        instance, number = divmod(int(self.keys[node]), INSTANCE)
        return f"{self.instances[instance]}.{number}" if self.instances[instance] else str(number)


class DeckBuilder:
    """Gathers nodes and cells under their keys. Unlike a Builder, it has no regions, and needs no cells."""

    def __init__(self, source: str) -> None:
        self._source = source
        self.instances = [""]
        self.geometries: set[Geometry] = set()
        self._keys: list[Ints] = [np.empty(0, np.int64)]
        self._points: list[Floats] = [np.empty((0, 3))]
        self._blocks: list[tuple[str, Ints, Callable[[int], str]]] = []

    def add_nodes(self, keys: Ints, points: Floats, place: Callable[[int], str]) -> None:
        check_finite(keys, points, place)
        self._keys.append(keys)
        self._points.append(points)

    def add_cells(self, kind: str, keys: Ints, place: Callable[[int], str]) -> None:
        self._blocks.append((kind, keys, place))

    def deck(self, includes: Includes) -> Deck:
        keys, missing = np.concatenate(self._keys), listed(includes.missing, 4)
        lacking = f"{self._source} includes {missing}, which cannot be found." if missing else ""
        if not len(keys):
            raise InputError(f"{self._source}: this has no nodes. {lacking or 'Name the deck of the mesh.'}")
        lookup, blocks = Lookup(keys), []
        for kind, own, place in self._blocks:
            nodes = lookup(own)
            may_lack = (own & LABEL == 0) & (np.arange(own.shape[1]) >= KIND[kind].linear.size)
            for row, column in np.argwhere((nodes < 0) & ~may_lack)[:1]:
                raise InputError(
                    f"{place(row)}: a {kind} refers to a missing node, {own[row, column] & LABEL}. "
                    f"{lacking or SAVE_AGAIN}"
                )
            blocks.append(Cells.of(kind, nodes))
        return Deck(
            self._source,
            keys,
            tuple(self.instances),
            np.vstack(self._points),
            Cells.concatenate(blocks),
            common_geometry(self.geometries),
            (f"{lacking} Any nodes there get no temperature.",) * bool(lacking),
        )
