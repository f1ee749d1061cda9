"""Parts of a STEP file that overlap, as a pressed pin or a screw in its tapped hole does.

Once the parts are cut to share their faces, an overlap is a solid of its own that several of them hold.
"""

from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import scipy

from femrad.errors import listed
from femrad.mesh.cad.parts.groups import Parts, regroup

_SLIGHT = 0.05
"""Of the smaller part's volume."""


@dataclass(frozen=True)
class Overlaps:
    """`shares` gives the overlap of a smaller part and a larger one, as a share of the smaller.

    `slivers` are the solids that were slight overlaps, and that the larger part no longer holds.
    """

    shares: dict[tuple[str, str], float]
    slivers: set[int]

    def deep(self, apart: set[str]) -> list[tuple[str, str]]:
        """Return the pairs that both still hold their overlap, which those meshed `apart` do not."""
        return [pair for pair, share in self.shares.items() if share > _SLIGHT and apart.isdisjoint(pair)]

    def notes(self, apart: set[str]) -> list[str]:
        slight = {pair: s for pair, s in self.shares.items() if s <= _SLIGHT and apart.isdisjoint(pair)}
        if not slight:
            return []
        pairs = sorted(slight, key=lambda pair: -slight[pair])
        figures = listed((f"{a} and {b} ({100 * slight[a, b]:.2g} % of the first)" for a, b in pairs), 6)
        return [f"parts overlap slightly: {figures}. Each pair is joined, and the first keeps the overlap."]


def settle_overlaps(model: Any, parts: Parts, numbers: dict[str, int]) -> Overlaps:
    """Give each slight overlap to the smaller part, both in `parts` and in the model's physical groups."""
    holders: dict[int, list[str]] = defaultdict(list)
    for name, entities in parts.items():
        for tag in (tag for dimension, tag in entities if dimension == 3):
            holders[tag].append(name)
    if all(len(names) == 1 for names in holders.values()):
        return Overlaps({}, set())
    volume = {tag: abs(model.occ.getMass(3, tag)) for tag in holders}
    whole = {name: sum(volume[tag] for kind, tag in own if kind == 3) for name, own in parts.items()}
    shares: dict[tuple[str, str], float] = defaultdict(float)
    for tag, names in holders.items():
        names.sort(key=lambda name: float(f"{whole[name]:.9g}"))
        for pair in combinations(names, 2):
            shares[pair] += volume[tag] / whole[pair[0]]

    slivers, losers = set(), set()
    for tag, names in holders.items():
        for larger in {b for a, b in combinations(names, 2) if shares[a, b] <= _SLIGHT}:
            parts[larger].remove((3, tag))
            slivers.add(tag)
            losers.add(larger)
    regroup(model, {name: parts[name] for name in sorted(losers)}, numbers)
    return Overlaps(dict(shares), slivers)


def fused_solids(model: Any, parts: Parts, slivers: set[int]) -> list[list[int]]:
    """Group the solids to fill as one: each sliver with those of its own part that it adjoins."""
    solids = [tag for _, tag in model.getEntities(3)]
    holders = {tag: {name for name in parts if (3, tag) in parts[name]} for tag in solids} if slivers else {}
    joined = scipy.cluster.hierarchy.DisjointSet(solids)
    for sliver in slivers:
        for face in model.getAdjacencies(3, sliver)[1]:
            for other in model.getAdjacencies(2, face)[0].tolist():
                if holders[other] == holders[sliver]:
                    joined.merge(sliver, other)
    return sorted(sorted(group) for group in joined.subsets())
