"""A case with an uncertain input moved within its range. A table, a list or a field moves as a whole."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule, Table
from femrad.case.keys import split
from femrad.case.margins import Margin
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.functions import Signal
from femrad.case.quantities.key_units import unit_of_key
from femrad.case.quantities.optical import Optical
from femrad.case.schema import ORBIT_FLUXES
from femrad.errors import CaseError, suggestion
from femrad.model.model import Model
from femrad.model.sensitivity.parameters import SOURCES, moved_at, with_all_values

_FRACTIONS = (
    "emissivity",
    "absorptivity",
    "transmissivity",
    "specular",
    "accommodation",
    "albedo",
    "h2o",
    "co2",
)
"""A key that ends in one of these words is at most 1."""
_NOT_INPUTS = ("mesh", "selections", "transient", "solver", "probes", "accuracy")
_GEOMETRIC = ("at", "towards", "direction", "gap", "bands", "mirrors", "symmetry")
"""These place or divide things, so results need not vary smoothly with them."""
_OF_AN_ORBIT = ("beta", *ORBIT_FLUXES)
"""An orbit's other keys are directions, or set the length of the run."""
_TRIED = 0.25
"""An input must be able to move by this share of its range, at least one way."""


class OutOfRangeError(Exception):
    """The input cannot take such a value."""


def within_range(model: Model, key: str, margin: Margin, share: float) -> CaseDefinition:
    """Move an input by a share of its margin, which may be negative."""
    path = split(key)
    name, unit = path[-1], unit_of_key(path[0], path[-1]).replace("layers", "1")
    low = -np.inf if name in SOURCES else 0.0
    high = 1.0 if name.endswith(_FRACTIONS) else np.inf
    if path == ["orbit", "beta"]:
        low, high = -90.0, 90.0

    def moved(values: Any) -> Any:
        new = (
            values * (1 + share * margin.of(1, unit))
            if margin.is_relative
            else values + share * margin.of(0, unit)
        )
        if np.any(((new <= low) & (new != values)) | (new > high)):
            raise OutOfRangeError
        return new

    return moved_at(model, key, path, lambda given: _mapped(given, moved))


def check_range(model: Model, key: str, margin: Margin) -> None:
    """Raise an error unless the key is an input of the case that this margin can move."""
    case, path, place = model.domain.case, split(key), dotted("accuracy", "inputs", key)
    try:
        if not _is_input(path):
            raise TypeError
        for share in (-_TRIED, _TRIED):
            try:
                moved = within_range(model, key, margin, share).settings
                break
            except OutOfRangeError:
                moved = None
    except (CaseError, TypeError):
        remedy = suggestion(key, _inputs(model))
        raise case.error(place, f"the case has no such value, or it cannot be uncertain. {remedy}") from None
    except ValueError as error:
        raise case.error(place, str(error)) from None
    if moved is None:
        raise case.error(
            place, "its range reaches far beyond the values that it can take. Give a narrower one."
        )
    if margin.is_relative and within_range(model, key, margin, 0).settings == moved:
        raise case.error(place, "it is 0, so a percentage of it is nothing. Give its range as an amount.")


def _is_input(path: Sequence[str]) -> bool:
    if path[0] == "orbit":
        return path[-1] in _OF_AN_ORBIT
    return path[0] not in _NOT_INPUTS and path[-1] not in _GEOMETRIC


def _mapped(given: Any, change: Callable[[Any], Any]) -> Any:
    """Apply a change to every number of an input. Raise TypeError if it is no quantity."""

    def changed(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(change(np.array(values)).tolist())

    match given:
        case float():
            return float(change(given))
        case tuple():
            return tuple(_mapped(each, change) for each in given)
        case Optical(curve=None):
            return replace(given, values=_mapped(given.values, change))
        case Optical(curve=(wavelengths, values)):
            return replace(given, curve=(wavelengths, changed(values)))
        case Distribution():
            return replace(given, values=changed(given.values), content=change(given.array).tobytes())
        case Signal():
            return replace(given, values=changed(given.values), function=lambda time: change(given.at(time)))
        case Table() | Schedule():
            return replace(given, values=changed(given.values))
    raise TypeError


def _inputs(model: Model) -> Iterator[str]:
    """List the keys that may be uncertain, with those that regions have from patterns."""

    def walk(node: Any, *path: str) -> Iterator[str]:
        if isinstance(node, BaseModel | dict):
            for name, inner in dict(node).items():
                yield from walk(inner, *path, name)
        elif _is_input(path) and (
            isinstance(node, float | Optical | Table | Schedule)
            or path[-1] in ("conductivity", "coefficient")
        ):
            yield dotted(*path)

    yield from walk(with_all_values(model))
    for region in model.regions:
        yield from walk(region.keys, region.table, region.name)
