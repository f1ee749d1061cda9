"""The command that writes saved temperatures as loads for a stress solver."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from femrad.cli import terminal
from femrad.cli.options import ResultsPath, SavedCase, case_and_results, working
from femrad.errors import InputError

if TYPE_CHECKING:
    from femrad.results.files.saved import Saved

_ONTO = "Name the stress model's Abaqus, CalculiX or Nastran deck with --onto."


def export(
    case: SavedCase,
    to: Annotated[
        Path,
        typer.Option(metavar="FILE", help="A new .inp file for Abaqus or CalculiX, or .bdf for Nastran."),
    ],
    results: ResultsPath = None,
    time: Annotated[
        str | None,
        typer.Option(
            metavar="WHEN", help='The output nearest to this, as "2 h", or "all". By default, the end.'
        ),
    ] = None,
    scale: Annotated[
        str | None,
        typer.Option(metavar="K|C|F|R", help="The scale of temperature, if the deck does not state it."),
    ] = None,
    load_set: Annotated[
        int | None, typer.Option(metavar="NUMBER", help="The first of Nastran's sets, if not 1.")
    ] = None,
    onto: Annotated[
        Path | None, typer.Option(metavar="DECK", help="Interpolate to the nodes of this other deck.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option("--unit", metavar="UNIT", help="That deck's unit of length, if not the case's."),
    ] = None,
    axis: Annotated[
        str | None, typer.Option(metavar="x|y|z", help="That deck's axis, if it is 3-D and the case is not.")
    ] = None,
    reach: Annotated[
        str | None,
        typer.Option(
            metavar="LENGTH", help='Nodes this far outside, as "2 mm", take the nearest temperature.'
        ),
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="Accept a deck of which much lies outside.")
    ] = False,
) -> None:
    """Write saved temperatures as loads for Abaqus, CalculiX or Nastran, by a deck's own node numbers."""
    from femrad.cli.decks.scale import written_scale
    from femrad.cli.decks.units import stated_by
    from femrad.mesh.read import deck_format, read_deck
    from femrad.results.export.dialects import Abaqus, Nastran
    from femrad.results.export.field import read_field
    from femrad.results.export.loads import write_loads
    from femrad.results.export.onto import onto_deck
    from femrad.results.export.own_deck import joined, to_own_deck
    from femrad.results.export.sealed_file import check_replaceable
    from femrad.results.files.saved import Saved

    if (language := deck_format(to)) is None:
        raise InputError(
            f"--to: {to} has no known ending. Use .inp for Abaqus or CalculiX, or .bdf for Nastran."
        )
    if load_set is not None and language != "nastran":
        raise InputError("--load-set: only Nastran has sets of loads. Leave this out.")
    for option, given in (("unit", unit), ("axis", axis), ("reach", reach), ("partial", partial)):
        if given and onto is None:
            raise InputError(
                f"--{option}: this is for another deck. Name that with --onto, or leave this out."
            )
    if onto and deck_format(onto) is None:
        raise InputError(f"--onto: {onto} has no deck's ending, such as .inp or .bdf. {_ONTO}")
    check_replaceable(to)
    file, directory = case_and_results(case, results)
    saved = Saved(directory)
    if file and (outdated := saved.outdated_by(file)):
        raise InputError(f"{directory}: {outdated}")
    frames, warnings = _frames(saved, time)
    warnings += [f"From the run: {warning}" for warning in saved.warnings]
    if file is None:
        warnings.append(
            f"{directory}: no case lies beside these results, so they may be outdated. To check that, name "
            "the case and give them with --out."
        )

    with working(afterwards="Nothing was written."):
        deck, position = joined(
            [read_deck(path, to) for path in ([onto] if onto else _own_decks(saved, file))]
        )
        if onto and not unit:
            system = stated_by(deck.heading)[0]
            unit = system.length if system else deck.unit
        chosen, doubts = written_scale(deck, scale, unit or saved.unit)
        times = saved.times if len(frames) > 1 else []
        dialect = (
            Abaqus(deck, times)
            if language == "abaqus"
            else Nastran(deck, times, 1 if load_set is None else load_set)
        )
        field = read_field(saved)
        if onto:
            transfer = onto_deck(field, deck, unit, axis and axis.lower(), _metres(reach), partial)
        else:
            transfer = to_own_deck(field, deck, position)
        notes, warnings = write_loads(to, dialect, field, transfer, frames, chosen, [*warnings, *doubts])
    for warning in warnings:
        terminal.say(warning, "Warning")
    for note in (f"Wrote {to}", *notes):
        terminal.say(note)


def _frames(saved: "Saved", time: str | None) -> tuple[list[int | None], list[str]]:
    """Return the outputs to write, and a warning if there is none at the time that was asked for."""
    from femrad._wording import duration
    from femrad.case.quantities.schedules import TIME

    if time is None:
        return [len(saved.times) - 1 if saved.times else None], []
    if time.lower() == "all" and saved.times:
        return list(range(len(saved.times))), []
    frame = saved.frame_at(time)
    if math.isclose(asked := TIME.read(time), saved.times[frame], rel_tol=1e-5):
        return [frame], []
    return [frame], [
        f"There is no output at {duration(asked)}, so the nearest is taken, at "
        f"{duration(saved.times[frame])}. Set transient.outputs to have others."
    ]


def _metres(reach: str | None) -> float | None:
    from femrad.case.quantities.units import Quantity

    if reach is None:
        return None
    if not any(map(str.isalpha, reach.lower().replace("e", ""))):
        raise InputError(f'--reach: {reach!r} has no unit. Write it as "2 mm".')
    try:
        return Quantity("a length", "m", 0, math.inf, True).read(reach)
    except ValueError as error:
        raise InputError(f"--reach: {error}") from None


def _own_decks(saved: "Saved", case: Path | None) -> list[Path]:
    from femrad._files import located
    from femrad.case.toml_file import read_toml
    from femrad.mesh.read import deck_format

    if case is None:
        raise InputError(
            f"{saved.directory}: these results do not lie beside their case, which names the deck. Name the "
            "case and give them with --out, or name a deck with --onto."
        )
    names = saved.summary["mesh"].get("files")
    if names is None:  # an earlier femrad wrote them
        named = read_toml(case).get("mesh", {}).get("file", [])
        names = [named] if isinstance(named, str) else named
        if not set(names) <= set(saved.summary.get("sources") or names):
            raise InputError(
                f"{saved.directory}: these are the results of another mesh than that of {case}. {_ONTO}"
            )
    paths = [located(case.parent, name) for name in names]
    if others := [path.name for path in paths if deck_format(path) is None] or ["in memory"] * (not paths):
        raise InputError(
            f"{case}: the mesh {others[0]} is no deck, so no stress solver knows its numbers. {_ONTO}"
        )
    return paths
