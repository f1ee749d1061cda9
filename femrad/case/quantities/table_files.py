"""Tables from CSV files, as spreadsheets and instruments save them. Faults are ValueErrors."""

import csv
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from femrad._files import checksum, decoded, is_garbled, located
from femrad.case.quantities.functions import stand_in
from femrad.case.quantities.headings import check_heading
from femrad.case.quantities.units import Quantity

_MOST_BYTES = 50_000_000
_FIRST_COLUMNS = {
    "temperature": (Quantity("a temperature", "K"), r"temp"),
    "time": (Quantity("a time", "s"), r"time|zeit|temps\b|tiempo|tempo\b|seconds|minutes|hours"),
    "wavelength": (Quantity("a wavelength", "m"), r"wave|lambda|λ|wellenl"),
}
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eEdD][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([., '])\d{3})(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_UNIT = re.compile(r"[^\[(/]*?(?:\s(?:/|in)|,)\s+([^\[]+)|[^\[(]*(?:\[(.*)\]|(?<!/)\((.*)\))\s*")
_LIKE_A_UNIT = re.compile(
    r"[°/\[(]|[^\x00-\x7f][CF]\b|(?<=[a-z])[CF]$|^[CF]$|(?i:celsius|centigrade|fahrenheit|btu)"
    r"|(?<![A-Za-z])(?:(?i:deg(?:rees?)?)[CF]?|[kKmMuµ][WJ]|[cmnuµ]m(?![a-z])|min|hr|ms"
    r"|(?i:days|hours|minutes))(?![a-z])"
)
_WIDE = {0x2103: "°C", 0x2109: "°F"} | {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}

Row = tuple[int, list[str]]
"""A line's number, and its cells."""


@dataclass(frozen=True)
class Files:
    """Where a case's tables lie. What was read is kept, so that a case does not change when they do."""

    directory: Path
    contents: dict[str, bytes] = field(default_factory=dict)
    functions: dict[Any, tuple[Any, Any]] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)
    """Of each file as it was read, the case file first."""

    def note(self, *names: str) -> None:
        self.checksums.update((name, checksum(located(self.directory, name))) for name in names)

    def copy(self) -> "Files":
        return Files(
            self.directory.absolute(), dict(self.contents), dict(self.functions), dict(self.checksums)
        )

    def made(self, function: Callable[..., Any], quantity: Quantity, overs: tuple[str, ...]) -> Any:
        """What stands in for a function.

        That is kept too, and the function with it, so that its id is its own.
        """
        if (key := (id(function), quantity, overs)) not in self.functions:
            self.functions[key] = function, stand_in(function, quantity, overs)
        return self.functions[key][1]

    def text(self, name: str) -> str:
        if name not in self.contents:
            path = located(self.directory, name)
            try:
                if not path.is_file():
                    raise ValueError(f"there is no file {path}. Put the table there, or correct the name.")
                if path.stat().st_size > _MOST_BYTES:
                    raise ValueError(f"{name} is over {_MOST_BYTES // 10**6} MB. Keep fewer rows.")
                self.contents[name] = path.read_bytes()
                self.note(name)
            except OSError as error:
                raise ValueError(f"{path} cannot be opened: {error.strerror}. Check the file.") from None
        text = decoded(self.contents[name])
        if "\0" in text or self.contents[name].startswith(b"PK\x03\x04"):
            raise ValueError(f"{name} is not text. Save the sheet as CSV.")
        if is_garbled(self.contents[name]):
            raise ValueError(f"{name} is in a code page that femrad cannot tell. Save it as UTF-8.")
        return text


def columns_in(given: dict[str, Any], files: Files, quantity: Quantity, overs: tuple[str, ...]) -> Any:
    """What `{ file = ... }` stands for: the same table, written out in SI."""
    name, over = given["file"], given.get("over")
    if not isinstance(name, str) or set(given) - {"file", "over"}:
        raise ValueError('write a table from a file as { file = "k.csv" }, or with over = "time" beside it.')
    if over is not None and over not in overs:
        raise ValueError(f"this key cannot run over {over!r}. Give over = {_either(overs)}.")
    titles, rows, european = split_rows(files.text(name), name)
    numbers = numbers_in(rows, name, european)
    heads, units = _header(titles)
    shown = [
        bool(_suits_a_first_column(unit) or _named(head)) for head, unit in zip(heads, units, strict=True)
    ]
    if shown == [False, True] and (units[0] or quantity.unit != "K"):
        heads, units, numbers = heads[::-1], units[::-1], [row[::-1] for row in numbers]
    firsts = [each for each, _ in _FIRST_COLUMNS.values()]
    units = [
        units[0] or _trailing_unit(name, heads[0], firsts),
        units[1] or _trailing_unit(name, heads[1], [quantity]),
    ]
    over = _first_column(name, heads[0], units[0], over, overs)
    table = {}
    columns = zip((over, "value"), (_FIRST_COLUMNS[over][0], quantity), heads, units, strict=True)
    for (key, what, head, unit), column in zip(columns, zip(*numbers, strict=True), strict=True):
        try:
            check_heading(head, unit * what.accepts(unit), what)
            offset, factor = what.scale_of(unit)
        except ValueError as error:
            raise ValueError(f"{name}, line {titles[-1][0]}: {error}") from None
        table[key] = [offset + factor * number for number in column]
    for (line, _), value in zip(rows, table["value"], strict=True):
        try:
            quantity.read(value)
        except ValueError as error:
            raise ValueError(f"{name}, line {line}: {error}") from None
    return table


def _either(overs: tuple[str, ...]) -> str:
    return " or ".join(f'"{over}"' for over in overs)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell := cell.removesuffix("%").strip()) or _GROUPED.fullmatch(cell))


