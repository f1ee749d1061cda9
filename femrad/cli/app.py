"""The commands, their arguments and their exit status."""

import atexit
import gc
import json
import os
import signal
import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import femrad
from femrad._memory import keep_freed_memory
from femrad.cli import examples, terminal
from femrad.cli.descriptions import print_mesh, print_model
from femrad.cli.export import export
from femrad.cli.fmu import KeyListCommand, fmu
from femrad.cli.materials import materials
from femrad.cli.options import (
    AsJson,
    CasePath,
    Changes,
    Scheduler,
    Screenshot,
    load_case,
    on_scheduler,
    parsed_changes,
    working,
)
from femrad.cli.sweep import sweep
from femrad.cli.tables import print_summary
from femrad.cli.view import view
from femrad.cli.viewfactors import print_view_factors
from femrad.errors import ConvergenceError, FemradError, InputError

if TYPE_CHECKING:
    from femrad.mesh import Mesh
    from femrad.mesh.cad.listing import Listing

_OBJECTS_PER_COLLECTION = 50_000
"""Imports make many objects and no garbage, so the garbage collector waits for this many new ones."""

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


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
    no_pictures: Annotated[
        bool, typer.Option("--no-pictures", help="Write no pictures and no report.")
    ] = False,
    sensitivity: Annotated[
        list[str] | None,
        typer.Option(metavar="OUTPUT", help="Rank the inputs by their effect on this, such as probes.X."),
    ] = None,
    errors: Annotated[
        bool, typer.Option("--errors", help="Give each figure a 95 % band of its numerical error.")
    ] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue a transient from its checkpoint.")
    ] = False,
    scheduler: Scheduler = None,
    as_json: AsJson = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each Newton iteration, or step in time.")
    ] = False,
) -> None:
    """Solve a case, print its temperatures and heat flows, and write its results."""
    with (
        working(verbose, "Results give way only to whole new ones, and --resume continues a transient."),
        on_scheduler(scheduler),
    ):
        changes = [*(changes or []), *["accuracy.estimate=true"] * errors]
        summary, out = _solve_and_save(case, changes, out, not no_pictures, resume, sensitivity or [])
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
    scheduler: Scheduler = None,
    as_json: AsJson = False,
) -> None:
    """Print the view factors between named surfaces. No materials or temperatures are needed."""
    with working(), on_scheduler(scheduler):
        summary = _tabulate(case, changes or [], csv)
    _print(summary, as_json, print_view_factors)
    if csv:
        terminal.say(f"The table is in {csv}")


@app.command()
def check(
    case: CasePath,
    changes: Changes = None,
    show: Annotated[
        bool,
        typer.Option("--show", help="Draw the model. A click on a face prints a selection for it."),
    ] = False,
    screenshot: Screenshot = None,
    as_json: AsJson = False,
) -> None:
    """Validate a case and describe its model, without solving it."""
    from femrad.cli.clicks import Clicks
    from femrad.results.pictures import check_showable
    from femrad.results.preview import show_model
    from femrad.run import check as check_case
    from femrad.run import drawable_model

    if show := show or screenshot is not None:
        check_showable(screenshot)
    with working():
        loaded = load_case(case, changes)
        try:
            summary, model = check_case(loaded)
        except InputError as error:
            if not show or (refused := drawable_model(loaded)) is None:
                raise
            terminal.say(str(error), "Error")
            show_model(refused, screenshot, Clicks(refused, as_json))
            raise typer.Exit(2) from None
    _print(summary, as_json, print_model)
    if show:
        with working():
            show_model(model, screenshot, Clicks(model, as_json))


app.command()(view)
app.command()(export)
app.command()(sweep)
app.command()(materials)
app.command(cls=KeyListCommand)(fmu)


