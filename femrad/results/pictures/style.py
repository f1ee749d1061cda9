"""What the pictures have in common."""

import json
import textwrap
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.colors import Colormap, ListedColormap, Normalize
from matplotlib.figure import Figure
from numpy import linspace

DPI = 130


def summary_beside(picture: Path) -> dict[str, Any]:
    return json.loads((picture.parent / "summary.json").read_text(encoding="utf-8"))


def new_figure(summary: dict[str, Any], width: float, height: float) -> Figure:
    # A dollar sign in a user's name is not mathematics.
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({"text.parse_math": False, "font.size": 11, "axes.formatter.useoffset": False})
    figure = Figure(figsize=(width, height), dpi=DPI, layout="constrained")
    if summary["title"]:
        figure.suptitle(textwrap.fill(summary["title"], int(8 * width), max_lines=2), fontweight="bold")
    return figure


def colours() -> Colormap:
    """Plasma, less its palest yellow, in which a thin shell would vanish against white."""
    return ListedColormap(matplotlib.colormaps["plasma"](linspace(0, 0.94, 256)))


def temperature_scale(summary: dict[str, Any]) -> Normalize:
    """Over all bodies and shells, and never so narrow that it paints rounding errors."""
    ranges = [summary[table][name]["temperature"] for table, name in summary["mesh"]["parts"]]
    low, high = min(T["min"] for T in ranges), max(T["max"] for T in ranges)
    margin = max(1e-5 * high + 1e-6 - (high - low), 0) / 2
    return Normalize(low - margin, high + margin)
