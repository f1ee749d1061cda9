"""What a black surface emits."""

from fractions import Fraction
from math import factorial

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats
from femrad.errors import InputError
from femrad.physics._arguments import broadcast, within

STEFAN_BOLTZMANN = 5.670374419e-8
"""sigma, in W/(m^2 K^4)."""
SECOND_CONSTANT = 1.438776877e-2
"""c2 = h c / k, in m K."""
_WIEN = 2.897771955e-3
_NORM = 15 / np.pi**4
_LARGEST = 800.0
"""Of x = c2 / (wavelength T). Beyond it, exp(-x) is zero."""


def _series(terms: int) -> Floats:
    """B_n / (n! (n + 3)). The B_n / n! are the terms of x / (e^x - 1), whose product with e^x - 1 is x."""
    c = [Fraction(1)]
    for n in range(1, terms):
        c.append(-sum((c[k] / factorial(n + 1 - k) for k in range(n)), Fraction()))
    return np.array(c, float) / np.arange(3, terms + 3)


_SERIES = _series(21)


def emissive_power(T: ArrayLike) -> Floats:
    """E = sigma T^4, in W/m^2, of a black surface at T kelvin."""
    return STEFAN_BOLTZMANN * np.asarray(T, float) ** 4


def planck(wavelength: ArrayLike, T: ArrayLike) -> Floats:
    """Planck's law: the emissive power for each metre of wavelength, in W/m^3, into the whole hemisphere."""
    wavelength, T = broadcast(wavelength=within("wavelength", wavelength, 0, np.inf), T=within("T", T))
    x = reduced(wavelength, T)
    return STEFAN_BOLTZMANN * T**5 / SECOND_CONSTANT * x * density(x)


def peak_wavelength(T: ArrayLike) -> Floats:
    """Wien's law: where Planck's is largest, in m."""
    with np.errstate(divide="ignore"):
        return _WIEN / within("T", T)


def band_fraction(low: ArrayLike, high: ArrayLike, T: ArrayLike) -> Floats:
    """The share of black emission that lies between two wavelengths, which may be 0 and infinity."""
    low, high, T = broadcast(
        low=within("low", low, 0, np.inf), high=within("high", high, 0, np.inf), T=within("T", T)
    )
    if np.any(low > high):
        raise InputError("low: it is greater than high. Give the shorter wavelength first.")
    return fraction_between(reduced(high, T), reduced(low, T))[()]


def lambert_intensity(emissive_power: ArrayLike, angle: ArrayLike = 0.0) -> Floats:
    """Lambert's law: E cos(angle) / pi, in W/sr from 1 m^2 of a diffuse surface, at radians from its normal.

    At 0 this is also the radiance, which is the same in every direction.
    """
    E, angle = broadcast(
        emissive_power=within("emissive_power", emissive_power), angle=within("angle", angle, -np.pi, np.pi)
    )
    return E * np.maximum(np.cos(angle), 0) / np.pi


def reduced(wavelength: Floats | float, T: Floats) -> Floats:
    """x = c2 / (wavelength T). At 0 K all emission lies at an infinite wavelength."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(SECOND_CONSTANT / (wavelength * np.maximum(T, 1e-100)), _LARGEST)


def density(x: Floats) -> Floats:
    """The share of the emission for each unit of ln x; and what crosses a band's edge for each of ln T."""
    return _NORM * x**4 * np.exp(-x) / np.maximum(-np.expm1(-x), 1e-300)


def fraction_between(first: Floats, last: Floats) -> Floats:
    """Of the emission, between two values of x. Each tail has its own series, and so keeps its digits."""
    (below_first, above_first), (below_last, above_last) = _tails(first), _tails(last)
    return np.maximum(np.where(last < 2, below_last - below_first, above_first - above_last), 0)


def _tails(x: Floats) -> tuple[Floats, Floats]:
    small = np.minimum(x, 2)
    below = _NORM * small**3 * np.polynomial.polynomial.polyval(small, _SERIES)
    above, decay, power = np.zeros(np.shape(x)), np.exp(-x), np.ones(np.shape(x))
    for n in range(1, 17):
        power = power * decay
        above += _NORM * power / n * (((x + 3 / n) * x + 6 / n**2) * x + 6 / n**3)
    return np.where(x < 2, below, 1 - above), np.where(x < 2, 1 - below, above)
