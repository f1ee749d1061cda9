"""What the pictures have in common."""

import textwrap
from pathlib import Path
from typing import Any, TypeAlias

import matplotlib
from matplotlib.figure import Figure
from matplotlib.font_manager import get_font_names
from numpy.typing import NDArray

from femrad._wording import printable
from femrad.results.files.atomic_directory import SIGNATURE

Array: TypeAlias = NDArray[Any]
"""femrad's other names for arrays would cost a child the import of scipy."""

DPI = 130
SUN, PLANET = "#e6a700", "#2f7fc1"
GAS = "#2e8b57"
GREY = "#c8c8c8"
"""The colour of what has no value."""
INK, RADIATION, CONDUCTION = "#303030", "#d9601a", "#2563a8"
_FONTS = ("DejaVu Sans", "Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
"""The first comes with matplotlib. The others, where installed, supply the scripts that it lacks."""


def new_figure(title: str, width: float, height: float, layout: Any = "constrained") -> Figure:
    # A dollar sign in a user's name is not mathematics.
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({"text.parse_math": False, "font.size": 11, "axes.formatter.useoffset": False})
    matplotlib.rcParams["font.family"] = [font for font in _FONTS if font in get_font_names()]
    figure = Figure(figsize=(width, height), dpi=DPI, layout=layout)
    if title:
        lines = textwrap.fill(printable(title), int(8 * width), max_lines=2)
        figure.suptitle(lines, fontweight="bold", **({} if layout else {"y": 1 - 0.08 / height}))
    return figure


def save(figure: Figure, path: Path) -> None:
    """Save a figure in one step, so that no reader sees half a picture."""
    partial = path.with_suffix(".part")
    figure.savefig(partial, format="png", metadata={"Software": SIGNATURE})
    partial.replace(path)
