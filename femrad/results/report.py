"""report.html: one page with no scripts, which loads nothing. Its template escapes every text."""

import base64
import math
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from femrad._version import __version__
from femrad._wording import duration, kelvin, printable, watts
from femrad.model import Model
from femrad.results.extract.input_echo import understood
from femrad.results.files.atomic_directory import REPORT, SIGNATURE
from femrad.results.tables.error_bars import with_error_bars
from femrad.results.tables.error_budget import error_tables
from femrad.results.tables.shield_stack import stack_of
from femrad.results.tables.text import TextTable, closing_lines, other_tables, region_tables

_MOST_FLOWS = 2000


def write_report(summary: dict[str, Any], model: Model, directory: Path) -> None:
    """With whatever pictures the directory holds."""
    environment = Environment(
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
    )
    template = environment.from_string(Path(__file__).with_suffix(".jinja").read_text("utf-8"))
    summary = with_error_bars(summary)
    solver, tolerance = summary["solver"], model.domain.case.settings.solver.tolerance
    page = template.render(
        signature=f"{SIGNATURE} {__version__}",
        title=summary["title"] or Path(model.domain.case.source).parent.name or "Results",
        when=f"At {duration(summary['time'])}" if "time" in summary else "Steady state",
        summary=summary,
        lines=closing_lines(summary),
        pictures={
            path.stem: base64.b64encode(path.read_bytes()).decode() for path in directory.glob("*.png")
        },
        regions=region_tables(summary, apart="errors" in summary),
        errors=error_tables(summary),
        others=other_tables(summary),
        shields=_shields(summary),
        flows=_flows(summary),
        inputs=understood(model),
        solver=solver,
        tolerance=f"{tolerance:g}",
        residuals=[
            (f"{error:.1e}", min(max(math.log10(error or 1e-16) + 16, 0.2), 18))
            for error in solver["residuals"]
        ],
    )
    (directory / REPORT).write_text(page, encoding="utf-8", errors="replace")


def _shields(summary: dict[str, Any]) -> TextTable:
    levels, gaps = stack_of(summary)
    table = TextTable(["", "min K", "mean K", "max K", "largest net radiation between parts"])
    for level in levels:
        crossing = [f"{watts(heat)} from {start.name}" for start, end, heat in gaps if end is level]
        crossing += [f"{watts(heat)} to {end.name}" for start, end, heat in gaps if start is level]
        table.rows.append(
            [level.name, *map(kelvin, (level.low, level.mean, level.high)), "\n".join(crossing)]
        )
    return table


def _flows(summary: dict[str, Any]) -> TextTable:
    """For each region, from its largest gain to its largest loss."""
    by_kind = {kind: found or {} for kind, found in summary["flows"].items() if kind != "between_surfaces"}
    table = TextTable(["Into a region, from", *(kind.replace("_", " ") for kind in by_kind)])
    for key in dict.fromkeys(key for found in reversed(by_kind.values()) for key in found):
        kinds = [found.get(key, {}) for found in by_kind.values()]
        origins = dict.fromkeys(other for kind in kinds for other in kind)
        others = sorted(origins, key=lambda other: -sum(kind.get(other, 0) for kind in kinds))
        least = 1e-4 * max(abs(heat) for kind in kinds for heat in kind.values())
        rows = [
            [other, *(watts(own[other]) if abs(own.get(other, 0)) > least else "-" for own in kinds)]
            for other in others
        ]
        table.rows += [[key], *(row for row in rows if set(row[1:]) != {"-"})]
    table.caption = "Net heat, reflections included. A flow under 0.01 % of its region's largest is left out."
    if len(table.rows) > _MOST_FLOWS:
        table.rows, table.caption = table.rows[:_MOST_FLOWS], f"{table.caption} The rest is in summary.json."
    return table
