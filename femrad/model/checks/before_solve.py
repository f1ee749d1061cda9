"""Warnings about the usual mistakes in a new model, which need no solve."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np
import scipy

from femrad._arrays import Floats, Ints, components
from femrad.case import CaseDefinition
from femrad.case.quantities.schedules import schedules_in
from femrad.case.quantities.units import metres_in
from femrad.errors import CaseError, InputError, NoHeatPathError, OpenEnclosureError, listed
from femrad.mesh.builder import by_tag
from femrad.model.checks.bare_numbers import about_bare_numbers
from femrad.model.checks.geometry import buried_faces, mesh_warnings, radiation_geometry_warnings
from femrad.model.checks.joints import about_joints
from femrad.model.checks.narrow_gaps import about_narrow_gaps
from femrad.model.checks.orbit import about_orbit
from femrad.model.checks.residual_gas import about_fillings
from femrad.model.dofs.discretisation import discretise
from femrad.model.dofs.regions import build_regions, face_names, label_sites
from femrad.model.dofs.sites import SOLID_FACE, Sites
from femrad.model.geometry.default_regions import with_default_regions
from femrad.model.geometry.domain import Domain, build_domain
from femrad.model.geometry.parts import Part, build_parts
from femrad.model.model import Model
from femrad.model.radiation.geometry import RadiationGeometry, build_radiation_geometry, radiating_faces
from femrad.viewfactors.enclosures.leaks import find_leaks

_LARGE = 10.0
"""A mesh with no stated unit that is this many metres across was probably drawn in millimetres."""
_VAST = 100.0
"""If the case states that the unit is the metre, it is doubted only from this size on."""
_TINY = 2e-3
"""A mesh in millimetres that is at most this many metres across was probably drawn in metres."""
_MOST_LEAKS = 4
"""Only this many leaks get a warning, so that they do not bury the other warnings."""
_MOST_PIECES = 2000
"""Only this many pieces have their bounding boxes compared, since the work grows with the square."""
_TOUCHING = 1e-6
"""Boxes within this share of the coordinates' range may touch, since a file may have single precision."""
_NEIGHBOURS = 8
"""If a face lies against others, one of those is among this many nearest to it, or it is among theirs."""
_COINCIDENT = 0.05
"""Two faces lie on each other if their centres are within this share of a radius."""
_TIME_ROUNDING = 1e-9
"""Times that differ by less than this share are one time, written in different units."""


def warnings_before_solve(model: Model, end: float | None = None) -> list[str]:
    """List what `check` warns of. Every solve gives these warnings too."""
    return [
        *about_unit(model.domain.case),
        *about_bare_numbers(model.domain.case),
        *model.warnings,
        *(warning for term in model.terms for warning in term.warnings_before_solve()),
        *mesh_warnings(model.domain, model.parts),
        *about_joints(model),
        *_about_thicknesses(model),
        *_fixed_temperatures_in_contact(model),
        *_beyond_schedules(model, end),
        *_about_exposed_faces(model),
        *about_fillings(model),
        *about_orbit(model),
    ]


def warnings_about_refusal(case: CaseDefinition, error: InputError) -> list[str]:
    """List the mistakes that might explain why a model could not be built."""
    warnings = list(about_unit(case))
    if isinstance(error, OpenEnclosureError | NoHeatPathError):
        warnings += about_geometry(case, leaks=isinstance(error, OpenEnclosureError))
    return warnings


def _about_exposed_faces(model: Model) -> list[str]:
    """These warnings take rays, so a model inherits them while its geometry stays the same."""
    keys = model.domain.case.settings.radiation
    if (setup := model.radiation_setup) is None:
        inputs = keys.planes, keys.seed, keys.ambient is None
        return model.cache.get(
            "touching", lambda: list(about_touching(model)), inputs=inputs, needs=["labels"]
        )
    geometry, emitting = setup.geometry, setup.finishes.given
    if any(filling.keys.at is None for filling in model.fillings):  # a cavity that leaks gets no gas
        emitting = np.ones(len(emitting), bool)
    return model.cache.get(
        "radiation warnings",
        lambda: [
            *radiation_geometry_warnings(geometry, [], model.parts, model.sites, model.joints),
            *about_narrow_gaps(geometry, setup.active, model.parts, model.sites),
            *about_leaks(geometry, model.parts, model.sites, emitting),
        ],
        inputs=(keys.method, emitting.tobytes(), setup.active.tobytes()),
        needs=["radiation geometry"],
    )


def _about_thicknesses(model: Model) -> Iterator[str]:
    domain = model.domain
    for part in model.parts:
        if (
            part.table == "shells"
            and part.thickness > np.ptp(domain.points[part.cells.used_nodes()], axis=0).max()
        ):
            yield (
                f"{part.key}.thickness is {part.thickness:g} m, more than the shell is wide. "
                'Give its unit, as in "3 mm".'
            )


def _fixed_temperatures_in_contact(model: Model) -> Iterator[str]:
    held = [
        (p, p.layers[p.layers >= 0]) for p in model.parts if p.shares_nodes and p.keys.temperature is not None
    ]
    for (first, nodes), (second, others) in combinations(held, 2):
        if first.keys.temperature != second.keys.temperature and np.isin(nodes, others).any():
            yield (
                f"{first.key} and {second.key} touch, but are held at different temperatures. "
                "Conduction between them would be unbounded, and is left out."
            )


