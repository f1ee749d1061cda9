"""The mesh as a case sees it: in a space, with solids wound outward and selections made into regions."""

from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from femrad import fem
from femrad._arrays import Floats, Ints, Mask
from femrad._files import folded as folded_name
from femrad.case import CaseDefinition
from femrad.case.quantities.units import metres_in
from femrad.errors import InputError
from femrad.fem.folded_cells import Untangling, straighten_folded_cells
from femrad.mesh import KINDS, Cells, Mesh, Space
from femrad.mesh.exposure import exposure
from femrad.mesh.orientation import normals, wound_positively
from femrad.model.geometry.overlaps import without_overlaps
from femrad.model.geometry.selections import with_selections
from femrad.model.geometry.voids import (
    faces_against_gas,
    find_clear_bodies,
    split_selections,
    without_solids,
    without_void_boundaries,
)

_ON_AXIS = 1e-7
"""A node within this share of the model's size from the axis lies on it, but for the rounding of its file."""


@dataclass(frozen=True)
class Domain:
    """A domain is the mesh in its space, with the faces of its solids.

    `mesh` keeps the user's coordinates, and `points` are in metres.

    `faces` holds every face of every solid, looking outward from `solids[cell_of_face]`; `sharing` counts
    the solids at each. `on_solids` (2, n) pairs the mesh's own face cells with `faces`.
    `untangling` says what became of folded quadratic solids, if there were any.

    The cells of voids are gone from `mesh`; `left_out` names, for each dimension, the regions that went with
    them. `transparent` marks the solids of meshed gases, and `against_gas` both sides of each face between
    one of those and an opaque solid.
    """

    case: CaseDefinition
    mesh: Mesh
    space: Space
    points: Floats
    solids: Cells
    faces: Cells
    cell_of_face: Ints
    outer: Mask
    sharing: Ints
    folded: Mask
    on_solids: Ints
    untangling: Untangling | None
    left_out: tuple[tuple[str, ...], ...]
    transparent: Mask
    against_gas: Mask

    @property
    def input_node_count(self) -> int:
        """The user's own nodes come first. Any others are from refinement."""
        return len((self.mesh.unrefined or self.mesh).points)

    def true_walls(self) -> tuple[Floats, Floats | None]:
        """Return the nodes on the walls that the faces stand for, and how far off they may be, in metres."""
        mesh, metres = self.mesh, metres_in(self.case.settings.mesh.unit)
        lifts = (
            0.0
            if mesh.smooth is None
            else _in_metres(self.case, self.space, mesh.smooth.points - mesh.points)
        )
        return self.points + lifts, None if mesh.leeway is None else metres * mesh.leeway

    def position(self, key: str, given: tuple[float, ...]) -> Floats:
        """Convert a position that the case gives at `key` to metres."""
        if len(given) == 2:
            z = self.mesh.used_points()[:, 2]
            if not self.mesh.is_flat:
                raise self.case.error(key, "the mesh is three-dimensional. Give [x, y, z].")
            given = (*given, z[0])
        return _in_metres(self.case, self.space, np.array([given]))[0]

    def place_of(self, cells: Cells) -> str:
        """Format the centre of the first of some cells, in the mesh's own unit, for a message."""
        centre = cells[np.array([0])].centres(self.mesh.points)[0, : self.space.dimension]
        return f"({', '.join(f'{x:.6g}' for x in centre)})"

    def shown(self, point: Floats) -> str:
        """Format a point, given in metres, in the mesh's unit and to about a thousandth of its size."""
        digits = 3 - int(np.floor(np.log10(np.ptp(self.mesh.used_points(), axis=0).max())))
        given = (
            np.round(point / metres_in(self.case.settings.mesh.unit), digits)[: self.space.dimension] + 0.0
        )
        return f"({', '.join(f'{x:g}' for x in given)})"

    def normals(self, faces: Cells) -> Floats:
        return normals(self.points, faces)

    def input_positions(self, dimension: int) -> Ints:
        """Return where each cell of one dimension stood in the input, before any voids were left out."""
        cells = self.mesh.cells[dimension]
        positions = np.arange(len(cells))
        if self.left_out[self.space.dimension]:
            own, given = cells.match(self.case.mesh.cells[dimension])
            positions[own] = given
        return positions

    def is_in_a_void(self, position: Floats) -> bool:
        """Tell whether a position that is in no part, in metres, lies in the solids of the input."""
        top = self.space.dimension
        if not self.left_out[top]:
            return False
        return fem.locate(self.points, self.case.mesh.cells[top].linear(), position) is not None

    def check_not_left_out(self, key: str, name: str) -> None:
        """Raise an error if a name or a pattern matches only regions that were left out with a void."""

        def matches(region: str) -> bool:
            return folded_name(region) == folded_name(name) or fnmatchcase(
                folded_name(region), folded_name(name)
            )

        if any(matches(region) for named in self.left_out for region in named) and not any(
            matches(region) for named in self.mesh.regions for region in named
        ):
            raise self.case.error(
                key,
                f"{name} lies only in a void or on its outside, so it has no temperature. Name a region of "
                "another body; or, if these faces are a wall, list them under [shells].",
            )

    def check_shapes(self, key: str, cells: Cells) -> None:
        if len(bad := cells[fem.degenerate(self.points, cells)]):
            raise InputError(
                f"{self.mesh.source}: {key}: the {KINDS[bad.codes[0]].name} at {self.place_of(bad)} is "
                f"degenerate (flat, tangled or repeating a node; {len(bad)} in all). Mesh this region again."
            )


