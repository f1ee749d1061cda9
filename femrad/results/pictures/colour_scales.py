"""From values to colours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.ticker import MaxNLocator

from femrad.results.pictures.style import Array
from femrad.results.tables.shield_stack import stack_of

_WIDE = 8
"""Beyond this ratio of the highest value to the lowest, a linear scale would paint all that is low alike."""
_DISTINCT = 1.02
"""Parts whose temperatures differ by more than this factor are given colours that differ."""
_TICK_SPACING = 0.07
"""Ticks stand at least this share of the bar apart, so that their labels do not overlap."""
_DEAD_SHARE = 0.005
"""This share of the lowest values is left off a logarithmic scale, so that dead spots do not use it up."""
_WIDEST_RANGE, _WIDEST_NET_FLUX_RANGE = 1e-9, 1e-6
"""A scale resolves no values below this share of its largest, since they are mostly numerical error."""
_ABSOLUTE_ZERO = 1e-7
"""A temperature below this share of the highest stands for 0 K, which no logarithmic scale can hold."""
_LEAST_RELATIVE_SPAN, _LEAST_SPAN = 1e-5, 1e-9
"""A narrower range of values is the solver's error, and is painted in one colour."""
_COARSE = 4
"""The scale of coarseness reaches at least this far, so that a slight excess looks slight."""
_ROUND = (1, 5, 2, 3, 1.5, 2.5, 4, 6, 8, 7, 1.2, 1.8, 2.2, 2.8)
_SIDES = {-1: ("back", "#3b7dd8"), 0: ("body", "#d9d9d9"), 1: ("front", "#f08a24")}


@dataclass(frozen=True)
class Scale:
    """Each of the rising `knots` has its place on the `colours`, from 0 to 1. Kinds of thing have `names`."""

    knots: Array
    places: Array
    colours: Colormap
    names: tuple[str, ...] = ()

    def place_of(self, values: Any) -> Array:
        return np.interp(values, self.knots, self.places)

    @property
    def digits(self) -> int:
        """So many significant digits tell the values on the scale apart."""
        low, high = self.knots[[0, -1]]
        return 4 + max(int(np.log10(max(abs(low), abs(high)) / (high - low)) + 0.5), 0)

    def label(self, value: float) -> str:
        if self.names:
            return self.names[int(np.abs(self.knots - value).argmin())]
        rounded = float(f"{value:.{self.digits}g}") + 0.0
        return f"{rounded:.{max(self.digits, 6)}g}"

    def ticks(self) -> list[tuple[float, str]]:
        """Return the place and label of both ends, and of round values between them, the roundest first."""
        low, high = self.knots[[0, -1]]
        if self.names or np.allclose(self.place_of((low + 3 * high) / 4), 0.75):
            ticks = self.knots if self.names else MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(low, high)
            candidates = list(ticks)
        else:
            decades = 10.0 ** np.arange(30, -31, -1)
            candidates = [0, *(sign * m * d for m in _ROUND for d in decades for sign in (1, -1))]
        chosen = [low, high][: len(self.knots)]
        for value in (value for value in candidates if low < value < high):
            if np.abs(self.place_of(chosen) - self.place_of(value)).min() > _TICK_SPACING:
                chosen.append(value)
        return [(float(self.place_of(value)), self.label(value)) for value in sorted(chosen)]


