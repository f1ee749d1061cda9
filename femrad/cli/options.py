"""What the commands have in common."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from femrad.cli import terminal
from femrad.errors import FemradError, InputError

if TYPE_CHECKING:
    from femrad.case import CaseDefinition

CasePath = Annotated[
    Path, typer.Argument(metavar="CASE", help="A directory that holds case.toml, or a case file.")
]
SavedCase = Annotated[Path, typer.Argument(metavar="CASE", help="A case, or a directory of results.")]
ResultsPath = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="Where the results are, if not in CASE/results.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a key for this run: "bodies.heater.power=9 kW".'),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the work to this Dask scheduler's workers.")
]
Screenshot = Annotated[
    Path | None, typer.Option(metavar="FILE.png", help="Draw into this file, which needs no display.")
]


@contextmanager
def working(verbose: bool = False, afterwards: str = "") -> Iterator[None]:
    try:
        with terminal.reporting(verbose):
            yield
    except KeyboardInterrupt:
        raise FemradError(f"interrupted. {afterwards}".strip()) from None


def on_scheduler(address: str | None) -> AbstractContextManager[None]:
    from femrad._cluster import connected

    return connected(address)


def load_case(path: Path, changes: list[str] | None) -> "CaseDefinition":
    from femrad.case.definition import load_changed

    return load_changed(path, parsed_changes(changes))


def case_and_results(case: Path, results: Path | None) -> tuple[Path | None, Path]:
    """Return the case file, if there is one, and the directory of results."""
    if not os.path.exists(case) or (os.path.isfile(case) and case.suffix != ".toml"):
        raise InputError(f"{case}: there is no case here. Name a case, or a directory of results.")
    file = case if os.path.isfile(case) else case / "case.toml"
    if os.path.isfile(file):
        beside = os.path.isfile(file.parent / "summary.json") and not os.path.isdir(file.parent / "results")
        return file, results or (file.parent if beside else file.parent / "results")
    if os.path.isdir(case / "results") and not os.path.isfile(case / "summary.json"):
        case /= "results"
    above = case.absolute().parent / "case.toml"
    return above if case.absolute().name == "results" and os.path.isfile(above) else None, results or case


def parsed_changes(changes: list[str] | None) -> dict[str, Any]:
    return {key: parsed_value(text) for key, text in map(split_change, changes or [])}


def split_change(text: str, option: str = "--set", example: str = "9 kW") -> tuple[str, str]:
    from femrad.case.keys import split

    for at in (at for at, character in enumerate(text) if character == "="):
        try:
            split(text[:at])
        except ValueError:  # this sign lies inside a quoted name
            continue
        return text[:at], text[at + 1 :]
    raise InputError(
        f'{option} {text}: this is not KEY=VALUE. Write it as {option} "bodies.heater.power={example}".'
    )


def parsed_value(text: str) -> Any:
    """Read a value as TOML, or else as plain text, so that `9 kW` needs no quotes.

    Empty text gives None, which removes the key.
    """
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip() or None
