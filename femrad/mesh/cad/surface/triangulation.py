"""Triangles that fill an outline in a plane, with given points inside it."""

from dataclasses import dataclass

import numpy as np
import scipy

from femrad._arrays import Floats, Ints, Mask, components, number_rows

_SHEAR = np.array([[1.0, 0.0], [1e-3, 1.0]])
"""The corners of a rectangle lie on one circle. Sheared, every rectangle is cut by the same diagonal."""


class UnmeshedFaceError(Exception):
    """A face has no valid triangles. `curves` are those that cross, if that is why."""

    def __init__(self, curves: tuple[int, ...] = ()) -> None:
        self.curves = curves


@dataclass(frozen=True)
class Outline:
    """The edges of a face, in a plane. Each of the `points` stands for one of the wireframe's `nodes`.

    A node on a seam or at a pole has several points. Each of the `segments` is on one of the `curves`, and
    `bounds` the face unless it is embedded in it.
    """

    points: Floats
    nodes: Ints
    segments: Ints
    curves: Ints
    bounds: Mask

    def distance(self, points: Floats, which: Mask | None = None) -> Floats:
        """Return the distance from points to the nearest of some segments."""
        ends = self.points[self.segments if which is None else self.segments[which]]
        if not len(ends) or not len(points):
            return np.full(len(points), np.inf)
        # A long segment is looked for by several marks along it, lest short ones hide it.
        lengths = np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1)
        counts = np.clip(lengths / np.quantile(lengths, 0.2).clip(1e-300), 1, 16).astype(int)
        owner = np.repeat(np.arange(len(ends)), counts)
        shares = (np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner] + 0.5) / counts[owner]
        marks = ends[owner, 0] + shares[:, None] * (ends[owner, 1] - ends[owner, 0])
        nearest = owner[scipy.spatial.KDTree(marks).query(points, range(1, min(8, len(marks)) + 1))[1]]
        along = ends[nearest, 1] - ends[nearest, 0]
        offset = points[:, None] - ends[nearest, 0]
        share = ((offset * along).sum(axis=2) / (along**2).sum(axis=2).clip(1e-300)).clip(0, 1)
        distances: Floats = np.linalg.norm(offset - share[..., None] * along, axis=2).min(axis=1)
        return distances

    def crossing_curves(self) -> tuple[int, ...]:
        ends = self.points[self.segments]
        first, second = near_pairs(ends.mean(axis=1), np.linalg.norm(ends[:, 1] - ends[:, 0], axis=1) / 2)
        apart = (self.segments[first, :, None] != self.segments[second, None]).all(axis=(1, 2))
        first, second = first[apart], second[apart]
        crossed = _straddles(ends[first], ends[second]) & _straddles(ends[second], ends[first])
        return tuple(np.unique(self.curves[np.append(first[crossed], second[crossed])]).tolist())

    def encloses(self, points: Floats) -> Mask:
        """Count the crossings of a ray from each point. It takes time in proportion to points by segments."""
        a, b = (self.points[self.segments[self.bounds, end]] - points[:, None] for end in (0, 1))
        passes = (a[..., 1] > 0) != (b[..., 1] > 0)
        inside: Mask = (passes & ((_cross(a, b) > 0) == (b[..., 1] > 0))).sum(axis=1) % 2 == 1
        return inside


def near_pairs(centres: Floats, radii: Floats) -> tuple[Ints, Ints]:
    """Return every pair of balls that overlap, once."""
    found = scipy.spatial.KDTree(centres).query_ball_point(centres, 2 * radii)
    first = np.repeat(np.arange(len(centres)), np.fromiter(map(len, found), int))
    second = np.concatenate(found).astype(int)
    is_larger = (radii[first] > radii[second]) | ((radii[first] == radii[second]) & (first < second))
    first, second = first[is_larger], second[is_larger]
    overlap = np.linalg.norm(centres[first] - centres[second], axis=1) <= radii[first] + radii[second]
    return first[overlap], second[overlap]


def edges_of(triangles: Ints) -> Ints:
    """Return the three edges of each triangle in turn, in the order of a quadratic triangle's nodes."""
    return triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)


def triangulated(outline: Outline, inner: Floats) -> Ints:
    """Return anticlockwise triangles of the outline's points, followed by those of `inner` that it holds."""
    import gmsh

    if crossing := outline.crossing_curves():
        raise UnmeshedFaceError(crossing)
    points = np.vstack([outline.points, inner])
    points = (points - points.mean(axis=0)) @ _SHEAR / np.ptp(points, axis=0).max()
    if len(points) < 3 or len(np.unique(points.round(11), axis=0)) < len(points):
        raise UnmeshedFaceError
    constraints = np.unique(np.sort(outline.segments, axis=1), axis=0)
    found = gmsh.algorithm.triangulate(points.ravel(), constraints.ravel() + 1)
    triangles = np.reshape(found, (-1, 3)).astype(int) - 1
    _, edge = number_rows(np.sort(np.vstack([edges_of(triangles), outline.segments]), axis=1))
    edge, given = edge[: 3 * len(triangles)], edge[3 * len(triangles) :]
    if not np.isin(given, edge).all():
        raise UnmeshedFaceError

    # Triangles that meet across anything but the outline are on the same side of it.
    crossable = np.flatnonzero(~np.isin(edge, given[outline.bounds]))
    size = len(triangles)
    piece = components(size + edge.max() + 1, crossable // 3, size + edge[crossable])[:size]
    corners = np.vstack([outline.points, inner])[triangles]
    areas = _cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    by_area = np.argsort(-np.abs(areas))
    pieces, largest = np.unique(piece[by_area], return_index=True)
    kept = np.isin(piece, pieces[outline.encloses(corners[by_area[largest]].mean(axis=1))])
    triangles = np.where(areas[:, None] > 0, triangles, triangles[:, ::-1])[kept]
    # A hole that lies wholly between an arc and its chord would become an island.
    if not kept.any() or components(len(points), *edges_of(triangles).T)[triangles].std() > 0:
        raise UnmeshedFaceError
    return triangles


def _cross(a: Floats, b: Floats) -> Floats:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def _straddles(segments: Floats, others: Floats) -> Mask:
    """Mark the `others` that have an end on each side of their segment's line."""
    sides = _cross((segments[:, 1] - segments[:, 0])[:, None], others - segments[:, :1])
    return sides[:, 0] * sides[:, 1] < 0
