"""The temperatures at the nodes of another deck, by the shape functions of the field's cells."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from femrad._arrays import Floats, Ints, Mask
from femrad._progress import task
from femrad.case.quantities.units import metres_in
from femrad.errors import InputError
from femrad.mesh.deck import Deck
from femrad.results.export.field import SavedField
from femrad.results.export.placement import Placement, about_geometry, is_section, placement_of
from femrad.results.export.search import ON, Hits, Search
from femrad.results.export.sides import Sides, Target
from femrad.results.export.transfer import Transfer, counted, lacking_nodes, named

_USUAL_UNITS = ("m", "ft", "inch", "cm", "mm", "um")
_SAMPLE = 300
"""So many nodes tell whether a deck would fit in another unit."""
_FITS = 0.9
"""A deck fits if this share of its nodes lie in the field."""
_TINY = 0.1
"""A deck that is smaller than this share of the parts that it lies in may be in a larger unit."""
_MOST_OUTSIDE = 1 / 3
"""With a larger share of its nodes outside, a deck is probably displaced, or the whole of a half model."""


def onto_deck(
    field: SavedField, deck: Deck, unit: str | None, axis: str | None, reach: float | None, partial: bool
) -> Transfer:
    """`reach` is in metres. A deck that lies largely outside is refused, unless `partial` allows that."""
    placement = placement_of(field, deck, unit, axis)
    reach = None if reach is None else reach / metres_in(field.saved.unit)
    with task("Placing the nodes"):
        search = Search(field)
        if unit is None:
            _check_unit(search, placement, deck)
        points, is_mirrored = placement(deck.points)
        target = _target(deck, placement, points)
        hits = Sides(field, search).chosen(target, reach)
        hits = hits[deck.is_current[hits.point]]
        outside = lacking_nodes(deck, hits.point)
        is_touched = np.isin(target.piece, target.piece[hits.point]) & deck.is_current
        if not len(hits) or (not partial and is_touched[outside].sum() > _MOST_OUTSIDE * is_touched.sum()):
            raise _misplaced(search, placement, deck, outside)
        distances = search.distances(points[outside]) / placement.factor

    parts = np.unique(field.part[hits.cell])
    notes = [f"Its lengths are taken to be in {placement.unit}. It reads {field.names(parts)}."]
    notes += placement.notes()
    if len(mirrored := np.unique(hits.point[is_mirrored[hits.point]])):
        notes.append(f"The planes of symmetry give the temperature of {counted(mirrored)} beyond them.")
    warnings = [
        *about_geometry(placement, deck),
        *_about_near(deck, placement, hits),
        *_about_outside(deck, placement, target, outside, distances, is_touched[outside]),
    ]
    if len(gases := np.intersect1d(parts, field.saved.transparent)):
        warnings.append(f"Some nodes lie in the transparent {field.names(gases)}, and take its temperature.")
    return Transfer(deck, hits.point, hits.reading, parts, distances, notes, warnings)


def _target(deck: Deck, placement: Placement, points: Floats) -> Target:
    """Rods are left out in space, where they would join pieces that are different parts."""
    top = 2 if is_section(deck) and not placement.axis and placement.field.dimension == 2 else 3
    cells = deck.cells[deck.cells.dimensions >= top - 1]
    centres = placement(cells.linear().centres(deck.points))[0]
    return Target(points, cells, centres, cells.dimensions == top, cells.pieces(len(points)))


def _trial(search: Search, placement: Placement, deck: Deck) -> tuple[float, float]:
    """Return the share of a deck's nodes that lie in the field, and its size over that of the parts there."""
    field, nodes = placement.field, deck.used_points
    sample = nodes[np.random.default_rng(0).permutation(len(nodes))[:_SAMPLE]]
    if not len(hits := search.near(placement(sample)[0])):
        return 0.0, 0.0
    parts = field.cells[np.isin(field.part, field.part[hits.cell])]
    size = placement.factor * np.ptp(nodes, axis=0).max()
    return len(np.unique(hits.point)) / len(sample), size / np.ptp(
        field.points[parts.used_nodes()], axis=0
    ).max()


