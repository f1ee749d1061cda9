"""Divide cells by their patterns, so that neighbours share their new nodes.

A point is known by its weights on the vertices round it, which are the same from every cell that holds it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from femrad._arrays import Floats, Ints, Mask, Sparse, assemble, components, number_rows
from femrad.mesh import CellKind, Cells
from femrad.mesh.exposure import exposure
from femrad.refinement.edges import Edges, edges_of
from femrad.refinement.patterns import STEPS, TETRA_DIAGONALS, Pattern, bisections, bubbles, halves

_SOUND = 0.7
"""A child that keeps this share of its volume when the edges are bent is as good as any."""


@dataclass(frozen=True)
class Cuts:
    """`rank` is the order in which `edges` are bisected, or -1 for one that stays whole.

    The cells on nodes that are `uniform` are halved regularly instead, which keeps their shapes.
    """

    edges: Edges
    rank: Ints
    uniform: Mask


@dataclass(frozen=True)
class Group:
    """Cells of one `block` that share a pattern. They are at `where` in it, and have these `nodes`."""

    block: int
    pattern: Pattern
    where: Ints
    nodes: Ints


@dataclass(frozen=True)
class Division:
    """The `children` of each block of cells, in the order of their `parents`. Old nodes keep their numbers.

    `prolongation` (nodes, old nodes) interpolates with the old cells' shape functions, and `bending` (nodes,
    edges) with the bubbles of the linear cells' edges.
    """

    children: list[Cells]
    parents: list[Ints]
    prolongation: Sparse
    bending: Sparse
    groups: list[Group]


def cuts_of(points: Floats, blocks: Sequence[Cells], chosen: Sequence[Mask]) -> Cuts:
    """Cut the edges of the chosen cells. Only simplices can bridge to cells that are left whole."""
    edges = Edges.of(blocks)
    is_cut, is_rigid = np.zeros(len(edges) + 1, bool), np.zeros(len(points), bool)
    for cells, own in zip(blocks, chosen, strict=True):
        is_cut[edges.of_cells(cells[own])] = True
        for kind, _, nodes in cells.by_kind():
            is_rigid[nodes[:, 0]] |= kind.linear.size > kind.dimension + 1
    piece = components(len(points), *edges.ends.T)
    of_edge = piece[edges.ends[:, 0]]
    has_cut, has_whole = (np.bincount(of_edge, each, len(points)) > 0 for each in (is_cut[:-1], ~is_cut[:-1]))
    uniform = has_cut & (~has_whole | (np.bincount(piece, is_rigid, len(points)) > 0))
    bisected = np.flatnonzero(is_cut[:-1] & ~uniform[of_edge])
    rank = np.full(len(edges), -1)
    # Taking the longest edges first keeps the children's angles from closing.
    rank[bisected[np.argsort(-edges.lengths(points)[bisected], kind="stable")]] = np.arange(len(bisected))
    return Cuts(edges, rank, uniform[piece])


def divide(points: Floats, blocks: Sequence[Cells], cuts: Cuts, bulges: Floats) -> Division:
    """The `bulges` of the edges only help to choose the patterns."""
    groups = [
        Group(block, pattern, where[some], nodes[some])
        for block, cells in enumerate(blocks)
        for kind, where, nodes in cells.by_kind()
        for pattern, some in _patterns(points, kind, nodes, cuts, bulges)
    ]
    # A new node is placed by the first cell that has it, so those that know the curve come first.
    groups.sort(key=lambda group: group.pattern.kind.parent is None)
    numbers, firsts = _number_points(len(points), groups, _split_quads(blocks))

    children, parents = [], []
    for block in range(len(blocks)):
        own = [(group, nodes) for group, nodes in zip(groups, numbers, strict=True) if group.block == block]
        parent = np.concatenate(
            [np.empty(0, int), *(np.repeat(group.where, len(group.pattern.children)) for group, _ in own)]
        )
        order = np.argsort(parent, kind="stable")
        children.append(Cells.concatenate([_children(group, nodes) for group, nodes in own])[order])
        parents.append(parent[order])

    count = len(points) + sum(int(first.sum()) for first in firsts)
    shapes, bends = [], []
    for group, nodes, first in zip(groups, numbers, firsts, strict=True):
        cell, point = np.nonzero(first)
        pattern, new = group.pattern, nodes[cell, point]
        shapes.append((new, group.nodes[cell], pattern.values[point]))
        if pattern.kind.parent is None:
            edges = cuts.edges.at(group.nodes[cell][:, edges_of(pattern.kind)])
            bends.append((new, edges, bubbles(pattern.kind, pattern.weights)[point]))
    prolongation = sparse.eye_array(count, len(points), format="csr") + _rows(shapes, (count, len(points)))
    return Division(children, parents, prolongation, _rows(bends, (count, len(cuts.edges))), groups)


def _patterns(
    points: Floats, kind: CellKind, nodes: Ints, cuts: Cuts, bulges: Floats
) -> Iterator[tuple[Pattern, Ints]]:
    """Yield each pattern that cells of one kind take, with the positions of those cells."""
    uniform = cuts.uniform[nodes[:, 0]] & (kind.dimension > 0)
    regular, others = np.flatnonzero(uniform), np.flatnonzero(~uniform)
    diagonal = np.zeros(len(regular), int)
    if kind.linear.name == "tetra":
        diagonal = _diagonals(points, kind, nodes[regular], cuts.edges, bulges)
    for each in np.unique(diagonal):
        yield halves(kind, int(each)), regular[diagonal == each]

    ranks = cuts.rank[cuts.edges.at(nodes[others][:, edges_of(kind)])]
    orders = np.where(np.sort(ranks, axis=1) >= 0, np.argsort(ranks, axis=1), -1)
    first, number = number_rows(orders)
    members = np.split(others[np.argsort(number, kind="stable")], np.cumsum(np.bincount(number))[:-1])
    for order, some in zip(orders[first], members, strict=False):
        yield bisections(kind, tuple(order[order >= 0].tolist())), some


def _diagonals(points: Floats, kind: CellKind, nodes: Ints, edges: Edges, bulges: Floats) -> Ints:
    """Choose the shortest diagonal of each tetrahedron, which gives the best shapes at every level.

    In a thin, curved wall, one that runs round the curve would leave the wall. So soundness comes first.
    """
    signs = np.where(np.argsort(TETRA_DIAGONALS) < 2, 1.0, -1.0)
    lengths = np.linalg.norm(signs @ points[nodes[:, :4]], axis=2)
    growth = np.ones(lengths.shape)
    own = bulges[edges.at(nodes[:, edges_of(kind)])]
    bent = np.flatnonzero(own.any(axis=(1, 2)) | (kind.parent is not None))
    corners = points[nodes[bent]]
    eighth = np.linalg.det(np.diff(corners[:, :4], axis=1)) / 8
    for diagonal in range(len(TETRA_DIAGONALS)):
        pattern = halves(kind, diagonal)
        placed = pattern.values @ corners + bubbles(kind, pattern.weights) @ own[bent]
        core = np.diff(placed[:, pattern.children.nodes[4:, :4]], axis=2)
        growth[bent, diagonal] = np.min(np.linalg.det(core) / np.where(eighth, eighth, 1)[:, None], axis=1)
    is_sound = growth >= np.minimum(_SOUND, growth.max(axis=1, keepdims=True))
    return np.where(is_sound, lengths, np.inf).argmin(axis=1)


def _number_points(count: int, groups: list[Group], split: Cells) -> tuple[list[Ints], list[Mask]]:
    """Return the nodes (cells, points) of each group, and mark where each new one first occurs."""
    inner = [np.flatnonzero(group.pattern.weights.max(axis=1) < 1) for group in groups]
    width = max(int(np.count_nonzero(group.pattern.weights, axis=1).max()) for group in groups)
    keys = [_keys(g.nodes, g.pattern.weights[own], width) for g, own in zip(groups, inner, strict=True)]
    numbers = [np.where(g.pattern.node >= 0, g.nodes[:, g.pattern.node], -1) for g in groups]
    known = np.concatenate([nodes[:, own].ravel() for nodes, own in zip(numbers, inner, strict=True)])

    # On a quad that lies against two triangles, the weights of a point differ between the two sides.
    on_quads, on_triangles = [], []
    for kind, _, nodes in split.by_kind():
        weights = halves(kind).weights
        linear = weights + weights[:, [1, 3]].min(axis=1, keepdims=True) * [1, -1, 1, -1]
        on_quads.append(_keys(nodes, weights, width))
        on_triangles.append(_keys(nodes, linear, width))
    number = number_rows(np.vstack(keys + on_quads + on_triangles))[1]
    number, twins = number[: len(known)], number[len(known) :].reshape(2, -1)
    if len(split):
        number = components(max(number.max(), twins.max()) + 1, *twins)[number]

    node = np.full(number.max(initial=0) + 1, -1)
    node[number[known >= 0]] = known[known >= 0]
    first = np.unique(number, return_index=True)[1]
    first = np.sort(first[node[number[first]] < 0])
    node[number[first]] = count + np.arange(len(first))
    is_first = np.zeros(len(number), bool)
    is_first[first] = True

    ends = np.cumsum(list(map(len, keys)))[:-1]
    found = zip(
        np.split(np.where(known >= 0, known, node[number]), ends), np.split(is_first, ends), strict=True
    )
    firsts = [np.zeros(nodes.shape, bool) for nodes in numbers]
    for nodes, marks, own, (new, is_new) in zip(numbers, firsts, inner, found, strict=True):
        nodes[:, own] = new.reshape(len(nodes), len(own))
        marks[:, own] = is_new.reshape(len(nodes), len(own))
    return numbers, firsts


def _keys(nodes: Ints, weights: Floats, width: int) -> Ints:
    """Return a row for each cell and point, which holds its vertices and their weights in a fixed order."""
    steps = np.rint(STEPS * weights).astype(np.int64)
    used = np.argsort(-steps, axis=1)[:, :width]
    steps = np.take_along_axis(steps, used, axis=1)
    keys = np.zeros((len(nodes), len(steps), width), np.int64)
    keys[..., : used.shape[1]] = (nodes[:, used].astype(np.int64) * (STEPS + 1) + steps) * (steps > 0)
    return np.sort(keys, axis=2).reshape(-1, width)


def _split_quads(blocks: Sequence[Cells]) -> Cells:
    """Return the quads of solids that lie against two triangles, turned to be split from vertex 0 to 2."""
    solids = blocks[3]
    if len(np.unique(solids.codes)) < 2:
        return Cells.concatenate([])
    faces = solids.faces()[0]
    outer, sharing, _ = exposure(faces)
    covered = faces[~outer & (sharing == 1)]
    triangles = Edges.of([covered[np.sum(covered.linear().nodes >= 0, axis=1) == 3]])
    quads = []
    for kind, _, nodes in covered.by_kind():
        if kind.linear.name == "quad":
            from_first = triangles.holds(nodes[:, [0, 2]])[:, None]
            vertices = np.where(from_first, nodes[:, :4], nodes[:, [1, 2, 3, 0]])
            quads.append(Cells.of(kind.name, np.hstack([vertices, nodes[:, 4:]])))
    return Cells.concatenate(quads)


def _children(group: Group, nodes: Ints) -> Cells:
    children = group.pattern.children
    found = np.where(children.nodes >= 0, nodes[:, children.nodes], -1).astype(np.int32)
    return Cells(np.tile(children.codes, len(nodes)), found.reshape(-1, children.nodes.shape[1]))


def _rows(blocks: list[tuple[Ints, Ints, Floats]], shape: tuple[int, int]) -> Sparse:
    """Assemble a matrix from blocks of rows, each with their columns and values."""
    entries = [(np.empty(0), np.empty(0, int), np.empty(0, int))]
    for rows, columns, values in blocks:
        entries.append((values[values != 0], rows[np.nonzero(values)[0]], columns[values != 0]))
    values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
    return assemble(values, rows, columns, shape)
