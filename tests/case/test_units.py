"""Units as datasheets print them, in keys and in the headings of tables."""

import sys

import numpy as np
import pytest

import femrad
from femrad.case.quantities import unit_parser
from femrad.case.quantities.table_files import Files, columns_in
from femrad.case.quantities.units import Quantity, metres_in

BTU, FOOT, INCH, POUND, RANKINE = 1055.056, 0.3048, 0.0254, 0.45359237, 5 / 9
TORR = 101325 / 760
SPELLINGS = {
    "K": {
        275.15: ["°C", "C", "deg C", "Deg. C", "deg-C", "degrees celsius", "degrees centigrade", "oC", "º C"],
        (2 + 459.67) * RANKINE: ["°F", "deg F", "degrees Fahrenheit", "℉"],
        2: ["deg K", "°K", "Kelvin", "degrees kelvin"],
        2e-3: ["mK", "millikelvin"],
    },
    "W/(m K)": {
        2: [
            *("W/m-K", "W/m.K", "W/mK", "W/m K", "W/m/K", "W/m·°C", "W/(m deg K)", "W/m deg C", "w/mk"),
            *("W·m⁻¹·K⁻¹", "W.m-1.K-1", "Wm-1K-1", "watts per meter kelvin", "W/M-K", "W/MK"),
        ],
        2e-3: ["mW/mK", "mW/m-K"],
        2000: ["W/MM K", "W/MMK"],
        200: ["W/cmK", "W/cm-°C"],
        2 * BTU / 3600 / FOOT / RANKINE: ["Btu/hr-ft-°F", "BTU/HR-FT-F", "BTU/(h ft F)", "Btu/hr/ft2/F/ft"],
        2 * BTU * INCH / 3600 / FOOT**2 / RANKINE: ["Btu-in/hr-ft2-F", "Btu/hr/ft²/°F/in"],
        2 * 418.4: ["cal/cm-s-°C", "cal/sec/cm2/°C/cm"],
    },
    "W/(m^2 K)": {2: ["W/m2K", "W/m²-K", "W/m^2.K", "Wm-2K-1"], 2e4: ["W/cm2 deg C"]},
    "J/(kg K)": {
        2: ["J/kgK", "J/KgK", "J/KGK"],
        2000: ["J/g-°C", "kJ/kg.K"],
        2 * BTU / POUND / RANKINE: ["Btu/lb-F"],
    },
    "kg/m^3": {2000: ["g/cc", "g/cm3"], 2 * POUND / INCH**3: ["lb/in³", "lbs/cu in"]},
    "W/m^2": {2 / INCH**2: ["W/sq in"], 2e3: ["kW/m²"]},
    "Pa": {
        2 * TORR: ["Torr", "torr", "mm Hg"],
        2e-3 * TORR: ["mTorr", "micron", "microns Hg"],
        200: ["mbar"],
    },
    "m": {
        2e-3 * INCH: ["mil", "mils", "thou"],
        2 * INCH: ["in", "in.", "Inches"],
        2e-6: ["micron", "µm", "UM"],
    },
    "s": {120: ["min", "MIN"], 7200: ["h", "HR"]},
    "W": {2e-3: ["mW"], 2e6: ["MW"]},
    "": {0.02: ["%", "percent"], 2: ["-"]},
}


def column(heading, quantity):
    """The first value, which is 2, of a table with this heading."""
    files = Files(None, {"k.csv": f"Time [s];{heading}\n0;2\n1;3\n".encode()})
    return columns_in({"file": "k.csv"}, files, quantity, ("time",))["value"][0]


@pytest.mark.parametrize("wanted", SPELLINGS)
def test_a_unit_means_the_same_in_a_key_and_in_a_heading(wanted):
    quantity = Quantity("a value", wanted)
    for value, units in SPELLINGS[wanted].items():
        for unit in units:
            found = (
                quantity.read(f"2 {unit}"),
                column(f"y [{unit}]", quantity),
                column(f"y ({unit})", quantity),
            )
            assert found == pytest.approx([value] * 3, rel=1e-6), unit


@pytest.mark.parametrize(
    ("unit", "wanted", "words"),
    [
        ("degrees", "K", "which degrees"),
        ("W/(m deg)", "W/(m K)", "which degrees"),
        ("deg", "", "which degrees"),
        ("K %", "K", "'%' is an angle or a pure number"),
        ("W/m2/sr", "W/m^2", "'sr' is an angle or a pure number"),
        ("J rpm", "W", "pure number"),
        ("ton/mm3", "kg/m^3", "2000 lb or 1000 kg"),
        ("MBtu/h", "W", "a thousand Btu or a million"),
        ("gr/cm3", "kg/m^3", "grams or grains"),
        ("mm", "m^2", "a value"),
        ("kJ/kg", "J/(kg K)", "a value"),
        ("W/m-K", "W/(m^2 K)", "a value"),
        ("W/m2-K", "W/(m K)", "a value"),
    ],
)
def test_a_doubtful_unit_is_refused_in_both(unit, wanted, words):
    quantity = Quantity("a value", wanted)
    with pytest.raises(ValueError, match=words):
        quantity.read(f"2 {unit}")
    with pytest.raises(ValueError, match=words):
        column(f"y [{unit}]", quantity)


