"""A simulation in the terms of FMI's co-simulation: inputs, outputs, steps and states."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from femrad._parallel import serial_blas
from femrad._wording import dotted
from femrad.case import Case, CaseDefinition
from femrad.embedding.fmu.variables import Variable
from femrad.embedding.simulation import SHORTEST_STEP, Simulation, State
from femrad.errors import InputError
from femrad.model import Model, with_radiation
from femrad.model.checks.coarse_cells import about_coarse_cells, find_coarseness
from femrad.model.solve.control_lookahead import tuned_to_the_run
from femrad.results.result import Result

_OF_STEP, _OF_TIME = 1e-3, 1e-9
"""The host's time is the unit's if they differ by less than these shares of the step and of the time."""
_FAR_PAST = 2
"""A control that is tuned to the case's run gets a warning once the host has run this many times as long."""
_USUAL_STEP = 1.0
"""The outputs at the start are found before the host has chosen a step, as if for one of these seconds."""


@dataclass(frozen=True)
class UnitState:
    """`wanted` are the inputs as the host has set them, and `applied` as the simulation has them.

    `started_with` are those of the initialisation, once that has ended. `started_at` is the time of the
    first step, once that is taken. `result` is the last step's, or before any, that of the start.
    """

    simulation: State
    wanted: tuple[float, ...]
    applied: tuple[float, ...]
    started_with: tuple[float, ...] | None = None
    started_at: float | None = None
    result: Result | None = None
    outputs: tuple[float, ...] = ()


class CoSimulation:
    """Inputs are held over each step. A call that raises leaves the state as it was."""

    def __init__(self, case: CaseDefinition, inputs: Sequence[Variable], outputs: Sequence[Variable]) -> None:
        self._inputs, self._outputs = inputs, outputs
        self._simulation = Simulation(Case(case))
        starts = tuple(variable.start or 0.0 for variable in inputs)
        self._fresh = self._state = UnitState(self._simulation.save(), starts, starts)
        # The model keeps its view factors, and hands them on to each one that an input makes of it.
        with serial_blas():
            self.tuned_controls = tuned_to_the_run(with_radiation(self.model))

    @property
    def model(self) -> Model:
        """The model as the case has it."""
        return self._fresh.simulation._model

    @property
    def starts_steady(self) -> bool:
        """A steady case with no initial temperatures starts from its steady state."""
        settings = self.model.domain.case.settings
        given = [keys.initial_temperature for keys in settings.bodies.values()]
        given += [keys.initial_temperature for keys in settings.shells.values()]
        return settings.transient is None and all(T is None for T in (settings.initial.temperature, *given))

    @property
    def time(self) -> float:
        return self._simulation.time

    def input(self, index: int) -> float:
        return self._state.wanted[index]

    def set_input(self, index: int, value: float) -> None:
        state = self._state
        wanted = (*state.wanted[:index], value, *state.wanted[index + 1 :])
        is_stale = state.started_with is None and wanted != state.wanted
        self._state = replace(state, wanted=wanted, result=None if is_stale else state.result)

    def result(self) -> Result:
        """Return the figures after the last step, or before any, those of the start."""
        if self._state.result is None:
            with self._all_or_nothing():
                self._start(0.0)
                result = self._simulation._present(_USUAL_STEP)
                self._state = replace(self._state, result=result, outputs=self._read(result))
        assert self._state.result is not None
        return self._state.result

    def output(self, index: int) -> float:
        self.result()
        return self._state.outputs[index]

    def end_initialisation(self) -> None:
        """If the start cannot be solved, the initialisation stays open, so that other inputs can mend it."""
        self.result()
        self._state = replace(self._state, started_with=self._state.wanted)

    def step(self, time: float, span: float) -> None:
        if not (0 <= time < math.inf and 0 <= span < math.inf):
            raise InputError(f"a step of {span:g} s from {time:g} s is impossible. Step forwards, from 0 on.")
        with self._all_or_nothing():
            if self._state.started_with is None:
                self.end_initialisation()
            # Only the first step tells the unit at which time the host starts.
            if self._state.started_at is None and time != self.time:
                self._start(time)
            if abs(time - self.time) > _OF_STEP * span + _OF_TIME * time:
                raise InputError(
                    f"the step starts at {time:.9g} s, but the unit is at {self.time:.9g} s. Step from "
                    "there, or first set a state that was saved at the other time."
                )
            self._check_parameters()
            # Aiming at the host's own time keeps rounding from adding up.
            left = time + span - self.time
            if left > SHORTEST_STEP * self.time or (span and self._state.started_at is None):
                self._advance(left)

    def warnings(self) -> list[str]:
        """Return those of the last step."""
        warnings: list[str] = [*self.result().summary["warnings"]]
        transient = self.model.domain.case.settings.transient
        if transient and self.time - (self._state.started_at or 0) > _FAR_PAST * transient.end:
            warnings += [
                f"{dotted('controls', name)} was tuned for a run of {transient.end:g} s, and may overshoot "
                "in this longer one. Give it a response_time, or raise transient.end."
                for name in self.tuned_controls
            ]
        return warnings

    def about_mesh(self) -> list[str]:
        """Judge the cells by the present temperatures, which would be too slow for each step."""
        if (started_at := self._state.started_at) is None:
            return []
        # Stored heat is judged against uniform initial temperatures, which a steady start does not have.
        elapsed = None if self.starts_steady else self.time - started_at
        solution = replace(self.result()._solution, time=elapsed)
        with serial_blas():
            return list(about_coarse_cells(solution.model, find_coarseness(solution)))

    def save(self) -> UnitState:
        return replace(self._state, simulation=self._simulation.save())

    def restore(self, state: UnitState) -> None:
        self._simulation.restore(state.simulation)
        self._state = state

    @contextmanager
    def _all_or_nothing(self) -> Iterator[None]:
        before = self.save()
        try:
            yield
        except BaseException:
            self.restore(before)
            raise

    def _start(self, time: float) -> None:
        """Go back to the beginning, with the inputs of the initialisation."""
        self._simulation.restore(replace(self._fresh.simulation, _time=time))
        self._state = replace(self._state, applied=self._fresh.applied)
        self._apply(self._state.started_with or self._state.wanted)
        if self.starts_steady:
            self._simulation.solve(steady=True)

    def _advance(self, span: float) -> None:
        before = self._state
        started_at = self.time if before.started_at is None else before.started_at
        self._apply(before.wanted)
        result = self._simulation.step(span)
        outputs = self._read(result)
        if before.started_at is not None:
            figures = zip(self._outputs, before.outputs, outputs, strict=True)
            share = span / (self.time - started_at)
            outputs = tuple(variable.since_start(old, new, share) for variable, old, new in figures)
        self._state = replace(self._state, started_at=started_at, result=result, outputs=outputs)

    def _read(self, result: Result) -> tuple[float, ...]:
        return tuple(variable.read(result.summary) for variable in self._outputs)

    def _apply(self, values: tuple[float, ...]) -> None:
        """A change restarts the integrator, so inputs that are as they were are not set again."""
        pairs = zip(self._inputs, values, self._state.applied, strict=True)
        if changes := {variable.name: value for variable, value, before in pairs if value != before}:
            self._simulation.set(changes)
            self._state = replace(self._state, applied=values)

    def _check_parameters(self) -> None:
        wanted = self._state.wanted
        for variable, value, first in zip(
            self._inputs, wanted, self._state.started_with or wanted, strict=True
        ):
            if variable.causality == "parameter" and value != first:
                raise InputError(
                    f"{variable.name}: this is a parameter, which was fixed at {first:g} when the "
                    "initialisation ended. Set it before that."
                )
