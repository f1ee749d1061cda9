"""Totals of properties that vary over wavelength."""

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats
from femrad.errors import InputError
from femrad.physics._arguments import within
from femrad.physics._blackbody import fraction_between, reduced

_LONGEST = 0.05
"""Metres. A larger number was most likely meant as micrometres."""
_STEP = 0.01
"""Of ln wavelength, between the points at which a sloping curve is read."""


def total_emissivity(wavelengths: ArrayLike, values: ArrayLike, T: ArrayLike) -> Floats:
    """A spectral emissivity, weighted by Planck's law at the surface's temperature.

    The curve is piecewise linear, and its end values hold beyond it. A wavelength given twice makes a step.
    """
    wavelengths, values = within("wavelengths", wavelengths, 0, _LONGEST), within("values", values, 0, 1)
    if wavelengths.ndim != 1 or values.shape != wavelengths.shape or not len(values):
        raise InputError("values: this is no curve. Give a list of wavelengths, and a value for each.")
    if np.any(np.diff(wavelengths) < 0):
        raise InputError("wavelengths: they do not rise. Sort them, with their values.")
    return band_mean(wavelengths, values, 0, np.inf, within("T", T))[()]


def total_absorptivity(wavelengths: ArrayLike, values: ArrayLike, T_source: ArrayLike) -> Floats:
    """Of the radiation from a black or gray source. By Kirchhoff's law, the curve is the emissivity's."""
    return total_emissivity(wavelengths, values, within("T_source", T_source))


def band_mean(wavelengths: Floats, values: Floats, low: float, high: float, T: Floats) -> Floats:
    """The mean of a curve between two wavelengths, weighted by Planck's law. Some emission must lie there."""
    first, last = np.log(np.maximum(wavelengths[[0, -1]], 1e-9))
    fine = np.exp(np.arange(first, last, _STEP))
    edges = np.unique(np.clip(np.concatenate([[low, high], wavelengths, fine]), low, high))
    x = reduced(edges, T[..., None])
    weights = fraction_between(x[..., 1:], x[..., :-1])
    means = np.interp(edges[:-1] + np.diff(edges) / 2, wavelengths, values)
    return np.clip(weights @ means / weights.sum(axis=-1), means.min(), means.max())
