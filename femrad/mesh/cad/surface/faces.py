"""The triangles of one face.

Planes and faces of revolution get their nodes from lattices that they share with the faces behind them. The
two sides of a thin wall then match. If they did not, its flat tetrahedra would conduct far too well, since
each would read the difference between two places on the wall as a gradient across it.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from femrad._arrays import Floats, Ints, Mask, components
from femrad.mesh.cad.generation import generate
from femrad.mesh.cad.parts.shapes import frame_about, points_on, turning_along
from femrad.mesh.cad.surface.curves import Wireframe
from femrad.mesh.cad.surface.families import CLOSE, Family
from femrad.mesh.cad.surface.sizing import SizeField, Sizing
from femrad.mesh.cad.surface.triangulation import Outline, UnmeshedFaceError, edges_of, triangulated

_RHOMBUS = np.array([[1.0, 0.0], [0.5, np.sqrt(0.75)]])
"""The steps of a lattice of equilateral triangles."""
_CORNERS = np.array([[0, 0], [1, 0], [0, 1], [1, 1]])
_TOO_LARGE = 1.4
"""A lattice's cell is halved if it exceeds the size wanted by this factor, so its error is even both ways."""
_CLEARANCE = 0.5
"""Of a cell. A node closer than this to an edge of its face would make a sliver."""
_MOST_HALVINGS = 8


@dataclass(frozen=True)
class Patch:
    """The `triangles` count the wireframe's `nodes` first, and then the face's `inner` points.

    `middles` (triangles, 3, 3) are the points of the face halfway along each edge. A plane has none.
    """

    nodes: Ints
    inner: Floats
    triangles: Ints
    middles: Floats | None


def plane_patch(model: Any, sizing: Sizing, wireframe: Wireframe, tag: int) -> Patch:
    face = sizing.shapes.faces[tag]
    frame = frame_about(np.array(model.getNormal(tag, face.bounds.mean(axis=0))))
    curves = [*face.curves, *face.embedded]
    chains = [(each, wireframe.polylines[each].nodes) for each in curves if sizing.shapes.curves[each].length]
    nodes, position = np.unique(np.concatenate([own for _, own in chains]), return_inverse=True)
    outline = _outline(wireframe.points[nodes] @ frame[:2].T, nodes, position, chains, face.embedded)
    origin = frame[2] * (wireframe.points[nodes] @ frame[2]).mean()

    # The cells are rhombi, counted in whole steps of the finest lattice that there may be.
    steps = _RHOMBUS * sizing.on_face(tag) / 2**_MOST_HALVINGS
    width = 2**_MOST_HALVINGS
    cells = _cells_over(outline.points @ np.linalg.inv(steps) / width) * width
    low, high = outline.points.min(axis=0), outline.points.max(axis=0)
    corners, spacings = [], []
    while len(cells) and width > 1:
        spacing = width * steps[0, 0]
        centres = (cells + width / 2) @ steps
        within = ((centres > low - spacing) & (centres < high + spacing)).all(axis=1)
        cells, centres = cells[within], centres[within]
        corners.append((cells[:, None] + width * _CORNERS).reshape(-1, 2))
        spacings.append(np.full(len(corners[-1]), spacing))
        wanted = wireframe.size_at(face.parts, origin + centres @ frame[:2])
        width //= 2
        cells = (cells[spacing > _TOO_LARGE * wanted, None] + width * _CORNERS).reshape(-1, 2)
    lattice, finest = np.unique(np.vstack(corners[::-1]), axis=0, return_index=True)
    inner, spacing = lattice @ steps, np.concatenate(spacings[::-1])[finest]
    within = ((inner > low) & (inner < high)).all(axis=1)
    inner = inner[within][outline.distance(inner[within]) > _CLEARANCE * spacing[within]]
    return _patch(nodes, origin + inner @ frame[:2], triangulated(outline, inner), None)


