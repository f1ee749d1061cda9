"""The memory that a model will need, so that one that cannot fit is refused before it is built."""

import numpy as np

from femrad._memory import gigabytes, usable_bytes
from femrad.case import CaseDefinition
from femrad.mesh import KINDS
from femrad.model.geometry.parts import Part

# The peak memory is estimated as a sum of these parts, each in bytes.
_START = 250e6
"""The interpreter and its libraries take this much, whatever the model."""
_PER_PAIR = 65
"""Each pair of nodes in a conducting cell is an entry of its element matrix, and takes this much."""
_PER_CELL = 8 * _PER_PAIR
"""Every cell counts as eight more such pairs, whether it conducts or not."""
_PER_FACET = 5500
"""Each facet that radiates takes this much."""
_DOUBT = 1.6
"""A model is refused only if it would not fit though the estimate were too high by this factor."""
MOST_RAYS = 10**11
"""More rays than this would take days to trace, so they are taken for a mistake."""


def expected_bytes(parts: list[Part], facets: int = 0, halvings: int = 0) -> float:
    """The parts' cells are first halved so many times."""
    children = np.array([2 ** (halvings * kind.dimension) for kind in KINDS])
    pairs = children * [kind.size**2 for kind in KINDS]
    conducting = [part for part in parts if part.keys.material is not None and part.keys.temperature is None]
    count = sum(int(pairs[part.cells.codes].sum()) * part.foils for part in conducting)
    cells = sum(int(children[part.cells.codes].sum()) * part.foils for part in parts)
    return _START + (_PER_PAIR * count + _PER_CELL * cells) + _PER_FACET * facets


def check_memory(case: CaseDefinition, parts: list[Part], facets: int = 0) -> None:
    if (needed := expected_bytes(parts, facets)) > _DOUBT * usable_bytes():
        cells = sum(len(part.cells) * part.foils for part in parts)
        raise case.error(
            "mesh",
            f"{cells:,} cells{f' and {facets:,} facets' * bool(facets)} need about {gigabytes(needed)} of "
            f"memory, and {gigabytes(usable_bytes())} can be used. Use a coarser mesh, or planes of symmetry "
            "(radiation.mirrors).",
        )
    keys = case.settings.radiation
    if keys.method != "integration" and facets * (keys.rays or 0) > MOST_RAYS:
        raise case.error(
            "radiation.rays",
            f"{facets:,} facets would send over {MOST_RAYS:.0e} rays, which takes days. Lower it.",
        )