@app.command()
def inspect(
    meshes: Annotated[
        list[Path], typer.Argument(metavar="MESH...", help="A mesh, or its cell and facet files.")
    ],
    part: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="List all faces of these parts of a STEP file. It may be a pattern."
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List a mesh's regions and size, or a STEP file's parts and their faces."""
    from femrad.cli.parts import print_parts
    from femrad.results.extract.mesh_description import describe_mesh, describe_step

    if part is not None and (as_json or not _is_one_step(meshes)):
        raise InputError("--part: this is for the table of one STEP file, without --json. Leave it out.")
    if not _is_one_step(meshes):
        with working():
            summary = describe_mesh(_read(meshes))
        _print(summary, as_json, print_mesh)
    elif as_json:
        with working():
            summary = describe_step(meshes[0])
        _warn(summary["warnings"])
        typer.echo(json.dumps(summary, indent=2))
    else:
        with working():
            listing = _list(meshes[0])
        print_parts(listing, part)


@app.command()
def init(
    paths: Annotated[
        list[Path],
        typer.Argument(metavar="MESH [DIR]", help="The case goes into DIR, or else the working directory."),
    ],
    units: Annotated[
        str | None,
        typer.Option(
            metavar="SYSTEM,SCALE", help="The units of an Abaqus or CalculiX deck, as in mm-t-mJ,C."
        ),
    ] = None,
) -> None:
    """Write a commented case that lists a mesh's regions, or that carries over a deck's analysis."""
    from femrad.cli.template import write_case
    from femrad.mesh import Mesh
    from femrad.mesh.read import ENDINGS

    named = len(paths) > 1 and (os.path.isdir(paths[-1]) or paths[-1].suffix.lower() not in ENDINGS)
    meshes, directory = (paths[:-1], paths[-1]) if named else (paths, Path())
    with working():
        geometry = _list(meshes[0]) if _is_one_step(meshes) else _read(meshes)
        file = write_case(geometry, meshes, directory, units)
    is_deck = isinstance(geometry, Mesh) and geometry.analysis is not None
    advice = "Check it against the deck" if is_deck else "Give it your values"
    terminal.say(f"Wrote {file}. {advice}, and then try: femrad check {directory}")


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


def _print(summary: dict[str, Any], as_json: bool, as_tables: Callable[[dict[str, Any]], None]) -> None:
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        as_tables(summary)


def _read(paths: list[Path]) -> "Mesh":
    from femrad.mesh import read_meshes
    from femrad.mesh.options import Options

    mesh = read_meshes(paths, Options())
    _warn(mesh.warnings)
    return mesh


def _is_one_step(paths: list[Path]) -> bool:
    from femrad.mesh.read import is_step

    return len(paths) == 1 and is_step(paths[0])


def _list(path: Path) -> "Listing":
    from femrad.mesh.read import read_listing

    listing = read_listing(path, is_hasty=True)
    _warn(listing.warnings)
    return listing


def _warn(warnings: Iterable[str]) -> None:
    for warning in warnings:
        terminal.say(warning, "Warning")


def _solve_and_save(
    case: Path, changes: list[str], out: Path | None, pictures: bool, resume: bool, outputs: list[str]
) -> tuple[dict[str, Any], Path]:
    # Imported here, so that the other commands start at once.
    from femrad.case.definition import case_file
    from femrad.run import run as run_case

    out = out or case_file(case).parent / "results"
    return run_case(load_case(case, changes), out, pictures, resume, outputs).summary, out


def _tabulate(path: Path, changes: list[str], csv: Path | None) -> dict[str, Any]:
    from femrad.case.definition import load_changed, load_mesh
    from femrad.results.files.spreadsheet import check_csv_target, write_view_factors
    from femrad.run import tabulate_view_factors

    is_mesh = not os.path.isdir(path) and path.suffix != ".toml" and (path.suffix or os.path.isfile(path))
    case = (load_mesh if is_mesh else load_changed)(path, parsed_changes(changes))
    if csv:
        check_csv_target(csv)
    summary = tabulate_view_factors(case).summary
    if csv:
        write_view_factors(summary, csv)
    return summary


def main() -> None:
    # femrad keeps BLAS to one thread; idle ones would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    keep_freed_memory()
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    atexit.register(gc.freeze)  # at the exit, no garbage is worth finding
    # SIGTERM unwinds like Ctrl-C, so that half-written results are cleared away.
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
