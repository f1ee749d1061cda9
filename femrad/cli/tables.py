"""The summary as tables in the terminal."""

import math
from typing import Any

from rich import box
from rich.table import Table

from femrad.cli.terminal import literal, new_table, print_tables, titled, width_of
from femrad.cli.viewfactors import methods_of
from femrad.errors import listed

_MOST_INPUTS = 20
_KINDS = ("radiation", "conduction", "convection", "source", "held")
_HEADINGS = {"bodies": "Bodies", "shells": "Shells", "surfaces": "Surfaces"}
_PREFIXES = {-4: "p", -3: "n", -2: "u", -1: "m", 0: "", 1: "k", 2: "M", 3: "G", 4: "T", 5: "P", 6: "E"}


def print_summary(summary: dict[str, Any]) -> None:
    console = titled(summary)

    temperatures, heats = _columns(summary)
    tables = [_regions(summary, temperatures | heats)]
    if heats and console.is_terminal and width_of(tables[0]) > console.width:
        tables = [_regions(summary, temperatures), _regions(summary, heats)]
    sunlit = "\n Radiation includes sunlight." * ("sunlight" in heats)
    tables[-1].caption = f" Heat is net, and positive into the region.{sunlit}" if heats else None
    others = (_layers, _gases, _joints, _controls, _probes)
    tables += [make(summary) for make in others]
    tables += [_sensitivities(*each) for each in summary.get("sensitivities", {}).items()]
    if "time" in summary:
        console.print(f"At {duration(summary['time'])}:")
    print_tables(tables)
    balance, factors, solver = summary["energy_balance"], summary["view_factors"], summary["solver"]
    flows = f"{watts(balance['heat_in'])} in, {watts(balance['heat_out'])} out"
    if "time" in summary:
        flows = ", ".join(f"{watts(balance[f'energy_{way}'], 'J')} {way}" for way in ("in", "out", "stored"))
        flows += f" in {solver['steps']:,} steps"
    lines = [
        f"Energy: {flows}; relative error {balance['relative_error']:.1e}.",
        f"Nodes: {summary['mesh']['nodes']:,}. Facets: {factors['facets']:,}. "
        f"Enclosures: {factors['enclosures']}. "
        f"Newton iterations: {solver['newton_iterations']}.",
    ]
    console.print("\n".join(lines + ([methods_of(factors)] if factors["facets"] else [])), soft_wrap=True)


def watts(value: float, unit: str = "W") -> str:
    """Four figures and a prefix, since one model may hold both microwatts and kilowatts."""
    rounded = float(f"{value:.4g}")
    if not rounded:
        return f"0 {unit}"
    step = min(max(math.floor(math.log10(abs(rounded)) / 3), min(_PREFIXES)), max(_PREFIXES))
    return f"{rounded / 1000**step:#.4g} {_PREFIXES[step]}{unit}"


def duration(seconds: float) -> str:
    return f"{seconds:.6g} s" + (f" ({seconds / 3600:.4g} h)" if seconds >= 3600 else "")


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
    for kind in ("stored", "sunlight"):
        heats[kind] = [watts(entry[kind]) if abs(entry.get(kind, 0)) > overall else "-" for entry in entries]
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


def _layers(summary: dict[str, Any]) -> Table:
    table = new_table("Foils and blankets", "mean K")
    for name, entry in (item for kind in _HEADINGS for item in summary[kind].items()):
        for number, T in enumerate(entry.get("foils", ()), 1):
            table.add_row(literal(f" {name}, foil {number}{' (front)' * (number == 1)}"), kelvin(T))
        if "blanket" in entry:
            table.add_row(literal(f" {name}, outer layer"), kelvin(entry["blanket"]["mean"]))
    return table


def _gases(summary: dict[str, Any]) -> Table:
    table = new_table("Gases", "K", "emissivity", "beam length m", "radiation")
    for name, gas in summary["gases"].items():
        figures = (f"{gas['emissivity']:.4f}", f"{gas['mean_beam_length']:.4g}", watts(gas["heat"]))
        table.add_row(literal(f" {name}"), kelvin(gas["temperature"]), *figures)
    return table


def _joints(summary: dict[str, Any]) -> Table:
    table = new_table("Contacts and links", "from K", "to K", "heat")
    for name, joint in (*summary["contacts"].items(), *summary["links"].items()):
        table.add_row(literal(f" {name}"), *map(kelvin, joint["temperatures"]), watts(joint["heat"]))
    return table


def _controls(summary: dict[str, Any]) -> Table:
    table = new_table("Controls", "target K", "power", *(["energy", "largest miss K"] * ("time" in summary)))
    for name, control in summary["controls"].items():
        cells = [kelvin(control["target"]), watts(control["power"]) + ", saturated" * control["saturated"]]
        if "time" in summary:
            cells += [watts(control["energy"], "J"), f"{control['largest_miss']:.2f}"]
        table.add_row(literal(f" {name}"), *cells)
    return table


def _probes(summary: dict[str, Any]) -> Table:
    table = new_table("Probes", "K")
    for name, T in summary["probes"].items():
        table.add_row(literal(f" {name}"), kelvin(T))
    return table


def _sensitivities(output: str, found: dict[str, Any]) -> Table:
    table = new_table("Input", "value", "derivative", "change for 1 % more")
    table.title = literal(f"What {output} = {found['value']:.6g} depends on, in SI")
    for each in found["inputs"][:_MOST_INPUTS]:
        table.add_row(
            literal(f" {each['input']}"),
            *(f"{each[key]:.4g}" for key in ("value", "derivative", "per_percent")),
        )
    if found["refused"]:
        table.caption = literal(f"Not differentiated: {listed(found['refused'], 6)}.")
    return table
