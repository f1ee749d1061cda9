"""Abaqus and CalculiX decks."""

from femrad.mesh.formats.abaqus.deck import read_deck
from femrad.mesh.formats.abaqus.reader import read

__all__ = ["read", "read_deck"]
