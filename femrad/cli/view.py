"""The command that opens saved results."""

from pathlib import Path
from typing import Annotated

import typer

from femrad.cli import terminal
from femrad.cli.options import ResultsPath, SavedCase, Screenshot, case_and_results, working


def view(
    case: SavedCase,
    results: ResultsPath = None,
    field: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="temperature, heat_flux, irradiation, radiosity, net_flux, enclosure, side, "
            "ambient_view, coarseness or mesh_error.",
        ),
    ] = "temperature",
    cut: Annotated[
        str | None, typer.Option(metavar="PLANE", help='"x", "y=20", "-y=20" for the other half, or "none".')
    ] = None,
    hide: Annotated[
        list[str] | None, typer.Option(metavar="REGION", help="Leave out this body or shell, or a pattern.")
    ] = None,
    time: Annotated[
        str | None, typer.Option(metavar="WHEN", help='The output nearest to this, as "2 h".')
    ] = None,
    revolve: Annotated[
        bool, typer.Option("--revolve", help="Turn an axisymmetric section into a solid.")
    ] = False,
    as_meshed: Annotated[
        bool, typer.Option("--as-meshed", help="Draw no images across planes of symmetry.")
    ] = False,
    screenshot: Screenshot = None,
    animation: Annotated[
        Path | None, typer.Option(metavar="FILE.gif", help="Draw a transient into this file.")
    ] = None,
    html: Annotated[
        Path | None,
        typer.Option(metavar="FILE.html", help="Write a page in which the model can be turned, offline."),
    ] = None,
) -> None:
    """Open saved results in a window, or draw them into a file."""
    from femrad.results.files.saved import Saved
    from femrad.results.pictures import show
    from femrad.results.pictures.view_options import chosen_view

    file, directory = case_and_results(case, results)
    saved = Saved(directory)
    outdated = saved.outdated_by(file) if file else None
    if outdated:
        terminal.say(outdated, "Warning")
    with working():
        chosen = chosen_view(saved, field, cut, hide or [], time, revolve, not as_meshed)
        show(saved, chosen, screenshot, animation, banner=outdated or "", html=html)
    for path in filter(None, (html, screenshot, animation)):
        terminal.say(f"Wrote {path}")
