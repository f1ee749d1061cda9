"""The cells of a STEP file. Its parts share their nodes if they can, and are meshed apart if they cannot."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from femrad._arrays import Floats
from femrad._wording import dotted
from femrad.errors import InputError, listed
from femrad.mesh.cad.job import JOINING, Job
from femrad.mesh.cad.journal import Journal
from femrad.mesh.cad.parts.apart import apart_warning, neighbours, read_again, spoilt_by_joining
from femrad.mesh.cad.parts.groups import Parts
from femrad.mesh.cad.parts.overlaps import fused_solids, settle_overlaps
from femrad.mesh.cad.parts.shapes import Part, Shapes, shapes_of
from femrad.mesh.cad.parts.tangency import tangent_faces
from femrad.mesh.cad.solids.alone import meshed_alone
from femrad.mesh.cad.solids.pieces import Piece, put_into
from femrad.mesh.cad.solids.together import meshed_together
from femrad.mesh.cad.surface.sizing import Fineness, fineness_for, sizing_for


@dataclass
class _Attempt:
    """The cells of some shapes. `faults` has the place at which each part without cells failed."""

    shapes: Shapes
    piece: Piece
    faults: dict[Part, Floats] = field(default_factory=dict)
    sizes: dict[Part, float] = field(default_factory=dict)


@dataclass(frozen=True)
class StepMesher:
    """`sizes` are those that the case gives to some of the `parts`."""

    model: Any
    job: Job
    journal: Journal
    parts: Parts
    sizes: dict[str, float]

    def mesh(self, findings: dict[str, Any]) -> None:
        """Leave the cells in Gmsh's model, and add to the findings what the `Mesh` needs besides."""
        model, parts, drawn = self.model, self.parts, findings["drawn"]
        numbers = {name: number for name, (number, _) in drawn.items()}
        apart = spoilt_by_joining(model, parts, {name: volume for name, (_, volume) in drawn.items()})
        overlaps = settle_overlaps(model, parts, numbers)
        sheets = sorted({tag for own in parts.values() for dimension, tag in own if dimension == 2})
        shapes = shapes_of(model, fused_solids(model, parts, overlaps.slivers), sheets)
        fineness = fineness_for(shapes, self.job.size, self.job.order or 1)
        attempt = self._attempt(shapes, fineness)

        is_cut = len(drawn) > 1 and JOINING not in self.job.fatal
        pieces = []
        if is_cut and (
            apart := apart | {name for part in attempt.faults for name in self._holders(part)} & {*drawn}
        ):
            read_again(model, self.job.source, {name: numbers[name] for name in apart}, parts)
            kept = [part for part in shapes.parts if self._holders(part)]
            pieces = [attempt.piece.within(kept), *self._rescued(attempt, kept)]
            attempt = self._attempt(
                shapes_of(model, [[parts[name][0][1]] for name in sorted(apart)], []), fineness
            )
            findings["tangent_faces"] += [
                [str(a), str(b)] for a, b in tangent_faces(model, attempt.shapes.curves)
            ]
            lost = [pair for pair in overlaps.shares if apart.intersection(pair)]
            findings["warnings"].append(apart_warning(apart, lost))
        elif len(drawn) > 1 and not is_cut:
            apart = set(drawn)
            findings["warnings"].append(apart_warning(None, []))
        pieces += [attempt.piece, *self._rescued(attempt, attempt.shapes.parts)]
        put_into(model, pieces)
        findings["moved"] = np.vstack([piece.moved for piece in pieces]).tolist()
        findings["arcs"] = np.vstack([piece.arcs for piece in pieces]).tolist()
        findings["bonds"] = neighbours(model, parts, apart)
        findings["overlaps"] = overlaps.deep(apart)
        findings["warnings"] += overlaps.notes(apart)

    def _holders(self, part: Part) -> list[str]:
        return [name for name, entities in self.parts.items() if part.entity in entities]

    def _attempt(self, shapes: Shapes, fineness: Fineness) -> _Attempt:
        wholes: dict[str, list[Part]] = {}
        given: dict[Part, float] = {}
        for part in shapes.parts:
            for name in self._holders(part):
                wholes.setdefault(name, []).append(part)
                if name in self.sizes:
                    given[part] = min(self.sizes[name], given.get(part, self.sizes[name]))
        order = self.job.order or 1
        sizing = sizing_for(shapes, fineness, given, order)
        piece, faults = meshed_together(self.model, sizing, list(wholes.values()), order, self.journal)
        return _Attempt(shapes, piece, faults, sizing.sizes)

    def _rescued(self, attempt: _Attempt, wanted: list[Part]) -> list[Piece]:
        """Mesh the `wanted` parts that have no cells yet by Gmsh's own methods, or refuse the file."""
        order = self.job.order or 1
        pieces = {
            part: meshed_alone(self.model, part, attempt.sizes[part], order, self.journal)
            for part in wanted
            if part in attempt.faults
        }
        if failed := [part for part, piece in pieces.items() if piece is None]:
            name, *others = dict.fromkeys(name for part in failed for name in self._holders(part))
            place = ", ".join(f"{x:.5g}" for x in attempt.faults[failed[0]].round(6) * self.job.unit + 0.0)
            raise InputError(
                f"the part {name} could not be meshed, with any of the settings tried. Its faces cross or do "
                f"not close near [{place}]. Look there in the CAD for a sliver or a wall that thins to "
                "nothing. Mend that, or export the file without the part. Smaller cells may help too: "
                f'{dotted("mesh", "sizes", name)} = "{attempt.sizes[failed[0]] / 4:.2g} mm".'
                + (f" The same goes for {listed(others, 5)}." if others else "")
            )
        return list(filter(None, pieces.values()))