def lattice_patch(model: Any, sizing: Sizing, wireframe: Wireframe, tag: int, family: Family | None) -> Patch:
    """Mesh a curved face on a grid of its parameters. That of a face of revolution follows its family."""
    face = sizing.shapes.faces[tag]
    columns, rows = (_stations(model, sizing, tag, direction) for direction in (0, 1))
    # Each parameter is scaled to count cells. Its sign is the family's, so that all diagonals lean alike.
    scale = np.array([len(columns) - 1, len(rows) - 1]) / np.ptp(face.bounds, axis=0)
    extra: Floats = np.empty((0, 2))
    widths: Floats = np.empty(0)
    if family is not None:
        rates, start = _turn_and_rise(model, face.bounds, tag, family)
        ends = np.sort(start + rates * face.bounds, axis=0)
        columns = (family.angles_between(*ends[:, 0]) - start[0]) / rates[0]
        scale[0] = rates[0] / family.pitch
        if face.kind == "Cylinder":
            rows = (family.heights - start[1]) / rates[1]
            scale[1] = rates[1] / sizing.along_cylinder(tag)
            extra, widths = _near_cuts(sizing, wireframe, family, ends)
            extra = (extra - start) / rates
        else:
            scale[1] *= np.copysign(1, rates[1])
    outline = _parametric_outline(model, sizing, wireframe, tag, columns, scale)
    aligned = _aligned(outline)
    if family is not None and face.kind != "Cylinder":
        rows = _rows_of_meridian(outline, aligned[:, 0], rows * scale[1]) / scale[1]

    grid = np.stack(np.meshgrid(columns, rows), axis=-1).reshape(-1, 2)
    inner = np.vstack([grid, extra]) * scale
    widths = np.append(np.ones(len(grid)), widths)
    within = ((inner > outline.points.min(axis=0)) & (inner < outline.points.max(axis=0))).all(axis=1)
    inner, widths = inner[within], widths[within]
    follows = (aligned[:, 0] | aligned[:, 1]) & (family is not None)
    clear = outline.distance(inner, follows) > np.where(widths < 1, _CLEARANCE * widths, 0.9 * CLOSE)
    inner = inner[clear & (outline.distance(inner, ~follows) > _CLEARANCE * widths)]
    triangles = triangulated(outline, inner)

    nodes, position = np.unique(outline.nodes, return_inverse=True)
    numbers = np.append(position, len(nodes) + np.arange(len(inner)))
    triangles = triangles[(np.diff(numbers[edges_of(triangles)]).reshape(-1, 3) != 0).all(axis=1)]
    parameters = np.vstack([outline.points, inner]) / scale
    edges = edges_of(triangles)
    tips = parameters[edges]
    # An edge from a pole runs along the meridian of its other end.
    poles = [sizing.shapes.curves[each].length == 0 for each in outline.curves]
    for direction in (0, 1):
        is_pole = np.isin(edges, outline.segments[poles & aligned[:, 1 - direction]])
        tips[..., direction] = np.where(is_pole, tips[:, ::-1, direction], tips[..., direction])
    middles = points_on(model, 2, tag, tips.mean(axis=1)).reshape(-1, 3, 3)
    return _patch(nodes, points_on(model, 2, tag, inner / scale), numbers[triangles], middles)


def gmsh_patch(model: Any, sizing: Sizing, wireframe: Wireframe, tag: int, algorithm: int) -> Patch:
    """Let Gmsh mesh a face, between the nodes that its curves already have."""
    face = sizing.shapes.faces[tag]
    polylines = {each: wireframe.polylines[each] for each in (*face.curves, *face.embedded)}
    nodes = np.unique(np.concatenate([line.nodes for line in polylines.values()]))
    size = sizing.on_face(tag)
    shortest = np.median(
        np.concatenate([np.linalg.norm(np.diff(line.points, axis=0), axis=1) for line in polylines.values()])
    )
    options = {
        "Algorithm": algorithm,
        "MeshSizeMax": size,
        "MeshSizeMin": min(max(shortest / 2, size / 40), size),
        "MeshSizeFromCurvature": sizing.round_on_face(tag),
        "MeshSizeFromPoints": 0,
        "MeshOnlyVisible": 1,
        "MeshOnlyEmpty": 1,
        "Renumber": 0,
        "MaxRetries": 0,
    }
    model.mesh.clear()
    for end in {end for each in polylines for end in sizing.shapes.curves[each].ends}:
        model.mesh.addNodes(0, end, [wireframe.vertices[end] + 1], sizing.shapes.vertices[end])
    for each, line in polylines.items():
        model.mesh.addNodes(1, each, line.nodes[1:-1] + 1, line.points[1:-1].ravel(), line.parameters[1:-1])
    for each, line in polylines.items():
        model.mesh.addElementsByType(
            each, 1, [], np.column_stack([line.nodes[:-1], line.nodes[1:]]).ravel() + 1
        )
    model.setVisibility([(2, tag)], 1, recursive=True)
    try:
        generate(model, 2, options)
        own, inner, _ = model.mesh.getNodes(2, tag)
        model.mesh.setOrder(2)
        cells = np.reshape(model.mesh.getElementsByType(9, tag)[1], (-1, 6)).astype(int)
        tags, points, _ = model.mesh.getNodes(returnParametricCoord=False)
    except Exception:  # Gmsh raises nothing more exact
        raise UnmeshedFaceError from None
    finally:
        model.setVisibility([(2, tag)], 0, recursive=True)
    numbers = np.full(int(tags.max()) + 1, -1)
    numbers[np.append(nodes + 1, own.astype(int))] = np.arange(len(nodes) + len(own))
    if not len(cells) or numbers[cells[:, :3]].min() < 0:
        raise UnmeshedFaceError
    positions = np.empty((len(numbers), 3))
    positions[tags] = np.reshape(points, (-1, 3))
    return _patch(nodes, np.reshape(inner, (-1, 3)), numbers[cells[:, :3]], positions[cells[:, 3:]])


