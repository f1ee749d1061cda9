"""The built-in materials. Their figures come from public transcriptions, not from the sources' own pages."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from femrad.case.library import refractory_metals
from femrad.case.library.curves import (
    Law,
    SourcedCurve,
    fitted,
    in_logarithms,
    in_pieces,
    in_square_roots,
    shomate,
    tabulated,
    with_cubic_heat,
    with_linear_conductivity,
)
from femrad.case.quantities.tables import constant
from femrad.case.schema import MaterialKeys, Settings

_NIST = "NIST's cryogenic fit"
_HO = "Ho, Powell and Liley (1972); below 100 K, only for their sample's purity"
_WEBBOOK = "The NIST WebBook's fit; below 298 K, the JANAF tables"

_ROOM = 300.0
"""NIST's cryogenic fits end at this temperature."""
_COLDEST_ALLOY = 1.0
"""Below this many kelvin, magnetic clusters add to the specific heat of stainless steel and of Invar."""
_COLDEST_ALUMINIUM = 1.2
"""Aluminium is a superconductor below this, and then conducts far less heat."""
_COLDEST_COPPER = 0.1
"""Copper stays a normal metal, and its nuclei store next to no heat above this."""
_COPPER_GAMMA = 0.691e-3 / 63.546e-3
"""In J/(kg K^2), from D. L. Martin, Phys. Rev. B 8, 5357 (1973)."""
_ALUMINIUM_GAMMA = 1.362e-3 / 26.982e-3
"""From D. A. Dicke and B. A. Green, Phys. Rev. 153, 800 (1967)."""


@dataclass(frozen=True)
class BuiltInMaterial:
    """`density` is that at room temperature. For some, the sources give no specific heat."""

    description: str
    density: float
    conductivity: SourcedCurve
    specific_heat: SourcedCurve | None

    @property
    def is_cryogenic(self) -> bool:
        """Whether it is of use only below room temperature."""
        return self.conductivity.high <= _ROOM


def _nist(*coefficients: float, low: float = 4.0, high: float = _ROOM, source: str = _NIST) -> SourcedCurve:
    return fitted(in_logarithms(*coefficients), low, high, source)


def _aluminium(description: str, *conductivity: float) -> BuiltInMaterial:
    """Alloying changes the specific heat little, so they all have that of 6061."""
    specific_heat = _nist(
        *(46.6467, -314.292, 866.662, -1298.3, 1162.27, -637.795, 210.351, -38.3094, 2.96344),
        source=f"{_NIST} for 6061-T6",
    )
    return BuiltInMaterial(
        description,
        2700,
        with_linear_conductivity(_nist(*conductivity), _COLDEST_ALUMINIUM),
        with_cubic_heat(specific_heat, _COLDEST_ALUMINIUM, _ALUMINIUM_GAMMA, "Dicke and Green (1967)"),
    )


def _copper(rrr: int, *conductivity: float) -> BuiltInMaterial:
    specific_heat = _nist(-1.91844, -0.15973, 8.61013, -18.996, 21.9661, -12.7328, 3.54322, -0.3797)
    return BuiltInMaterial(
        f"Oxygen-free copper, with a residual resistivity ratio of {rrr}",
        8960,
        with_linear_conductivity(fitted(in_square_roots(*conductivity), 4.0, _ROOM, _NIST), _COLDEST_COPPER),
        with_cubic_heat(specific_heat, _COLDEST_COPPER, _COPPER_GAMMA, "Martin (1973)"),
    )


def _stainless(grade: int, density: float, specific_heat: SourcedCurve) -> BuiltInMaterial:
    conductivity = _nist(-1.4087, 1.3982, 0.2543, -0.6260, 0.2334, 0.4256, -0.4658, 0.1650, -0.0199)
    return BuiltInMaterial(
        f"Stainless steel {grade}",
        density,
        with_linear_conductivity(conductivity, _COLDEST_ALLOY),
        with_cubic_heat(specific_heat, _COLDEST_ALLOY),
    )


def _refractory_heat(
    molar_mass: float, janaf: tuple[float, ...], fits: tuple[Law, Law], border: float, melting: float
) -> SourcedCurve:
    """`janaf` has the molar heat capacities at 200, 250 and 298.15 K. The two fits meet at the `border`."""
    rows = (200.0, 250.0, 298.15)
    molar = in_pieces([lambda T: np.interp(T, rows, janaf), *fits], [rows[-1], border])
    return fitted(lambda T: molar(T) / molar_mass, rows[0], melting, _WEBBOOK)


_HEAT_OF_316 = in_pieces(
    [
        in_logarithms(12.2486, -80.6422, 218.743, -308.854, 239.5296, -89.9982, 3.15315, 8.44996, -1.91368),
        in_logarithms(
            -1879.464, 3643.198, 76.70125, -6176.028, 7437.6247, -4305.7217, 1382.4627, -237.22704, 17.05262
        ),
    ],
    [50.0],
)

