"""Water vapour and carbon dioxide, by Leckner's correlation of 1972 in Modest's form."""

import logging

import numpy as np
from numpy.polynomial.polynomial import polyval2d
from numpy.typing import ArrayLike

from femrad._arrays import Floats
from femrad.errors import InputError
from femrad.physics._arguments import broadcast, positive, within

ATMOSPHERE = 101325.0
GAS_RANGE = (400.0, 2500.0)
"""Kelvin. Beyond it, the values at its ends hold."""
LONGEST_PATHS = {"h2o": 1000.0, "co2": 100.0}
"""Bar cm, above which a warning is due."""
_WATER_PEAK, _DIOXIDE_PEAK = 3000.0, 340.0
"""Bar cm. The fits fall beyond these, as no gas does, so the paths are held there."""
_WATER = np.array(
    [[-2.2118, -1.1987, 0.035596], [0.85667, 0.93048, -0.14391], [-0.10838, -0.17156, 0.045915]]
)
_DIOXIDE = np.array(
    [
        [-3.9893, 2.7669, -2.1081, 0.39163],
        [1.2710, -1.1090, 1.0195, -0.21897],
        [-0.23678, 0.19731, -0.19544, 0.044644],
    ]
)


def mean_beam_length(volume: ArrayLike, area: ArrayLike) -> Floats:
    """L = 3.6 V / A: the one path that stands for all those through a gas to its walls."""
    volume, area = positive(volume=volume, area=area)
    return 3.6 * volume / area


def gas_emissivity(
    T: ArrayLike,
    length: ArrayLike,
    h2o: ArrayLike = 0.0,
    co2: ArrayLike = 0.0,
    pressure: ArrayLike = ATMOSPHERE,
) -> Floats:
    """The total emissivity over a path. `h2o` and `co2` are mole fractions, and the rest does not radiate.

    Outside 400 to 2500 K, or on too long a path, a warning is logged.
    """
    T, _, length, h2o, co2, pressure = _checked(T, T, length, h2o, co2, pressure)
    return leckner(T, T, length, h2o, co2, pressure)


def gas_absorptivity(
    T: ArrayLike,
    T_wall: ArrayLike,
    length: ArrayLike,
    h2o: ArrayLike = 0.0,
    co2: ArrayLike = 0.0,
    pressure: ArrayLike = ATMOSPHERE,
) -> Floats:
    """Of a gas at T, for the radiation of a black or gray wall, by Hottel's rule."""
    return leckner(*_checked(T, T_wall, length, h2o, co2, pressure))


def leckner(
    T: Floats,
    T_wall: Floats,
    length: Floats | float,
    h2o: Floats | float,
    co2: Floats | float,
    pressure: Floats | float,
) -> Floats:
    """The absorptivity, which is the emissivity where the two temperatures are equal. Checks nothing."""
    T, T_wall = np.clip(T, *GAS_RANGE), np.clip(T_wall, *GAS_RANGE)
    p, centimetres = pressure / 1e5, 100 * length * T_wall / T
    t, water, dioxide, centimetres = np.broadcast_arrays(T_wall / 1000, h2o * p, co2 * p, centimetres)

    def alone(
        fit: Floats, path: Floats, effective: Floats, peak: Floats, a: Floats, b: Floats | float, c: float
    ) -> Floats:
        x = np.log10(np.maximum(path, 1e-30))
        broadened = 1 - (a - 1) * (1 - effective) / (a + b - 1 + effective) * np.exp(
            -c * (np.log10(peak) - x) ** 2
        )
        return np.where(path > 0, np.exp(polyval2d(x, t, fit)) * broadened, 0)

    a = np.where(t < 0.75, 2.144, 1.888 - 2.053 * np.log10(t))
    of_water = alone(
        _WATER,
        np.minimum(water * centimetres, _WATER_PEAK),
        p + 2.56 * water / np.sqrt(t),
        13.2 * t * t,
        a,
        1.1 / t**1.4,
        0.5,
    )
    path, peak = (
        np.minimum(dioxide * centimetres, _DIOXIDE_PEAK),
        np.where(t < 0.7, 0.054 / t**2, 0.225 * t**2),
    )
    of_dioxide = alone(_DIOXIDE, path, p + 0.28 * dioxide, peak, 1 + 0.1 / t**1.45, 0.23, 1.47)
    z = water / np.maximum(water + dioxide, 1e-300)
    decades = np.log10(np.maximum((water + dioxide) * centimetres, 1))
    overlap = np.where(z < 1, z / (10.7 + 101 * z) - 0.0089 * z**10.4, 0) * decades**2.76
    return np.clip(of_water * (T / T_wall) ** 0.45 + of_dioxide * (T / T_wall) ** 0.65 - overlap, 0, 1)


def _checked(
    T: ArrayLike, T_wall: ArrayLike, length: ArrayLike, h2o: ArrayLike, co2: ArrayLike, pressure: ArrayLike
) -> tuple[Floats, ...]:
    arrays = T, T_wall, length, h2o, co2, pressure = broadcast(
        T=within("T", T),
        T_wall=within("T_wall", T_wall),
        length=within("length", length),
        h2o=within("h2o", h2o, 0, 1),
        co2=within("co2", co2, 0, 1),
        pressure=positive(pressure=pressure)[0],
    )
    if np.any(h2o + co2 > 1 + 1e-9):
        raise InputError("h2o, co2: they sum to more than 1. Give mole fractions.")
    warn, both = logging.getLogger(__name__).warning, np.stack([T, T_wall])
    if len(beyond := both[(both < GAS_RANGE[0]) | (both > GAS_RANGE[1])]):
        warn(
            "The gas correlation holds from 400 to 2500 K, not at %g K. Its end values were held.", beyond[0]
        )
    for (name, longest), fraction in zip(LONGEST_PATHS.items(), (h2o, co2), strict=True):
        if np.any((path := fraction * pressure * length / 1e3) > longest):
            warn("The gas correlation holds up to %.0f bar cm of %s, not at %.0f.", longest, name, path.max())
    return arrays