def _patch(nodes: Ints, inner: Floats, triangles: Ints, middles: Floats | None) -> Patch:
    """Drop the inner points that no triangle uses."""
    used = np.ones(len(nodes) + len(inner), bool)
    used[len(nodes) :] = np.isin(np.arange(len(nodes), len(used)), triangles)
    return Patch(nodes, inner[used[len(nodes) :]], (np.cumsum(used) - 1)[triangles], middles)


def _cells_over(points: Floats) -> Ints:
    """Return the lower corners of the unit squares that cover the box round the points."""
    low, high = np.floor(points.min(axis=0)), np.floor(points.max(axis=0))
    ranges = (np.arange(a, b + 1, dtype=int) for a, b in zip(low, high, strict=True))
    return np.stack(np.meshgrid(*ranges), axis=-1).reshape(-1, 2)


def _outline(
    points: Floats, nodes: Ints, position: Ints, chains: list[tuple[int, Ints]], embedded: list[int]
) -> Outline:
    """`position` says which of the points each node of the chains is, in turn."""
    lengths = [len(own) for _, own in chains]
    starts = np.delete(np.arange(len(position)), np.cumsum(lengths) - 1)
    curves = np.repeat([tag for tag, _ in chains], lengths)[starts]
    segments = np.column_stack([position[starts], position[starts + 1]])
    return Outline(points, nodes, segments, curves, ~np.isin(curves, embedded))


def _parametric_outline(
    model: Any, sizing: Sizing, wireframe: Wireframe, tag: int, columns: Floats, scale: Floats
) -> Outline:
    face = sizing.shapes.faces[tag]
    chains: list[tuple[int, Ints]] = []
    paths = []
    for each in (*face.curves, *face.embedded):
        line = wireframe.polylines[each]
        side = sum(earlier == each for earlier, _ in chains)
        path = np.reshape(model.reparametrizeOnSurface(1, each, line.parameters, tag, side), (-1, 2))
        nodes = line.nodes
        if not sizing.shapes.curves[each].length:  # a pole is met by every column
            path = path[np.argsort(path[:, 0])]
            margin = CLOSE / abs(scale[0])
            u = np.sort(columns[(columns > path[0, 0] + margin) & (columns < path[1, 0] - margin)])
            path = np.vstack([path[0], np.column_stack([u, np.full(len(u), path[0, 1])]), path[1]])
            nodes = np.full(len(path), nodes[0])
        chains.append((each, nodes))
        paths.append(path * scale)
    points, nodes = np.vstack(paths), np.concatenate([own for _, own in chains])

    # The curves meet only to within the file's tolerance, so each end joins the nearest of the same vertex.
    lengths = np.array([len(path) for path in paths])
    ends = np.concatenate([np.cumsum(lengths) - lengths, np.cumsum(lengths) - 1])
    gaps = np.linalg.norm(points[ends, None] - points[ends], axis=2)
    gaps[(nodes[ends, None] != nodes[ends]) | np.eye(len(ends), dtype=bool)] = np.inf
    first, second = np.nonzero(np.isfinite(gaps) & (gaps <= gaps.min(axis=1, keepdims=True) + 1e-4))
    labels = components(len(points), ends[first], ends[second])
    _, kept, position = np.unique(labels, return_index=True, return_inverse=True)
    outline = _outline(points[kept], nodes[kept], position, chains, face.embedded)
    real = outline.segments[:, 0] != outline.segments[:, 1]
    return replace(
        outline, segments=outline.segments[real], curves=outline.curves[real], bounds=outline.bounds[real]
    )


def _aligned(outline: Outline) -> Mask:
    """Mark (segments, 2) those along which the first parameter is constant, and the second."""
    steps = np.abs(np.diff(outline.points[outline.segments], axis=1)[:, 0])
    return steps < 1e-2 * steps[:, ::-1]


