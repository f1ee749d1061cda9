"""Warnings about the geometry, which hold whatever is solved on it."""

from collections.abc import Iterator, Sequence

import numpy as np
import scipy

from femrad import fem
from femrad._arrays import Floats
from femrad.case.stated import contradictions
from femrad.errors import listed
from femrad.fem.folded_cells import Untangling
from femrad.mesh import Cells
from femrad.model.dofs.regions import face_names
from femrad.model.dofs.shell_sides import about_sides_as_shells
from femrad.model.dofs.sites import Sites
from femrad.model.geometry.domain import Domain
from femrad.model.geometry.parts import Part, owners
from femrad.model.joints.joint_list import PartJoint
from femrad.model.radiation.geometry import RadiationGeometry
from femrad.viewfactors import FacetViewFactors

_MOST_PAIRS = 6
_UNCLOSED = 2e-3
_DEPTH = 0.1
"""Of a face's size. Curved faces that touch, on meshes that do not match, cross by less."""


def mesh_warnings(domain: Domain, parts: list[Part]) -> Iterator[str]:
    yield from domain.mesh.warnings
    yield from contradictions(domain.case.settings.mesh, domain.mesh)
    yield from about_sides_as_shells(domain, parts)
    if domain.untangling is not None:
        yield _straightened(domain.untangling, parts)
    if domain.folded.any():
        yield (
            f"Cells fold over their neighbours at {domain.folded.sum() // 2} faces, one at "
            f"{domain.place_of(domain.faces[domain.folded])}, which spoils the field nearby. Mesh it again."
        )
    unused = owners(domain, parts, "shells") < 0
    unused[domain.on_solids[0]] = False
    if unused.any():
        regions = domain.mesh.regions[domain.space.dimension - 1]
        names = listed(name for name, members in regions.items() if unused[members].any()) or "no region"
        yield (
            f"{unused.sum()} faces of the mesh (in {names}) belong to no body or shell, so they neither "
            "radiate nor cast shadows. Add them under [shells] if they are real."
        )
    if repeated := domain.mesh.repeated:
        yield (
            f"{domain.mesh.source} holds {sum(repeated.values())} duplicate cells or faces, in "
            f"{listed(repeated, 6)}. Each counts once. Remove them from the mesh."
        )


def radiation_geometry_warnings(
    geometry: RadiationGeometry,
    found: list[FacetViewFactors],
    parts: list[Part],
    sites: Sites,
    joints: Sequence[PartJoint] = (),
) -> Iterator[str]:
    """Pairs of parts among the `joints` are left to the warnings about those."""
    if geometry.facets.repeats and geometry.domain.case.settings.radiation.method == "integration":
        yield (
            "Planes of symmetry that face each other have endless images, so the view factors come from rays."
        )
    mismatch = np.zeros(len(geometry.sites))
    for factors in found:
        mismatch[factors.facets] = np.maximum(mismatch[factors.facets], factors.mismatch * ~factors.traced)
    if len(where := np.unique(geometry.sites[mismatch > _UNCLOSED])):
        names = listed(face_names(sites, parts, where), 6)
        yield (
            f"The integrated view factors of {len(where)} faces of {names} "
            f"missed a sum of 1 by up to {mismatch.max():.1e}, and were scaled. Look for "
            f'slivers or cracks near {geometry.domain.place_of(sites.cells[where])}, or set method = "rays".'
        )
    if len(cracks := geometry.survey.cracks):
        where = geometry.sites[cracks]
        yield (
            f"A tiny gap beside {listed(face_names(sites, parts, where), 6)}, near "
            f"{geometry.domain.place_of(sites.cells[where])}, leads to the surroundings. It counts as "
            "closed, since they have no temperature. Close it, or set radiation.ambient to include its leak."
        )
    known = {joint.parts for joint in joints}
    resting = [pair for pair in geometry.resting if tuple(sorted(sites.owner[pair])) not in known]
    for pair in [pair for pair in resting if sites.bare[pair].min() == 1][:_MOST_PAIRS]:
        top, below = (parts[owner].key for owner in sites.owner[pair])
        yield (
            f"{top} rests on {below} near {geometry.domain.place_of(sites.cells[pair])} without sharing its "
            "cells. They exchange radiation as across a narrow gap. For conduction, add a contact."
        )
    yield from buried_faces(geometry, parts, sites, joints)
    if len(pierced := np.unique(geometry.sites[geometry.survey.patches.pierced])):
        yield (
            f"A shell meets {len(pierced)} faces of {listed(face_names(sites, parts, pierced), 6)} away from "
            f"their edges, near {geometry.domain.place_of(sites.cells[pierced])}. They are not cut there, so "
            "radiation leaks past the shell. Make the meshes meet along edges."
        )


