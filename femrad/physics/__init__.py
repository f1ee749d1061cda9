"""Laws of thermal radiation that need no mesh. All take and return SI, and broadcast."""

from femrad.physics._blackbody import (
    STEFAN_BOLTZMANN,
    band_fraction,
    emissive_power,
    lambert_intensity,
    peak_wavelength,
    planck,
)
from femrad.physics._completion import complete_view_factors
from femrad.physics._finishes import TYPICAL_EMISSIVITIES
from femrad.physics._gas import gas_absorptivity, gas_emissivity, mean_beam_length
from femrad.physics._handbook import (
    coaxial_cylinders,
    coaxial_discs,
    concentric_spheres,
    crossed_strings,
    parallel_rectangles,
    perpendicular_rectangles,
)
from femrad.physics._network import (
    heat_between_cylinders,
    heat_between_plates,
    heat_between_spheres,
    solve_network,
)
from femrad.physics._spectral import total_absorptivity, total_emissivity

__all__ = [
    "STEFAN_BOLTZMANN",
    "TYPICAL_EMISSIVITIES",
    "band_fraction",
    "coaxial_cylinders",
    "coaxial_discs",
    "complete_view_factors",
    "concentric_spheres",
    "crossed_strings",
    "emissive_power",
    "gas_absorptivity",
    "gas_emissivity",
    "heat_between_cylinders",
    "heat_between_plates",
    "heat_between_spheres",
    "lambert_intensity",
    "mean_beam_length",
    "parallel_rectangles",
    "peak_wavelength",
    "perpendicular_rectangles",
    "planck",
    "solve_network",
    "total_absorptivity",
    "total_emissivity",
]
