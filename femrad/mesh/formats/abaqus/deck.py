"""The nodes and elements of an Abaqus or CalculiX deck, whatever else it holds."""

import re
from dataclasses import replace
from pathlib import Path

from femrad._files import decoded
from femrad.mesh.deck import INSTANCE, Deck, DeckBuilder
from femrad.mesh.formats.abaqus.assembly import pieces_of
from femrad.mesh.formats.abaqus.connectivity import connectivity
from femrad.mesh.formats.abaqus.elements import element_named, meshers_types
from femrad.mesh.formats.abaqus.keywords import Keyword, keywords_of, number
from femrad.mesh.text import Includes


def read_deck(path: Path, includes: Includes) -> Deck:
    keywords, builder = keywords_of(path, includes), DeckBuilder(str(path))
    pieces = pieces_of(path, keywords) if keywords or not includes.missing else []
    vague = meshers_types(keywords)
    builder.instances = [piece.name if piece.is_instance else "" for piece in pieces]
    for at, piece in enumerate(pieces):
        for keyword, blocks in piece.with_nodes():
            for numbers, points, place in blocks:
                builder.add_nodes(at * INSTANCE + numbers, points, place)
            if keyword.name == "ELEMENT":
                _add_elements(builder, keyword, at * INSTANCE, vague)
    headings = (block for keyword in keywords if keyword.name == "HEADING" for block in keyword.data)
    heading = " ".join(decoded(block.body[:1000]) for block in headings)
    return replace(builder.deck(includes), heading=heading, absolute_zero=_absolute_zero(keywords))


def _add_elements(builder: DeckBuilder, keyword: Keyword, offset: int, vague: tuple[str, ...]) -> None:
    if (element := element_named(name := keyword.needs("TYPE").upper())) is None:
        return
    if element.geometry and not name.startswith(vague):
        builder.geometries.add(element.geometry)
    for block in keyword.data:
        if not re.search(rb"[.]\d", block.body):  # an element of the assembly may join nodes of instances
            found = connectivity(block, name, element.kind.replace("pyramid13", "pyramid"))
            builder.add_cells(found.kind, offset + found.nodes, found.place)


def _absolute_zero(keywords: list[Keyword]) -> float | None:
    for keyword in reversed(keywords):
        if keyword.name == "PHYSICALCONSTANTS" and (given := keyword.options.get("ABSOLUTEZERO")):
            try:
                return number(given)
            except ValueError:
                raise keyword.error(f"ABSOLUTE ZERO is {given!r}. Write it as a number.") from None
    return None
