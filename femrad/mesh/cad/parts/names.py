"""The names of the parts of a STEP file that Gmsh has open."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree

from femrad.errors import listed
from femrad.mesh.cad.parts.step_solids import PlacedSolid, placed_solids
from femrad.mesh.cad.parts.step_text import StepText

_PLACEHOLDER = re.compile(r"(?i)|none|unnamed|solid|compound|open cascade.*")
"""Writers put these where the designer gave no name."""
_SAME_VERTEX = 1e-2
"""In millimetres. The CAD kernel may move a vertex a little as it mends a solid."""
_VERTICES_COMPARED = 32
_LONGEST = 110
"""In bytes. A mesh file holds names of 127, and a number may yet be added."""


@dataclass(frozen=True)
class Names:
    """`parts` are by Gmsh's tags. `aliases` maps each other name that a case may use to the part's own."""

    parts: dict[int, str]
    aliases: dict[str, str]
    warnings: list[str]


def names_of_parts(model: Any, top: int) -> Names:
    """A solid has its product's name, or its own if the product has several. Repeated names are numbered."""
    labels = {tag: _label(model, top, tag) for _, tag in model.getEntities(top)}
    try:
        solids = placed_solids(StepText(Path(model.getFileName())))
    except (ValueError, LookupError, StopIteration, RecursionError):  # Gmsh's labels will have to do
        solids = []
    found = _recognised(model, solids, labels)
    is_assembly = len({solid.product for solid in solids}) > 1
    wanted = {tag: _name(found[tag], is_assembly) if tag in found else label for tag, label in labels.items()}
    # Cases that were written for an earlier release know a solid by its label, or else by its number.
    former = {name: tag for tag, name in _numbered(labels).items()}
    parts = _numbered({tag: _printable(name) for tag, name in wanted.items()}, former)
    aliases = {name: parts[tag] for name, tag in former.items()}
    own_names = {tag: _given(solid.name) for tag, solid in found.items() if not solid.name.isdigit()}
    counts = Counter(own_names.values())
    aliases = {name: parts[tag] for tag, name in own_names.items() if name and counts[name] == 1} | aliases
    aliases = {alias: name for alias, name in aliases.items() if alias not in parts.values()}

    missing = len(solids) - len(model.getEntities(3))
    recognised = set(map(id, found.values()))
    lost = [_name(each, is_assembly) or "one without a name" for each in solids if id(each) not in recognised]
    warning = (
        f"{missing} of its {len(solids)} solids could not be read as solids: {listed(lost, 5)}. At most "
        "their faces remain, as sheets. Mend or simplify them in the CAD, and export the file again."
    )
    return Names(parts, aliases, [warning] if missing > 0 else [])


def _label(model: Any, top: int, tag: int) -> str:
    try:
        label = str(model.getEntityName(top, tag)).rpartition("/")[2].strip()
    except UnicodeDecodeError:
        return ""
    return "" if label.startswith("Open CASCADE") else label.replace('"', "'")


def _given(name: str) -> str:
    return "" if _PLACEHOLDER.fullmatch(name.strip()) else name.strip()


def _name(solid: PlacedSolid, is_assembly: bool) -> str:
    """In an assembly, a name such as "Body1" says little without its product's."""
    product = _given(solid.product)
    own = "" if solid.name.isdigit() else _given(solid.name)
    if product and own and solid.siblings > 1:
        return f"{product}/{own}" if is_assembly else own
    return product or own


def _printable(name: str) -> str:
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    return name.encode()[:_LONGEST].decode(errors="ignore").strip()


def _numbered(names: dict[int, str], reserved: dict[str, int] | None = None) -> dict[int, str]:
    """Add its tag to each name that repeats, or is `reserved` for another. No name gives the tag alone."""
    names = {tag: name or str(tag) for tag, name in names.items()}
    while True:
        counts = Counter(names.values())
        clashing = {
            tag: f"{name}_{tag}"
            for tag, name in names.items()
            if (counts[name] > 1 and name != str(tag)) or (reserved or {}).get(name, tag) != tag
        }
        if not clashing:
            return names
        names |= clashing


def _recognised(model: Any, solids: list[PlacedSolid], labels: dict[int, str]) -> dict[int, PlacedSolid]:
    """Pair Gmsh's solids with the file's, so that as many of their vertices as possible coincide."""
    tags = [tag for _, tag in model.getEntities(3)]
    corners = [model.getBoundary([(3, tag)], combined=False, oriented=False, recursive=True) for tag in tags]
    owner = np.repeat(np.arange(len(tags)), [len(own) for own in corners])
    if not solids or not len(owner):
        return {}
    tree = KDTree([model.getValue(0, tag, []) for own in corners for _, tag in own])
    shared = np.zeros((len(solids), len(tags)))
    for row, solid in zip(shared, solids, strict=True):
        sample = solid.vertices[:: 1 + len(solid.vertices) // _VERTICES_COMPARED]
        for near in tree.query_ball_point(sample, _SAME_VERTEX):
            row[np.unique(owner[near])] += 1 / len(sample)
    # Solids that share their vertices are told apart by their number, then by Gmsh's label, then by order.
    counts = np.array([[len(solid.vertices)] for solid in solids])
    own_counts = np.bincount(owner, minlength=len(tags))
    likeness = np.minimum(counts, own_counts) / np.maximum(counts, own_counts).clip(1)
    is_labelled = np.array([[solid.product] for solid in solids]) == np.array([labels[tag] for tag in tags])
    disorder = np.subtract.outer(np.linspace(0, 1, len(solids)), np.linspace(0, 1, len(tags))) ** 2
    rows, columns = linear_sum_assignment(
        shared + 0.1 * likeness + 0.01 * is_labelled - 1e-3 * disorder, maximize=True
    )
    return {tags[j]: solids[i] for i, j in zip(rows, columns, strict=True) if shared[i, j] >= 0.5}