def test_no_pure_number_that_pint_knows_can_scale_a_value():
    registry = unit_parser._registry()
    pure = [
        name for name in registry if name.isalpha() and name in registry and registry.Unit(name).dimensionless
    ]
    assert {"pi", "degree", "turn", "percent", "mil"} <= set(pure)
    power = Quantity("a power", "W")
    assert [name for name in pure if power.accepts(f"W {name}") or power.accepts(f"W/{name}")] == []


def test_a_mesh_may_be_drawn_in_mils():
    assert metres_in("mil") == pytest.approx(INCH / 1000)


def test_the_common_units_are_pints():
    for wanted, known in unit_parser.COMMON.items():
        for unit, (factor, offset) in known.items():
            pints = unit_parser._registry().Quantity(7, unit).to(wanted).magnitude
            assert 7 * factor + offset == pytest.approx(pints, rel=1e-15)


def test_a_pint_that_does_not_load_is_not_blamed_on_the_unit(monkeypatch, rod):
    monkeypatch.setitem(sys.modules, "pint", None)
    monkeypatch.setattr(unit_parser, "_registry", unit_parser._registry.__wrapped__)
    with pytest.raises(femrad.FemradError, match="the package pint does not load"):
        femrad.load(rod).replace({"materials.steel.conductivity": "2 W/cm-K"})


EMISSIVITY = Quantity("an emissivity", "")
CONDUCTIVITY = Quantity("a conductivity", "W/(m K)")
SPECIFIC_HEAT = Quantity("a specific heat", "J/(kg K)")
POWER = Quantity("a power", "W")
TEMPERATURE = Quantity("a temperature", "K")


@pytest.mark.parametrize(
    ("quantity", "heading", "words"),
    [
        (EMISSIVITY, "Reflectance", "emissivity is 1 minus its reflectance"),
        (EMISSIVITY, "%R", "names a reflectance"),
        (EMISSIVITY, "TotalReflectivity (%)", "names a reflectance"),
        (EMISSIVITY, "Reflexionsgrad", "names a reflectance"),
        (EMISSIVITY, "Reflectance of high-emissivity paint", "names a reflectance"),
        (EMISSIVITY, "Transmittance", "names a transmissivity"),
        (EMISSIVITY, "Abs", "names an absorbance"),
        (EMISSIVITY, "Emissivity x 100", "has a factor"),
        (CONDUCTIVITY, "Thermal diffusivity", "names a diffusivity"),
        (CONDUCTIVITY, "Conductivity integral", "names a conductivity integral"),
        (CONDUCTIVITY, "Electrical conductivity", "names an electrical property"),
        (CONDUCTIVITY, "rho", "names a density"),
        (SPECIFIC_HEAT, "k", "names a conductivity"),
        (SPECIFIC_HEAT, "Entropy [J/kg-K]", "names an entropy"),
        (SPECIFIC_HEAT, "Molar heat capacity", "per mole or per volume"),
        (POWER, "Heater voltage", "names a voltage"),
        (POWER, "Power [dBm]", "logarithmic"),
        (TEMPERATURE, "Temperature rise [K]", "names a difference in temperature"),
    ],
)
def test_a_heading_that_names_another_quantity_is_refused(quantity, heading, words):
    with pytest.raises(ValueError, match=rf"k\.csv, line 1: .*{words}"):
        column(heading, quantity)


@pytest.mark.parametrize(
    ("quantity", "headings"),
    [
        (EMISSIVITY, ["Emittance", "Absorptance", "1 - R", "Emissivity from reflectance", "Reflective foil"]),
        (CONDUCTIVITY, ["k", "High density foam", "Low-temp epoxy", "Thermal conductivity at 1 bar"]),
        (POWER, ["Current power", "Cooling capacity", "k"]),
        (TEMPERATURE, ["Current temperature", "Setpoint"]),
    ],
)
def test_a_heading_that_only_mentions_another_quantity_is_read(quantity, headings):
    assert [column(heading, quantity) for heading in headings] == [2] * len(headings)


def test_a_scale_may_follow_its_heading_without_brackets():
    headings = ["T-C", "Temp. C", "T:C", "T degrees C", "T_degC"]
    np.testing.assert_allclose([column(heading, TEMPERATURE) for heading in headings], 275.15)
