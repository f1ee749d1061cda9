"""The problems with known answers give the figures on the verification page."""

import pytest

from tests.benchmarks import verification
from tests.benchmarks.answers import orbiting_box


@pytest.mark.parametrize("problem", verification.PROBLEMS)
def test_a_known_answer_is_met_as_the_verification_page_says(problem):
    figure, page = problem(), verification.PAGE.read_text("utf-8")
    row = next(line for line in page.splitlines() if problem.__doc__ in line).split(" | ")
    assert figure.error <= figure.allowed
    assert [float(row[2]), float(row[3])] == pytest.approx(
        [figure.reference, figure.result], rel=figure.allowed
    )


def test_the_box_in_orbit_is_near_esatan_as_the_verification_page_says():
    page = verification.PAGE.read_text("utf-8").splitlines()
    quick = {"transient.tolerance": 0.1}
    for face, figures in orbiting_box.figures(quick).items():
        row = next(line for line in page if line.startswith(f"| {face} |")).strip(" |").split(" | ")
        assert figures[1::2] == pytest.approx(figures[::2], abs=orbiting_box.ALLOWED)
        assert list(map(float, row[1:])) == pytest.approx(figures, abs=0.2)
