"""Tables for spreadsheets."""

import csv
import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from femrad._writing import check_target, replacing_file
from femrad.errors import InputError


def check_csv_target(path: Path) -> None:
    """Refuse a bad path before the long work. Only a CSV file may be replaced, lest a mesh be lost."""
    if os.path.isdir(path) or (os.path.lexists(path) and path.suffix.lower() != ".csv"):
        raise InputError(f"{path}: this exists, and is no CSV file. Name a file that ends in .csv.")
    check_target(path)


def write_view_factors(summary: dict[str, Any], path: Path) -> None:
    names = summary["surfaces"]
    rows = zip(names, summary["areas"], summary["view_factors"], summary["ambient"], strict=True)
    body = ([name, area, *factors, ambient] for name, area, factors, ambient in rows)
    write_csv(path, [["from", "area [m^2]", *names, "ambient"], *body])


def write_csv(path: Path, rows: Iterable[list[Any]]) -> None:
    """Write the rows with a byte-order mark, without which Excel would misread accents."""
    with (
        replacing_file(path, "table") as partial,
        partial.open("x", newline="", encoding="utf-8-sig") as file,
    ):
        csv.writer(file).writerows([_inert(cell) for cell in row] for row in rows)


def _inert(cell: Any) -> Any:
    """Guard a name such as =A1 or -x, which a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
