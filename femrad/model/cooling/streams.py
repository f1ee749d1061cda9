"""A stream of coolant, which warms as it passes its walls. It stores no heat.

The unknowns are the temperatures U at which it leaves each segment of its channel. With the mass flow m,
the enthalpy H, and the conductance g = h A of each patch of wall at the temperature T,

    m (H(U) - H(U_before)) = sum of g (T - F),        F = U + theta (U_before - U).

F is the fluid's mean temperature in the segment, so the walls lose exactly what the fluid gains. Along a
uniform wall the fluid relaxes exponentially, and its mean has theta = 1 / N - 1 / (e^N - 1), where
N = sum of g / (m c) is the number of transfer units. That is the central difference at a high flow, and the
upwind one at none. At any flow, U lies between U_before and the walls' temperatures.
"""

from collections.abc import Iterator, Mapping
from copy import copy
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from femrad._arrays import Floats, Ints, Sparse, assemble, sum_by
from femrad._wording import area, dotted
from femrad.case import Table, schema
from femrad.case.quantities.schedules import is_ever_on, table_at
from femrad.errors import listed
from femrad.model.cooling.channel import channel_of, one_for_each
from femrad.model.heat_budget import CONVECTION, HeatBudget
from femrad.model.last_state import kept_for_last_state
from femrad.model.term import DEAD_END, ROUNDING, Figure, Gradient, RegionFlow, Term, TermContext
from femrad.solver import Coupling, Jacobian

_LEAST_FLOW = 1e-60
"""A stream at rest has this many kg/s, which keeps N finite, and a fluid that touches nothing determined."""
_FEW_UNITS = 1e-2
"""Below this N, theta loses digits to cancellation, and three terms of its series are exact."""
_MANY_UNITS = 0.2
"""With a larger N, the fluid warms by enough of its difference from the wall for its direction to matter."""
_NARROW = 1e-7
"""Over a rise of less than this share of the temperature, the mean specific heat is that at the middle."""


class _Exchange(NamedTuple):
    """The stream at one state. The first two are of the patches, and the others of the segments."""

    conductance: Floats
    excess: Floats
    """The kelvin by which the fluid is warmer than the wall."""
    entering: Floats
    leaving: Floats
    specific_heat: Floats
    """Its mean between those two temperatures."""
    units: Floats
    theta: Floats

    @property
    def gains(self) -> Floats:
        """The watts that the patches gain."""
        return self.conductance * self.excess


class _Slopes(NamedTuple):
    """The patches' gains have the derivative `own` + `through_mean` @ (`by_fluid` + `by_walls`).

    The sum in brackets is the derivative of the fluid's mean temperatures.
    """

    own: Sparse
    through_mean: Sparse
    by_fluid: Sparse
    by_walls: Sparse


