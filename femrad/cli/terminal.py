"""The terminal. Messages and progress bars go to standard error, and only tables to standard output."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    Task,
    TaskProgressColumn,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)
from rich.table import Column, Table
from rich.text import Text

from femrad._progress import Report, watched_by
from femrad._wording import printable

_STYLES = {"Error": "bold red", "Warning": "bold yellow"}
_UNLIMITED_WIDTH = 10_000
"""A table is measured in a console of this many columns, so that nothing in it wraps."""
_NARROWEST_NAMES = 20
"""Names that are folded to fewer columns than this are harder to read than a table that is too wide."""
_console = Console(stderr=True)


def literal(text: str) -> Text:
    """Wrap a user's text so that it is printed as it stands, with no markup and no control codes."""
    return Text(printable(text))


def say(message: str, heading: str = "") -> None:
    lead = Text(f"{heading}: " if heading else "", _STYLES.get(heading, ""))
    _console.print(Text.assemble(lead, literal(message)), soft_wrap=True)


def titled(summary: dict[str, Any]) -> Console:
    """Print the case's title, if it has one, and return the console of standard output."""
    console = Console(highlight=False)
    if summary["title"]:
        console.print(literal(summary["title"]), style="bold", soft_wrap=True)
    return console


def width_of(table: Table) -> int:
    return Console(width=_UNLIMITED_WIDTH).measure(table).maximum


def new_table(title: str, *headings: str) -> Table:
    table = Table(Column(literal(title)), box=box.SIMPLE_HEAD, pad_edge=False)
    for heading in headings:
        table.add_column(literal(heading), justify="right")
    return table


def print_tables(tables: list[Table]) -> None:
    """Print the tables that have rows, each at its own width, so that no digit is cut off."""
    screen = Console()
    for table in tables:
        if table.row_count:
            if screen.is_terminal:
                _fold_names(table, screen)
            Console(highlight=False, width=width_of(table)).print(table)


def _fold_names(table: Table, screen: Console) -> None:
    """Let long names take several lines, if the terminal would otherwise break every row."""
    if (excess := width_of(table) - screen.width) > 0:
        names, wide = table.columns[0], Console(width=_UNLIMITED_WIDTH)
        longest = max(wide.measure(cell).maximum for cell in (names.header, *names.cells))
        names.max_width = max(longest - excess, _NARROWEST_NAMES)
        names.overflow = "fold"


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        say(record.getMessage(), "Warning" if record.levelno >= logging.WARNING else "")


class _TimeLeftColumn(TimeRemainingColumn):
    """Says nothing until the task's recent pace gives an estimate."""

    def render(self, task: Task) -> Text:
        return Text("") if task.time_remaining is None else Text.assemble(super().render(task), " left")


@contextmanager
def reporting(verbose: bool) -> Iterator[None]:
    """Show the library's log and, on a terminal, a bar for each task while it lasts."""
    columns = (
        TextColumn("{task.description:<22}"),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        _TimeLeftColumn(),
    )
    bars = Progress(*columns, console=_console, transient=True, disable=not _console.is_terminal)

    @contextmanager
    def watcher(name: str) -> Iterator[Report]:
        bar = bars.add_task(name, total=None)
        try:
            yield lambda share: bars.update(bar, total=1, completed=share)
        finally:
            bars.remove_task(bar)

    logger = logging.getLogger("femrad")
    handler = _Handler()
    level = logger.level
    logger.setLevel(logging.DEBUG if verbose else logging.INFO)
    logger.addHandler(handler)
    try:
        with bars, watched_by(watcher):
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