def buried_faces(
    geometry: RadiationGeometry, parts: list[Part], sites: Sites, joints: Sequence[PartJoint]
) -> Iterator[str]:
    """A face is buried in the solid whose backs it sees. They overlap if that reaches in behind the face."""
    facets, domain = geometry.facets, geometry.domain
    buried, backs, spots = geometry.survey.burials()
    # Round a curved contact whose meshes do not match, the chords of one rim cut into the other part.
    at_contact = np.isin(sites.cells.nodes[geometry.sites[buried]], sites.cells[sites.bare < 1].used_nodes())
    unmeant = ~at_contact.any(axis=1) & ~geometry.covered[buried]
    buried, backs, spots = buried[unmeant], backs[unmeant], spots[unmeant]
    owner = sites.owner[geometry.sites[np.stack([buried, backs])]]
    ordered = np.sort(owner, axis=0)
    # A shell's edge may end a little within the body that a contact joins it to.
    rooted = {joint.parts for joint in joints if joint.by_edge and joint.joined == "contact"}
    pairs = [pair for pair in np.unique(ordered, axis=1).T if tuple(pair) not in rooted]
    for pair in pairs[:_MOST_PAIRS]:
        where = np.flatnonzero(np.all(pair == ordered.T, axis=1))
        names = " and ".join(dict.fromkeys(parts[part].key for part in pair))
        names = names if pair[0] != pair[1] else f"Pieces of {names}"
        some = where[:: len(where) // 24 + 1]
        sizes = facets.radii[buried[some]]
        behind = spots[some] - _DEPTH * sizes[:, None] * facets.normals[buried[some]]
        overlaps = pair[0] != pair[1] and any(
            _holds_any(facets.points, parts[solid].cells, behind[owner[1, some] == solid], 1e-3 * sizes.min())
            for solid in np.unique(owner[1, some])
        )
        near = domain.place_of(sites.cells[geometry.sites[buried[where]]])
        if overlaps:
            yield (
                f"{names} overlap near {near}. Both fill the same space, and no heat crosses there. "
                "Cut one from the other (in Gmsh, BooleanFragments) and mesh again."
            )
        elif not any(joint.is_open and joint.parts == tuple(pair) for joint in joints):
            yield (
                f"{names} touch or cross near {near} without sharing nodes, so no heat crosses there. "
                "Add a contact, or join the parts in the mesh (in Gmsh, BooleanFragments)."
            )


def _holds_any(points: Floats, cells: Cells, targets: Floats, slack: float) -> bool:
    nearest = scipy.spatial.KDTree(cells.centres(points), balanced_tree=False).query(
        targets, np.arange(min(32, len(cells))) + 1
    )[1]
    places = (fem.locate(points, cells[near], target) for near, target in zip(nearest, targets, strict=True))
    return any(place is not None and place.distance < slack for place in places)


def _straightened(untangling: Untangling, parts: list[Part]) -> str:
    changes = {
        part.key: untangling.gained[part.members].sum() / untangling.volume[part.members].sum()
        for part in parts
        if part.table == "bodies"
    }
    worst = sorted((key for key in changes if abs(changes[key]) >= 5e-4), key=lambda key: -abs(changes[key]))
    figures = listed((f"{key} ({100 * changes[key]:+.1f} %)" for key in worst), 6)
    return (
        f"{untangling.folded.sum()} quadratic cells were folded over by their mid-side nodes, and have been "
        "given straight edges. "
        + (f"This changes the volume of {figures}. " if worst else "")
        + "A finer mesh follows the curves better."
    )
