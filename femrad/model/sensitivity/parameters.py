"""A case's inputs as numbers that can be perturbed, for sensitivities."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pydantic import BaseModel

from femrad._files import folded
from femrad._wording import dotted
from femrad.case import CaseDefinition, Schedule, Table, schema
from femrad.case.keys import split
from femrad.case.library.materials import BUILT_IN, built_in
from femrad.case.quantities.distributions import Distribution
from femrad.case.quantities.optical import Optical
from femrad.case.quantities.tables import constant
from femrad.errors import InputError
from femrad.model.model import Model

SOURCES = ("power", "power_density", "heat_flux")
_PROPORTIONAL = (
    "conductivity",
    "conductance",
    "coefficient",
    "area",
    "thickness",
    "flux",
    "max_power",
    "degradation",
)
"""The equations are linear in these and in sources, so a long step is exact, and rounding matters less."""
_SMOOTH = (
    "emissivity",
    "solar_absorptivity",
    "temperature",
    "ambient",
    "target",
    "length",
    "effective_emissivity",
)
_NAMES = (*SOURCES, *_PROPORTIONAL, *_SMOOTH)
SCALE = "scale"
_PROPORTIONAL_STEP = 1e-3
"""This is the relative step for the inputs in which the equations are linear."""
_SMOOTH_STEP = 1e-6
"""This relative step for the other inputs keeps both truncation and rounding small in a difference."""


@dataclass(frozen=True)
class Perturbation:
    """`case` is the model's case, with one input moved from `value` by `step`."""

    value: float
    step: float
    case: CaseDefinition


def perturbed(model: Model, key: str) -> Perturbation:
    """Return the model's case with one input perturbed.

    The key may end with a position in a list, or with "scale" for a factor on all the input's values.
    """
    case = model.domain.case
    try:
        path = split(key)
    except (ValueError, TypeError):
        raise InputError(f"inputs: {key!r} is not a dotted key. Write it as bodies.heater.power.") from None
    names = _names(model, path[0])
    last = (
        path.pop()
        if len(path) > 2 and (path[-1] == SCALE or path[-1].isdigit()) and path[-2] in names
        else None
    )
    if (
        path[-1] not in names
        or path[0] in ("initial", "transient")
        or path == ["radiation", "sun", "temperature"]
    ):
        raise case.error(
            key, "femrad cannot differentiate by this. See the manual for the inputs that it can."
        )
    found: list[tuple[float, float]] = []
    own = f"{path[0]}.{path[-1]}"

    def move(given: Any) -> Any:
        entries = list(
            given.values if isinstance(given, Optical) else given if isinstance(given, tuple) else [given]
        )
        chosen = range(len(entries)) if last in (None, SCALE) else [int(last or 0)]
        if not entries or max(chosen) >= len(entries) or isinstance(given, Distribution):
            raise case.error(key, "it is a curve or a field, or has no such entry. Give it as a number.")
        numbers = [value for at in chosen for value in getattr(entries[at], "values", [entries[at]])]
        if last != SCALE and len(numbers) > 1:
            raise case.error(
                key, f"it is a table or a list. Ask for {key}.{SCALE}, a factor on all its values."
            )
        value = 1.0 if last == SCALE else numbers[0]
        step = _step(own if own in _parameters(model) else path[-1], value, max(numbers))
        for at in chosen:
            entries[at] = _changed(entries[at], lambda v: v * (1 + step) if last == SCALE else v + step)
        found.append((value, step))
        if isinstance(given, Optical):
            return replace(given, values=tuple(entries))
        return tuple(entries) if isinstance(given, tuple) else entries[0]

    moved = moved_at(model, key, path, move)
    return Perturbation(*found[0], moved)


def moved_at(model: Model, key: str, path: list[str], move: Callable[[Any], Any]) -> CaseDefinition:
    """Return the model's case with the value at a path moved, whether it is given there or inherited."""
    case = model.domain.case
    return replace(
        case, settings=_along(case, key, with_all_values(model), path, move, _inherited(model, path))
    )


