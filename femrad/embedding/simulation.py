"""A model that a host drives."""

import logging
from collections.abc import Mapping
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from time import perf_counter
from typing import Any

import numpy as np

from femrad._parallel import serial_blas
from femrad._wording import without_figures
from femrad.case import Case, CaseDefinition, definition_of, schema
from femrad.case.quantities.values import positive
from femrad.case.signatures import stiffness_of
from femrad.errors import InputError, NoHeatPathError
from femrad.model import (
    Model,
    Progress,
    Solution,
    Transient,
    build_model,
    first_progress,
    solve_steady,
    with_radiation,
)
from femrad.model.checks.before_solve import warnings_about_refusal, warnings_before_solve
from femrad.model.solve import initial_guess
from femrad.results.extract.region_field import Field, read_field
from femrad.results.result import Result
from femrad.results.transient.history import KeptSeries
from femrad.solver import Linearisation

_HORIZON = 100
"""With no end in the case, controls take the run to last this many of the first steps."""
_UNDECIDED = schema.TransientKeys(end=1)
"""This marks a model that is built as a transient before the host has said how long its steps are."""
_END_ROUNDING = 1e-12
"""A time within this share of the end has reached it, but for rounding."""
SHORTEST_STEP = 1e-11
"""A step below this share of the time would keep fewer than about five digits when added to it."""
_STEADY_ACCURACY = 1e-7
_TRANSIENT_ACCURACY = 1e-3
"""The responses to the controls' heaters are solved to these relative accuracies, as in `femrad.solve`."""
_PLACEHOLDER_TEMPERATURE = 300
"""A transient needs an initial temperature to be built. This one is replaced by the last answer."""


@dataclass(frozen=True, repr=False)
class State:
    """A state is all that `Simulation.restore` puts back. It shares its arrays, so it is cheap to save."""

    _case: Case
    _model: Model
    _time: float = 0.0
    _last: Solution | None = None
    _progress: Progress | None = None
    """The integrator's state, if the last solution was a step with the present model."""
    _linear: Linearisation | None = None
    _step: float | None = None

    def __repr__(self) -> str:
        return f"<femrad.State at {self._time:g} s>"


