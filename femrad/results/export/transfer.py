"""How the nodes of a deck read their temperatures from a field."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from femrad._arrays import Floats, Ints, Sparse
from femrad.errors import listed
from femrad.mesh.deck import Deck

_NAMED = 5
"""A message names this many nodes. The file lists them all."""


@dataclass(frozen=True)
class Transfer:
    """Row r of `reading` gives a temperature at the node `node[r]` of the `deck`. The nodes rise.

    A node has several rows where parts with different temperatures meet in it. `parts` are those that are
    read. `distances` says how far each of the `lacking` nodes lies from the field, if that is the cause.
    """

    deck: Deck
    node: Ints
    reading: Sparse
    parts: Ints
    distances: Floats | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def _starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.node, prepend=-1))

    @property
    def nodes(self) -> Ints:
        return self.node[self._starts]

    @property
    def lacking(self) -> Ints:
        return lacking_nodes(self.deck, self.node)

    def at_nodes(self, T: Floats) -> tuple[Floats, Floats]:
        """Return each node's mean temperature, and the difference between its highest and its lowest."""
        rows, starts = self.reading @ T, self._starts
        means = np.add.reduceat(rows, starts) / np.diff(starts, append=len(rows))
        return means, np.maximum.reduceat(rows, starts) - np.minimum.reduceat(rows, starts)


def lacking_nodes(deck: Deck, found: Ints) -> Ints:
    return np.flatnonzero(deck.is_current & (np.bincount(found, minlength=len(deck.keys)) == 0))


def counted(nodes: Ints) -> str:
    return "1 node" if len(nodes) == 1 else f"{len(nodes):,} nodes"


def named(deck: Deck, nodes: Ints) -> str:
    """Count some nodes and name the first, for a message."""
    return f"{counted(nodes)} ({listed(map(deck.name_of, nodes[:_NAMED]))}{', ...' * (len(nodes) > _NAMED)})"
