"""Radiosity over given view factors: bands, their weights, and gases."""

from femrad.radiation.band import Band
from femrad.radiation.spectrum import SUNLIGHT, Curve, Weight

__all__ = ["SUNLIGHT", "Band", "Curve", "Weight"]
