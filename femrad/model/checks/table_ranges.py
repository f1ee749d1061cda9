"""Warnings about tables over temperature that were read beyond their ends."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femrad._arrays import Floats, Ints
from femrad._wording import dotted
from femrad.case import Table
from femrad.case.library.coatings import COATINGS, USUAL_RANGE
from femrad.case.quantities.tables import constant
from femrad.case.schema import FinishKeys, Keys, ShellKeys
from femrad.errors import listed
from femrad.model.conduction.joints import Link
from femrad.model.dofs.sites import BACK, FRONT
from femrad.model.model import Model

_MOST_NAMES = 4
"""A warning names this many regions or keys, and counts the rest."""


class _Use(NamedTuple):
    """The table at `key` was read at the temperatures T. For a `material`, `user` is the part or the link."""

    key: str
    table: Table
    T: Floats
    material: str = ""
    user: str = ""

    @property
    def rows(self) -> str:
        return f"from {self.table.temperatures[0]:.4g} to {self.table.temperatures[-1]:.4g} K"


def about_table_ranges(model: Model, extremes: Floats) -> Iterator[str]:
    """Yield one warning for each material, and one for each other table, however many regions share it.

    `extremes` has the lowest temperatures in its first row, and the highest in its second.
    """
    groups: dict[str | Table, list[_Use]] = {}
    for use in (*_uses_of_materials(model, extremes), *_other_uses(model, extremes)):
        if not use.table.covers(use.T.min(), use.T.max()):
            groups.setdefault(use.material or use.table, []).append(use)
    told = set()
    for uses in groups.values():
        if (keys := frozenset(use.key for use in uses)) not in told or uses[0].material:
            told.add(keys)  # each band may have a table
            yield _worded(uses)
    yield from _about_coatings(model, extremes)


def _about_coatings(model: Model, extremes: Floats) -> Iterator[str]:
    """A coating's emissivity was measured at room temperature."""
    strays: dict[str, list[str]] = {}
    for index, region in enumerate(model.regions):
        sides: list[tuple[str, Keys, Ints]] = [
            (region.key, region.keys, region.sites[model.sites.radiates[region.sites]])
        ]
        if isinstance(region.keys, ShellKeys):
            sides.append((f"{region.key}.front", region.keys.front, model.sites.of(index, FRONT)))
            sides.append((f"{region.key}.back", region.keys.back, model.sites.of(index, BACK)))
        for key, keys, sites in sides:
            if isinstance(keys, FinishKeys) and keys.coating and keys.emissivity:
                T = extremes[:, model.skin[sites].indices]
                is_own = keys.emissivity.values == (constant(COATINGS[keys.coating].emissivity),)
                if is_own and np.any(np.clip(T, *USUAL_RANGE) != T):
                    strays.setdefault(keys.coating, []).append(f"{key} ({T.min():.4g} to {T.max():.4g} K)")
    for coating, users in strays.items():
        yield (
            f"The emissivity of the coating {coating} was measured at room temperature, and may be far off "
            f"on {listed(users, _MOST_NAMES)}. Give an emissivity for those temperatures."
        )


def _uses_of_materials(model: Model, extremes: Floats) -> Iterator[_Use]:
    case = model.domain.case
    for index, part in enumerate(model.parts):
        if (name := part.keys.material) is not None and part.keys.temperature is None:
            material = case.material(part.key, name)
            tables = [("conductivity", table) for table in material.conductivity]
            if model.capacity is not None:
                tables += [(key, getattr(material, key)) for key in ("density", "specific_heat")]
            T = extremes[:, model.fixed.weights[[index]].indices]
            yield from (_Use(key, table, T, name, part.key) for key, table in tables)


def _other_uses(model: Model, extremes: Floats) -> Iterator[_Use]:
    links = model.domain.case.settings.links
    for term in model.terms:
        for (key, table, lowest), (_, _, highest) in zip(*map(term.tables_read, extremes), strict=True):
            T = np.array([lowest, highest])
            if isinstance(term, Link) and (material := links[term.place[1]].material):
                yield _Use("conductivity", table, T, material, dotted(*term.place))
            else:
                yield _Use(key, table, T)
    if setup := model.radiation_setup:
        for key, table, facets in setup.finishes.tables:
            if facets.any():
                yield _Use(key, table, extremes[:, model.skin[setup.geometry.sites[facets]].indices])


def _worded(uses: list[_Use]) -> str:
    low = f"{min(use.T.min() for use in uses):.4g}"
    high = f"{max(use.T.max() for use in uses):.4g}"
    used = f"at {low}" if low == high else f"from {low} to {high}"
    rows = {use.key: use.rows for use in uses}
    subject = listed(rows, _MOST_NAMES)
    if material := uses[0].material:
        users = listed(dict.fromkeys(use.user for use in uses), _MOST_NAMES)
        subject = f"{dotted('materials', material)}.{' and '.join(rows)}, in {users},"
    ranges = " and ".join(rows.values()) if len(set(rows.values())) > 1 else uses[0].rows
    verb, tables = ("is", "its table runs") if len(rows) == 1 else ("are", "their tables run")
    return f"{subject} {verb} used {used} K, but {tables} {ranges}. The end values were held."
