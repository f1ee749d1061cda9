"""What a solve returns."""

import json
import logging
import os
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any

from femrad._arrays import Floats
from femrad._progress import task
from femrad.model import Solution
from femrad.results.directory import replacing
from femrad.results.grids import field_grid, write_radiation_grid
from femrad.results.pictures import draw_pictures
from femrad.results.series import Series
from femrad.results.summary import summarise

if TYPE_CHECKING:
    import pyvista


class Result:
    """A solved case. `femrad.solve` makes it."""

    summary: dict[str, Any]
    """Temperatures and heat flows by region, in SI: the contents of summary.json."""
    history: dict[str, Floats]
    """A transient's "time", and its figures at those times by their dotted keys. Empty for a steady state."""

    def __init__(self, solution: Solution, seconds: dict[str, float], series: Series | None = None) -> None:
        self._solution, self._series = solution, series
        self._field = solution.model.field.temperature(solution.x)
        self.history = series.history() if series else {}
        self.summary = summarise(solution, seconds)

    @cached_property
    def temperature(self) -> Floats:
        """Kelvin at each input node, in input order: the mean where it has several, NaN where it has none."""
        model = self._solution.model
        return model.field.at_mesh_nodes(self._solution.x, len(model.domain.points))

    def to_pyvista(self) -> "pyvista.UnstructuredGrid":
        """The bodies and shells, with "temperature" at the points and "part" in the cells."""
        return field_grid(self._solution.model).to_pyvista({"temperature": self._field.copy()})

    def save(self, directory: str | os.PathLike[str], *, pictures: bool = True) -> None:
        """Write the results, replacing earlier ones only once all the new files are whole.

        A picture that cannot be drawn adds a warning to the summary, and is no error.
        """
        with replacing(Path(directory), series=self._series is not None) as new:
            start = perf_counter()
            with task("Writing results"):
                field_grid(self._solution.model).write(new / "temperature.vtu", {"temperature": self._field})
                if self._series:
                    self._series.copy_to(new)
                write_radiation_grid(self._solution, new / "radiation.vtu")
            self.summary["seconds"]["files"] = perf_counter() - start
            if pictures:
                start = perf_counter()
                self._write_summary(new)  # the pictures are drawn from the files
                with task("Drawing pictures"):
                    problems = draw_pictures(new)
                self.summary["seconds"]["pictures"] = perf_counter() - start
                for problem in problems:
                    logging.getLogger(__name__).warning("%s", problem)
                    if problem not in self.summary["warnings"]:
                        self.summary["warnings"].append(problem)
            self._write_summary(new)

    def __repr__(self) -> str:
        return f"<femrad.Result, {self._field.min():.5g} to {self._field.max():.5g} K>"

    def _write_summary(self, directory: Path) -> None:
        text = json.dumps(self.summary, indent=2, ensure_ascii=False, allow_nan=False)
        (directory / "summary.json").write_text(text + "\n", encoding="utf-8")