class Simulation:
    """A case that keeps its view factors, its preconditioner and its last answer between changes.

    A call that raises leaves the simulation as it was. Use each simulation from one thread at a time.
    """

    def __init__(self, case: Case) -> None:
        with serial_blas():
            self._state = State(case, driven_model(definition_of(case)))
        self._told: set[str] = set()

    @property
    def case(self) -> Case:
        """This is the case with every change that `set` has made."""
        return self._state._case

    @property
    def time(self) -> float:
        """This is the present time in seconds. Only steps in time advance it."""
        return self._state._time

    def set(self, changes: Mapping[str, Any]) -> None:
        """Change inputs by dotted key, from now on. An array gives one value for each cell or node."""
        state = self._state
        case = self._definition.changed(changes)
        transient = case.settings.transient or state._model.domain.case.settings.transient
        with serial_blas():
            model = _either(case, state, transient if state._model.capacity else None)
        if state._last and state._time and not initial_guess.same_unknowns(model, state._last.model):
            raise InputError(
                "changes: these alter which temperatures the model has, so its state cannot be carried over. "
                "Make a new Simulation."
            )
        same = stiffness_of(case.settings) == stiffness_of(self._definition.settings)
        self._state = replace(
            state, _case=Case(case), _model=model, _progress=None, _linear=state._linear if same else None
        )

    def solve(self, steady: bool = False) -> Result:
        """Return what `femrad.solve` gives: the steady state, or for a transient the state at its end.

        A periodic case finds its periodic state anew, and ends at the end of one period.

        With `steady`, a transient case also gets the steady state, of its inputs at the present time.
        """
        transient = self._definition.settings.transient
        if transient is not None and not steady:
            if not transient.periodic and self.time >= transient.end * (1 - _END_ROUNDING):
                raise self._definition.error(
                    "transient.end", "the simulation is there already. Set a later end, or pass steady=True."
                )
            return self._advance(transient, None)
        with serial_blas():
            began = perf_counter()
            state = self._in_mode(None)
            model = with_radiation(state._model.at(state._time))
            traced = perf_counter()
            linear = self._linear(state, model, accuracy=_STEADY_ACCURACY)
            solution = solve_steady(model, initial_guess.carried(state._last, model), linear)
            result = Result(solution, {"view_factors": traced - began, "solve": perf_counter() - traced})
        return self._done(replace(state, _last=solution, _progress=None, _linear=linear), result)

    def step(self, seconds: float | str) -> Result:
        """Advance by this time, in as many steps as the tolerance needs. Its energies are over this time."""
        try:
            span = positive("a time", "s").read(
                seconds.item() if isinstance(seconds, np.generic) else seconds
            )
        except ValueError as error:
            raise InputError(f"seconds: {error}") from None
        if span < SHORTEST_STEP * self.time:
            raise InputError(
                f"seconds: {span:g} s is lost in rounding beside the time, {self.time:g} s. Step further."
            )
        return self._advance(self._stepped_by(span), self.time + span)

    def field(self, key: str, at: str = "cells") -> Field:
        """Return a field of the present state, as `Result.field` does.

        Before any solve, the temperatures are the initial ones.
        """
        model = self._state._model
        last = self._state._last
        if last is None:
            ambient = self._definition.settings.radiation.ambient
            known = [*initial_guess.sink_temperatures(model), *(ambient.values if ambient else ())]
            T = initial_guess.initial_temperatures(model, max(known, default=0.0))
            return read_field(model, initial_guess.state_at(model, T), None, key, at)
        try:
            return read_field(last.model, last.x, last.budget, key, at)
        except InputError as error:
            if {region.key for region in model.regions} <= {region.key for region in last.model.regions}:
                raise
            raise InputError(
                f"{error} A region that was set since appears with the next solve or step."
            ) from None

    def save(self) -> State:
        return self._state

    def restore(self, state: State) -> None:
        """Put back the time, the temperatures, the inputs and the integrator's state."""
        if not isinstance(state, State):
            raise InputError(f"state: a {type(state).__name__} is not a State. Pass what save() returned.")
        self._state = state

    def __repr__(self) -> str:
        case = self._definition
        return f"<femrad.Simulation of {case.settings.title or case.source!r} at {self.time:g} s>"

    @property
    def _definition(self) -> CaseDefinition:
        return definition_of(self.case)

    def _stepped_by(self, span: float) -> schema.TransientKeys:
        """Return the keys of the transient that a step of this length belongs to."""
        known = self._definition.settings.transient or self._state._model.domain.case.settings.transient
        if known is None or known is _UNDECIDED:
            known = schema.TransientKeys(end=_HORIZON * span)
        if known.periodic:
            raise self._definition.error(
                "transient.periodic",
                "a periodic case is solved as a whole, and cannot be stepped. Call solve(); to step on from "
                "its answer, then set this key to false.",
            )
        return known

    def _present(self, span: float) -> Result:
        """Return the figures with which a step of this length would begin. The state stays as it is."""
        state = self._state
        try:
            return self._advance(self._stepped_by(span), self.time + span, is_beginning=True)
        finally:
            self._state = state

    def _advance(
        self, transient: schema.TransientKeys, until: float | None, is_beginning: bool = False
    ) -> Result:
        """Step to the time `until`. If that is None, step to the case's end, and record its outputs.

        If it `is_beginning`, only what stores no heat is settled, and no step is taken.
        """
        with serial_blas():
            began = perf_counter()
            state = self._in_mode(transient)
            if transient.periodic:
                state = State(state._case, state._model)
            model = with_radiation(state._model)
            if state._last is not None:
                model = model.switched(model.thermostats.states_after(state._last.model.thermostats))
            traced = perf_counter()
            linear = self._linear(state, model, accuracy=_TRANSIENT_ACCURACY)
            run = Transient(model, state._time, until, linear)
            if transient.periodic:
                progress = first_progress(run)
            elif state._progress is None:
                progress = run.begin(initial_guess.carried(state._last, model), state._step)
            else:
                progress = run.begin_after(state._progress)
            series = KeptSeries() if until is None else None
            if series:
                series.resume(run)
                series.add(run.solution(progress), progress)
            for following in () if is_beginning else run.steps(progress):
                if series and following.outputs > progress.outputs:
                    series.add(run.solution(following), following)
                progress = following
            solution = run.solution(progress)
            result = Result(
                solution, {"view_factors": traced - began, "solve": perf_counter() - traced}, series
            )
        if is_beginning:  # no heat has flowed yet, so there is nothing more to judge
            result.summary["warnings"] = warnings_before_solve(solution.model, solution.time)
        moment = progress.moment
        state = replace(
            state, _time=moment.time, _last=solution, _progress=progress, _linear=linear, _step=moment.step
        )
        return self._done(state, result)

    def _in_mode(self, transient: schema.TransientKeys | None) -> State:
        state = self._state
        if state._model.domain.case.settings.transient == transient:
            return state
        return replace(state, _model=_built(self._definition, state, transient), _progress=None, _linear=None)

    def _linear(self, state: State, model: Model, accuracy: float) -> Linearisation:
        """Return a copy of the state's linearisation if it still fits, so that a failure leaves it alone."""
        last = state._last
        free = model.free()
        if state._linear and last and np.array_equal(free, last.model.free()):
            return copy(state._linear)
        return Linearisation(accuracy)

    def _done(self, state: State, result: Result) -> Result:
        """Adopt the new state, and log each warning once, though its figures may change between steps."""
        self._state = state
        if self._definition.settings.accuracy.is_wanted:
            result.summary["warnings"].append(
                "accuracy: a Simulation gives no error bars, and does not refine. Pass its case to "
                "femrad.solve."
            )
        for warning in result.summary["warnings"]:
            if (words := without_figures(warning)) not in self._told:
                self._told.add(words)
                logging.getLogger(__name__).warning("%s", warning)
        return result


def driven_model(case: CaseDefinition) -> Model:
    """Build the model that a simulation starts with. If it is refused, log what may explain that."""
    try:
        return _either(case, None, case.settings.transient)
    except InputError as error:
        for warning in warnings_about_refusal(case, error):
            logging.getLogger(__name__).warning("%s", warning)
        raise


def _either(case: CaseDefinition, earlier: State | None, transient: schema.TransientKeys | None) -> Model:
    """Build the model as asked, or as a transient if it has no steady state, since the host may step it."""
    try:
        return _built(case, earlier, transient)
    except NoHeatPathError:
        if transient is None:
            with suppress(InputError):
                return _built(case, earlier, _UNDECIDED)
        raise


def _built(case: CaseDefinition, earlier: State | None, transient: schema.TransientKeys | None) -> Model:
    settings = case.settings.model_copy(update={"transient": transient})
    if earlier and earlier._last and settings.initial.temperature is None and not settings.is_periodic:
        settings = settings.model_copy(
            update={"initial": schema.InitialKeys(temperature=_PLACEHOLDER_TEMPERATURE)}
        )
    return build_model(replace(case, settings=settings), earlier._model if earlier else None, driven=True)