class Stream(Term):
    parameters = tuple(
        f"streams.{name}" for name in ("mass_flow", "specific_heat", "coefficient", "inlet_temperature")
    )

    def __init__(self, name: str, keys: schema.StreamKeys, context: TermContext) -> None:
        self._name, self._keys = name, keys
        self.key = dotted("streams", name)
        self._channel = channel = channel_of(self.key, keys, context)
        self._coefficients = one_for_each(
            f"{self.key}.coefficient", keys.coefficient, len(keys.through), context
        )
        self._fluid = context.temperatures.add(self.key, channel.owner, channel.position)
        self._regions = context.regions_on(channel.site)
        self._read_tables(0.0)

    def _read_tables(self, time: float) -> None:
        self._flow = max(self._keys.mass_flow.at(time), _LEAST_FLOW)
        self._inlet = self._keys.inlet_temperature.at(time)
        self._films = [
            (table_at(given, time), reach)
            for given, reach in zip(self._coefficients, self._channel.reaches, strict=True)
        ]

    def at(self, time: float) -> Self:
        moved = copy(self)
        moved._read_tables(time)
        return moved

    # The equations.

    @kept_for_last_state
    def _exchange(self, x: Floats) -> _Exchange:
        channel = self._channel
        T, leaving = x[channel.wall], x[self._fluid]
        entering = np.append(self._inlet, leaving[:-1])
        conductance = channel.area * np.concatenate([h(T[reach]) for h, reach in self._films])
        c = _mean_between(self._keys.specific_heat, entering, leaving)
        units = channel.totals(conductance) / (self._flow * c)
        theta = _theta(units)
        excess = (leaving + theta * (entering - leaving))[channel.segment] - T
        return _Exchange(conductance, excess, entering, leaving, c, units, theta)

    def _carried(self, state: _Exchange) -> Floats:
        """Return the watts by which the flow of enthalpy rises in each segment."""
        return self._flow * state.specific_heat * (state.leaving - state.entering)

    def _gross(self, state: _Exchange) -> Floats:
        """Return for each segment the size of the numbers whose differences are its heat flows."""
        return self._flow * state.specific_heat * (1 + state.units) * np.abs(state.leaving)

    def residual(self, x: Floats) -> Floats:
        state = self._exchange(x)
        residual = sum_by(self._channel.wall, -state.gains, len(x))
        residual[self._fluid] = self._carried(state) + self._channel.totals(state.gains)
        return residual

    def jacobian(self, x: Floats) -> Jacobian:
        channel, fluid, size = self._channel, self._fluid, len(x)
        state, patches = self._exchange(x), np.arange(len(channel.wall))
        losers = assemble(1.0, fluid[channel.segment], patches, (size, len(patches)))
        losers -= assemble(1.0, channel.wall, patches, losers.shape)
        slopes = self._slopes_of_gains(state, x)
        rates = self._flow * self._keys.specific_heat(state.leaving)
        carried = assemble(rates, fluid, fluid, (size, size))
        carried -= assemble(rates[:-1], fluid[1:], fluid[:-1], (size, size))
        through_mean = losers @ slopes.through_mean
        local = carried + losers @ slopes.own + through_mean @ slopes.by_fluid
        # Multiplied out, this would join each node of a segment to every other.
        couplings = (Coupling(through_mean, slopes.by_walls),) * bool(slopes.by_walls.data.any())
        return Jacobian(local, couplings, advected=(sum_by(fluid, rates, size),))

    def _slopes_of_gains(self, state: _Exchange, x: Floats) -> _Slopes:
        channel, fluid, count = self._channel, self._fluid, len(self._channel)
        T, patches, segments = x[channel.wall], np.arange(len(channel.wall)), np.arange(count)
        g_slope = channel.area * np.concatenate([h.slope(T[reach]) for h, reach in self._films])
        own = assemble(g_slope * state.excess - state.conductance, patches, channel.wall, (len(T), len(x)))
        through_mean = assemble(state.conductance, patches, channel.segment, (len(T), count))

        # theta depends on N, and so on the walls through h, and on the fluid through c.
        by_units = (state.entering - state.leaving) * _theta_slope(state.units)
        by_c = -by_units * state.units / state.specific_heat
        c_in, c_out = _slopes_of_mean(self._keys.specific_heat, state)
        by_fluid = assemble(
            np.append(1 - state.theta + by_c * c_out, (state.theta + by_c * c_in)[1:]),
            np.append(segments, segments[1:]),
            np.append(fluid, fluid[:-1]),
            (count, len(x)),
        )
        by_g = (by_units / (self._flow * state.specific_heat))[channel.segment] * g_slope
        return _Slopes(
            own, through_mean, by_fluid, assemble(by_g, channel.segment, channel.wall, by_fluid.shape)
        )

    def flow_scale(self, x: Floats) -> Floats:
        state = self._exchange(x)
        scale = sum_by(self._channel.wall, np.abs(state.gains), len(x))
        scale[self._fluid] = np.abs(self._carried(state)) + DEAD_END * self._gross(state)
        return scale

    # Its tables, and what it joins.

    def tables_read(self, T: Floats) -> Iterator[tuple[str, Table, Floats]]:
        yield f"{self.key}.specific_heat", self._keys.specific_heat, np.append(self._inlet, T[self._fluid])
        for h, reach in self._films:
            yield f"{self.key}.coefficient", h, T[self._channel.wall[reach]]

    def heat_passed_over(self, start: Floats, end: Floats) -> Floats | float:
        if all(h.is_constant for h, _ in self._films):
            return 0.0
        wall = self._channel.wall
        bulge = np.concatenate([h.bulge(start[wall[own]], end[wall[own]]) for h, own in self._films])
        return sum_by(wall, np.abs(self._channel.area * self._exchange(end).excess) * bulge, len(end))

    def enthalpy(self) -> tuple[Table, Ints, Floats]:
        """Return the specific heat and the unknowns that have it, as a material of a `Potential`."""
        return self._keys.specific_heat, self._fluid, np.ones(len(self._fluid))

    def sink_temperatures(self) -> tuple[float, ...]:
        return self._keys.inlet_temperature.values

    def _touching(self) -> Ints:
        """List the patches that ever exchange heat."""
        reaches = zip(self._coefficients, self._channel.reaches, strict=True)
        return np.flatnonzero(np.concatenate([np.full(r.stop - r.start, is_ever_on(h)) for h, r in reaches]))

    def edges(self) -> Ints:
        channel, fluid, touching = self._channel, self._fluid, self._touching()
        across = np.stack([channel.wall[touching], fluid[channel.segment[touching]]])
        along = np.stack([fluid[:-1], fluid[1:]])
        return np.hstack([across, along]) if is_ever_on(self._keys.mass_flow) else across

    def grounded(self) -> Ints:
        if is_ever_on(self._keys.mass_flow):
            return self._fluid[:1]
        return np.delete(self._fluid, self._channel.segment[self._touching()])

    # The results.

    def record(self, x: Floats, budget: HeatBudget) -> None:
        state = self._exchange(x)
        budget[CONVECTION][:] += sum_by(self._channel.site, state.gains, len(budget[CONVECTION]))
        # What crosses the model's boundary is the fluid's enthalpy. Counting how far that differs from the
        # walls' heat makes the energy balance check the fluid's equations too.
        unbalanced = -float(self._carried(state).sum() + state.gains.sum())
        rounding = ROUNDING * float(self._gross(state).max() + state.conductance.sum() * self._inlet)
        budget.add_inflow(self.key, unbalanced if abs(unbalanced) > rounding else 0.0)
        budget.rounding += rounding

    def budget_gradient(self, x: Floats, weights: HeatBudget) -> Floats:
        return self._gradient_of_gains(weights[CONVECTION][self._channel.site], x)

    def _gradient_of_gains(self, weights: Floats, x: Floats) -> Floats:
        slopes = self._slopes_of_gains(self._exchange(x), x)
        return weights @ slopes.own + (weights @ slopes.through_mean) @ (slopes.by_fluid + slopes.by_walls)

    def region_flows(self, x: Floats) -> Iterator[RegionFlow]:
        gains = self._exchange(x).gains
        for key, own in self._regions.items():
            yield RegionFlow("convection", key, self.key, float(gains[own].sum()))

    def _heat(self, x: Floats) -> float:
        """It is read from the walls, since at a high flow the rise in temperature has few digits."""
        return -float(self._exchange(x).gains.sum()) + 0.0

    def summary(self, x: Floats) -> dict[str, dict[str, dict[str, Any]]]:
        after = x[self._fluid[self._channel.ends]].tolist()
        entry = {"temperatures": after, "outlet_temperature": after[-1], "heat": self._heat(x)}
        return {"streams": {self._name: entry}}

    def summary_gradients(self) -> dict[Figure, Gradient]:
        def of_unknown(at: int, x: Floats) -> Floats:
            return np.eye(1, len(x), at)[0]

        place, after = ("streams", self._name), self._fluid[self._channel.ends].tolist()
        return {
            **{(*place, "temperatures", str(r)): partial(of_unknown, at) for r, at in enumerate(after)},
            (*place, "outlet_temperature"): partial(of_unknown, after[-1]),
            (*place, "heat"): partial(self._gradient_of_gains, -np.ones(len(self._channel.wall))),
        }

    def integrands(self, x: Floats) -> dict[Figure, float]:
        return {("streams", self._name, "energy"): self._heat(x)}

    def description(self) -> dict[str, str]:
        channel = self._channel
        counts = np.diff(channel.ends, prepend=-1)
        walls = [
            f"{area(channel.area[reach].sum())} of {name} in {count:,} segment{'s' * (count > 1)}"
            for name, reach, count in zip(self._keys.through, channel.reaches, counts.tolist(), strict=True)
        ]
        return {self.key: f"It wets {', then '.join(walls)}."}

    def warnings_before_solve(self) -> Iterator[str]:
        if self._channel.lies_across:
            yield (
                f"{self.key}.direction is at right angles to its walls, so the fluid has one temperature "
                "along each of them. Give the direction in which it flows."
            )

    def warnings_after_solve(self, x: Floats, integrals: Mapping[Figure, float]) -> Iterator[str]:
        if self._keys.direction is not None or self._flow == _LEAST_FLOW:
            return
        reaches = zip(self._keys.through, self._channel.reaches, self._exchange(x).units, strict=True)
        # A held region has only one temperature, and then the direction makes no difference.
        if names := [name for name, own, N in reaches if N > _MANY_UNITS and np.ptp(self._channel.wall[own])]:
            yield (
                f"{self.key} changes its temperature much along {listed(names, 4)}, but has no direction, so "
                f"all of each wall meets its mean temperature there. Give {self.key}.direction."
            )


