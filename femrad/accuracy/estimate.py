"""The numerical error of a trial's figures, from all three sources."""

from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats, Mask
from femrad.accuracy.mesh_error import MeshStudy
from femrad.accuracy.ray_error import RayError
from femrad.accuracy.trial import Trial

_OF_TOLERANCE = 10
"""The solver leaves up to this many times its tolerance in a figure, since local errors add up."""


@dataclass(frozen=True)
class Estimate:
    """Each array has an entry for each figure of the `trial`.

    `is_unsure` marks those whose `mesh` bar is only a guess. That bar comes from the `study`.
    """

    trial: Trial
    rays: RayError
    time: Floats
    study: MeshStudy
    mesh: Floats
    is_unsure: Mask

    @classmethod
    def of(cls, trial: Trial, rays: RayError, time: Floats, study: MeshStudy) -> "Estimate":
        limit = study.limit(trial, rays)
        return cls(trial, rays, time, study, limit.bars(rays.mean, rays.deviation), limit.is_unsure)

    @property
    def sources(self) -> dict[str, Floats]:
        return {"mesh": self.mesh, "rays": self.rays.bars, "time": self.time}

    @property
    def solver(self) -> Floats:
        """A temperature is solved relative to itself, and a heat relative to the largest."""
        trial = self.trial
        sizes = np.where(trial.units == "K", np.abs(trial.values), trial.largest)
        return _OF_TOLERANCE * trial.case.settings.solver.tolerance * sizes

    @property
    def numerical(self) -> Floats:
        """The mesh and the steps each leave a bias, so theirs add. The rays' noise is independent of that."""
        return np.hypot(self.mesh + self.time + self.solver, self.rays.bars)
