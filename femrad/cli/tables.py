"""The summary as tables in the terminal."""

import math
from collections import Counter
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Column, Table

from femrad.cli.terminal import literal

_KINDS = ("radiation", "conduction", "convection", "source", "held")
_HEADINGS = {"bodies": "Bodies", "shells": "Shells", "surfaces": "Surfaces"}
_MOST_COLUMNS = 14
_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T", 5: "P", 6: "E"}


def print_summary(summary: dict[str, Any]) -> None:
    console = _titled(summary)

    temperatures, heats = _columns(summary)
    tables = [_regions(summary, temperatures | heats)]
    if heats and console.is_terminal and _width(tables[0]) > console.width:
        tables = [_regions(summary, temperatures), _regions(summary, heats)]
    sunlit = "\n Radiation includes sunlight." * ("sunlight" in heats)
    tables[-1].caption = f" Heat is net, and positive into the region.{sunlit}" if heats else None
    tables += [make(summary) for name, make in (("gases", _gases), ("probes", _probes)) if summary[name]]
    for table in tables:
        Console(highlight=False, width=_width(table)).print(table)  # never cut digits off
    balance, factors, solver = summary["energy_balance"], summary["view_factors"], summary["solver"]
    lines = [
        f"Energy: {watts(balance['heat_in'])} in, {watts(balance['heat_out'])} out; "
        f"relative error {balance['relative_error']:.1e}.",
        f"Nodes: {summary['mesh']['nodes']:,}. Facets: {factors['facets']:,}. "
        f"Enclosures: {factors['enclosures']}. "
        f"Newton iterations: {solver['newton_iterations']}.",
    ]
    console.print("\n".join(lines + ([_methods(factors)] if factors["facets"] else [])), soft_wrap=True)


def print_view_factors(summary: dict[str, Any]) -> None:
    """A matrix if it fits, and otherwise a line for each pair of surfaces that see each other."""
    console, names = _titled(summary), summary["surfaces"]
    rows = [[*row, ambient] for row, ambient in zip(summary["view_factors"], summary["ambient"], strict=True)]
    areas = [f"{area:.6g}" for area in summary["areas"]]
    table = Table("from \\ to", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("area m^2", *map(str, range(1, len(names) + 1)), "ambient"):
        table.add_column(heading, justify="right")
    for number, (name, area, row) in enumerate(zip(names[:_MOST_COLUMNS], areas, rows, strict=False), 1):
        table.add_row(literal(f"{number:>2} {name}"), area, *map(_factor, row))
    if len(names) > _MOST_COLUMNS or (console.is_terminal and _width(table) > console.width):
        headings = ("from", Column("area m^2", justify="right"), "to", Column("view factor", justify="right"))
        table = Table(*headings, box=box.SIMPLE_HEAD, pad_edge=False)
        for name, area, row in zip(names, areas, rows, strict=True):
            seen = [(to, F) for to, F in zip([*names, "ambient"], row, strict=True) if _factor(F) != "-"]
            for at, (to, F) in enumerate(seen):
                table.add_row(literal("" if at else name), "" if at else area, literal(to), _factor(F))
    Console(highlight=False, width=_width(table)).print(table)
    closed = any(not each["open"] for each in summary["by_enclosure"])
    closure = (
        f"\nClosure error, on the worst facet before scaling: {summary['closure_error']:.1e}."
        if closed
        else ""
    )
    console.print(
        f"Facets: {summary['facets']:,}. Enclosures: {summary['enclosures']}.{closure}", soft_wrap=True
    )
    console.print(_methods(summary), soft_wrap=True)


def _titled(summary: dict[str, Any]) -> Console:
    console = Console(highlight=False)
    if summary["title"]:
        console.print(literal(summary["title"]), style="bold", soft_wrap=True)
    return console


def _width(table: Table) -> int:
    return Console(width=10_000).measure(table).maximum


def _factor(F: float) -> str:
    return f"{F:.6f}" if F >= 5e-7 else "-"


def _methods(factors: dict[str, Any]) -> str:
    counts = Counter[str]()
    for each in factors["by_enclosure"]:
        counts[each["method"]] += each["facets"]
    how = " and ".join(
        f"by {method}" + f" for {count:,} facets" * (len(counts) > 1)
        for method, count in sorted(counts.items())
    )
    if factors["method"] == "mixed" and len(counts) == 1:
        how = "by integration in some bands and by rays in others"
    return f"View factors: {how}{', from the cache' * factors['cached']}."


def watts(value: float) -> str:
    """Four figures and a prefix, since one model may hold both microwatts and kilowatts."""
    rounded = float(f"{value:.4g}")
    if not rounded:
        return "0 W"
    step = min(max(math.floor(math.log10(abs(rounded)) / 3), min(_PREFIXES)), max(_PREFIXES))
    return f"{rounded / 1000**step:#.4g} {_PREFIXES[step]}W"


def kelvin(T: float) -> str:
    """Two decimals, or four figures for what is colder than 10 K."""
    return f"{T:.2f}" if abs(T) >= 10 else f"{T:#.4g}"


def _columns(summary: dict[str, Any]) -> tuple[dict[str, list[str]], dict[str, list[str]]]:
    """The temperatures, and the kinds of heat that occur, with a text for each region."""
    entries = [entry for name in _HEADINGS for entry in summary[name].values()]
    temperatures = {
        f"{which} K": [kelvin(e["temperature"][which]) for e in entries] for which in ("min", "mean", "max")
    }
    balance = summary["energy_balance"]
    overall = max(10 * abs(balance["heat_in"] - balance["heat_out"]), 1e-10 * balance["heat_in"])

    def shown(entry: dict[str, Any], kind: str) -> str:
        # What the solver's tolerance leaves over is no heat flow. A stage that is heated, or held as a whole,
        # sets its own scale, however small; any other region has only the model's.
        heat, T = entry["heat"], entry["temperature"]
        own = max(abs(heat["source"]), abs(heat["held"]) if T["min"] == T["max"] else 0)
        return watts(heat[kind]) if abs(heat[kind]) > min(1e-6 * own or overall, overall) else "-"

    heats = {kind: [shown(entry, kind) for entry in entries] for kind in _KINDS}
    heats["sunlight"] = [
        watts(entry["sunlight"]) if entry["sunlight"] > overall else "-" for entry in entries
    ]
    return temperatures, {kind: texts for kind, texts in heats.items() if set(texts) != {"-"}}


def _regions(summary: dict[str, Any], columns: dict[str, list[str]]) -> Table:
    table = Table("", box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True, caption_justify="left")
    for heading in columns:
        table.add_column(heading, justify="right")
    rows = zip(*columns.values(), strict=True)
    for name, heading in _HEADINGS.items():
        if summary[name]:
            table.add_row(heading, style="bold")
        for region in summary[name]:
            table.add_row(literal(f" {region}"), *next(rows))
    return table


def _gases(summary: dict[str, Any]) -> Table:
    table = Table("Gases", box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in ("K", "emissivity", "beam length m", "radiation"):
        table.add_column(heading, justify="right")
    for name, gas in summary["gases"].items():
        figures = (f"{gas['emissivity']:.4f}", f"{gas['mean_beam_length']:.4g}", watts(gas["heat"]))
        table.add_row(literal(f" {name}"), kelvin(gas["temperature"]), *figures)
    return table


def _probes(summary: dict[str, Any]) -> Table:
    table = Table("Probes", box=box.SIMPLE_HEAD, pad_edge=False)
    table.add_column("K", justify="right")
    for name, T in summary["probes"].items():
        table.add_row(literal(f" {name}"), kelvin(T))
    return table
