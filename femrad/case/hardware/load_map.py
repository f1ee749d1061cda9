"""A cooler's load map, as its maker gives it: rows of loads, and the temperatures that they lead to.

Faults are ValueErrors.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from pydantic import ValidationInfo

from femrad.case.quantities.forms import Form, either, listed
from femrad.case.quantities.headings import check_heading
from femrad.case.quantities.table_files import Files, Row, numbers_in, split_rows, unit_in
from femrad.case.quantities.units import Quantity
from femrad.errors import listed as in_words

_LOAD = Quantity("a power", "W")
_TEMPERATURE = Quantity("a temperature", "K", 0, 1e7, low_allowed=False)
_WORDS = {
    _TEMPERATURE: re.compile(r"\b(?:t|temp\w*)\b"),
    _LOAD: re.compile(r"\b(?:q|p|w|qdot|load|heat\w*|power|lift|capacity|cooling|last|leistung|charge)\b"),
}
_STAGES = [
    re.compile(rf"(?<!\S)(?:{words})(?!\S)")
    for words in ("1|i|first|one|upper|warm", "2|ii|second|two|lower|cold")
]
_NO_STAGE = re.compile(r"\b(?:input|compressor|electric\w*|ambient|room|water|reject\w*)\b")
"""Data sheets also list the power that the cooler draws, and the temperature at which it rejects heat."""
_MOST_ROWS = 2000
"""The map is searched at each iteration, and smoothing it takes the cube of this count."""
_MOST_DECIMALS = 9
_HEADER = "Q1 [W], Q2 [W], T1 [K], T2 [K]"

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class LoadMap:
    """`loads` and `temperatures` have a row for each point, with an entry for each stage.

    `lines` has the place of each row in the `file`, or in the case's lists if there is no file. `rounding`
    is half of the last digit of each stage's temperatures, in kelvin.
    """

    loads: Rows
    temperatures: Rows
    rounding: tuple[float, ...]
    file: str
    lines: tuple[int, ...]

    @property
    def stages(self) -> int:
        return len(self.rounding)

    def named(self, rows: Sequence[int]) -> str:
        """Name some rows in a message."""
        numbers = in_words((str(self.lines[row]) for row in sorted(rows)), 12)
        return f"the rows on lines {numbers} of {self.file}" if self.file else f"rows {numbers}"

    def __str__(self) -> str:
        loads, T = np.array(self.loads).T, np.array(self.temperatures).T
        ranges = [
            f"{Q.min():g} to {Q.max():g} W at {own.min():.4g} to {own.max():.4g} K"
            for Q, own in zip(loads, T, strict=True)
        ]
        return f"{len(self.loads):,} rows, with {', and '.join(ranges)}"


class _Column(NamedTuple):
    """The column at `place` holds a `quantity` of a `stage`, so far as its `heading` says."""

    place: int
    heading: str
    unit: str
    quantity: Quantity | None
    stage: int | None


def _read(given: Any, info: ValidationInfo) -> LoadMap:
    if isinstance(given, dict) and set(given) == {"file"} and isinstance(given["file"], str) and info.context:
        found = _from_file(given["file"], info.context)
    elif isinstance(given, dict) and set(given) == {"loads", "temperatures"}:
        found = _from_lists(given["loads"], given["temperatures"])
    else:
        raise ValueError(
            'write a load map as { file = "map.csv" }, or as { loads = [...], temperatures = [...] }.'
        )
    if not found.stages < len(found.loads) <= _MOST_ROWS:
        raise ValueError(
            f"{found.file or 'the map'} has {len(found.loads):,} rows. Give from {found.stages + 1} to "
            f"{_MOST_ROWS:,}."
        )
    return found


def _from_lists(loads: Any, temperatures: Any) -> LoadMap:
    def rows_of(given: Any, quantity: Quantity) -> Rows:
        rows = given if isinstance(given, list) else []
        return tuple(tuple(map(quantity.read, row if isinstance(row, list) else [row])) for row in rows)

    Q, T = rows_of(loads, _LOAD), rows_of(temperatures, _TEMPERATURE)
    if len(Q) != len(T) or {len(row) for row in (*Q, *T)} not in ({1}, {2}):
        raise ValueError(
            "loads and temperatures need the same number of rows, each with a value for each of one or two "
            "stages. Write loads = [[0, 0], [40, 0], [0, 1]], and the temperatures alike."
        )
    return LoadMap(Q, T, tuple(map(_rounding, zip(*T, strict=True))), "", tuple(range(1, len(Q) + 1)))


def _from_file(name: str, files: Files) -> LoadMap:
    titles, rows, european = split_rows(files.text(name), name, is_pair=False)
    columns = _columns(name, titles, len(rows[0][1]))
    temperatures, loads = (_of_stages(columns, quantity) for quantity in (_TEMPERATURE, _LOAD))
    if len(loads) != len(temperatures) or len(loads) not in (1, 2):
        found = in_words(repr(column.heading[:30]) for column in columns if column.heading) or "nothing"
        raise ValueError(
            f"{name} needs a column of loads and a column of temperatures for each of one or two stages, but "
            f"its header has {found}. Head the columns as in {_HEADER}."
        )
    chosen = [*loads, *temperatures]
    cells = [(line, [row[column.place] for column in chosen]) for line, row in rows]
    written = np.array(numbers_in(cells, name, european)).T
    values, rounding = np.empty(written.shape), np.empty(len(chosen))
    for at, column in enumerate(chosen):
        assert column.quantity is not None
        try:
            check_heading(column.heading, column.unit, column.quantity)
            offset, factor = column.quantity.scale_of(column.unit)
        except ValueError as error:
            raise ValueError(f"{name}, line {titles[-1][0]}: {error}") from None
        values[at], rounding[at] = offset + factor * written[at], factor * _rounding(written[at])
        for row in np.flatnonzero(~column.quantity.allows(values[at]))[:1]:
            raise ValueError(
                f"{name}, line {rows[row][0]}: {cells[row][1][at]} is impossible under {column.heading!r}. "
                "Correct it, or the unit in that heading."
            )
    Q, T = np.split(values, 2)
    of_T = _in_order(temperatures, np.argsort(-np.median(T, axis=1), kind="stable").tolist())
    of_Q = _in_order(loads, of_T)
    return LoadMap(
        tuple(map(tuple, Q[of_Q].T.tolist())),
        tuple(map(tuple, T[of_T].T.tolist())),
        tuple(rounding[len(loads) :][of_T].tolist()),
        name,
        tuple(line for line, _ in rows),
    )


def _columns(name: str, titles: list[Row], count: int) -> list[_Column]:
    """Read the headings. The stages may have a row above the names, and the units a row under them."""
    rows = [row for _, row in titles if sum(map(bool, row)) > 1][-3:]
    while len(rows) > 1 and not _says_more(rows[0]):
        rows.pop(0)
    for row in rows[:-1]:  # a spreadsheet saves a merged cell as its first one
        for at in range(1, count):
            row[at] = row[at] or row[at - 1]
    columns = []
    for at in range(count):
        cells = [row[at].lstrip("#% ") for row in rows if row[at]]
        if rows and not cells and at:  # only the first column may be an index with no name
            raise ValueError(
                f"{name}: column {at + 1} has no heading. Give it one; or, if commas are decimal marks, part "
                "the columns with semicolons."
            )
        units = (unit_in(name, cell, list(_WORDS)) for cell in reversed(cells))
        columns.append(_column(at, " ".join(cells), next(filter(None, units), "")))
    return columns


def _says_more(row: list[str]) -> bool:
    """Tell whether a row above the last of a header belongs to it. One such as "Model, PT410" does not."""
    cells = [_words(cell) for cell in row if cell]
    known = (*_WORDS.values(), *_STAGES)
    return 2 * sum(any(each.search(cell) for each in known) for cell in cells) > len(cells)


def _words(text: str) -> str:
    """Return its words and digits in lower case, so that Q1st, stage1_temp and T₂ all come apart."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).translate({0x2081: "1", 0x2082: "2"})
    return " ".join(re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+", text)).casefold()


def _column(place: int, heading: str, unit: str) -> _Column:
    words = _words(heading)
    kinds = [kind for kind, known in _WORDS.items() if (kind.accepts(unit) if unit else known.search(words))]
    stages = [stage for stage, known in enumerate(_STAGES) if known.search(words)]
    quantity = kinds[0] if kinds and not _NO_STAGE.search(words) else None
    return _Column(place, heading, unit, quantity, stages[0] if len(stages) == 1 else None)


def _of_stages(columns: list[_Column], quantity: Quantity) -> list[_Column]:
    """Return the columns that hold a quantity. If two of them name their stages, any others are left out."""
    own = [column for column in columns if column.quantity == quantity]
    named = [column for column in own if column.stage is not None]
    return named if len(named) == 2 else own


def _in_order(columns: list[_Column], otherwise: list[int]) -> list[int]:
    """Return the places of the stages among some columns, if their headings tell."""
    stages = [column.stage for column in columns]
    if len(columns) == 2 and stages[0] != stages[1]:
        return [0, 1] if stages[0] == 0 or stages[1] == 1 else [1, 0]
    return otherwise


def _rounding(numbers: Any) -> float:
    """Return half of the last decimal place that any of the numbers uses."""
    exact = (d for d in range(_MOST_DECIMALS) if np.allclose(np.round(numbers, d), numbers, 1e-14, 0))
    return 0.5 * 10.0 ** -next(exact, _MOST_DECIMALS)


def _table(**properties: Any) -> dict[str, Any]:
    keys = {"properties": properties, "required": list(properties), "additionalProperties": False}
    return {"type": "object", **keys}


_VALUE = {"type": ["number", "string"]}
_ROWS = listed(either(_VALUE, listed(_VALUE, 1, 2)), 2)
LOAD_MAP = Form(
    _read,
    either(
        _table(file={"type": "string"}),
        _table(loads=_ROWS, temperatures=_ROWS),
        description="The loads on the stages, and the temperatures that they give",
    ),
)
