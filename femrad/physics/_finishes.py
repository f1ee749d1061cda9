"""Typical total emissivities, from the literature as compiled in FLIR Systems' camera manuals."""

from types import MappingProxyType
from typing import NamedTuple


class Typical(NamedTuple):
    """`temperature` is the one at which it was measured, in kelvin."""

    emissivity: float
    temperature: float


TYPICAL_EMISSIVITIES = MappingProxyType(
    {
        "aluminium, vacuum deposited": Typical(0.04, 293),
        "aluminium, polished": Typical(0.05, 373),
        "aluminium, as received": Typical(0.09, 373),
        "aluminium, anodised": Typical(0.55, 373),
        "brass, oxidised": Typical(0.61, 373),
        "chromium, polished": Typical(0.10, 323),
        "concrete": Typical(0.92, 293),
        "copper, polished": Typical(0.03, 300),
        "copper, oxidised black": Typical(0.78, 300),
        "gold, highly polished": Typical(0.02, 373),
        "graphite, filed": Typical(0.98, 293),
        "soot": Typical(0.95, 293),
        "steel, polished": Typical(0.07, 373),
        "steel, oxidised": Typical(0.79, 473),
    }
)
