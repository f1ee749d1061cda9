"""What the pictures have in common."""

import json
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names

DPI = 130
_FONTS = ("DejaVu Sans", "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
"""The first comes with matplotlib. The others, where installed, supply the scripts that it lacks."""


def summary_beside(picture: Path) -> dict[str, Any]:
    return json.loads((picture.parent / "summary.json").read_text(encoding="utf-8"))


def new_figure(summary: dict[str, Any], width: float, height: float) -> Figure:
    # A dollar sign in a user's name is not mathematics.
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({"text.parse_math": False, "font.size": 11, "axes.formatter.useoffset": False})
    matplotlib.rcParams["font.family"] = [font for font in _FONTS if font in get_font_names()]
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    if summary["title"]:
        figure.suptitle(textwrap.fill(summary["title"], int(8 * width), max_lines=2), fontweight="bold")
    return figure


def colours() -> Colormap:
    """Plasma, less its palest yellow, in which a thin shell would vanish against white."""
    return ListedColormap(matplotlib.colormaps["plasma"](np.linspace(0, 0.94, 256)))


def temperature_scale(summary: dict[str, Any]) -> Normalize:
    """Over all bodies and shells, and never so narrow that it paints rounding errors."""
    ranges = [summary[table][name]["temperature"] for table, name in summary["mesh"]["parts"]]
    low, high = min(T["min"] for T in ranges), max(T["max"] for T in ranges)
    margin = max(1e-5 * high + 1e-6 - (high - low), 0) / 2
    return Normalize(max(low - margin, min(low, 0)), high + margin)


def add_colour_bar(figure: Figure, axes: Axes, scale: Normalize) -> None:
    """Its ends are labelled, since the coldest and the hottest point are what people look for."""
    bar = figure.colorbar(
        ScalarMappable(scale, colours()), ax=axes, label="Temperature (K)", shrink=0.85, panchor=False
    )
    low, high = bar.ax.get_ylim()
    ticks = [low, *(T for T in bar.get_ticks() if 0.05 < (T - low) / (high - low) < 0.95), high]
    digits = 4 + int(np.log10(max(abs(low), abs(high)) / (high - low)) + 0.5)
    bar.set_ticks(ticks, labels=[f"{T:.{digits}g}" for T in ticks])