def split_rows(text: str, name: str, is_pair: bool = True) -> tuple[list[Row], list[Row], bool]:
    """The rows above the numbers, those from there on, and whether semicolons part their cells.

    A table that `is_pair` has two columns. Any other may have more.
    """
    text = text.translate(
        {0x2212: "-", 0x2013: "-", 0x2019: "'", 0xA0: " ", 0x202F: " ", 0x2009: " ", 0x200B: "", 0x1A: ""}
    )
    lines = re.split(r"\r\n|\r|\n", text)

    def rows_by(separator: str) -> list[Row]:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        try:
            cells = [(reader.line_num, [cell.strip().lstrip("'") for cell in row]) for row in reader]
        except csv.Error as error:
            raise ValueError(f"{name}, line {reader.line_num}: {error}. Save the sheet as CSV.") from None
        return [(line, row) for line, row in cells if any(row)]

    def is_data(row: list[str]) -> bool:
        return (
            sum(_is_number(cell) and not (separator == "," and " " in cell.rstrip("% ")) for cell in row) >= 2
        )

    # A comma comes late, because it may also be a decimal mark.
    for separator in "\t;|, ":
        rows = rows_by(separator)
        if (start := next((at for at, (_, row) in enumerate(rows) if is_data(row)), None)) is not None:
            break
    else:
        columns = "two columns" if is_pair else "its columns"
        raise ValueError(
            f"{name} has no row of two numbers. Save {columns} as CSV, with units in the header."
        )
    while start and _has_a_hole(rows[start - 1][1], rows[start - 2][1] if start > 1 else []):
        start -= 1
    data = [(line, row) for line, row in rows[start:] if not _is_comment(row[0])]
    used = sorted({at for _, row in data for at, cell in enumerate(row) if cell})
    if is_pair and len(used) > 2:
        line = next(line for line, row in data if any(row[used[2] :]))
        raise ValueError(
            f"{name}, line {line}: the table has {len(used)} columns, and femrad reads two. Remove the "
            "others; or, if commas are decimal marks, part the columns with semicolons."
        )
    titles = rows[:start]
    if separator == " ":  # a unit is a word of its own, but belongs to the name before it
        titles = [(n, re.findall(r"[^\s#\[(]+(?:\s*(?:\[.*?\]|\(.*?\)+))?", lines[n - 1])) for n, _ in titles]
        used = list(range(max(len(used), 2)))
        titles = [(n, row) for n, row in titles if len(row) == len(used) or "[" in lines[n - 1]]

    def kept(rows: list[Row]) -> list[Row]:
        return [(line, [row[at] if at < len(row) else "" for at in used]) for line, row in rows]

    return kept(titles), kept(data), separator == ";"


def _is_comment(cell: str) -> bool:
    """A spreadsheet's errors, such as #N/A and #DIV/0!, are holes."""
    return cell.startswith("#") and not re.fullmatch(r"#[A-Z/0!?#]+", cell)


def _has_a_hole(row: list[str], above: list[str]) -> bool:
    """Whether a row with just one number belongs to the data. A title such as "Sample,7" does not."""
    cells = [cell for cell in row if cell]
    if _is_comment(row[0]) or not any(map(_is_number, cells[:2])):
        return False
    return _is_number(cells[0]) or sum(map(bool, above)) > 1 or (not above and len(cells[0]) < 5)


