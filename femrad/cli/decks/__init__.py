"""The case that `init` writes for a deck that describes a thermal analysis, and the units of a deck."""

from femrad.cli.decks.text import deck_case

__all__ = ["deck_case"]
