"""sweep.png: a panel for each figure, over the key that takes most values, with lines for the rest."""

import json
import re
import sys
from itertools import cycle, product
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from femrad._wording import shortened
from femrad.results.pictures.style import new_figure, save

_MOST_LINES, _MOST_LABELS = 20, 30
"""More than these would not be legible on a page."""
_WIDE = 50
"""From this ratio of the largest input to the smallest, a linear axis would crowd the small ones."""
_NUMBER = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(.*?)\s*", re.IGNORECASE)


def chart(title: str, headings: list[str], rows: list[dict[str, Any]]) -> Figure:
    """Chart the figures of a sweep. A variation that failed leaves a gap."""
    across, texts, lines = _arranged(rows)
    numbers = [_NUMBER.fullmatch(text) for text in texts]
    if is_numeric := all(numbers) and len(units := {match[2] for match in numbers if match}) == 1:
        x, across = (
            np.array([float(match[1]) for match in numbers if match]),
            f"{across} ({units.pop()})".removesuffix(" ()"),
        )
    else:
        kinds = list(dict.fromkeys(texts))
        x = np.array([kinds.index(text) for text in texts])
    columns = 1 if len(headings) < 3 else 2
    count = -(-len(headings) // columns)
    figure = new_figure(title, 3 + 4 * columns, 1.2 + 2.4 * count + 0.2 * len(lines) / columns)
    styles = list(zip(lines, cycle(product("os", matplotlib.color_sequences["tab10"]))))
    drawn = {}
    for at, heading in enumerate(headings):
        axes, y = (
            figure.add_subplot(count, columns, at + 1),
            np.array([row["values"][at] for row in rows], float),
        )
        errors = np.array([row["errors"][at] if "errors" in row else None for row in rows], float)
        for label, (marker, colour) in styles:
            own = sorted(lines[label], key=lambda row: x[row])
            drawn[label] = axes.plot(x[own], y[own], marker + "-" * is_numeric, color=colour)[0]
            if np.isfinite(errors[own]).any():
                axes.errorbar(x[own], y[own], errors[own], fmt="none", color=colour, capsize=3)
        axes.set_title(shortened(heading, 50), fontsize=10)
        axes.grid(color="0.9")
        axes.set_xlabel(shortened(across, 50) * (at >= len(headings) - columns))
        if not is_numeric:
            step = -(-len(kinds) // _MOST_LABELS)
            labels = [shortened(kind, 20) for kind in kinds[::step]]
            axes.set_xticks(range(0, len(kinds), step), labels, rotation=30, ha="right", fontsize=9)
        elif x.max() >= _WIDE * x.min() > 0:
            axes.set_xscale("log")
            axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    if len(lines) > 1:
        labels = [f" {shortened(label, 60)}" for label in lines]
        figure.legend(
            list(drawn.values()), labels, loc="outside lower center", ncols=columns, frameon=False, fontsize=9
        )
    return figure


def _arranged(rows: list[dict[str, Any]]) -> tuple[str, list[str], dict[str, list[int]]]:
    """Return what runs along the x axis, each row's text for it, and the rows of each line.

    Variations that form no grid are charted row by row.
    """
    keys = list(dict.fromkeys(key for row in rows for key in row["given"]))
    counts = {key: len({row["given"].get(key) for row in rows}) for key in keys}
    if keys and not any(row["name"] for row in rows):
        across, lines = max(keys, key=lambda key: counts[key]), dict[str, list[int]]()
        others = [key for key in keys if key != across and counts[key] > 1]
        for at, row in enumerate(rows):
            label = ", ".join(f"{key} = {row['given'].get(key, 'as in the case')}" for key in others)
            lines.setdefault(label, []).append(at)
        if len(lines) <= min(_MOST_LINES, max(len(rows) / 2, 1)):
            return across, [row["given"].get(across, "as in the case") for row in rows], lines
    return (
        "Variation",
        [row["name"] or f"row {at}" for at, row in enumerate(rows, 1)],
        {"": list(range(len(rows)))},
    )


if __name__ == "__main__":
    data = Path(json.loads(sys.argv[1])["data"])
    save(chart(**json.loads(data.read_text())), data.with_name("sweep.png"))