def _fitting_units(search: Search, placement: Placement, deck: Deck) -> Iterator[str]:
    """Yield the other units in which a deck would fit, the largest first."""
    for unit in _USUAL_UNITS:
        if not np.isclose(metres_in(unit), metres_in(placement.unit)):
            share, size = _trial(search, replace(placement, unit=unit), deck)
            if share >= _FITS and size >= _TINY:
                yield unit


def _check_unit(search: Search, placement: Placement, deck: Deck) -> None:
    """A deck in a larger unit shrinks, and may lie wholly in a corner of the field, with no node outside."""
    share, size = _trial(search, placement, deck)
    if not share or size > _FITS:
        return
    other = next(_fitting_units(search, placement, deck), None)
    is_larger = other is not None and metres_in(other) > metres_in(placement.unit)
    if is_larger or size < _TINY:
        raise InputError(
            f"{deck.source}: in {placement.unit}, the case's unit, this is only {100 * size:.2g} % as large "
            f"as the parts that it lies in{f', and it would also fit in {other}' * is_larger}. Say which "
            f"unit it is in, as in --unit {other if is_larger else placement.unit}."
        )


def _misplaced(search: Search, placement: Placement, deck: Deck, outside: Ints) -> InputError:
    def span(points: Floats) -> str:
        ends = points.min(axis=0), points.max(axis=0)
        return " to ".join(f"({', '.join(f'{x + 0:.4g}' for x in end)})" for end in ends)

    field, total = placement.field, int(deck.is_current.sum())
    if other := next(_fitting_units(search, placement, deck), None):
        remedy = f"It would fit in {other}. If that is its unit, give --unit {other}."
    else:
        remedy = "Give both the same origin and axes, name the deck's --unit, or allow a larger --reach."
    if len(outside) < total:
        remedy += " If the case covers only part of the deck, give --partial."
    return InputError(
        f"{deck.source}: {named(deck, outside)} of its {total:,} lie outside the thermal model. It spans "
        f"{span(deck.used_points)} {placement.unit}, and the model {span(field.points)} {field.saved.unit}. "
        f"{remedy}"
    )


def _about_near(deck: Deck, placement: Placement, hits: Hits) -> list[str]:
    off = np.flatnonzero(hits.distance > ON * hits.size)
    if not len(off):
        return []
    farthest = off[np.argmax(hits.distance[off])]
    return [
        f"{deck.source}: the temperature of the nearest surface is given to "
        f"{counted(np.unique(hits.point[off]))} just off the thermal model, by up to "
        f"{hits.distance[farthest] / placement.factor:.3g} {placement.unit} (node "
        f"{deck.name_of(hits.point[farthest])}). Check that a curve or a thickness explains this."
    ]


def _about_outside(
    deck: Deck, placement: Placement, target: Target, outside: Ints, distances: Floats, is_touched: Mask
) -> Iterator[str]:
    is_meshed = np.isin(outside, target.cells.used_nodes())
    kinds = (
        (
            is_meshed & is_touched,
            "The rest of their part has temperatures, so it will show false stresses there. Check the "
            "geometry, or give them the nearest surface's temperature with --reach.",
        ),
        (is_meshed & ~is_touched, "They make up whole parts, which the case seems to lack."),
        (~is_meshed, "They are in no solid or shell, as those of beams, springs and reference points are."),
    )
    for marked, advice in kinds:
        if marked.any():
            farthest_first = outside[marked][np.argsort(-distances[marked], kind="stable")]
            yield (
                f"{deck.source}: there is no temperature for {named(deck, farthest_first)} outside the "
                f"thermal model, by up to {distances[marked].max():.3g} {placement.unit}. {advice}"
            )