def scale_for(field: str, values: Array, means: Sequence[float] = ()) -> Scale:
    """Choose the scale for a field.

    `values` may hold NaN, where there is nothing to paint. `means` are the parts' temperatures.
    """
    values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
    if field == "side":
        return _of_kinds(np.array(list(_SIDES)), *zip(*_SIDES.values(), strict=True))
    if field == "enclosure":
        numbers = np.unique(values)
        palette = [each for at, each in enumerate(matplotlib.color_sequences["tab10"]) if at != 7]  # no grey
        return _of_kinds(numbers, [f"{n + 1:.0f}" for n in numbers], [palette[int(n) % 9] for n in numbers])
    low, high = float(values.min()), float(values.max())
    if field == "temperature":
        return temperature_scale(low, high, means)
    if field == "coarseness":
        # Blue is fine enough and red too coarse, whatever the range.
        knots = np.append(0, np.geomspace(1, max(high, _COARSE), 129))
        return Scale(knots, np.append(0, np.linspace(0.5, 1, 129)), matplotlib.colormaps["coolwarm"])
    if field == "mesh_error":
        return Scale(_span(min(low, 0.0), high), np.arange(2.0), matplotlib.colormaps["viridis"])
    if field == "net_flux":
        most = max(-low, high, 1e-30)
        small = max(float(np.quantile(np.abs(values), 0.25)), _WIDEST_NET_FLUX_RANGE * most)
        # The scale is linear below the knee, and logarithmic above it. A far knee leaves it all linear.
        knee = small / 2 if most > 2 * small else 1e3 * most
        places = np.linspace(0, 1, 257)
        knots = knee * np.sinh((2 * places - 1) * np.arcsinh(most / knee))
        return Scale(knots, places, matplotlib.colormaps["coolwarm"])
    floor = (
        max(float(np.quantile(values[values > 0], _DEAD_SHARE)), _WIDEST_RANGE * high) if high > 0 else 0.0
    )
    if high > _WIDE * floor > 0:
        return Scale(np.geomspace(floor, high, 257), np.linspace(0, 1, 257), matplotlib.colormaps["viridis"])
    low = 0.0 if field == "ambient_view" else low
    return Scale(_span(low, high or 1), np.arange(2.0), matplotlib.colormaps["viridis"])


def temperature_scale(low: float, high: float, means: Sequence[float] = ()) -> Scale:
    """Return a scale that is linear over a narrow range of temperatures.

    Over a wide range it is the mean of a linear scale, a logarithmic one, and one that parts the `means`.

    So 4 K differs from 40 K, and a shield at 270 K from one at 290 K.
    """
    # Plasma, less its palest yellow, in which a thin shell would vanish against white.
    colours = ListedColormap(matplotlib.colormaps["plasma"](np.linspace(0, 0.94, 256)))
    if not high > _WIDE * low > 0 or low < _ABSOLUTE_ZERO * high:
        return Scale(_span(low, high), np.arange(2.0), colours)
    distinct = [low]
    for T in sorted(means):
        distinct += [T] * (_DISTINCT * distinct[-1] < T < high / _DISTINCT)
    knots = np.union1d(np.geomspace(low, high, 257), distinct)
    linear, logarithmic = ((f(knots) - f(low)) / (f(high) - f(low)) for f in (np.positive, np.log))
    ranked = np.interp(np.log(knots), np.log([*distinct, high]), np.linspace(0, 1, len(distinct) + 1))
    return Scale(knots, (linear + logarithmic + ranked * (many := len(distinct) > 1)) / (2 + many), colours)


def scale_of_parts(summary: dict[str, Any]) -> Scale:
    """Return the scale of temperature.png, widened to hold any gases and blankets."""
    levels = stack_of(summary)[0]
    means = [summary[table][name]["temperature"]["mean"] for table, name in summary["mesh"]["parts"]]
    return temperature_scale(min(level.low for level in levels), max(level.high for level in levels), means)


def _span(low: float, high: float) -> Array:
    """Return the ends of a linear scale, which is never so narrow that it paints rounding errors."""
    margin = max(_LEAST_RELATIVE_SPAN * abs(high) + _LEAST_SPAN - (high - low), 0) / 2
    return np.array([max(low - margin, min(low, 0)), high + margin])


def _of_kinds(knots: Array, names: Any, colours: Any) -> Scale:
    return Scale(
        knots, (np.arange(len(knots)) + 0.5) / len(knots), ListedColormap(list(colours)), tuple(names)
    )
