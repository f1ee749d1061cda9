"""The commands, their arguments and their exit status."""

import json
import os
import signal
import sys
import tomllib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import femrad
from femrad.cli import examples, terminal
from femrad.cli.descriptions import print_mesh, print_model
from femrad.cli.tables import print_summary
from femrad.cli.viewfactors import print_view_factors
from femrad.errors import ConvergenceError, FemradError, InputError

if TYPE_CHECKING:
    from femrad.mesh import Mesh

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

CasePath = Annotated[
    Path, typer.Argument(metavar="CASE", help="A directory that holds case.toml, or a case file.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, not tables.")]
Changes = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help='Change a key for this run: "bodies.heater.power=9 kW".'),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"femrad {femrad.__version__}")
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Heat conduction coupled with thermal radiation.

    To start: femrad example cryostat, then femrad run cryostat. With a mesh of your own: femrad init MESH.
    """


@app.command()
def run(
    case: CasePath,
    changes: Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go, if not in CASE/results.")
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Write no PNG files.")] = False,
    sensitivity: Annotated[
        list[str] | None,
        typer.Option(metavar="OUTPUT", help="Rank the inputs by their effect on this, such as probes.X."),
    ] = None,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue a transient from its checkpoint.")
    ] = False,
    as_json: AsJson = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each Newton iteration, or step in time.")
    ] = False,
) -> None:
    """Solve a case, print its temperatures and heat flows, and write its results."""
    with _working(verbose, "Any earlier results are kept, and --resume continues a transient."):
        summary, out = _solve_and_save(case, changes or [], out, not no_pictures, resume, sensitivity or [])
    _print(summary, as_json, print_summary)
    terminal.say(f"Results are in {out}")


@app.command()
def viewfactors(
    case: Annotated[
        Path,
        typer.Argument(metavar="CASE", help="A directory that holds case.toml, a case file, or just a mesh."),
    ],
    changes: Changes = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the table to this file.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print the view factors between named surfaces. No materials or temperatures are needed."""
    with _working():
        summary = _tabulate(case, changes or [], csv)
    _print(summary, as_json, print_view_factors)
    if csv:
        terminal.say(f"The table is in {csv}")


@app.command()
def check(case: CasePath, changes: Changes = None, as_json: AsJson = False) -> None:
    """Validate a case and describe its model, without solving it."""
    from femrad.case.case import load_changed
    from femrad.simulation import check as check_case

    with _working():
        summary = check_case(load_changed(case, dict(map(_parsed_change, changes or []))))
    _print(summary, as_json, print_model)


@app.command()
def inspect(
    meshes: Annotated[
        list[Path], typer.Argument(metavar="MESH...", help="A mesh, or its cell and facet files.")
    ],
    as_json: AsJson = False,
) -> None:
    """List a mesh's regions and size."""
    from femrad.results.description import describe_mesh

    with _working():
        summary = describe_mesh(_read(meshes))
    _print(summary, as_json, print_mesh)


@app.command()
def init(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="MESH [DIR]", help="The case goes into DIR, or else the working directory."),
    ],
) -> None:
    """Write a commented case that lists a mesh's regions."""
    from femrad.cli.template import write_case
    from femrad.mesh.read import ENDINGS

    named = len(paths) > 1 and (os.path.isdir(paths[-1]) or paths[-1].suffix.lower() not in ENDINGS)
    meshes, directory = (paths[:-1], paths[-1]) if named else (paths, Path())
    with _working():
        file = write_case(_read(meshes), meshes, directory)
    terminal.say(f"Wrote {file}. Give it your values, and then try: femrad check {directory}")


@app.command()
def schema() -> None:
    """Print the JSON Schema of a case file, for editors."""
    from femrad.case.schema import json_schema

    typer.echo(json.dumps(json_schema(), indent=1))


@app.command()
def example(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Leave it out to list them.")] = None,
    directory: Annotated[
        Path | None, typer.Argument(metavar="[DIR]", help="Where to, if not ./NAME.")
    ] = None,
) -> None:
    """Copy a shipped case, ready to run."""
    if name is None:
        for each, title in examples.titles().items():
            typer.echo(f"{each:<18}{title}")
    else:
        directory = directory or Path(name)
        examples.copy(name, directory)
        terminal.say(f"Copied {name} to {directory}. Now try: femrad run {directory}")


@contextmanager
def _working(verbose: bool = False, afterwards: str = "") -> Iterator[None]:
    try:
        with terminal.reporting(verbose):
            yield
    except KeyboardInterrupt:
        raise FemradError(f"interrupted. {afterwards}".strip()) from None


def _print(summary: dict[str, Any], as_json: bool, as_tables: Callable[[dict[str, Any]], None]) -> None:
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        as_tables(summary)


def _read(paths: list[Path]) -> "Mesh":
    from femrad.mesh import read_meshes
    from femrad.mesh.options import Options

    mesh = read_meshes(paths, Options())
    for warning in mesh.warnings:
        terminal.say(warning, "Warning")
    return mesh


def _solve_and_save(
    case: Path, changes: list[str], out: Path | None, pictures: bool, resume: bool, outputs: list[str]
) -> tuple[dict[str, Any], Path]:
    # Imported here, so that the other commands start at once.
    from femrad.case.case import case_file, load_changed
    from femrad.simulation import run as run_case

    out = out or case_file(case).parent / "results"
    loaded = load_changed(case, dict(map(_parsed_change, changes)))
    return run_case(loaded, out, pictures, resume, outputs).summary, out


def _tabulate(path: Path, changes: list[str], csv: Path | None) -> dict[str, Any]:
    from femrad.case.case import load_changed, load_mesh
    from femrad.results.spreadsheet import check_csv_target, write_view_factors

    is_mesh = not os.path.isdir(path) and path.suffix != ".toml" and (path.suffix or os.path.isfile(path))
    case = (load_mesh if is_mesh else load_changed)(path, dict(map(_parsed_change, changes)))
    if csv:
        check_csv_target(csv)
    summary = femrad.view_factors(case).summary
    if csv:
        write_view_factors(summary, csv)
    return summary


def _parsed_change(text: str) -> tuple[str, Any]:
    """The value is TOML, or else plain text, so that `9 kW` needs no quotes. No value removes the key."""
    from femrad.case.keys import split

    for at in (at for at, character in enumerate(text) if character == "="):
        key, value = text[:at], text[at + 1 :].strip()
        try:
            split(key)
        except ValueError:  # this sign lies inside a quoted name
            continue
        if not value:
            return key, None
        try:
            return key, tomllib.loads(f"value = {value}")["value"]
        except tomllib.TOMLDecodeError:
            return key, value
    raise InputError(f'--set {text}: this is not KEY=VALUE. Write it as --set "bodies.heater.power=9 kW".')


def main() -> None:
    # femrad keeps BLAS to one thread; idle ones would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A polite kill unwinds like Ctrl-C, so that half-written results are cleared away.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        app(prog_name="femrad")
    except FemradError as error:
        terminal.say(str(error), "Error")
        sys.exit(2 if isinstance(error, InputError) else 3 if isinstance(error, ConvergenceError) else 1)
    except MemoryError:
        terminal.say(
            "the model does not fit in memory. Use a coarser mesh, or fewer radiation.rays.", "Error"
        )
        sys.exit(1)
