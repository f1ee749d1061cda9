"""Follow a model through time, and keep account of its energy."""

import logging
from bisect import bisect_right
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from femrad._arrays import Floats, Mask
from femrad.case.quantities.schedules import schedules_in
from femrad.errors import ConvergenceError
from femrad.model.loads.controls import AT_LIMIT
from femrad.model.model import Model
from femrad.model.solve import initial_guess, switching
from femrad.model.solve.control_lookahead import find_lookahead
from femrad.model.solve.dirk_stage import STAGE_TOLERANCE, DirkStage
from femrad.model.solve.energy_totals import EnergyTotals
from femrad.model.solve.solution import Solution, check_above_absolute_zero, not_converged
from femrad.model.solve.system import Unknowns
from femrad.solver import Linearisation, Outcome
from femrad.solver.stepping import Moment, StallError, Step, Stepper

_log = logging.getLogger(__name__)

_CRAWL = 1000, 1e-4
"""A run is given up if so many steps cover less than this share of the way to a stop, and do not lengthen."""
_FEWEST_PER_PERIOD = 40
"""A heavy part would allow one step for a whole period. But its level depends on the loads' exact mean."""
_SWITCH_RESOLUTION = 1e-4
"""So a step in which a control goes from one limit to the other is at most this share of the period."""


@dataclass(frozen=True)
class PreconditionerOrigin:
    """The stage and the point for which a preconditioner was built."""

    time: float
    span: float
    base: Floats
    x: Floats


@dataclass(frozen=True)
class Progress:
    """All that a run needs in order to go on. `outputs` counts the output times that it has passed.

    `is_on` marks the thermostats whose heaters were on up to this moment.
    """

    moment: Moment
    totals: EnergyTotals
    outputs: int
    built: PreconditionerOrigin | None
    responses: Floats
    is_on: Mask = field(default_factory=lambda: np.empty(0, bool))


