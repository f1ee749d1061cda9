"""What a picture shows, as a user chooses it."""

import dataclasses
import json
import math
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, NamedTuple

from femrad._files import folded
from femrad.errors import InputError, suggestion
from femrad.results.files.saved import Saved


class Legend(NamedTuple):
    label: str
    unit: str
    on_facets: bool


FIELDS = {
    "temperature": Legend("Temperature", "K", False),
    "heat_flux": Legend("Conducted flux", "W/m²", False),
    "irradiation": Legend("Irradiation", "W/m²", True),
    "radiosity": Legend("Radiosity", "W/m²", True),
    "net_flux": Legend("Net flux in", "W/m²", True),
    "enclosure": Legend("Enclosure", "", True),
    "side": Legend("Fronts of shells", "", True),
    "ambient_view": Legend("View of the ambient", "", True),
    "coarseness": Legend("Cell size over advised", "", False),
    "mesh_error": Legend("Mesh error", "K", False),
}
"""By the name of the array in the VTU files."""
OF_WHOLE_RUN = ("coarseness", "mesh_error")
"""A transient has these fields for its end only."""
_CUT = re.compile(r"\s*(-?)([xyz])\s*(?:=(.+))?", re.IGNORECASE)


@dataclass
class View:
    """What lies beyond the plane `normal` . x = `at` is cut away, if `is_cut`. None leaves that to femrad.

    `hidden` are positions in the summary's parts, and `frame` is one among the output times. A revolved model
    is cut by its `sweep`, in degrees. `beside` has more fields, for panels of their own.
    """

    field: str = "temperature"
    is_cut: bool = True
    normal: list[float] | None = None
    at: float | None = None
    hidden: list[int] = dataclasses.field(default_factory=list)
    frame: int | None = None
    revolved: bool = False
    sweep: float = 240.0
    complete: bool = True
    beside: list[str] = dataclasses.field(default_factory=list)


def job_of_child() -> tuple[Saved, View, dict[str, Any]]:
    job = json.loads(sys.argv[1])
    return Saved(Path(job["results"])), View(**job["view"]), job


def fields_in(saved: Saved) -> list[str]:
    return [name for name, quantity in FIELDS.items() if name in saved.arrays[quantity.on_facets]]


def chosen_view(
    saved: Saved,
    field: str,
    cut: str | None,
    hide: Iterable[str],
    time: float | str | None,
    revolve: bool,
    complete: bool,
) -> View:
    """Make a view from the options of `femrad view`."""
    if not isinstance(field, str) or field not in FIELDS:
        raise InputError(f"field: there is no {field!r}. {suggestion(str(field), FIELDS)}")
    if field not in (present := fields_in(saved)):
        if field == "mesh_error":
            raise InputError("field: these results have no mesh_error. Run the case again with --errors.")
        cause = (
            "nothing radiates here" if FIELDS[field].on_facets else "an earlier femrad wrote these results"
        )
        raise InputError(f"field: there is no {field}, because {cause}. Choose from: {', '.join(present)}.")
    if revolve and saved.geometry != "axisymmetric":
        raise InputError(f"revolve: this model is {saved.geometry}, not axisymmetric. Leave this out.")
    if time is not None and saved.times and field in OF_WHOLE_RUN:
        raise InputError(f"time: the {field} is known only for the end of the run. Leave this out.")
    view = View(field, hidden=_hidden(saved, hide), revolved=bool(revolve), complete=bool(complete))
    view.frame = None if time is None else saved.frame_at(time)
    if cut == "none":
        view.is_cut = False
    elif cut is not None:
        if saved.geometry != "3d":
            raise InputError(
                f"cut: this model is {saved.geometry}, and only a 3-D one can be cut. Leave this out."
            )
        view.normal, view.at = _plane(cut)
    return view


def _hidden(saved: Saved, hide: Iterable[str]) -> list[int]:
    hidden: set[int] = set()
    for given in map(str, hide if isinstance(hide, Iterable) and not isinstance(hide, str) else [hide]):
        spellings = [(name, f"{table}.{name}") for table, name in saved.parts]
        found = [at for at, own in enumerate(spellings) if given in own] or [
            at for at, own in enumerate(spellings) if any(fnmatchcase(folded(s), folded(given)) for s in own)
        ]
        if not found:
            names = (name for _, name in saved.parts)
            raise InputError(f"hide: no body or shell matches {given!r}. {suggestion(given, names)}")
        hidden.update(found)
    if len(hidden) == len(saved.parts):
        raise InputError("hide: that would leave nothing to draw. Hide fewer regions.")
    return sorted(hidden)


def _plane(cut: str) -> tuple[list[float], float | None]:
    """Read a cut as a normal and a position. A minus sign keeps the other half."""
    try:
        if not (match := _CUT.fullmatch(cut)) or not math.isfinite(at := float(match[3] or 0)):
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(
            f'cut: {cut!r} is not a plane. Write "x", "y=20", "-z=0" or "none", in the mesh\'s own unit.'
        ) from None
    axis = "xyz".index(match[2].lower())
    normal = along(axis, flipped=bool(match[1]))
    return normal, at * normal[axis] if match[3] else None


def along(axis: int, flipped: bool = False) -> list[float]:
    """Return the normal of a cut that is seen from the usual side: from +x, from -y, or from above."""
    return [(-1.0 if (axis == 1) != flipped else 1.0) * (axis == other) for other in range(3)]
