"""Radiosity over given view factors."""

from femrad.radiation.band import Band

__all__ = ["Band"]
