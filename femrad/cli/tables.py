"""The summary as tables in the terminal."""

import sys
from dataclasses import replace
from typing import Any

from rich.console import Console
from rich.table import Table

from femrad._wording import duration
from femrad.cli.terminal import literal, new_table, print_tables, titled, width_of
from femrad.results.tables import text
from femrad.results.tables.error_bars import with_error_bars
from femrad.results.tables.error_budget import error_tables

_PIPED_WIDTH = 100


def print_summary(summary: dict[str, Any]) -> None:
    console = titled(summary)
    if "errors" in summary:
        summary = with_error_bars(summary)
        tables = [
            *text.region_tables(summary, apart=True),
            *text.other_tables(summary),
            *error_tables(summary),
        ]
        tables = [piece for table in tables for piece in fitted(table)]
    else:
        apart = console.is_terminal and width_of(styled(text.region_tables(summary)[0])) > console.width
        tables = [*text.region_tables(summary, apart), *text.other_tables(summary)]
    if "time" in summary:
        console.print(f"At {duration(summary['time'])}:")
    print_tables(list(map(styled, tables)))
    console.print(_encodable("\n".join(text.closing_lines(summary))), soft_wrap=True)


def fitted(table: text.TextTable, names: int = 1) -> list[text.TextTable]:
    """Fit a table with error bars to standard output: to its width, and to its encoding."""
    screen = Console()
    rows = [[*row[:names], *map(_encodable, row[names:])] for row in table.rows]
    return replace(table, rows=rows).in_pieces(screen.width if screen.is_terminal else _PIPED_WIDTH, names)


def _encodable(figures: str) -> str:
    """Whoever reads a stream in another encoding may well decode it wrongly, so that gets ASCII."""
    is_unicode = (getattr(sys.stdout, "encoding", None) or "utf-8").lower().startswith("utf")
    return figures if is_unicode else figures.replace("±", "+/-")


def styled(plain: text.TextTable) -> Table:
    table = new_table(*plain.headings)
    table.title = literal(plain.title)
    table.caption_justify = "left"
    table.caption = literal("\n".join(f" {line}" for line in plain.caption.splitlines()))
    table.collapse_padding = not plain.headings[0]
    for name, *figures in plain.rows:
        table.add_row(
            literal(f" {name}" if figures else name),
            *map(literal, figures),
            style=None if figures else "bold",
        )
    return table
