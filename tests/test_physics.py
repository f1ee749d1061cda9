"""The handbook's closed forms, and the completion of a matrix."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from femrad import InputError, physics

lengths = st.floats(-2, 2).map(lambda exponent: 10**exponent)


def test_published_values():
    assert physics.parallel_rectangles(1, 1, 1) == pytest.approx(0.199825, abs=5e-7)
    assert physics.perpendicular_rectangles(1, 1, 1) == pytest.approx(0.200044, abs=5e-7)
    assert physics.coaxial_discs(1, 1, 1) == pytest.approx((3 - 5**0.5) / 2)
    # The outer cylinder's row is that of Ansys's verification case VM227.
    np.testing.assert_allclose(physics.coaxial_cylinders(1, 3, 10)[1], [0.288242, 0.502584], atol=2e-6)
    np.testing.assert_allclose(physics.concentric_spheres(1, 2), [[0, 1], [0.25, 0.75]])
    assert physics.crossed_strings([[0, 0], [4, 0]], [[0, 0], [0, 3]]) == pytest.approx(0.25)


@given(a=lengths, b=lengths, c=lengths)
def test_the_walls_of_a_box_close(a, b, c):
    sides = physics.perpendicular_rectangles([a, b], [b, a], c)
    assert physics.parallel_rectangles(a, b, c) + 2 * sides.sum() == pytest.approx(1, abs=1e-9)
    assert b * sides[0] == pytest.approx(c * physics.perpendicular_rectangles(a, c, b), rel=1e-7)


def test_limits_keep_their_digits():
    assert physics.parallel_rectangles(1, 2, 1e6) == pytest.approx(2e-12 / np.pi, rel=1e-9)
    assert physics.coaxial_discs(1e-9, 1, 1e6) == pytest.approx(1e-12, rel=1e-9)
    assert physics.parallel_rectangles(1, 1e9, 1) == pytest.approx(2**0.5 - 1)
    np.testing.assert_allclose(physics.coaxial_cylinders(1, 4, 1e7), [[0, 1], [0.25, 0.75]], atol=1e-6)


def test_arguments_broadcast():
    assert physics.coaxial_discs([[1], [2]], [1, 2, 3], 1).shape == (2, 3)
    assert physics.coaxial_cylinders(1, [2, 3, 4], 1).shape == (3, 2, 2)
    strips = [[[0, h], [1, h]] for h in (1, 2)]
    np.testing.assert_allclose(physics.crossed_strings([[0, 0], [1, 0]], strips), [2**0.5 - 1, 5**0.5 - 2])


def test_a_duct_follows_from_its_flat_walls():
    F = physics.complete_view_factors([4, 3, 5], [[0, None, None], [None, 0, None], [None, None, 0]])
    np.testing.assert_allclose(F, [[0, 1 / 4, 3 / 4], [1 / 3, 0, 2 / 3], [3 / 5, 2 / 5, 0]], atol=1e-14)


def test_a_can_follows_from_one_chart_reading():
    known = np.array([[0, 0.38, np.nan], [0.382, 0, np.nan], [np.nan] * 3])
    F = physics.complete_view_factors([np.pi, np.pi, 2 * np.pi], known)
    np.testing.assert_allclose(F, [[0, 0.38, 0.62], [0.382, 0, 0.618], [0.31, 0.309, 0.381]], atol=1e-14)
    assert np.isnan(known[0, 2])


def test_a_full_row_leaves_zeros():
    known = [[None, 1, None], [None, None, None], [None, None, 0]]
    F = physics.complete_view_factors([1, 8, 2], known)
    np.testing.assert_allclose(F, [[0, 1, 0], [1 / 8, 5 / 8, 2 / 8], [0, 1, 0]], atol=1e-14)


@given(seed=st.integers(0, 1000), count=st.integers(2, 9))
def test_any_hidden_diagonal_and_triangle_comes_back(seed, count):
    S = np.random.default_rng(seed).random((count, count)) ** 4
    S += S.T
    F = S / S.sum(axis=1, keepdims=True)
    known = np.where(np.tri(count, dtype=bool), np.nan, F)
    np.testing.assert_allclose(physics.complete_view_factors(S.sum(axis=1), known), F, atol=1e-10)


@pytest.mark.parametrize(
    ("law", "arguments", "words"),
    [
        ("parallel_rectangles", (1, 1, 0), "distance: 0"),
        ("perpendicular_rectangles", (1, [1, np.nan], 1), "width_from: nan"),
        ("coaxial_discs", ("1 m", 1, 1), "radius_from"),
        ("coaxial_discs", ([1, 2], [1, 2, 3], 1), "do not broadcast"),
        ("concentric_spheres", (2, 1), "inner_radius"),
        ("crossed_strings", ([[0, 0], [0, 0]], [[0, 1], [1, 1]]), "strip_from"),
        ("crossed_strings", ([[0, 0], [1, 0]], [[2, -1], [2, 1]]), "both sides"),
        ("complete_view_factors", ([1, 1], [[0, 1]]), "shape"),
        ("complete_view_factors", ([1, 1], [[0, 2], [None, None]]), r"F\[0, 1\] must lie"),
        ("complete_view_factors", ([1, 4], [[0, 1], [0.5, None]]), "reciprocity"),
        ("complete_view_factors", ([1, 1, 5], np.where(np.eye(3), 0, np.nan)), "cannot sum to 1"),
        ("complete_view_factors", ([1] * 4, np.where(np.eye(4), 0, np.nan)), r"do not settle F\[0, 1\]"),
    ],
)
def test_refusals(law, arguments, words):
    with pytest.raises(InputError, match=words):
        getattr(physics, law)(*arguments)
