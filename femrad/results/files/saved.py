"""A directory of results, read back with no solver."""

import csv
import json
import os
import re
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from femrad._files import checksum, located
from femrad._symmetry import SymmetryPlanes
from femrad._wording import duration
from femrad.errors import InputError, listed
from femrad.results.files.atomic_directory import COLLECTION, HISTORY, frame_names

FORMAT = 1
"""The version of a results directory: the summary's keys, and the arrays of both VTU files."""
NODAL_IRRADIATION = "nodal_irradiation"
"""The array at the points of radiation.vtu. Earlier results may lack it."""
MESH_NODE = "mesh_node"
"""The array at the points of temperature.vtu that gives each one's node. Earlier results may lack it."""
PIECE_FACES, PIECE_CORNERS, PIECE_IRRADIATION = "piece_faces", "piece_corners", "piece_irradiation"
"""The field data of radiation.vtu, if radiation has cut any face into pieces."""
_AGAIN = "Run the case again with `femrad run`."


def write_summary(summary: dict[str, Any], directory: Path) -> None:
    text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
    (directory / "summary.json").write_text(text + "\n", encoding="utf-8")


class Saved:
    """`parts` has the table and the name of each body and shell. Only a transient has `times`.

    `transparent` numbers the parts that are meshed gases.
    """

    def __init__(self, directory: Path) -> None:
        self.directory, file = directory, directory / "summary.json"
        if not os.path.isfile(file):
            unfinished = os.path.lexists(directory / COLLECTION)
            raise InputError(
                f"{directory}: the run has not finished. Wait, or continue it with `femrad run --resume`."
                if unfinished
                else f"{directory}: there are no results here. Solve the case first with `femrad run`, or "
                "name their directory."
            )
        try:
            self.summary: dict[str, Any] = json.loads(file.read_text("utf-8"))
            if self.summary["format"] > FORMAT:
                raise InputError(f"{file}: a later femrad wrote these results. Upgrade to open them.")
            mesh = self.summary["mesh"]
            self.title, self.geometry, self.unit = str(self.summary["title"]), mesh["geometry"], mesh["unit"]
            self.parts: list[tuple[str, str]] = [(table, name) for table, name in mesh["parts"]]
            self.transparent = [self.parts.index(("bodies", name)) for name in mesh.get("transparent", ())]
            self.symmetry_planes = _symmetry_planes(mesh)
            file = directory / COLLECTION
            steps = (
                re.findall(r'timestep="([^"]+)"', file.read_text("utf-8")) if "time" in self.summary else []
            )
            self.times = list(map(float, steps))
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"{file}: this is damaged, or is not femrad's. {_AGAIN}") from None

    def files(self, frame: int | None = None) -> list[Path]:
        """Return the file of the field and the file of the facets."""
        names = ("temperature.vtu", "radiation.vtu") if frame is None else frame_names(frame)
        return [self.directory / name for name in names]

    @cached_property
    def arrays(self) -> list[set[str]]:
        """List the names of the arrays in each of the two files."""
        found = []
        for path in self.files():
            content = path.read_bytes() if os.path.isfile(path) and os.access(path, os.R_OK) else b""
            if not content.rstrip().endswith(b"</VTKFile>"):
                raise InputError(f"{path}: this is missing, or cut short. {_AGAIN}")
            found.append({name.decode() for name in re.findall(rb' Name="(\w+)"', content)})
        return found

    def history(self) -> dict[str, list[float]]:
        """Read the columns of the history, by their dotted keys."""
        with (self.directory / HISTORY).open(encoding="utf-8-sig", newline="") as file:
            columns = zip(*csv.reader(file), strict=True)
            return {heading.rpartition(" [")[0]: list(map(float, values)) for heading, *values in columns}

    @property
    def warnings(self) -> list[str]:
        """What the run warned of."""
        return list(map(str, self.summary.get("warnings", ())))

    def frame_at(self, time: float | str) -> int:
        """Return the number of the output that is nearest to a time."""
        from femrad.case.quantities.schedules import TIME

        if not self.times:
            raise InputError("time: these results are steady. Leave this out.")
        try:
            seconds = TIME.read(time.item() if hasattr(time, "item") else time)
        except ValueError as error:
            raise InputError(f"time: {error}") from None
        rounding = 1e-3  # a user may type the end of the run as it was printed
        if not self.times[0] <= seconds <= self.times[-1] * (1 + rounding):
            span = f"{duration(self.times[0])} to {duration(self.times[-1])}"
            raise InputError(f"time: {duration(seconds)} lies outside the run. Choose a time from {span}.")
        return min(range(len(self.times)), key=lambda frame: abs(self.times[frame] - seconds))

    def outdated_by(self, case: Path) -> str | None:
        """Return a warning if the case file, or a file that it names, has changed since the run."""
        if not (sources := self.summary.get("sources")):  # all that is known is when they were written
            newer = case.stat().st_mtime > (self.directory / "summary.json").stat().st_mtime
            changed = [case.name] * newer
        else:
            (first, own), *named = sources.items()
            changed = [case.name] * (checksum(case) != own)
            if changed and first != case.name:
                return f"These are the results of {first}, not of {case.name}. {_AGAIN}"
            changed += [name for name, own in named if checksum(located(case.parent, name)) != own]
        if not changed:
            return None
        return f"These results are older than the case: {listed(changed, 3)} changed since. {_AGAIN}"


def _symmetry_planes(mesh: dict[str, Any]) -> SymmetryPlanes:
    """Read them from a summary. Their normals may point either way."""
    planes = SymmetryPlanes()
    if "symmetry_planes" in mesh:
        for plane in mesh["symmetry_planes"]:
            planes = planes.with_plane(plane["normal"], np.dot(plane["normal"], plane["point"]))
    else:
        for axis, at in mesh.get("mirrors", ()):
            planes = planes.with_plane(np.eye(3)["xyz".index(axis)], float(at))
    return planes
