"""View factors by numerical integration, with no noise."""

from femrad.viewfactors.integration.cost import least_cost, sampled_seconds
from femrad.viewfactors.integration.enclosure import integrate_enclosure

__all__ = ["integrate_enclosure", "least_cost", "sampled_seconds"]
