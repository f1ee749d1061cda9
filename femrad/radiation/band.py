"""The radiation of one band between diffuse surfaces. A gray model is one band over the whole spectrum."""

from dataclasses import dataclass

from femrad._arrays import Floats
from femrad.viewfactors import Exchange


@dataclass(frozen=True)
class Band:
    """A G = S J + S_ambient E_ambient, with the radiosity J = e E + (1 - e) G.

    E is each facet's black emissive power and G its irradiation, both in W/m^2. Nothing divides by e or by
    1 - e, so black surfaces and perfect reflectors are ordinary.
    """

    exchange: Exchange
    emissivity: Floats
    ambient_power: float

    @property
    def reflectivity(self) -> Floats:
        return 1 - self.emissivity

    def radiosity(self, E: Floats, G: Floats) -> Floats:
        return self.emissivity * E + self.reflectivity * G

    def arriving(self, E: Floats, G: Floats) -> Floats:
        """The watts that reach each facet. At the solution they are A G."""
        return self.exchange @ self.radiosity(E, G) + self.exchange.ambient * self.ambient_power

    def absorbed(self, E: Floats, G: Floats) -> Floats:
        """The net watts into each facet."""
        return self.exchange.areas * self.emissivity * (G - E)

    def from_ambient(self, E: Floats, G: Floats) -> Floats:
        """The net watts that the surroundings send towards each facet."""
        return self.exchange.ambient * (self.ambient_power - self.radiosity(E, G))