def _parameters(model: Model) -> set[str]:
    return {name for term in model.terms for name in term.parameters}


def _names(model: Model, table: str) -> set[str]:
    """Return the last words of the keys in a table by which this model can be differentiated."""
    return {*_NAMES, *(name.removeprefix(f"{table}.") for name in _parameters(model))}


def _step(name: str, value: float, largest: float) -> float:
    """Choose the step of the finite difference. An emissivity above 0 steps down, so as not to pass 1."""
    if name in SOURCES:
        return max(abs(value), 1.0)
    if name in _PROPORTIONAL:
        return _PROPORTIONAL_STEP * (value or 1.0)
    size = _SMOOTH_STEP * (value or 1.0)
    return -size if name.endswith(("emissivity", "absorptivity", "accommodation")) and largest > 0 else size


def _changed(entry: Any, change: Callable[[float], float]) -> Any:
    if isinstance(entry, Table | Schedule):
        return replace(entry, values=tuple(map(change, entry.values)))
    return change(entry)


def with_all_values(model: Model) -> schema.Settings:
    """Return the case's settings, with the built-in materials that it uses written into them."""
    settings = model.domain.case.settings
    used = {keys.material for keys in (*(part.keys for part in model.parts), *settings.links.values())}
    materials = {name: built_in(name) for name in BUILT_IN if name in used} | settings.materials
    return settings.model_copy(update={"materials": materials})


def _inherited(model: Model, path: list[str]) -> tuple[Any, Any]:
    """Return blank keys for the path's region, and the value that it inherits at that path.

    A value is inherited from a pattern, or by one side of a shell from the keys for both sides.
    """
    region = next(
        (
            r
            for r in model.regions
            if len(path) > 2 and [r.table, folded(r.name)] == [path[0], folded(path[1])]
        ),
        None,
    )
    if region is None:
        return None, None
    value: Any = None
    for rest in (path[2:], path[3:] if path[2] in ("front", "back") else path[2:]):
        found: Any = region.keys
        for name in rest:
            found = getattr(found, name, None)
        value = found if value is None else value
    if value is None and len(path) == 3 and path[2] in SOURCES:
        value = constant(0.0)
    return type(region.keys).model_construct(), value


def _along(
    case: CaseDefinition,
    key: str,
    node: Any,
    path: list[str],
    move: Callable[[Any], Any],
    inherited: tuple[Any, Any],
) -> Any:
    """Return a copy of `node` with the value at the end of the path moved."""
    missing = case.error(key, "the case has no such value. Check the key, or give it a value there.")
    if not path:
        if (given := inherited[1] if node is None else node) is None:
            raise missing
        return move(given)
    if isinstance(node, dict):
        name = (
            path[0] if path[0] in node else next((n for n in node if folded(n) == folded(path[0])), path[0])
        )
        return node | {name: _along(case, key, node.get(name, inherited[0]), path[1:], move, inherited)}
    if node is None and inherited[1] is not None:
        node = schema.ConvectionKeys() if path[0] in schema.ConvectionKeys.model_fields else None
    if not isinstance(node, BaseModel) or path[0] not in type(node).model_fields:
        raise missing
    return node.model_copy(
        update={path[0]: _along(case, key, getattr(node, path[0]), path[1:], move, inherited)}
    )


def inputs_of(model: Model) -> list[str]:
    """List the keys of the case's inputs that are not 0. A table or a list counts by its scale."""

    def walk(node: Any, *place: str) -> Iterator[str]:
        if isinstance(node, BaseModel | dict):
            for name, value in dict(node).items():
                yield from walk(value, *place, name)
        elif node is not None and place[-1] in _names(model, place[0]) and place[0] != "probes":
            entries = (
                node.values if isinstance(node, Optical) else node if isinstance(node, tuple) else [node]
            )
            numbers = [value for entry in entries for value in getattr(entry, "values", [entry])]
            if np.any(numbers):
                yield dotted(*place, *[SCALE] * (len(numbers) > 1))

    return list(walk(with_all_values(model)))
