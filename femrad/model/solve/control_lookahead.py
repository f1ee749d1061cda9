"""How far ahead each control looks in a transient.

A probe within its heater answers at once, and is held exactly. Heat takes time to reach any other, so holding
it exactly would switch the heater between its limits for ever. Such a control aims at where the probe will
be.
"""

from collections.abc import Callable

import numpy as np

from femrad._arrays import Floats, padded
from femrad.model.conduction.heat_capacity import Storage
from femrad.model.model import Model
from femrad.model.solve import initial_guess
from femrad.model.solve.dirk_stage import Lookahead
from femrad.model.solve.system import System, Unknowns
from femrad.solver import Linearisation

_PROMPT = 1.5
"""A probe has caught up once its response to a step in power grows no faster than this power of the time."""
_RATIO = 3.0
"""Each time that is tried is shorter than the one before by this factor."""
_TRIAL_TIMES = _RATIO ** -np.arange(1, 14)
"""These times are tried, as shares of the run. They reach down to about a millionth of it."""
_RUN_OVER_LAG = 20
"""The run is at least this many times the computed lag, so that a slow probe still follows its target."""
_LONG_STEP = 100
"""An implicit step of this many runs shows how the model warms once the heat has spread."""
_NEGLIGIBLE_WEIGHT = 1e-9
"""A probe that lies on a node has weights of about rounding's size at the cell's other nodes."""
_ACCURACY = 1e-8
"""Responses are solved to this relative accuracy, since a distant probe gets a tiny share of the rise."""
_TINY = 1e-300
"""This keeps the logarithm defined where no heat has reached the probe."""


def find_lookahead(model: Model, unknowns: Unknowns, end: float) -> Lookahead:
    times = np.zeros(len(model.controls))
    rows = np.zeros((len(model.controls), len(unknowns.free)))
    for c, keys in enumerate(model.controls.keys.values()):
        heater, probe = unknowns.heaters[c], unknowns.probes[c]
        if keys.response_time == 0 or (keys.response_time is None and _is_within(probe, heater)):
            continue
        respond = _responder(model, unknowns, max(max(model.controls.schedules[c].values), unknowns.cold))
        times[c] = keys.response_time or _lag(respond, heater, probe, end)
        if times[c]:
            # By reciprocity, heat put in at the probe goes to the places that will decide its temperature.
            weights = np.prod(respond(probe, times[c]), axis=0)
            run = max(end, _RUN_OVER_LAG * times[c])
            ramp = respond(unknowns.heaters.sum(axis=0), _LONG_STEP * run)[0]
            rows[c] = weights * (probe @ ramp) / (weights @ ramp or 1)
    return Lookahead(times, rows)


def tuned_to_the_run(model: Model) -> list[str]:
    """Name the controls whose response time is computed, and so is limited by the length of the run."""
    if not len(model.controls):
        return []
    typical = initial_guess.typical_temperature(model)
    unknowns = Unknowns(model, model.free(), initial_guess.state_at(model, typical), typical)
    rows = zip(model.controls.keys.items(), unknowns.probes, unknowns.heaters, strict=True)
    return [
        name
        for (name, keys), probe, heater in rows
        if keys.response_time is None and not _is_within(probe, heater)
    ]


def _is_within(probe: Floats, heater: Floats) -> bool:
    return bool(np.all(heater[np.abs(probe) > _NEGLIGIBLE_WEIGHT] != 0))


def _responder(
    model: Model, unknowns: Unknowns, T: float
) -> Callable[[Floats, float], tuple[Floats, Floats]]:
    """Return a function that gives the response of the model, linearised at the uniform temperature T.

    It returns how far some heat raises the unknowns in one implicit step, and their heat capacities.
    """
    y = initial_guess.state_at(model, T)[unknowns.solved]
    capacity = model.capacity
    assert capacity is not None

    def respond(heat: Floats, time: float) -> tuple[Floats, Floats]:
        storage = Storage(capacity, 0 * capacity.volumes, time)
        system = System(model, unknowns, storage)
        linear = Linearisation(accuracy=np.inf)
        linear.update(system, y, scale := system.scale(y))
        rise = linear.solve(linear.origin.preconditioner(heat), scale, _ACCURACY)
        return rise, padded(unknowns.enthalpy(y[: unknowns.fields])[1] * (system.inertia(y) > 0), len(rise))

    return respond


def _lag(
    respond: Callable[[Floats, float], tuple[Floats, Floats]], heater: Floats, probe: Floats, end: float
) -> float:
    """Return the time after which the probe has caught up with its heater, or 0 if it never lags."""
    times = end * _TRIAL_TIMES
    rises = list[float]()
    powers = list[float]()
    for time in times:
        rises.append(max(float(probe @ respond(heater, time)[0]), _TINY))
        if len(rises) > 1:
            powers.append(np.log(rises[-2] / rises[-1]) / np.log(_RATIO))
            if powers[-1] > _PROMPT:
                middles = np.log(times[1 : len(rises)] * np.sqrt(_RATIO))
                return min(float(np.exp(np.interp(_PROMPT, powers[-2:], middles[-2:]))), end / _RUN_OVER_LAG)
    return 0.0
