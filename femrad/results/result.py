"""What a solve returns."""

import logging
import os
import tempfile
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from time import perf_counter
from typing import TYPE_CHECKING, Any, Literal, cast

from femrad._arrays import Floats
from femrad._parallel import serial_blas
from femrad._progress import task
from femrad.errors import InputError
from femrad.model import Solution
from femrad.model.checks.coarse_cells import Coarseness, about_coarse_cells, find_coarseness
from femrad.model.postprocess.monte_carlo_error import about_noise, monte_carlo_error
from femrad.model.sensitivity.adjoint import Adjoint
from femrad.model.sensitivity.parameters import inputs_of
from femrad.results.extract.flows import flows_of
from femrad.results.extract.grids import Grids, field_arrays, field_grid
from femrad.results.extract.region_field import Field, read_field
from femrad.results.extract.summary import summarise
from femrad.results.files.atomic_directory import (
    ERROR_CHART,
    ORBIT_CHART,
    SIGNED,
    adding,
    check_writable,
    is_foreign,
    replacing,
)
from femrad.results.files.lock import sole_writer
from femrad.results.files.saved import Saved, write_summary
from femrad.results.files.vtu import Arrays
from femrad.results.pictures import draw_pictures, show, shown_in_notebook
from femrad.results.pictures.view_options import chosen_view
from femrad.results.transient.history import Series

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
        self._mesh_error: Floats | None = None
        """Kelvin at each point of the model's field, if the errors were estimated."""

    @cached_property
    def temperature(self) -> Floats:
        """Kelvin at each input node, in input order: the mean where it has several, NaN where it has none."""
        model = self._solution.model
        return model.field.at_mesh_nodes(self._solution.x, model.domain.input_node_count)

    def to_pyvista(self) -> "pyvista.UnstructuredGrid":
        """The bodies and shells: "temperature" at the points, and "part" and "heat_flux" in the cells.

        If the errors were estimated, the points also have the "mesh_error".
        """
        model = self._solution.model
        at_points, in_cells = field_arrays(model, self._solution.x)
        return field_grid(model).to_pyvista({**at_points, **self._error_arrays()}, in_cells)

    def plot(
        self,
        field: str = "temperature",
        *,
        cut: str | None = None,
        hide: Iterable[str] = (),
        time: float | str | None = None,
        revolve: bool = False,
        complete: bool = True,
        screenshot: str | os.PathLike[str] | None = None,
        animation: str | os.PathLike[str] | None = None,
        html: str | os.PathLike[str] | Literal[False] | None = None,
    ) -> None:
        """Open the viewer, and return when it is closed. The arguments are the options of `femrad view`.

        With `screenshot`, a PNG file, `animation`, a GIF file, or `html`, a page, draw into that instead,
        with no display. A notebook shows the page below the cell, unless `html` is False.
        """
        with tempfile.TemporaryDirectory(prefix="femrad-") as scratch:
            self._write_fields(Path(scratch))
            write_summary(self.summary, Path(scratch))
            saved = Saved(Path(scratch))
            view = chosen_view(saved, field, cut, hide, time, revolve, complete)
            if screenshot is None and animation is None and html is None and shown_in_notebook(saved, view):
                return
            show(saved, view, screenshot, animation, html=None if html is False else html)

    def field(self, key: str, at: str = "cells") -> Field:
        """One quantity over the "cells" or the "nodes" of a region, such as "surfaces.wall.temperature"."""
        return read_field(self._solution.model, self._solution.x, self._solution.budget, key, at)

    def sensitivity(self, output: str, inputs: Iterable[str]) -> dict[str, float]:
        """The derivative of a figure of a steady summary by each of some keys of the case, in SI."""
        if isinstance(inputs, str) or not isinstance(inputs, Iterable):
            raise InputError(f"inputs: a {type(inputs).__name__} will not do. Pass a list of dotted keys.")
        with serial_blas():
            adjoint = self._adjoint(output)
            return {key: adjoint.by(key)[1] for key in inputs}

    def _rank(self, output: str) -> None:
        """Add to the summary every input that can be differentiated, by the effect of a 1 % rise in it."""
        ranked, refused = [], []
        with serial_blas(), task("Finding sensitivities"):
            adjoint = self._adjoint(output)
            for key in inputs_of(self._solution.model):
                try:
                    value, slope = adjoint.by(key)
                except InputError:
                    refused.append(key)
                else:
                    ranked.append(
                        {
                            "input": key,
                            "value": value,
                            "derivative": slope,
                            "per_percent": slope * value / 100,
                        }
                    )
        ranked.sort(key=lambda entry: -abs(cast(float, entry["per_percent"])))
        self.summary.setdefault("sensitivities", {})[output] = {
            "value": adjoint.value,
            "inputs": ranked,
            "refused": refused,
        }

    def _adjoint(self, output: str) -> Adjoint:
        if (system := self._solution.system) is None:
            raise InputError("output: femrad differentiates only steady results. Remove the key transient.")
        return Adjoint(system, self._solution.x[system.unknowns.solved], output)

    def save(self, directory: str | os.PathLike[str], *, pictures: bool = True) -> None:
        """Write the results, replacing earlier ones only once all the new files are whole.

        A picture that cannot be drawn adds a warning to the summary, and is no error. The report comes with
        the pictures.
        """
        check_writable(Path(directory), series=self._series is not None)
        with sole_writer(Path(directory)):
            self._save(Path(directory), pictures)

    def _save(self, directory: Path, pictures: bool) -> None:
        """Write the results into a directory whose lock the caller holds."""
        self._complete()
        with replacing(directory, series=self._series is not None) as new:
            start = perf_counter()
            self._write_fields(new)
            self.summary["seconds"]["files"] = perf_counter() - start
            write_summary(self.summary, new)
        if pictures:
            self._illustrate(directory)

    def __repr__(self) -> str:
        return f"<femrad.Result, {self._field.min():.5g} to {self._field.max():.5g} K>"

    def _complete(self) -> None:
        """The flows and the noise take solves and rays, which a host should not pay for at each step."""
        if "flows" not in self.summary:
            start = perf_counter()
            with serial_blas():
                self.summary["flows"], noise = flows_of(self._solution), monte_carlo_error(self._solution)
            self.summary["view_factors"]["sampling_error"] = noise.overall
            self.summary["warnings"] += about_noise(self._solution, noise)
            self.summary["warnings"] += about_coarse_cells(self._solution.model, self._coarseness)
            self.summary["seconds"]["flows"] = perf_counter() - start

    @cached_property
    def _coarseness(self) -> Coarseness:
        with serial_blas():
            return find_coarseness(self._solution)

    def _error_arrays(self) -> Arrays:
        return {} if self._mesh_error is None else {"mesh_error": self._mesh_error.astype("float32")}

    def _write_fields(self, directory: Path) -> None:
        with task("Writing results"):
            grids = Grids(self._solution.model)
            more = self._error_arrays(), {"coarseness": self._coarseness.of_cells.astype("float32")}
            grids.write(directory / "temperature.vtu", directory / "radiation.vtu", self._solution.x, more)
            if self._series:
                self._series.copy_to(directory)

    def _illustrate(self, directory: Path) -> None:
        """The figures are safe by now, so that nothing that happens here can lose them."""
        from femrad.results.report import write_report

        start = perf_counter()
        needs = {ERROR_CHART: {"errors"}, ORBIT_CHART: {"orbit", "time"}}
        wanted = [name for name in SIGNED if needs.get(name, set()) <= self.summary.keys()]
        taken = [directory / name for name in wanted if is_foreign(directory / name)]
        self._warn(f"{path} is not femrad's, so it is kept. Move it away to get a new one." for path in taken)
        try:
            with task("Drawing pictures"), adding(directory) as new:
                self._warn(draw_pictures(directory, new))
                write_report(self.summary, self._solution.model, new)
                self.summary["seconds"]["pictures"] = perf_counter() - start
                write_summary(self.summary, new)
        except OSError as error:
            self._warn([f"The pictures and the report could not be written: {error.strerror or error}."])

    def _warn(self, problems: Iterable[str]) -> None:
        for problem in problems:
            logging.getLogger(__name__).warning("%s", problem)
            if problem not in self.summary["warnings"]:
                self.summary["warnings"].append(problem)
