"""What a black surface emits."""

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats

STEFAN_BOLTZMANN = 5.670374419e-8
"""sigma, in W/(m^2 K^4)."""


def emissive_power(T: ArrayLike) -> Floats:
    """E = sigma T^4, in W/m^2, of a black surface at T kelvin."""
    return STEFAN_BOLTZMANN * np.asarray(T, float) ** 4
