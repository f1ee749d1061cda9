"""The object that pythonfmu3's library calls. Stored units import `Slave` from here, so its name must stay.

An exception in any method but the first would end the instance, so faults go to the host's log instead.
"""

import atexit
import ctypes
import gc
import math
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pythonfmu3 import (
    DefaultExperiment,
    Float64,
    Fmi3Causality,
    Fmi3Slave,
    Fmi3Status,
    Fmi3StepResult,
    Fmi3Variability,
)

from femrad._version import __version__
from femrad._wording import without_figures
from femrad.embedding.fmu import description
from femrad.embedding.fmu.contents import read_contents
from femrad.embedding.fmu.stepping import CoSimulation, UnitState
from femrad.errors import FemradError

_TIME = 0
"""This value reference is the time's. Those of the inputs follow it, and then those of the outputs."""

if not sys.orig_argv:
    # A host in C ends this Python as the process exits, after Embree has gone. To free a scene then would
    # crash, so the last garbage is left alone.
    atexit.register(gc.freeze)


class Slave(Fmi3Slave):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._contents = contents = read_contents(Path(self.resources))
        self.modelName = contents.identifier
        self._variables = (*contents.inputs, *contents.outputs)
        self._told: set[str] = set()
        self._was_misused = False
        stored = set(contents.case.known or ())
        self._unit = CoSimulation(contents.case, contents.inputs, contents.outputs)
        if set(contents.case.known or ()) - stored:
            self.log(
                "The unit's view factors do not fit this femrad or this computer, so they were computed "
                "again. To start sooner, write the unit again here with femrad fmu.",
                Fmi3Status.warning,
            )

    def to_xml(self, model_options: dict[str, str] | None = None) -> Element:
        settings = self._contents.case.settings
        self.guid = uuid.uuid4()  # the default would tell the address of the computer's network card
        self.description = f"A thermal model, which needs femrad {__version__} or later"
        if transient := settings.transient:
            step = transient.end / transient.outputs if isinstance(transient.outputs, int) else None
            self.default_experiment = DefaultExperiment(0.0, transient.end, step)
        self.register_units(description.unit_definitions(self._variables))
        self.register_variable(Float64("time", unit="s", causality=Fmi3Causality.independent), nested=False)
        for variable in self._variables:
            is_fixed = variable.causality == "parameter"
            described = Float64(
                variable.name,
                unit=description.unit_name(variable.unit),
                description=variable.description,
                causality=Fmi3Causality[variable.causality],
                variability=Fmi3Variability.fixed if is_fixed else Fmi3Variability.continuous,
            )
            self.register_variable(described, nested=False)
        root: Element = super().to_xml(model_options or {})
        description.complete(root, settings.title, self._variables)
        return root

    def exit_initialization_mode(self) -> None:
        with self._logging_faults():
            self._unit.end_initialisation()

    def set_float64(self, references: list[int], values: list[float]) -> None:
        for reference, value in zip(references, values, strict=False):
            if _TIME < reference <= len(self._contents.inputs):
                self._unit.set_input(reference - 1, value)
            else:
                self._refuse(f"The value reference {reference} is no input's.")

    def get_float64(self, references: list[int]) -> list[float]:
        return [self._value(reference) for reference in references]

    def get_int32(self, references: list[int]) -> list[Any]:
        return self._of_another_type(references, 0)

    def get_uint64(self, references: list[int]) -> list[Any]:
        return self._of_another_type(references, ctypes.c_uint64(0))

    def get_string(self, references: list[int]) -> list[Any]:
        return self._of_another_type(references, "")

    def set_int32(self, references: list[int], values: list[Any]) -> None:
        self._of_another_type(references, None)

    get_int64 = get_boolean = get_int32
    set_int64 = set_uint64 = set_boolean = set_string = set_int32

    def do_step(self, current_time: float, step_size: float) -> Fmi3StepResult:
        with self._logging_faults():
            if self._was_misused:
                self._was_misused = False
                raise FemradError("no step was taken, because of the error before this one.")
            self._unit.step(current_time, step_size)
            self._warn(self._unit.warnings())
            return Fmi3StepResult()
        return Fmi3StepResult(Fmi3Status.error)

    def terminate(self) -> None:
        with self._logging_faults():
            self._warn(self._unit.about_mesh())

    def _get_fmu_state(self) -> UnitState:
        return self._unit.save()

    def _set_fmu_state(self, state: UnitState | None) -> None:
        if state is None:
            self._refuse("The unit's states cannot be serialised. Keep them in memory.")
        else:
            self._unit.restore(state)

    def _of_another_type(self, references: list[int], blank: Any) -> list[Any]:
        if references:
            self._refuse("All of the unit's variables are of the type Float64.")
        return [blank] * len(references)

    def _refuse(self, message: str) -> None:
        """Only a step can return an error, so the next one does."""
        self.log(message, Fmi3Status.error)
        self._was_misused = True

    def _value(self, reference: int) -> float:
        """An output that cannot be found is NaN."""
        if reference == _TIME:
            return self._unit.time
        if reference <= len(self._contents.inputs):
            return self._unit.input(reference - 1)
        with self._logging_faults():
            if reference > len(self._variables):
                raise FemradError(f"The value reference {reference} is no variable's.")
            return self._unit.output(reference - 1 - len(self._contents.inputs))
        return math.nan

    @contextmanager
    def _logging_faults(self) -> Iterator[None]:
        try:
            yield
        except FemradError as error:
            self.log(str(error), Fmi3Status.error)
        except (Exception, KeyboardInterrupt) as error:
            self.log(f"femrad stopped with {error!r}.", Fmi3Status.error)

    def _warn(self, warnings: Iterable[str]) -> None:
        for warning in warnings:
            if (words := without_figures(warning)) not in self._told:
                self._told.add(words)
                self.log(warning, Fmi3Status.warning)
