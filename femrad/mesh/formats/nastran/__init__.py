"""Nastran decks."""

from femrad.mesh.formats.nastran.reader import read, read_deck

__all__ = ["read", "read_deck"]
