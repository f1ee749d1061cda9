"""The inputs as femrad understood them: in SI, with each pattern given to its regions."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from femrad._wording import dotted
from femrad.case import Schedule, Table
from femrad.case.environment.directions import DirectionTable
from femrad.case.hardware.load_map import LoadMap
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.key_units import unit_of_key
from femrad.case.quantities.optical import Optical
from femrad.case.schema import ORBIT_FLUXES
from femrad.model import Model

_LONGEST = 8
_POSITIONS = ("x", "y", "z", "at", "towards")
_ALWAYS = {
    "mesh": ("unit",),
    "radiation": ("method",),
    "solver": ("tolerance",),
    "transient": ("tolerance",),
    "orbit": ("beta", *ORBIT_FLUXES),
}
"""Defaults that are worth showing."""


def understood(model: Model) -> dict[str, list[tuple[str, str]]]:
    """For each table of the case, its keys and their values in words."""
    case = model.domain.case
    settings, unit = case.settings, case.settings.mesh.unit
    used = [
        *(part.keys.material for part in model.parts),
        *(link.material for link in settings.links.values()),
    ]
    tables: dict[tuple[str, ...], Any] = {("mesh",): settings.mesh}
    tables |= {("materials", name): case.material(name, name) for name in used if name}
    tables |= {(region.table, region.name): region.keys for region in model.regions}
    for table in ("selections", "residual_gas", "contacts", "links", "controls", "coolers", "streams"):
        tables |= {(table, name): keys for name, keys in getattr(settings, table).items()}
    tables |= {
        (table,): getattr(settings, table)
        for table in ("radiation", "orbit", "initial", "transient", "solver")
    }
    found = {dotted(*place): list(_entries(place[0], keys, unit)) for place, keys in tables.items() if keys}
    found["probes"] = [(name, _in_words(at, unit)) for name, at in settings.probes.items()]
    return {key: entries for key, entries in found.items() if entries}


def _entries(table: str, keys: BaseModel, length: str, *within: str) -> Iterator[tuple[str, str]]:
    for name, value in keys:
        if isinstance(value, BaseModel):
            yield from _entries(table, value, length, *within, name)
        elif name in ("mirrors", "symmetry") and value:
            yield name, ", ".join(str(plane) + f" {length}" * (plane.axis is not None) for plane in value)
        elif value is not None and (
            value != type(keys).model_fields[name].default or name in _ALWAYS.get(table, ())
        ):
            unit = length if name in _POSITIONS else "degrees" if name == "beta" else unit_of_key(table, name)
            yield (
                ".".join((*within, name)),
                _in_words(value, "s" if name == "outputs" and type(value) is tuple else unit),
            )


def _in_words(value: Any, unit: str) -> str:
    if isinstance(value, Optical):
        return _curve(*value.curve, "m", unit) if value.curve else _in_words(value.values, unit)
    if isinstance(value, LoadMap):
        return f"{value.file}: " * bool(value.file) + str(value)
    if isinstance(value, Distribution):
        low, high = (_in_words(end, unit) for end in value.values)
        return f"a field of {len(value.array):,} values, from {low} to {high}"
    if isinstance(value, DirectionTable):
        rows = [f"({_in_words(value.directions[at], '')}) at {value.times[at]:.6g} s" for at in (0, -1)]
        return f"{len(value.times):,} rows, from {rows[0]} to {rows[1]}"
    if isinstance(value, Schedule) and value.is_open:
        return "a function of time"
    if isinstance(value, Table | Schedule):
        if value.is_constant:
            return _in_words(value.values[0], unit)
        first, over = (value.temperatures, "K") if isinstance(value, Table) else (value.times, "s")
        return _curve(first, value.values, over, unit)
    if isinstance(value, tuple):
        texts = [_in_words(each, unit) for each in value[:40]] + ["…"] * (len(value) > 40)
        return ("; " if any("," in text for text in texts) else ", ").join(texts)
    return (
        f"{value:.6g} {unit}".strip()
        if isinstance(value, float)
        else str(value).lower()
        if type(value) is bool
        else str(value)
    )


def _curve(first: tuple[float, ...], values: tuple[float, ...], over: str, unit: str) -> str:
    rows = [f"{_in_words(float(y), unit)} at {x:.6g} {over}" for x, y in zip(first, values, strict=True)]
    if len(rows) <= _LONGEST:
        return ", ".join(rows)
    low, high = min(values), max(values)
    extremes = f", between {low:.6g} and {high:.6g}" * ({low, high} != {values[0], values[-1]})
    return f"{len(rows):,} rows, from {rows[0]} to {rows[-1]}{extremes}"
