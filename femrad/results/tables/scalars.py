"""A summary's figures as one row of a table."""

from collections.abc import Iterator
from typing import Any

from femrad._wording import dotted

Place = tuple[str | int, ...]

_TABLES = ("controls", "bodies", "shells", "surfaces", "gases", "contacts", "links")
_UNITS = {
    **dict.fromkeys(
        ("temperature", "temperatures", "extremes", "foils", "blanket", "target", "on_below", "off_above"),
        "K",
    ),
    **dict.fromkeys(("heat", "stored", "sunlight", "albedo", "planet", "power", "lift"), "W"),
    "energy": "J",
    "pressure": "Pa",
    **dict.fromkeys(("saturated", "duty", "switches"), "-"),
    "time_beyond_map": "s",
}
"""The entries of the summary that belong in a row."""


def unit_of(key: str) -> str | None:
    """Return the unit of a summary's entry. Any key that ends in `_temperature` is a temperature."""
    return _UNITS.get("temperature" if key.endswith("_temperature") else key)


def figures_of(summary: dict[str, Any], sunlit: bool) -> dict[str, float]:
    """Return the figures by their headings, each of which is a dotted key of the summary and its unit."""
    return {f"{dotted(*place)} [{unit}]": value for place, unit, value in each_figure(summary, sunlit)}


def each_figure(summary: dict[str, Any], sunlit: bool) -> Iterator[tuple[Place, str, float]]:
    """Yield each figure's place in the summary, its unit and its value."""
    for name, T in summary["probes"].items():
        yield ("probes", name), "K", T
    for table in (*_TABLES, *summary.get("term_tables", ())):
        for name, entry in summary[table].items():
            for key in entry:
                if (unit := unit_of(key)) and (sunlit or key != "sunlight"):
                    yield from ((place, unit, v) for place, v in _leaves(entry[key], table, name, key))


def _leaves(value: Any, *place: str | int) -> Iterator[tuple[Place, float]]:
    if isinstance(value, dict | list):
        for key, inner in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _leaves(inner, *place, key)
    else:
        yield place, float(value)
