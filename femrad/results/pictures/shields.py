"""shields.png: the temperature of each shell, from cold to warm, with the bodies for comparison."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from femrad.results.pictures.style import colours, new_figure, summary_beside, temperature_scale

_MOST_ROWS = 60


def ranked(summary: dict[str, Any]) -> list[tuple[str, str, dict[str, float]]]:
    """(table, name, temperatures), coldest first. In a long list, bodies give way to shells."""
    rows = [(table, name, summary[table][name]["temperature"]) for table, name in summary["mesh"]["parts"]]
    if len(rows) > _MOST_ROWS and summary["shells"]:
        rows = [row for row in rows if row[0] == "shells"]
    return sorted(rows, key=lambda row: row[2]["mean"])


def chart(summary: dict[str, Any]) -> Figure:
    rows, scale = ranked(summary), temperature_scale(summary)
    figure = new_figure(summary, 8.5, 1.9 + 0.36 * min(len(rows), _MOST_ROWS))
    axes = figure.subplots()
    y = np.arange(len(rows))
    low, mean, high = (np.array([T[which] for _, _, T in rows]) for which in ("min", "mean", "max"))
    axes.hlines(y, low, high, color="0.7", linewidth=3, zorder=2, label="min to max")
    for table, marker, label in (("shells", "o", "shell, mean"), ("bodies", "s", "body, mean")):
        if (mine := np.array([row[0] == table for row in rows])).any():
            style: dict[str, Any] = {"s": 90, "marker": marker, "edgecolors": "0.2", "zorder": 3}
            axes.scatter(mean[mine], y[mine], c=mean[mine], cmap=colours(), norm=scale, **style)
            axes.scatter([], [], color="white", label=label, **style)

    labelled = y[:: -(-len(rows) // _MOST_ROWS)]
    names = [name if len(name) <= 32 else f"{name[:15]}…{name[-16:]}" for _, name, _ in rows]
    axes.set_yticks(labelled, [names[row] for row in labelled])
    values = axes.secondary_yaxis("right")
    values.set_yticks(labelled, [f"{mean[row]:#.4g}".rstrip(".") + " K" for row in labelled])
    for side in (axes, values):
        side.tick_params(axis="y", length=0)
        side.spines[:].set_visible(False)
    axes.update_datalim(np.array([(scale.vmin, 0), (scale.vmax, 0)]))
    axes.autoscale_view()
    axes.set(xlabel="Temperature (K)", ylim=(len(rows) - 0.4, -0.6))
    axes.grid(color="0.9")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


if __name__ == "__main__":
    chart(summary_beside(Path(sys.argv[1]))).savefig(sys.argv[1])