def build_domain(case: CaseDefinition) -> Domain:
    mesh = without_overlaps(case, case.mesh)
    if case.settings.mesh.order == 1:
        mesh = replace(mesh, cells=tuple(cells.linear() for cells in mesh.cells))
    space = _space(case)
    points = _in_metres(case, space, mesh.points)
    if space.geometry == "axisymmetric":
        used = mesh.used_points()
        rounding = _ON_AXIS * np.ptp(used, axis=0).max()
        if used[:, 0].min() < -rounding:
            raise case.error(
                "mesh.geometry",
                f"x is the radius, but {mesh.source} reaches x = {used[:, 0].min():g}. "
                "Mesh one half of the section, at x >= 0, with y along the axis.",
            )
        points[mesh.points[:, 0] < rounding, 0] = 0  # on the axis

    top = space.dimension
    selecting_bodies, selecting_the_rest = split_selections(case)
    whole = with_selections(selecting_bodies, mesh, space, Cells.concatenate([]))
    clear = find_clear_bodies(case, whole, top)
    is_void = clear.void >= 0
    mesh = without_solids(whole, top, is_void)
    transparent = clear.transparent[~is_void]

    solids = wound_positively(points, mesh.cells[top])
    untangling = straighten_folded_cells(points, solids)
    faces, cell_of_face = solids.faces()
    outer, sharing, folded = exposure(faces)
    against_gas = faces_against_gas(faces, outer, transparent[cell_of_face])
    exposed = outer | (against_gas & ~transparent[cell_of_face])
    selected = with_selections(selecting_the_rest, mesh, space, faces[exposed], transparent)
    mesh = without_void_boundaries(case, selected, top, whole.cells[top][is_void], clear.void[is_void])
    left_out = tuple(
        tuple(name for name in {**early, **late} if name not in kept)
        for early, late, kept in zip(whole.regions, selected.regions, mesh.regions, strict=True)
    )
    on_solids = np.stack(mesh.cells[space.dimension - 1].match(faces))
    domain = Domain(
        case,
        mesh,
        space,
        points,
        solids,
        faces,
        cell_of_face,
        outer,
        sharing,
        folded,
        on_solids,
        untangling,
        left_out,
        transparent,
        against_gas,
    )
    if np.any(sharing > 2):
        raise InputError(
            f"{mesh.source}: three or more cells share the face at {domain.place_of(faces[sharing > 2])}, so "
            "solids overlap there. Cut one from the other (in Gmsh, BooleanFragments) and mesh again."
        )
    if solids.quadratic.any() and not solids.quadratic.all():
        number = faces.identities()[1]
        if np.any(mixed := (sharing == 2) & (np.bincount(number, faces.quadratic)[number] == 1)):
            raise InputError(
                f"{mesh.source}: a linear and a quadratic cell share the face at "
                f"{domain.place_of(faces[mixed])}, whose mid-side nodes would hang. Mesh parts that touch "
                "to the same order."
            )
    return domain


def _in_metres(case: CaseDefinition, space: Space, points: Floats) -> Floats:
    return points * metres_in(case.settings.mesh.unit) * [1, 1, space.dimension == 3]


def _space(case: CaseDefinition) -> Space:
    keys = case.settings.mesh
    flat = case.mesh.is_flat
    if keys.geometry is None and flat:
        raise case.error(
            "mesh.geometry",
            'all z are equal, so the mesh could mean three things. Set "planar", "axisymmetric" or "3d".',
        )
    space = Space(keys.geometry or "3d", keys.depth or 1.0)
    if space.dimension == 2 and not flat:
        raise case.error(
            "mesh.geometry", f'a {space.geometry} mesh lies in an x-y plane, but here z varies. Use "3d".'
        )
    if keys.depth is not None and space.geometry != "planar":
        raise case.error("mesh.depth", "only a planar model has a depth. Remove it.")
    return space