BUILT_IN = {
    "stainless-304": _stainless(
        304, 7900, _nist(22.0061, -127.5528, 303.647, -381.0098, 274.0328, -112.9212, 24.7593, -2.239153)
    ),
    "stainless-316": _stainless(316, 7980, fitted(_HEAT_OF_316, 4.0, _ROOM, _NIST)),
    # At the fit's end the lattice still carries much of the heat, so no simple law goes on from there.
    "titanium-6al-4v": BuiltInMaterial(
        "Titanium alloy Ti-6Al-4V",
        4430,
        _nist(
            -5107.8774, 19240.422, -30789.064, 27134.756, -14226.379, 4438.2154, -763.07767, 55.796592, low=23
        ),
        None,
    ),
    "invar": BuiltInMaterial(
        "Invar, Fe-36Ni",
        8050,
        with_linear_conductivity(
            _nist(-2.7064, 8.5191, -15.923, 18.276, -11.9116, 4.40318, -0.86018, 0.068508), _COLDEST_ALLOY
        ),
        with_cubic_heat(
            _nist(28.08, -228.23, 777.587, -1448.423, 1596.567, -1040.294, 371.2125, -56.004, high=20),
            _COLDEST_ALLOY,
        ),
    ),
    "aluminium-1100": _aluminium(
        "Aluminium 1100",
        *(23.39172, -148.5733, 422.1917, -653.6664, 607.0402, -346.152, 118.4276, -22.2781, 1.770187),
    ),
    "aluminium-6061": _aluminium(
        "Aluminium 6061-T6", 0.07918, 1.0957, -0.07277, 0.08084, 0.02803, -0.09464, 0.04179, -0.00571
    ),
    "aluminium-6063": _aluminium(
        "Aluminium 6063-T5",
        *(22.401433, -141.13433, 394.95461, -601.15377, 547.83202),
        *(-305.99691, 102.38656, -18.810237, 1.4576882),
    ),
    "copper-rrr50": _copper(
        50, 1.8743, -0.41538, -0.6018, 0.13294, 0.26426, -0.0219, -0.051276, 0.0014871, 0.003723
    ),
    "copper-rrr100": _copper(
        100, 2.2154, -0.47461, -0.88068, 0.13871, 0.29505, -0.02043, -0.04831, 0.001281, 0.003207
    ),
    "g10": BuiltInMaterial(
        "Glass-fibre epoxy G-10 along the warp, as in a tube or a strut",
        1900,
        _nist(-2.64827, 8.80228, -24.8998, 41.1625, -39.8754, 23.1778, -7.95635, 1.48806, -0.11701, low=12),
        _nist(-2.4083, 7.6006, -8.2982, 7.3301, -4.2386, 1.4294, -0.24396, 0.015236),
    ),
    "ptfe": BuiltInMaterial(
        "Polytetrafluoroethylene (Teflon)",
        2160,
        _nist(2.738, -30.677, 89.43, -136.99, 124.69, -69.556, 23.32, -4.3135, 0.33829),
        _nist(
            31.88256, -166.51949, 352.01879, -393.44232, 259.98072, -104.61429, 24.99276, -3.20792, 0.16503
        ),
    ),
    "kapton": BuiltInMaterial(
        "Polyimide film (Kapton)",
        1420,
        _nist(5.73101, -39.5199, 79.9313, -83.8572, 50.9157, -17.9835, 3.42413, -0.27133),
        _nist(-1.3684, 0.65892, 2.8719, 0.42651, -3.0088, 1.9558, -0.51998, 0.051574),
    ),
    "molybdenum": BuiltInMaterial(
        "Pure molybdenum",
        10200,
        tabulated(refractory_metals.MOLYBDENUM, _HO),
        _refractory_heat(
            95.96e-3,
            (21.507, 23.074, 23.933),
            (
                shomate(24.72736, 3.960425, -1.270706, 1.153065, -0.170246),
                shomate(1231.192, -963.4246, 283.7292, -28.041, -712.2047),
            ),
            border=1900,
            melting=2896,
        ),
    ),
    "tungsten": BuiltInMaterial(
        "Pure tungsten",
        19300,
        tabulated(refractory_metals.TUNGSTEN, _HO),
        _refractory_heat(
            183.84e-3,
            (22.489, 23.686, 24.295),
            (
                shomate(23.9593, 2.63968, 1.25775, -0.254642, -0.048407),
                shomate(-22.5764, 90.2798, -44.2715, 7.17663, -24.0974),
            ),
            border=1900,
            melting=3680,
        ),
    ),
    "tantalum": BuiltInMaterial(
        "Pure tantalum",
        16400,
        tabulated(refractory_metals.TANTALUM, _HO),
        _refractory_heat(
            180.948e-3,
            (24.085, 24.861, 25.295),
            (
                shomate(20.69482, 17.29992, -15.68987, 5.608694, 0.061581),
                shomate(-43.87133, 73.02084, -27.40796, 4.004682, 26.30414),
            ),
            border=1300,
            melting=3258,
        ),
    ),
}


@cache
def built_in(name: str) -> MaterialKeys:
    material = BUILT_IN[name]
    return MaterialKeys.model_construct(
        conductivity=(material.conductivity.table(),),
        density=constant(material.density),
        specific_heat=material.specific_heat.table() if material.specific_heat else None,
    )


def with_amended_materials(settings: Settings) -> Settings:
    """Complete each of the case's materials that has a built-in one's name, but no conductivity."""
    amended = {
        name: built_in(name).model_copy(update={key: value for key, value in keys if value})
        for name, keys in settings.materials.items()
        if not keys.conductivity and name in BUILT_IN
    }
    return settings.model_copy(update={"materials": settings.materials | amended}) if amended else settings
