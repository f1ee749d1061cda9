"""The temperatures at the nodes of the deck that the case was solved on. Nothing is searched for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import scipy

from femrad._arrays import Ints, Mask, Sparse, assemble, join, number_rows
from femrad.errors import InputError
from femrad.fem.elements import shape_values
from femrad.mesh import Cells
from femrad.mesh.builder import common_geometry
from femrad.mesh.collapsed import without_collapsed
from femrad.mesh.deck import INSTANCE, Deck
from femrad.mesh.merge import positions_after
from femrad.results.export.field import SavedField
from femrad.results.export.transfer import Transfer, lacking_nodes, named

_SAME = 1e-6
"""Of the largest coordinate. Files that are merged may differ by a fifth of this."""


def joined(decks: Sequence[Deck]) -> tuple[Deck, Ints]:
    """Return the files of a mesh as one deck, and where each of its nodes stands in that mesh."""
    if len(decks) == 1:
        return decks[0], np.arange(len(decks[0].keys))
    names = list(dict.fromkeys(name for deck in decks for name in deck.instances))
    points, positions, keys, cells = np.empty((0, 3)), [], list[Ints](), []
    for deck in decks:
        cells.append(deck.cells.renumbered(sum(map(len, keys)) + np.arange(len(deck.keys))))
        positions.append(positions_after(points, deck.points, deck.used_points))
        points = np.vstack([points, deck.points[positions[-1] >= len(points)]])
        instance, number = np.divmod(deck.keys, INSTANCE)
        keys.append(np.array([names.index(name) for name in deck.instances])[instance] * INSTANCE + number)
    whole = Deck(
        " and ".join(deck.source for deck in decks),
        np.concatenate(keys),
        tuple(names),
        np.vstack([deck.points for deck in decks]),
        Cells.concatenate(cells),
        common_geometry({deck.geometry for deck in decks if deck.geometry}),
        tuple(warning for deck in decks for warning in deck.warnings),
        " ".join(deck.heading for deck in decks),
        absolute_zero=next((deck.absolute_zero for deck in decks if deck.absolute_zero is not None), None),
        load_sets=frozenset().union(*(deck.load_sets for deck in decks)),
    )
    position = np.concatenate(positions)
    counting = np.flatnonzero(np.concatenate([deck.is_current for deck in decks]))
    one, other = counting[np.stack(join(whole.keys[counting], whole.keys[counting]))]
    if len(clashes := one[position[one] != position[other]]):
        raise InputError(
            f"{whole.source}: these files give the number {whole.name_of(clashes[0])} to different nodes, so "
            "no solver can read them together. Name the stress model's deck with --onto."
        )
    return whole, position


def to_own_deck(field: SavedField, deck: Deck, position: Ints) -> Transfer:
    """`position` says where each node of the deck stands in the mesh."""
    nodes = _nodes_by_place(field, deck, position) if field.nodes is None else field.nodes
    used = field.cells.used_nodes()
    node, at = join(position, nodes[used])
    point = used[at]
    # Refinement may straighten a folded cell, and so move its mid-side nodes.
    is_vertex = np.bincount(deck.cells.linear().used_nodes(), minlength=len(position))[node] > 0
    misses = np.abs(deck.points[node] - field.points[point])[is_vertex]
    if not len(misses) or misses.max() > _SAME * np.abs(field.points).max():
        raise _changed(deck)

    reading = assemble(1.0, np.arange(len(point)), point, (len(point), len(field.points)))
    is_read = np.bincount(nodes[used], minlength=position.max() + 1)[position] > 0
    middles, between = _mid_side_nodes(field, nodes, deck, position, is_read)
    node, reading = np.concatenate([node, middles]), scipy.sparse.vstack([reading, between], format="csr")
    rows = np.flatnonzero(deck.is_current[node])
    rows = rows[np.argsort(node[rows], kind="stable")]
    transfer = Transfer(deck, node[rows], reading[rows], np.unique(field.part))
    return replace(transfer, warnings=_about_lacking(deck, position, lacking_nodes(deck, transfer.node)))


def _changed(deck: Deck) -> InputError:
    return InputError(
        f"{deck.source}: its nodes are not those of the results, so it or a file that it includes has "
        "changed since. Run the case again with `femrad run`."
    )


def _nodes_by_place(field: SavedField, deck: Deck, position: Ints) -> Ints:
    """Earlier results do not say which node each point is. Its place tells, if no other node is there."""
    first = np.unique(position, return_index=True)[1]
    if field.saved.summary["mesh"]["nodes"] < len(first):
        raise _changed(deck)
    first = first[np.isin(position[first], position[deck.cells.used_nodes()])]
    slack = _SAME * np.abs(field.points).max()
    distances, nearest = scipy.spatial.KDTree(deck.points[first]).query(field.points, 2)
    if field.saved.summary["mesh"]["nodes"] > position.max() + 1 or distances[:, 1].min() <= slack:
        raise InputError(
            f"{field.saved.directory}: an earlier femrad wrote these results, which do not say which of "
            f"their points are which nodes of {deck.source}. Run the case again with `femrad run`."
        )
    if distances[:, 0].max() > slack:
        raise _changed(deck)
    return position[first[nearest[:, 0]]]


def _mid_side_nodes(
    field: SavedField, nodes: Ints, deck: Deck, position: Ints, is_read: Mask
) -> tuple[Ints, Sparse]:
    """Where a quadratic cell was solved as a linear one, read its other nodes from its vertices."""
    is_wanted = np.append(~is_read, False)
    cells = without_collapsed(deck.cells[is_wanted[deck.cells.nodes].any(axis=1) & deck.cells.quadratic])[0]
    middles, readings = [np.empty(0, int)], [scipy.sparse.csr_array((0, len(field.points)))]
    for kind, where, own in cells.by_kind():
        mine, theirs = cells[where].linear().renumbered(position).match(field.cells.renumbered(nodes))
        is_alike = field.cells.dimensions[theirs] == kind.dimension
        own, size = own[mine[is_alike]], kind.linear.size
        points = field.cells.nodes[theirs[is_alike], :size]
        order = (position[own[:, :size, None]] == nodes[points][:, None, :]).argmax(axis=2)
        points = np.take_along_axis(points, order, axis=1)
        weights = shape_values(kind.linear, np.array(kind.corners))
        cell, at = np.nonzero(is_wanted[own])
        ends = np.sort(np.where(weights[at] > 0, points[cell], -1), axis=1)
        distinct = number_rows(np.column_stack([own[cell, at], ends]))[0] if len(cell) else cell
        cell, at = cell[distinct], at[distinct]
        rows, shape = np.repeat(np.arange(len(cell)), size), (len(cell), len(field.points))
        middles.append(own[cell, at])
        readings.append(assemble(weights[at].ravel(), rows, points[cell].ravel(), shape))
    return np.concatenate(middles), scipy.sparse.vstack(readings, format="csr")


def _about_lacking(deck: Deck, position: Ints, lacking: Ints) -> list[str]:
    is_meshed = np.isin(position[lacking], position[deck.cells.used_nodes()])
    kinds = (
        (lacking[is_meshed], "in elements that are no body or shell of the case, or are a void"),
        (lacking[~is_meshed], "in no solid or shell, as those of beams, springs and reference points are"),
    )
    return [
        f"{deck.source}: there is no temperature for {named(deck, nodes)} {where}."
        for nodes, where in kinds
        if len(nodes)
    ]
