"""Cells that repeat nodes on purpose: a quad that is a triangle, or a hexahedron that is a wedge."""

import numpy as np

from femrad._arrays import Mask, number_rows
from femrad.mesh.cells import Cells
from femrad.mesh.kinds import CellKind


def without_collapsed(cells: Cells) -> tuple[Cells, Mask]:
    """The cells as what they really are, and which of them are anything at all."""
    codes, nodes, real = cells.codes.copy(), cells.nodes.copy(), np.ones(len(cells), bool)
    for kind, where, own in cells.by_kind():
        vertices = own[:, : kind.linear.size]
        repeats = np.flatnonzero((np.diff(np.sort(vertices, axis=1), axis=1) == 0).any(axis=1))
        patterns = (vertices[repeats, :, None] == vertices[repeats, None]).argmax(axis=2)
        first, number = number_rows(patterns)
        for at, pattern in enumerate(patterns[first].tolist()):
            some = repeats[number == at]
            if (found := _true_kind(kind, pattern)) is None:
                real[where[some]] = False
                continue
            true = Cells.of(found[0], own[some][:, found[1]])
            codes[where[some]], nodes[where[some]] = true.codes, -1
            nodes[where[some], : len(found[1])] = true.nodes
    return Cells(codes, nodes), real


def _true_kind(kind: CellKind, pattern: list[int]) -> tuple[str, list[int]] | None:
    """`pattern` gives each vertex the first that has the same node."""
    distinct = list(dict.fromkeys(pattern))
    faces = [list(dict.fromkeys(pattern[i] for i in face)) for face in kind.linear.faces]
    edges = {frozenset(pair) for face in faces for pair in zip(face, face[1:] + face[:1], strict=True)}
    triangles, quads = ([face for face in faces if len(face) == size] for size in (3, 4))
    if kind.linear.name == "quad" and len(distinct) == 3 and sum(len(face) == 2 for face in faces) == 3:
        if kind.parent is None:
            return "triangle", distinct
        middles = {frozenset(pattern[i] for i in face[:2]): face[2] for face in kind.faces}
        return "triangle6", distinct + [middles[frozenset((distinct[k], distinct[k - 2]))] for k in range(3)]
    shape = kind.name == "hexahedron" and (len(distinct), len(triangles), len(quads))
    if shape == (4, 4, 0):
        return "tetra", distinct
    if shape == (5, 4, 1):
        return "pyramid", [*quads[0], *set(distinct) - set(quads[0])]
    if shape == (6, 2, 3):
        above = [j for i in triangles[0] for j in triangles[1] if frozenset((i, j)) in edges]
        return ("wedge", triangles[0] + above) if len(set(above)) == len(above) == 3 else None
    return None
