"""Tables of where the errors come from, and of the targets."""

from typing import Any

from femrad._wording import Uncertain, error_bar, kelvin, watts
from femrad.errors import listed
from femrad.results.tables.error_bars import SOURCES, Estimate, main_figures
from femrad.results.tables.text import TextTable

_MOST_INPUTS = 5
_LEAST_SHARE = 0.005
"""An input with less than this share of a figure's variance would be listed as 0 %."""


def error_tables(summary: dict[str, Any]) -> list[TextTable]:
    """Return those that have rows, which a run without errors has none of."""
    figures = main_figures(summary)
    tables = [_budget(figures), _inputs(figures), _targets(summary.get("accuracy", {}))]
    return [table for table in tables if table.rows]


def figure_text(value: float, error: float, unit: str) -> str:
    figure = Uncertain(value, error)
    return f"{kelvin(figure)} K" if unit == "K" else watts(figure, unit)


def _budget(figures: list[Estimate]) -> TextTable:
    sources = [source for source in SOURCES if any(each.of(source) for each in figures)]
    rows = [
        [
            each.key,
            figure_text(each.value, each.errors["numerical"], each.unit),
            *(error_bar(each.of(source), each.unit) if each.of(source) else "-" for source in sources),
        ]
        for each in figures
    ]
    return TextTable(["Error budget", "value", *sources], rows)


def _inputs(figures: list[Estimate]) -> TextTable:
    table = TextTable(["Uncertain inputs", "effect", "share of variance"])
    for each in (each for each in figures if each.of("inputs")):
        effects = each.errors.get("by_input", {})
        variance = sum(effect**2 for effect in effects.values())
        rows = [
            [key, error_bar(effect, each.unit), f"{100 * effect**2 / variance:.0f} %"]
            for key, effect in sorted(effects.items(), key=lambda item: -item[1])[:_MOST_INPUTS]
            if effect**2 > _LEAST_SHARE * variance
        ]
        table.rows += [[each.key], *rows] if rows else []
    return table


def _targets(accuracy: dict[str, Any]) -> TextTable:
    rows = [
        [
            key,
            figure_text(each["value"], each["error"], each["unit"]),
            error_bar(each["target"], each["unit"], 3, round_up=False),
            error_bar(each["error"], each["unit"], 3),
            "yes" if each["met"] else "NO",
        ]
        for key, each in accuracy.get("targets", {}).items()
    ]
    return TextTable(["Targets", "value", "target", "error", "met"], rows, caption=_changes(accuracy))


def _changes(accuracy: dict[str, Any]) -> str:
    """Say what the targets changed, a sentence to a line."""
    by_count: dict[int, list[str]] = {}
    for part, halvings in accuracy.get("refined", {}).items():
        by_count.setdefault(halvings, []).append(part)
    lines = [
        f"Cells were halved {({1: 'once', 2: 'twice'}).get(count, f'{count} times')} in {listed(parts, 6)}."
        for count, parts in sorted(by_count.items(), reverse=True)
        if count
    ]
    if rays := accuracy.get("rays"):
        lines.append(f"radiation.rays was raised to {rays}.")
    if tolerance := accuracy.get("tolerance"):
        lines.append(f"transient.tolerance was lowered to {tolerance:.3g} K.")
    return "\n".join(lines) or "Nothing was refined."