class Transient:
    """From `time` to the case's end, through its outputs; or, with no outputs, `until` another time.

    Its `model` has the thermostats as they are switched at present.
    """

    def __init__(
        self,
        model: Model,
        time: float = 0.0,
        until: float | None = None,
        linear: Linearisation | None = None,
    ) -> None:
        settings = model.domain.case.settings
        assert settings.transient is not None
        end, outputs = settings.transient.end, settings.transient.outputs if until is None else ()
        times = np.arange(outputs) * end / outputs if isinstance(outputs, int) else np.array(outputs)
        self.model, self.end, self.is_periodic = model, until or end, settings.is_periodic
        self.outputs: list[float] = [
            time,
            *times[(times > time) & (times < end * (1 - 1e-12))].tolist(),
            self.end,
        ]

        typical = initial_guess.typical_temperature(model)
        rest = initial_guess.first_guess(model, typical)
        self._unknowns = unknowns = Unknowns(model, model.free(), rest, typical)
        laws = [
            (keys.probe, keys.response_time, max(target.values))
            for keys, target in zip(model.controls.keys.values(), model.controls.schedules, strict=True)
        ]
        # The look-ahead depends on nearly all of a case. Only a driven simulation keeps it from one advance
        # to the next, so that its controls behave alike throughout.
        self._lookahead = (
            find_lookahead(model, unknowns, end)
            if until is None
            else model.cache.get(
                "lookahead",
                lambda: find_lookahead(model, unknowns, end),
                inputs=(unknowns.free.tobytes(), laws),
                needs=["labels", "probes"],
            )
        )
        self._gauges: dict[Hashable, Any] = {}
        self._stepper = Stepper(
            self._stage,
            STAGE_TOLERANCE * settings.solver.tolerance,
            settings.solver.max_iterations,
            linear or Linearisation(1e-3),
        )

        schedules = [schedule for _, schedule in schedules_in(settings)]
        if self.is_periodic:
            self._lookahead = replace(self._lookahead, period=end)
        for target, ahead in zip(model.controls.schedules, self._lookahead.ahead_of(0), strict=True):
            for shift in (ahead, ahead - end) if self.is_periodic and ahead else (ahead,):
                schedules.append(replace(target, times=tuple(np.subtract(target.times, shift))))
        corners = {time for schedule in schedules for time in schedule.corners()}
        if self.is_periodic:
            corners |= set((end - self._lookahead.ahead_of(0)).tolist())
        # At a corner of its target a control's power jumps, and with it the rates.
        jumps = corners if len(model.controls) else {t for each in schedules for t in each.jumps()}
        jumps = jumps | {t for term in model.terms for t in term.jumps(time, self.end)}
        corners = corners | jumps | {t for term in model.terms for t in term.stops(time, self.end)}
        # Times that differ only by rounding, as "4.1 h" and "246 min" do, count as the earliest of them.
        self.corners = sorted(corner for corner in corners if time < corner < self.end)
        stops = np.unique([*self.outputs, *self.corners])
        if self.is_periodic:
            stops = _divided(stops, end / _FEWEST_PER_PERIOD)
        self._stops: list[float] = stops[np.diff(stops, prepend=-1) > 1e-12 * stops].tolist()
        self._jumps = {
            self._stops[max(bisect_right(self._stops, jump) - 1, 0)]
            for jump in jumps
            if time * (1 - 1e-12) <= jump < self.end and jump
        }
        self.outputs = sorted({self._stops[bisect_right(self._stops, each) - 1] for each in self.outputs})
        self.end = self.outputs[-1]

    @property
    def stops(self) -> list[float]:
        """The times at which a step must end: the outputs, and the corners of the tables."""
        return self._stops

    @property
    def unknowns(self) -> Unknowns:
        return self._unknowns

    def begin(self, x: Floats | None = None, step: float | None = None) -> Progress:
        """From the case's initial temperatures; or from an earlier state, and the step that it would try."""
        capacity, time = self.model.capacity, self.outputs[0]
        assert capacity is not None
        y = (self._unknowns.rest if x is None else x)[self._unknowns.solved]
        T = capacity.initial if x is None else capacity.temperatures(x)
        stored = np.append(capacity.enthalpy(T), self._lookahead.rows @ y[: len(self._unknowns.free)])
        try:
            settled = self._stepper.settle(time, y, stored, self._stop_after(time))
            if x is None and len(self.model.thermostats):  # finding their first state counts as no switch
                start = replace(settled.end, stored=stored)
                for _, switched in self._switches(start, settled.stages[-1][1]):
                    settled = switched
        except StallError as stall:
            raise self._failure(stall) from None
        settled = replace(settled, end=replace(settled.end, step=step or settled.end.step))
        return self._after(settled, EnergyTotals.opened(self.model, stored, T, self._lookahead.times), 1)

    def begin_after(self, earlier: Progress) -> Progress:
        """Go on from where another run of the same model ended, with a new tally."""
        moment, capacity = earlier.moment, self.model.capacity
        assert capacity is not None
        x = self._stage(moment.time, moment.span, moment.base).state(moment.x)
        totals = EnergyTotals.opened(
            self.model, moment.stored, capacity.temperatures(x), self._lookahead.times
        )
        T = x[self.model.layout.temperatures]
        return replace(earlier, totals=replace(totals, low=T, high=T), outputs=1)

    def fits(self, progress: Progress) -> bool:
        """Return whether it is the progress of a run with the same stores of heat, and the same outputs."""
        assert self.model.capacity is not None
        stores = len(self.model.capacity.part) + self._lookahead.rows.shape[0]
        return len(progress.moment.stored) == stores and progress.outputs <= len(self.outputs)

    def has_layout_of(self, progress: Progress) -> bool:
        return len(progress.moment.x) == len(self._unknowns.solved)

    def adopt(self, progress: Progress) -> Progress:
        """Take over a run whose state has other irradiations, blanket layers or resolved cells.

        None of those stores heat, so they follow from the stored heat, which is kept to the joule.
        """
        model, moment, totals = self.model.at(progress.moment.time), progress.moment, progress.totals
        x = initial_guess.from_leading_temperatures(model, moment.x)
        x[model.layout.powers] = model.controls.powers(moment.x)
        stop = self._stop_after(moment.time) if moment.time < self.end else 2 * self.end
        try:
            settled = self._stepper.settle(moment.time, x[self._unknowns.solved], moment.stored, stop)
        except StallError as stall:
            raise self._failure(stall) from None
        kept = model.layout.block("gases").stop
        never = np.full(model.layout.temperature_count - kept, np.inf)
        totals = replace(
            totals, low=np.append(totals.low[:kept], never), high=np.append(totals.high[:kept], -never)
        )
        return self._after(settled, totals, progress.outputs)

    def restore(self, progress: Progress) -> None:
        """Put the solver back as it was, so that what follows is the same to the last bit."""
        linear, built = self._stepper.linear, progress.built
        linear.is_built, linear.responses = False, progress.responses
        if built is not None:
            stage = self._stage(built.time, built.span, built.base)
            linear.build(stage, built.x, stage.jacobian(built.x))

    def steps(
        self, progress: Progress, watch: Callable[[Step[DirkStage]], None] | None = None
    ) -> Iterator[Progress]:
        """The progress after each step, up to the end. Each step is first shown to `watch`."""
        marks = [progress.moment.time]
        while (time := progress.moment.time) < self.end:
            moment, totals, stop = progress.moment, progress.totals, self._stop_after(time)
            self.model = self.model.switched(progress.is_on)
            try:
                if time in self._jumps:
                    settled = self._stepper.settle(time, moment.x, moment.stored, stop)
                    moment, totals = _restarted(moment, settled), totals.after(settled)
                if len(self.model.thermostats):
                    step, totals = self._step_with_thermostats(moment, totals)
                else:
                    step = self._advance(moment, stop)
                if totals.steps % _CRAWL[0] == _CRAWL[0] - 1:
                    marks = [*marks[-2:], time]
                    if len(marks) > 2 and time - marks[1] < min(
                        _CRAWL[1] * (stop - time), 2 * (marks[1] - marks[0])
                    ):
                        errors = np.abs(step.end.trend[: self._unknowns.fields])
                        raise StallError(time, Outcome(step.end.x, errors, True, 0, 0))
            except StallError as stall:
                raise self._failure(stall) from None
            _log.debug("Step %d: to %.6g s, by %.3g s", totals.steps + 1, step.end.time, step.end.time - time)
            if watch:
                watch(step)
            progress = self._after(
                step, replace(totals, steps=totals.steps + 1), bisect_right(self.outputs, step.end.time)
            )
            yield progress

    def solution(self, progress: Progress) -> Solution:
        moment, totals = progress.moment, progress.totals
        self.model = self.model.switched(progress.is_on)
        stage = self._stage(moment.time or float(np.nextafter(0, 1)), moment.span, moment.base)
        x, budget = stage.state(moment.x), stage.budget(moment.x)
        return Solution(
            stage.model,
            x,
            budget,
            totals.newton_iterations,
            totals.linear_iterations,
            moment.time,
            totals,
            gauges=self._gauges,
        )

    def _stage(self, time: float, span: float, base: Floats) -> DirkStage:
        return DirkStage(self.model, self._unknowns, self._lookahead, time, span, base)

    def _advance(self, moment: Moment, stop: float) -> Step[DirkStage]:
        step, controls = self._stepper.advance(moment, stop), self.model.controls
        while self.is_periodic and step.end.time - moment.time > _SWITCH_RESOLUTION * self.end:
            powers = np.array([controls.powers(y) for y in (moment.x, *(y for _, _, y in step.stages))])
            if np.all(np.ptp(powers, axis=0) < AT_LIMIT * controls.limits):
                break
            step = self._stepper.advance(moment, (moment.time + step.end.time) / 2)
        return step

    def _step_with_thermostats(
        self, moment: Moment, totals: EnergyTotals
    ) -> tuple[Step[DirkStage], EnergyTotals]:
        """Switch those that are due, and then take a step that ends no later than the next switch."""
        stage = self._stage(float(np.nextafter(moment.time, np.inf)), moment.span, moment.base)
        for due, settled in self._switches(moment, stage):
            moment, stage = _restarted(moment, settled), settled.stages[-1][1]
            totals = replace(totals, switches=totals.switches + due)
            switching.check_switches(stage, totals, self.end - moment.time)
            totals = totals.after(settled)
        stop = self._stop_after(moment.time)
        return switching.step_to_switch(self._advance, moment, stage, stop), totals

    def _switches(self, moment: Moment, stage: DirkStage) -> Iterator[tuple[Mask, Step[DirkStage]]]:
        """Switch the thermostats that are due, until none is. Yield each set, and the state just after.

        One switch leads straight to another only where a probe stores no heat.
        """
        stop, seen = self._stop_after(moment.time), set()
        while (due := switching.due(stage, moment.x)).any():
            seen.add(self.model.thermostats.is_on.tobytes())
            self.model = self.model.switched(self.model.thermostats.is_on ^ due)
            if self.model.thermostats.is_on.tobytes() in seen:
                raise switching.chatter_error(stage, due)
            settled = self._stepper.settle(moment.time, moment.x, moment.stored, stop)
            moment, stage = settled.end, settled.stages[-1][1]
            yield due, settled

    def _stop_after(self, time: float) -> float:
        return self._stops[bisect_right(self._stops, time)]

    def _after(self, step: Step[DirkStage], totals: EnergyTotals, outputs: int) -> Progress:
        stepper, linear, stage = self._stepper, self._stepper.linear, step.stages[-1][1]
        totals = replace(
            totals.after(step),
            newton_iterations=totals.newton_iterations + stepper.newton_iterations,
            linear_iterations=totals.linear_iterations + linear.iterations,
        )
        stepper.newton_iterations = linear.iterations = 0
        check_above_absolute_zero(stage.model, stage.state(step.end.x), step.end.time)
        built = None
        if linear.is_built and isinstance(origin := linear.origin.problem, DirkStage):
            built = PreconditionerOrigin(origin.time, origin.span, origin.base, linear.origin.x)
        return Progress(step.end, totals, outputs, built, linear.responses, stage.model.thermostats.is_on)

    def _failure(self, stall: StallError) -> ConvergenceError:
        model, worst = self.model, int(np.nan_to_num(stall.outcome.errors, nan=np.inf).argmax())
        stage = self._stage(stall.time, 1.0, np.empty(0))
        region = model.regions[stage.part_of(worst)].key
        if not stall.outcome.converged:
            cause = "Newton's method failed"
            remedy = "Raise solver.max_iterations, or look there for a value far outside its physical range."
        else:
            cause, remedy = "the steps have become too short to finish", "Raise transient.tolerance"
            remedy += ", or a control's response_time." if len(model.controls) else "."
        message = f"the transient did not converge at {stall.time:.6g} s, where {cause}."
        return not_converged(f"{message} The worst region is {region}. {remedy}", stage, stall.outcome)


def _divided(stops: Floats, longest: float) -> Floats:
    """Return the stops, with more between any two that are further apart than this."""
    place = np.append(0, np.cumsum(np.maximum(np.ceil(np.diff(stops) / longest - 1e-6), 1)))
    return np.interp(np.arange(place[-1] + 1), place, stops)


def _restarted(moment: Moment, settled: Step[DirkStage]) -> Moment:
    """Return the moment just after a jump, from which the next step is no longer than it was to be."""
    return replace(settled.end, step=min(moment.step, settled.end.step))
