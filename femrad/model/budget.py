"""Where the heat goes. Every figure is in watts, net, and positive into a site."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Ints, sum_by
from femrad.model.regions import Holds


@dataclass
class Budget:
    """`ambient` is the part of `radiation` that crosses the model's boundary, before any reflection.

    That leaves out `sunlight`, the part absorbed in the sun's band, of which `sun` enters the model in all.
    `emitted` is all that is emitted, and `noise` the heat flow that rounding alone could produce.
    """

    radiation: Floats
    convection: Floats
    source: Floats
    held: Floats
    ambient: Floats
    sunlight: Floats
    sun: float = 0.0
    emitted: float = 0.0
    noise: float = 0.0

    @classmethod
    def empty(cls, sites: int) -> "Budget":
        return cls(*np.zeros((6, sites)))

    def add_holds(self, holds: Holds, residual: Floats) -> None:
        """Holding makes up for what a held site loses itself, and for what its nodes lose to others."""
        self.held[holds.held_sites] -= (self.radiation + self.convection + self.source)[holds.held_sites]
        self.held += holds.shares @ residual[: holds.shares.shape[1]]

    def of(self, sites: Ints) -> dict[str, float]:
        """A region's entry in the summary. In a steady state, conduction brings whatever is left."""
        heat = {
            kind: float(getattr(self, kind)[sites].sum())
            for kind in ("radiation", "convection", "source", "held")
        }
        return {**heat, "conduction": 0.0 - sum(heat.values())}

    def balance(self, labels: Ints) -> dict[str, float]:
        """What enters and leaves the whole model, counted net over the sites of each label."""
        crossing = (self.source, self.convection, self.held, self.ambient)
        flows = np.concatenate([*(sum_by(labels, heat, 0) for heat in crossing), [self.sun]])
        heat_in, heat_out = float(flows[flows > 0].sum()), float(abs(flows[flows < 0].sum()))
        size = max(heat_in, 1e-3 * self.emitted)
        flowing = max(size, heat_out) > self.noise
        error = abs(heat_in - heat_out) / (size or heat_out) if flowing else 0.0
        return {"relative_error": error, "heat_in": heat_in, "heat_out": heat_out}
