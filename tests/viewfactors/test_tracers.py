"""The tracing kernels against slow, obvious twins."""

import numpy as np
import pytest
from scipy.optimize import brentq

from femrad.viewfactors.tracing import bvh_tracer, embree_tracer
from femrad.viewfactors.tracing.cone_tracer import ConeTracer
from femrad.viewfactors.tracing.ray_sampling import ray_pattern
from femrad.viewfactors.tracing.scene import RayScene
from tests.helpers.meshes import ball, lattice, mesh_of, sheets, spanned


def slow_flat(corners, origin, direction):
    """Solve origin + t direction = a point of the line or triangle. Yields (t, met from behind)."""
    d = len(corners)
    edges = (corners[1:] - corners[0])[:, :d]
    t, *shares = np.linalg.solve(np.column_stack([-direction[:d], *edges]), (origin - corners[0])[:d])
    if t > 0 and min(shares) >= 0 and sum(shares) <= 1:
        normal = np.cross(*edges) if d == 3 else np.array([-edges[0, 1], edges[0, 0]])
        yield t, normal @ direction[:d] > 0


def slow_cone(ends, origin, direction):
    """March along the ray's trace in the r-y plane, and look for changes of side."""
    along = (ends[1] - ends[0])[:2]

    def offset(t):
        x, y, z = (origin + np.multiply.outer(t, direction)).T
        return np.stack([np.hypot(x, z), y], axis=-1) - ends[0, :2]

    def height(t):
        return offset(t) @ [-along[1], along[0]]

    steps = np.linspace(0, 4, 2001)
    heights = height(steps)
    for k in np.flatnonzero(heights[1:] * heights[:-1] < 0):
        t = brentq(height, steps[k], steps[k + 1])
        if 0 <= offset(t) @ along <= along @ along:
            yield t, heights[k] < 0


@pytest.mark.parametrize("tracer", ["lines", "cones", "triangles", "embree"])
def test_first_hit_equals_the_nearest_of_all(tracer):
    if tracer == "embree" and not embree_tracer.is_available():
        pytest.skip("Embree has no wheel for this machine")
    rng, solid = np.random.default_rng(5), tracer in ("triangles", "embree")
    corners = rng.uniform(0.2, 0.8, (37, 1, 3)) + rng.uniform(-0.2, 0.2, (37, 2 + solid, 3))
    corners[:6, 1, 0], corners[6:12, 1, 1] = corners[:6, 0, 0], corners[6:12, 0, 1]  # cylinders and discs
    origins, directions = rng.uniform(0.2, 0.8, (150, 3)), rng.normal(size=(150, 3))
    if not solid:
        corners[..., 2] = origins[:, 2] = 0
    directions[:, 2] *= tracer != "lines"
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)

    slow = slow_cone if tracer == "cones" else slow_flat
    expected = [
        min(((t, 2 * p + back) for p, c in enumerate(corners) for t, back in slow(c, o, d)), default=(0, -1))[
            1
        ]
        for o, d in zip(origins, directions, strict=True)
    ]
    if tracer == "embree":
        fast = embree_tracer.EmbreeTracer(corners)
    elif tracer == "cones":
        fast = ConeTracer(corners)
    else:
        fast = bvh_tracer.BoxTracer(getattr(bvh_tracer, tracer.upper()), corners)
    found = fast.first_sides(*(a.astype(fast.precision) for a in (origins, directions, np.full(150, 9.0))))
    assert found.tolist() == expected
    assert len(set(expected)) > 25


def test_no_ray_slips_through_a_shared_edge_or_vertex():
    mesh = mesh_of({"ball": ball(1, 5)})
    points, quads = mesh.points, mesh.cells_dict["quad"]
    corners = points[np.vstack([quads[:, :3], quads[:, [0, 2, 3]]])]
    aims = np.vstack([points, (corners + np.roll(corners, 1, axis=1)).reshape(-1, 3) / 2])
    origins = np.tile([0.1, -0.2, 0.05], (len(aims), 1))
    sides = bvh_tracer.BoxTracer(bvh_tracer.TRIANGLES, corners).first_sides(
        origins, aims - origins, np.full(len(aims), 9.0)
    )
    assert np.all((sides >= 0) & (sides % 2 == 0))


@pytest.mark.parametrize(
    ("geometry", "piece", "centroid", "mean_cosine"),
    [
        ("3d", lattice((1, 1), lambda u, v: (u * (2 - v) - 1, 2 * v - 1)), (-2 / 9, -1 / 9), 2 / 3),
        ("planar", spanned((-1, 0), [(2, 0)], (1,)), (0, 0), np.pi / 4),
        ("axisymmetric", spanned((0, 0), [(1, 0)], (1,)), (2 / 3, 0), 2 / 3),
    ],
)
def test_rays_leave_evenly_and_by_the_cosine_law(geometry, piece, centroid, mean_cosine):
    scene = RayScene(sheets([piece], geometry))
    batch = scene.fire(np.array([0]), ray_pattern(20_000), np.full((2, 4), 0.3))
    assert batch.origins[0, :, :2].mean(axis=0, dtype=float) == pytest.approx(centroid, abs=1e-3)
    assert batch.directions[0].mean(axis=0, dtype=float) == pytest.approx(
        mean_cosine * scene.facets.normals[0], abs=1e-3
    )
    assert np.linalg.norm(batch.directions[0], axis=1) == pytest.approx(1, abs=1e-6)