def stream_terms(context: TermContext) -> list[Stream]:
    return [Stream(name, keys, context) for name, keys in context.case.settings.streams.items()]


def _theta(N: Floats) -> Floats:
    large, small = np.maximum(N, _FEW_UNITS), np.minimum(N, _FEW_UNITS)
    series = 1 / 2 - small / 12 + small**3 / 720
    return np.where(N < _FEW_UNITS, series, 1 / large + np.exp(-large) / np.expm1(-large))


def _theta_slope(N: Floats) -> Floats:
    large, small = np.maximum(N, _FEW_UNITS), np.minimum(N, _FEW_UNITS)
    series = -1 / 12 + small**2 / 240
    return np.where(N < _FEW_UNITS, series, np.exp(-large) / np.expm1(-large) ** 2 - large**-2.0)


def _mean_between(table: Table, start: Floats, end: Floats) -> Floats:
    middle = table((start + end) / 2)
    if table.is_constant:
        return middle
    rise = end - start
    is_wide = np.abs(rise) > _NARROW * np.abs(end)
    return np.divide(table.integral(end) - table.integral(start), rise, out=middle, where=is_wide)


def _slopes_of_mean(table: Table, state: _Exchange) -> tuple[Floats, Floats]:
    """Return the derivatives of the mean specific heat by the entering and by the leaving temperature."""
    start, end, mean = state.entering, state.leaving, state.specific_heat
    rise, half = end - start, table.slope((start + end) / 2) / 2
    is_wide = np.abs(rise) > _NARROW * np.abs(end)
    return (
        np.divide(mean - table(start), rise, out=half.copy(), where=is_wide),
        np.divide(table(end) - mean, rise, out=half, where=is_wide),
    )