def _rows_of_meridian(outline: Outline, is_meridian: Mask, otherwise: Floats) -> Floats:
    """Return the rows that the nodes of an edge give, if one runs the whole length of the face."""
    for curve in np.unique(outline.curves[is_meridian]):
        rows = np.unique(outline.points[outline.segments[outline.curves == curve], 1].round(6))
        if np.ptp(rows) > 0.99 * np.ptp(outline.points[:, 1]):
            return rows
    return otherwise


def _stations(model: Any, sizing: Sizing, tag: int, direction: int) -> Floats:
    """Space values of one parameter by the length and the turning of three lines across the face."""
    low, high = sizing.shapes.faces[tag].bounds
    values = np.linspace(low[direction], high[direction], 33)
    parameters = np.empty((3, len(values), 2))
    parameters[..., direction] = values
    parameters[..., 1 - direction] = np.linspace(low[1 - direction], high[1 - direction], 7)[1::2, None]
    cells = np.full(len(values) - 1, 1e-9)
    for line in points_on(model, 2, tag, parameters).reshape(3, -1, 3):
        cells = np.maximum(cells, np.linalg.norm(np.diff(line, axis=0), axis=1) / sizing.on_face(tag))
        cells = np.maximum(cells, turning_along(line) * sizing.round_on_face(tag) / (2 * np.pi))
    totals = np.append(0, np.cumsum(cells))
    return np.interp(np.linspace(0, totals[-1], max(int(np.ceil(totals[-1] - 0.1)), 1) + 1), totals, values)


def _turn_and_rise(model: Any, bounds: Floats, tag: int, family: Family) -> tuple[Floats, Floats]:
    """Return the rates and the start with which (angle, height) = start + rates (u, v), as on a cylinder."""
    middle = bounds.mean(axis=0)
    steps = np.ptp(bounds, axis=0) / 8
    _, angles, heights = family.axis.cylindrical(
        points_on(model, 2, tag, middle + steps * _CORNERS[:3].astype(float))
    )
    rates = np.copysign(1, [angles[1] - angles[0], heights[2] - heights[0]])
    return rates, np.array([angles[0], heights[0]]) - rates * middle


def _near_cuts(sizing: Sizing, wireframe: Wireframe, family: Family, ends: Floats) -> tuple[Floats, Floats]:
    """Halve the cells of a family's grid towards the ports in its cylinders.

    Return the new nodes within `ends`, as angles and heights, and the share of a cell that each stands for.
    """
    if not family.cuts:
        return np.empty((0, 2)), np.empty(0)
    lines = [wireframe.polylines[tag].points for tag in family.cuts]
    middles = np.vstack([(line[1:] + line[:-1]) / 2 for line in lines])
    lengths = np.concatenate([np.linalg.norm(np.diff(line, axis=0), axis=1) for line in lines])
    field = SizeField.of(np.column_stack([middles, lengths.clip(np.median(lengths) / 2)]), sizing.growth)
    radius = family.axis.cylindrical(middles)[0].mean()
    angles = family.angles_between(ends[0, 0] - 2 * family.pitch, ends[1, 0] + 2 * family.pitch)
    low = np.stack(np.meshgrid(angles[:-1], family.heights[:-1]), axis=-1).reshape(-1, 2)
    span = np.stack(np.meshgrid(np.diff(angles), np.diff(family.heights)), axis=-1).reshape(-1, 2)
    found, widths = [np.empty((0, 2))], [np.empty(0)]
    for halving in range(1, _MOST_HALVINGS):
        angle, height = (low + span / 2).T
        local = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), height])
        wanted = field(family.axis.origin + local @ family.axis.frame)
        split = (radius * span[:, 0] > _TOO_LARGE * wanted) & (low < ends[1]).all(axis=1)
        split &= (low + span > ends[0]).all(axis=1)
        low, span = low[split], span[split] / 2
        found.append((low[:, None] + span[:, None] * [[1, 0], [0, 1], [1, 1], [2, 1], [1, 2]]).reshape(-1, 2))
        widths.append(np.full(len(found[-1]), 0.5**halving))
        low, span = (low[:, None] + span[:, None] * _CORNERS).reshape(-1, 2), np.repeat(span, 4, axis=0)
    points = np.vstack(found)
    distinct = np.unique(points.round(8), axis=0, return_index=True)[1]
    return points[distinct], np.concatenate(widths)[distinct]
