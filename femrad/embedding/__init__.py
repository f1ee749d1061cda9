"""femrad inside another program: as a component that is driven, and as radiation alone."""

from femrad.embedding.radiation import Radiation
from femrad.embedding.simulation import Simulation, State

__all__ = ["Radiation", "Simulation", "State"]
