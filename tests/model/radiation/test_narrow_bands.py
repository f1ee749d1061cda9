"""Tables over temperature with a band or a peak that is far narrower than a step of the solver."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from femrad.case.quantities.tables import Table
from femrad.physics import STEFAN_BOLTZMANN
from tests.helpers.meshes import brick, solved
from tests.model.test_transient import final, lump


def band(width, below, above, centre=350):
    return {"temperature": [centre - width / 2, centre + width / 2], "value": [below, above]}


def peak(width, base, top, centre=350):
    return {"temperature": [centre - width / 2, centre, centre + width / 2], "value": [base, top, base]}


def at(table, T):
    return np.interp(T, table["temperature"], table["value"])


def plate(body, edge, conductivity=1e8, n=2, **keys):
    """A unit square whose left edge has the keys `edge`."""
    return solved(
        {"plate": brick((0, 0), (1, 1), (n, 1))},
        mesh={"geometry": "planar"},
        materials={"m": {"conductivity": conductivity}},
        bodies={"plate": {"material": "m", **body}},
        selections={"left": {"x": 0}},
        surfaces={"left": edge},
        **keys,
    )


FILM = {"convection": {"coefficient": 1, "temperature": 300}}


@pytest.mark.parametrize("width", [2, 1e-3])
@pytest.mark.parametrize("start", [None, 30, 3000])
@pytest.mark.parametrize("key", ["power", "power_density"])
def test_a_heater_settles_within_its_proportional_band(key, start, width):
    table = band(width, 200, 0)
    summary = plate({key: table}, FILM, initial={"temperature": start} if start else {})
    exact = brentq(lambda T: at(table, T) - (T - 300), 300, 400)
    assert summary["bodies"]["plate"]["temperature"]["mean"] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("width", [2, 0.02])
def test_a_film_that_starts_to_boil_holds_its_wall_within_the_band(width):
    table = band(width, 1, 1000)
    summary = plate({"power": 5000}, {"convection": {"coefficient": table, "temperature": 300}})
    exact = brentq(lambda T: at(table, T) * (T - 300) - 5000, 300, 400)
    assert summary["surfaces"]["left"]["temperature"]["mean"] == pytest.approx(exact, abs=1e-6)


@pytest.mark.parametrize("width", [2, 0.02])
def test_louvres_hold_a_radiator_within_their_band(width):
    table = band(width, 0.1, 0.8)
    summary = plate({"power": 400}, {"emissivity": table}, radiation={"ambient": 0})
    exact = brentq(lambda T: at(table, T) * STEFAN_BOLTZMANN * T**4 - 400, 300, 400)
    assert summary["surfaces"]["left"]["temperature"]["mean"] == pytest.approx(exact, abs=1e-5)


@pytest.mark.parametrize("width", [2, 1e-3])
def test_a_self_limiting_heater_warms_only_beside_its_cold_edge(width):
    """The first integral of k T'' = -q(T) gives the heat at the edge: the root of 2 k times q's integral."""
    summary = plate({"power_density": band(width, 1e3, 0)}, {"temperature": 300}, conductivity=1, n=200)
    assert summary["surfaces"]["left"]["heat"]["held"] == pytest.approx(-np.sqrt(2 * 1e3 * 50), rel=1e-3)


def time_to(end, start, watts, table):
    """The time that a lump of 1000 J/K takes from one temperature to the other."""
    return quad(lambda T: 1000 / watts(T), start, end, points=table["temperature"])[0]


@pytest.mark.parametrize("width", [2, 0.1])
@pytest.mark.parametrize("top", [1e5, 10])
@pytest.mark.parametrize("key", ["power", "power_density"])
def test_one_output_does_not_step_over_a_peak_in_a_heater(key, top, width):
    """An error made at 10 W grows a hundredfold once the power is back. A missed dip costs 0.37 K or more."""
    table = peak(width, 1000, top)
    end = time_to(400, 300, lambda T: at(table, T), table)
    found = final(lump({key: table}, start=300, transient={"end": end, "tolerance": 1e-4}))
    assert found == pytest.approx(400, abs=0.02)


def test_one_output_does_not_step_over_a_peak_in_a_film():
    table = peak(2, 1, 1000)
    end = time_to(320, 400, lambda T: at(table, T) * (100 - T), table)
    film = {"left": {"convection": {"coefficient": table, "temperature": 100}}}
    assert final(lump(start=400, transient={"end": end}, surfaces=film)) == pytest.approx(320, abs=0.2)


def test_one_output_does_not_step_over_a_peak_in_an_emissivity():
    table = peak(2, 0.01, 1)
    end = time_to(330, 370, lambda T: -4 * at(table, T) * STEFAN_BOLTZMANN * T**4, table)
    model = lump({"emissivity": table}, start=370, transient={"end": end}, radiation={"ambient": 0})
    assert final(model) == pytest.approx(330, abs=0.2)


def test_a_tables_bulge_is_its_largest_distance_from_the_chord():
    rng = np.random.default_rng(0)
    table = Table(tuple(np.arange(10.0, 30)), tuple(rng.random(20)))
    start, end = rng.uniform(0, 40, (2, 50))
    share = np.linspace(0, 1, 20001)[:, None]
    distance = table(start + share * (end - start)) - (table(start) + share * (table(end) - table(start)))
    assert table.bulge(start, end) == pytest.approx(np.abs(distance).max(axis=0), abs=2e-3)