def numbers_in(rows: list[Row], name: str, european: bool) -> list[list[float]]:
    """One decimal mark holds for the whole file. 1,234 is read only if another number shows which it is.

    So is 1.234, in a file with semicolons.
    """
    marks: dict[str, tuple[int, str]] = {}
    doubts: dict[str, tuple[int, str]] = {}
    for line, row in rows:
        for cell in row:
            if not _is_number(cell):
                problem = f"{cell[:40]!r} is not a number" if cell else "a cell is empty"
                raise ValueError(f"{name}, line {line}: {problem}. Give a plain number, or remove the row.")
            found, grouped = re.findall(r"[.,]", cell), _GROUPED.fullmatch(cell)
            if grouped and len(found) == 1 and grouped[1] == found[0]:
                doubts.setdefault(found[0], (line, cell))
            elif found:
                mark = {".": ",", ",": "."}[found[-1]] if grouped and grouped[1] == found[-1] else found[-1]
                marks.setdefault(mark, (line, cell))
    if len(marks) > 1 or (not marks and ("," in doubts or (european and doubts))):
        line, cell = max(marks.values()) if marks else min(doubts.values())
        raise ValueError(
            f"{name}, line {line}: it is not plain whether {cell!r} has a decimal mark or a thousands "
            "separator. Use a decimal point throughout, and no separators."
        )
    dropped = " '%" + ("." if "," in marks else ",")
    plain = str.maketrans({",": ".", "d": "e", "D": "e", **dict.fromkeys(dropped)})
    return [[float(c.translate(plain)) / (100 if c.endswith("%") else 1) for c in row] for _, row in rows]


def _header(titles: list[Row]) -> tuple[list[str], list[str]]:
    """The columns' names and units. The units may have a row of their own, under the names."""
    rows = [[cell.lstrip("#% ").translate(_WIDE) or cell for cell in row] for _, row in titles if row[1]]
    for at, row in reversed(list(enumerate(rows))):
        if any(found := [_UNIT.fullmatch(cell) for cell in row]) and (
            found[0] or not at or not _suits_a_first_column(row[0])
        ):
            return row, [match[match.lastindex or 1].strip() if match else "" for match in found]
        if (at or "°" in row[0]) and row[0] != "t" and _suits_a_first_column(row[0]):
            return rows[max(at - 1, 0)], row
    return (rows or [["", ""]])[-1], ["", ""]


def unit_in(name: str, cell: str, quantities: list[Quantity]) -> str:
    """The unit that one cell of a header gives for any of some quantities, in whatever way."""
    cell = cell.translate(_WIDE)
    if len(cell) < 3 and any(quantity.accepts(cell) for quantity in quantities):
        return cell
    match = _UNIT.fullmatch(cell)
    return match[match.lastindex or 1].strip() if match else _trailing_unit(name, cell, quantities)


def _trailing_unit(name: str, head: str, quantities: list[Quantity]) -> str:
    """As in power_kW, Temp °C or a bare min."""
    if not any(quantity.unit for quantity in quantities):  # pint would take "alpha" for a constant
        return "%" if head.endswith(("%", "percent")) else ""
    starts = [
        gap.end() for gap in re.finditer(r"[\s_/,]+|[-.:](?=[CF]$)|(?<=\w)(?=°)|(?<=[a-z])(?=[CF]$)", head)
    ]
    for start in [0] * bool(_LIKE_A_UNIT.search(head)) + starts:
        unit = head[start:].replace("_per_", "/").replace("_", " ")
        if unit and any(quantity.accepts(unit) for quantity in quantities):
            return unit
    if _LIKE_A_UNIT.search(head):
        raise ValueError(
            f"{name}: the unit in the heading {head[:40]!r} is not plain. Put it in brackets, as in [kW]."
        )
    return ""


def _suits_a_first_column(unit: str) -> list[str]:
    return [over for over, (quantity, _) in _FIRST_COLUMNS.items() if unit and quantity.accepts(unit)]


def _named(head: str) -> list[str]:
    return [over for over, (_, words) in _FIRST_COLUMNS.items() if re.match(words, head.casefold())]


def _first_column(name: str, head: str, unit: str, stated: str | None, overs: tuple[str, ...]) -> str:
    shown = (_suits_a_first_column(unit) or _named(head))[-1:]
    if stated is None and shown and shown[0] not in overs:
        raise ValueError(
            f"{name} runs over {shown[0]}, but this key can only run over {_either(overs)}. Check its "
            "columns."
        )
    if stated is None and not shown and len(overs) > 1:
        raise ValueError(
            f"{name} does not say what its first column is. Add over = {_either(overs)}, or a header with a "
            "unit, such as T [K]."
        )
    return stated or (shown or overs)[0]
