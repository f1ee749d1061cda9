"""Laws of thermal radiation that need no mesh. All take and return SI, and broadcast."""

from femrad.physics._blackbody import STEFAN_BOLTZMANN, emissive_power

__all__ = ["STEFAN_BOLTZMANN", "emissive_power"]
