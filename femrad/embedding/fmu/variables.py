"""The variables of a unit: keys of the case that the host sets, and figures of the summary that it reads."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

from femrad._files import folded
from femrad._wording import dotted
from femrad.case import Schedule, Table, schema
from femrad.case.keys import split
from femrad.case.quantities.optical import Optical
from femrad.case.validation import quantity_at
from femrad.errors import CaseError, InputError, listed, suggestion
from femrad.model import Model
from femrad.model.sensitivity.parameters import moved_at, with_all_values
from femrad.results.tables.scalars import Place, each_figure

_SETTINGS = ("mesh", "transient", "solver", "accuracy")
"""These tables say how the model is solved, and describe nothing that a host could drive."""
_SUMS = ("energy", "switches", "time_beyond_map")
_SINCE_THE_START = (*_SUMS, "duty", "extremes")
"""These figures cover the whole run, as in history.csv, though a step's summary covers only that step."""
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Variable:
    """`name` is the dotted key as the user wrote it, and `place` where it lies in the case or the summary.

    A parameter is an input that is settled before the first step. Values are in `unit`, which is SI.
    """

    name: str
    place: Place
    causality: Literal["input", "parameter", "output"]
    unit: str
    description: str
    start: float | None = None
    low: float | None = None
    high: float | None = None

    def read(self, summary: dict[str, Any]) -> float:
        entry: Any = summary
        for part in self.place:
            entry = entry[part]
        return float(entry)

    def since_start(self, before: float, of_step: float, share: float) -> float:
        """Join the figure of a step to that of the earlier ones. The step is this share of the run."""
        match self.place[2:]:
            case ("extremes", "min"):
                return min(before, of_step)
            case ("extremes", "max"):
                return max(before, of_step)
            case ("duty",):
                return before + share * (of_step - before)
            case (name,) if name in _SUMS:
                return before + of_step
        return of_step


def input_variable(model: Model, key: str) -> Variable:
    """Return the variable for a key of the model's case. It starts at the case's value."""
    case, path = model.domain.case, _parts(key)
    try:
        quantity = quantity_at(path)
    except ValueError as error:
        raise case.error(f"--input {key}", str(error)) from None
    if quantity is None or path[0] in _SETTINGS or path[-1] == "gap":
        raise case.error(
            f"--input {key}",
            "a host cannot drive this key. Name a load, a temperature or a property that is one number, "
            "such as bodies.heater.power.",
        )
    is_initial = path[0] == "initial" or path[-1] == "initial_temperature"
    is_parameter = is_initial or (path[0] == "orbit" and path[1] not in schema.ORBIT_FLUXES)
    return Variable(
        key,
        tuple(path),
        "parameter" if is_parameter else "input",
        quantity.unit,
        quantity.noun.capitalize(),
        _start(model, key, path),
        quantity.low if math.isfinite(quantity.low) else None,
        quantity.high if math.isfinite(quantity.high) else None,
    )


def output_variable(model: Model, summary: dict[str, Any], key: str) -> Variable:
    """Return the variable for a figure of a transient's summary."""
    case = model.domain.case
    units = {place: unit for place, unit, _ in each_figure(summary, sunlit=True)}
    wanted = _parts(key)
    exact = [place for place in units if list(map(str, place)) == wanted]
    alike = [place for place in units if _folded(place) == _folded(wanted)]
    if len(found := exact or alike) != 1:
        within = [dotted(*place) for place in units if _folded(place[: len(wanted)]) == _folded(wanted)]
        remedy = f"Choose from: {listed(within)}." if within else suggestion(key, (dotted(*p) for p in units))
        raise case.error(f"--output {key}", f"the results have no single figure of this name. {remedy}")
    place = found[0]
    is_total = len(place) > 2 and place[2] in _SINCE_THE_START
    description = "Since the start" if is_total else "At the present time"
    return Variable(key, place, "output", units[place].strip("-"), description)


def unlisted_surfaces(model: Model, keys: Sequence[str]) -> list[str]:
    """List the surfaces that these keys name, and that the case has no entry for."""
    names = [*model.domain.case.settings.surfaces]
    names += [region.name for region in model.regions if region.table == "surfaces"]
    paths = [path for key in keys if len(path := _parts(key)) > 2 and path[0] == "surfaces"]
    return [dotted(*path[:2]) for path in paths if folded(path[1]) not in map(folded, names)]


def check_distinct(variables: Sequence[Variable]) -> None:
    seen: dict[tuple[str, ...], Variable] = {}
    for variable in variables:
        if (first := seen.setdefault(_folded(variable.place), variable)) is not variable:
            raise InputError(
                f"{variable.name}: this is the same key as the {first.causality} {first.name}, and each "
                "variable needs a name of its own. Leave one out."
            )


def _parts(key: str) -> list[str]:
    try:
        return split(key)
    except ValueError:
        raise InputError(f"{key}: this is not a dotted key. Write it as bodies.heater.power.") from None


def _folded(place: Sequence[str | int]) -> tuple[str, ...]:
    return tuple(folded(str(part)) for part in place)


def _start(model: Model, key: str, path: list[str]) -> float:
    """Return the value that the case gives at this path, be it by a pattern or a built-in material."""
    case, found = model.domain.case, list[Any]()
    remedy = f'Give it a start value with --set "{key}=...".'
    try:
        moved_at(model, key, path, found.append)
    except CaseError:
        raise case.error(f"--input {key}", _about_missing(model, path, remedy)) from None
    entries = found[0].values if isinstance(found[0], Optical) else found[0]
    given, *more = entries if isinstance(entries, tuple) else [entries]
    if not more and isinstance(given, Schedule):
        if not given.is_constant:
            _log.warning("%s: the input takes the place of the case's table over time.", key)
        return given.at(math.nextafter(0, 1))
    if not more and isinstance(given, Table) and given.is_constant:
        return float(given.values[0])
    if not more and isinstance(given, float):
        return given
    raise case.error(
        f"--input {key}", f"the case has a table or a list here, and an input is one number. {remedy}"
    )


def _about_missing(model: Model, path: list[str], remedy: str) -> str:
    entries = getattr(with_all_values(model), path[0])
    if isinstance(entries, dict):
        names = [*entries, *(region.name for region in model.regions if region.table == path[0])]
        if folded(path[1]) not in map(folded, names):
            return f"the case has no {path[1]!r} under {path[0]}. {suggestion(path[1], names)}"
    return f"the case has no value here. {remedy}"
