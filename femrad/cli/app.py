"""The commands, their arguments and their exit status."""

import json
import os
import signal
import sys
import tomllib
from pathlib import Path
from typing import Annotated, Any

import typer

import femrad
from femrad.cli import examples, terminal
from femrad.cli.tables import print_summary
from femrad.cli.viewfactors import print_view_factors
from femrad.errors import ConvergenceError, FemradError, InputError

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)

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

    To start: femrad example cryostat, then femrad run cryostat.
    """


@app.command()
def run(
    case: Annotated[
        Path, typer.Argument(metavar="CASE", help="A directory that holds case.toml, or a case file.")
    ],
    changes: Changes = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where results go, if not in CASE/results.")
    ] = None,
    no_pictures: Annotated[bool, typer.Option("--no-pictures", help="Write no PNG files.")] = False,
    resume: Annotated[
        bool, typer.Option("--resume", help="Continue a transient from its checkpoint.")
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the summary as JSON, not as tables.")
    ] = False,
    verbose: Annotated[
        bool, typer.Option("--verbose", help="Show each Newton iteration, or step in time.")
    ] = False,
) -> None:
    """Solve a case, print its temperatures and heat flows, and write its results."""
    try:
        with terminal.reporting(verbose):
            summary, out = _solve_and_save(case, changes or [], out, not no_pictures, resume)
    except KeyboardInterrupt:
        raise FemradError(
            "interrupted. Any earlier results are kept, and --resume continues a transient."
        ) from None
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        print_summary(summary)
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
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, not a table.")] = False,
) -> None:
    """Print the view factors between named surfaces. No materials or temperatures are needed."""
    try:
        with terminal.reporting(verbose=False):
            summary = _tabulate(case, changes or [], csv)
    except KeyboardInterrupt:
        raise FemradError("interrupted.") from None
    if as_json:
        typer.echo(json.dumps(summary, indent=2))
    else:
        print_view_factors(summary)
    if csv:
        terminal.say(f"The table is in {csv}")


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


def _solve_and_save(
    case: Path, changes: list[str], out: Path | None, pictures: bool, resume: bool
) -> tuple[dict[str, Any], Path]:
    # Imported here, so that the other commands start at once.
    from femrad.case.case import case_file, load_changed
    from femrad.simulation import run as run_case

    out = out or case_file(case).parent / "results"
    loaded = load_changed(case, dict(map(_parsed_change, changes)))
    return run_case(loaded, out, pictures, resume).summary, out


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
