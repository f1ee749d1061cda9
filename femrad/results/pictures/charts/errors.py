"""errors.png: for each main figure, a bar for each source of its error."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from femrad._wording import error_bar, shortened
from femrad.results.pictures.style import CONDUCTION, INK, RADIATION, new_figure
from femrad.results.tables.error_bars import SOURCES, Estimate
from femrad.results.tables.error_budget import figure_text

_COLOURS = dict(zip(SOURCES, (CONDUCTION, RADIATION, "#2e8b57", "#9a9a9a"), strict=True))
_MOST_ROWS = 20
"""More than these would not be legible on a page."""
_FAR = 3
"""A target of more than this many times the longest bar is not drawn, since it would shrink the bars."""


def chart(summary: dict[str, Any], figures: list[Estimate]) -> Figure:
    """Each figure has a scale of its own, since watts and kelvin share the chart."""
    figures, targets = figures[:_MOST_ROWS], summary.get("accuracy", {}).get("targets", {})
    sources = [source for source in SOURCES if any(each.of(source) for each in figures)]
    pitch = max(len(sources), 2) + 0.9
    figure = new_figure(summary["title"], 9.5, 1.4 + 0.2 * pitch * len(figures))
    axes, has_target = figure.subplots(), False
    for row, each in enumerate(figures):
        longest = max(map(each.of, SOURCES))
        target = targets[each.key]["target"] if each.key in targets else 0.0
        target *= target < _FAR * longest
        scale = max(longest, target) or 1
        for at, source in enumerate(sources):
            if error := each.of(source):
                y, text = pitch * row + at - (len(sources) - 1) / 2, error_bar(error, each.unit)
                if each.unit != "K" and error < abs(each.value):
                    text += f" ({100 * error / abs(each.value):.2g} %)"
                axes.barh(y, error / scale, 0.85, color=_COLOURS[source])
                box = {"color": "white", "pad": 0.5}
                axes.text(error / scale + 0.012, y, text, va="center", fontsize=9, bbox=box, zorder=3)
        if target:
            reach, has_target = pitch / 2 - 0.15, True
            axes.vlines(target / scale, pitch * row - reach, pitch * row + reach, INK, linewidth=2)
        if row:
            axes.axhline(pitch * (row - 0.5), color="0.85", linewidth=0.8)
    labels = [
        f"{shortened(each.key, 44)}\n{figure_text(each.value, each.errors['numerical'], each.unit)}"
        for each in figures
    ]
    axes.set_yticks([pitch * row for row in range(len(figures))], labels, fontsize=10)
    axes.set(xlim=(0, 1.3), xticks=[], ylim=(pitch * (len(figures) - 0.5), -pitch / 2))
    axes.set_xlabel("Half-width of the 95 % band. Each figure has its own scale.")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "bottom"]].set_visible(False)
    handles: list[Any] = [Patch(color=_COLOURS[source], label=source) for source in sources]
    mark = Line2D([], [], color=INK, marker="|", markersize=12, markeredgewidth=2, ls="", label="target")
    handles += [mark] * has_target
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=len(handles), frameon=False)
    return figure
