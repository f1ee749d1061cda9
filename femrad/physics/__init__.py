"""Laws of thermal radiation that need no mesh. All take and return SI, and broadcast."""

from femrad.physics._blackbody import STEFAN_BOLTZMANN, emissive_power
from femrad.physics._completion import complete_view_factors
from femrad.physics._handbook import (
    coaxial_cylinders,
    coaxial_discs,
    concentric_spheres,
    crossed_strings,
    parallel_rectangles,
    perpendicular_rectangles,
)

__all__ = [
    "STEFAN_BOLTZMANN",
    "coaxial_cylinders",
    "coaxial_discs",
    "complete_view_factors",
    "concentric_spheres",
    "crossed_strings",
    "emissive_power",
    "parallel_rectangles",
    "perpendicular_rectangles",
]
