"""Elements, quadrature and assembly."""

from femrad.fem.assembly import conductances, degenerate, nodal_measures
from femrad.fem.locate import Location, locate

__all__ = ["Location", "conductances", "degenerate", "locate", "nodal_measures"]