def _beyond_schedules(model: Model, end: float | None) -> Iterator[str]:
    settings = model.domain.case.settings
    end = end or (settings.transient.end if settings.transient else model.time)
    for key, schedule in schedules_in(settings):
        first, last = schedule.times[0], schedule.times[-1]
        # A table that starts or ends with a jump is a switch, and means its end values to hold.
        jumps = set(schedule.jumps())
        starts_late = first > 0 and first not in jumps
        ends_early = last < end * (1 - _TIME_ROUNDING) and last not in jumps
        if starts_late or ends_early:
            yield (
                f"{key} is used from 0 to {end:g} s, but its table runs from {first:g} to {last:g} s. "
                "The end values were held."
            )


def about_unit(case: CaseDefinition) -> Iterator[str]:
    keys = case.settings.mesh
    size = float(np.ptp(case.mesh.used_points(), axis=0).max()) * metres_in(keys.unit)
    if metres_in(keys.unit) == 1 and size >= (_VAST if "unit" in keys.model_fields_set else _LARGE):
        yield f'The model is {size:.4g} m across. If the mesh is in millimetres, set mesh.unit = "mm".'
    if metres_in(keys.unit) == 1e-3 and size <= _TINY:
        yield f'The model is {1e3 * size:.4g} mm across. If the mesh is in metres, set mesh.unit = "m".'


def about_leaks(
    geometry: RadiationGeometry, parts: list[Part], sites: Sites, emitting: np.ndarray | None = None
) -> Iterator[str]:
    leaks = (leak for leak in find_leaks(geometry.survey) if emitting is None or emitting[leak.facets].any())
    for leak, _ in zip(leaks, range(_MOST_LEAKS), strict=False):
        names = listed(face_names(sites, parts, geometry.sites[leak.facets]), 6)
        size = "" if leak.share is None else f" {100 * leak.share:.2g} % of its radiation"
        place = "" if leak.place is None else f", near {geometry.domain.shown(leak.place)}"
        yield (
            f"The cavity within {names} is nearly closed, but leaks{size} to the ambient{place}. If that is "
            "not meant, close the gap in the mesh."
        )


def about_touching(model: Model) -> Iterator[str]:
    """Warn of pieces that touch or overlap without being joined, in a model that does not radiate.

    A model that radiates finds them when it detects its enclosures. Any other pays for that search only if
    it has shells, or if its solids come near each other or themselves.
    """
    faces = np.flatnonzero((model.sites.role == SOLID_FACE) & model.sites.exposed)
    nodes = model.sites.cells.nodes[faces]
    nodes = np.where(nodes >= 0, nodes, nodes[:, :1])
    if (
        any(part.table == "shells" for part in model.parts)
        or model.domain.case.settings.radiation.planes
        or (len(faces) and _boxes_meet(model.domain.points, nodes))
        or (len(faces) and _faces_come_near(model.domain.points, nodes))
    ):
        yield from about_geometry(model.domain.case, leaks=False)


def _boxes_meet(points: Floats, nodes: Ints) -> bool:
    """Tell whether the bounding boxes of any two connected pieces of these faces meet."""
    piece = components(nodes.max() + 1, np.repeat(nodes[:, 0], nodes.shape[1]), nodes.ravel())[nodes[:, 0]]
    corners = points[nodes]
    groups = [at for _, at in islice(by_tag(piece), _MOST_PIECES)]
    low, high = (np.array([pick(corners[at], axis=(0, 1)) for at in groups]) for pick in (np.min, np.max))
    return bool(np.all(low[:, None] <= high + _TOUCHING * np.ptp(corners), axis=2).sum() > len(groups))


def _faces_come_near(points: Floats, nodes: Ints) -> bool:
    """Tell whether a face that is no neighbour of another has its centre within that one's radius."""
    corners = points[nodes]
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    distances, nearest = scipy.spatial.KDTree(centres, balanced_tree=False).query(centres, _NEIGHBOURS + 1)
    face, rank = np.nonzero(distances[:, 1:] < radii[:, None])
    are_neighbours = np.any(nodes[face, :, None] == nodes[nearest[face, rank + 1], None], axis=(1, 2))
    return bool(np.any(~are_neighbours | (distances[face, rank + 1] < _COINCIDENT * radii[face])))


def about_geometry(case: CaseDefinition, leaks: bool) -> Iterator[str]:
    """Warn of buried faces, and of `leaks` if asked, by building a radiation geometry for the purpose.

    This serves a model that has none of its own, since it does not radiate or could not be built.
    """
    try:
        domain: Domain = with_default_regions(build_domain(case), [])
        discretisation = discretise(domain, build_parts(domain))
        parts = discretisation.numbering.parts
        sites = discretisation.sites
        labels = label_sites(sites, build_regions(domain, parts, sites, []))
        exposed, facets = radiating_faces(domain, parts, sites, labels)
    except InputError:  # whoever builds the model reports that
        return
    try:
        geometry = build_radiation_geometry(domain, parts, sites, exposed, facets) if len(exposed) else None
    except CaseError as error:
        # Shells that lie on each other are a lap joint, and no duplicates, if a contact joins them.
        joined = (joint.parts for joint in discretisation.joints if joint.contacts)
        if error.key not in (" and ".join(parts[part].key for part in pair) for pair in joined):
            yield f"{error.key}: {error.problem}"
        return
    if geometry is not None:
        yield from buried_faces(geometry, parts, sites, discretisation.joints)
        yield from about_leaks(geometry, parts, sites) if leaks else ()
