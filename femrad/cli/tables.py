"""The summary as tables in the terminal."""

import math
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table

from femrad.cli.terminal import literal

_KINDS = ("radiation", "conduction", "convection", "source", "held")
_HEADINGS = {"bodies": "Bodies", "shells": "Shells", "surfaces": "Surfaces"}
_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}


def print_summary(summary: dict[str, Any]) -> None:
    console = Console(highlight=False)
    if summary["title"]:
        console.print(literal(summary["title"]), style="bold", soft_wrap=True)
    for table in (_regions(summary), *([_probes(summary)] if summary["probes"] else [])):
        # A narrow terminal wraps whole lines, which is better than digits cut off.
        width = console.measure(table, options=console.options.update(width=10_000)).maximum
        Console(highlight=False, width=width).print(table)
    balance, factors, solver = summary["energy_balance"], summary["view_factors"], summary["solver"]
    lines = [
        f"Energy: {watts(balance['heat_in'])} in, {watts(balance['heat_out'])} out; "
        f"relative error {balance['relative_error']:.1e}.",
        f"Nodes: {summary['mesh']['nodes']:,}. Facets: {factors['facets']:,}. "
        f"Enclosures: {factors['enclosures']}. "
        f"Newton iterations: {solver['newton_iterations']}.",
    ]
    console.print("\n".join(lines), soft_wrap=True)


def watts(value: float) -> str:
    """Four figures and a prefix, since one model may hold both microwatts and kilowatts."""
    rounded = float(f"{value:.4g}")
    if not rounded:
        return "0 W"
    step = min(max(math.floor(math.log10(abs(rounded)) / 3), min(_PREFIXES)), max(_PREFIXES))
    return f"{rounded / 1000**step:#.4g} {_PREFIXES[step]}W"


def _regions(summary: dict[str, Any]) -> Table:
    entries = [entry for name in _HEADINGS for entry in summary[name].values()]
    # What the solver's tolerance leaves over is not a heat flow, and would only distract.
    balance = summary["energy_balance"]
    noise = max(10 * abs(balance["heat_in"] - balance["heat_out"]), 1e-10 * balance["heat_in"])
    kinds = [kind for kind in _KINDS if any(abs(entry["heat"][kind]) > noise for entry in entries)]
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, caption_justify="left")
    table.caption = " Heat is net, and positive into the region." if kinds else None
    for heading in ("min K", "mean K", "max K", *kinds):
        table.add_column(heading, justify="right")
    for name, heading in _HEADINGS.items():
        if summary[name]:
            table.add_row(heading, style="bold")
        for region, entry in summary[name].items():
            T = [f"{entry['temperature'][which]:.2f}" for which in ("min", "mean", "max")]
            heat = [watts(entry["heat"][kind]) if abs(entry["heat"][kind]) > noise else "-" for kind in kinds]
            table.add_row(literal(f" {region}"), *T, *heat)
    return table


def _probes(summary: dict[str, Any]) -> Table:
    table = Table("Probes", box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("K", justify="right")
    for name, T in summary["probes"].items():
        table.add_row(literal(f" {name}"), f"{T:.2f}")
    return table
