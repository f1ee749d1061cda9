"""Pictures of saved results, and the viewer.

All are drawn by child processes, because VTK ends the process when it finds no OpenGL. That also keeps VTK's
messages, and matplotlib's global state, out of the caller's program.
"""

import os
import sys
import tempfile
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from femrad._progress import task
from femrad._writing import check_target
from femrad.errors import FemradError, InputError
from femrad.results.files.atomic_directory import unwritten
from femrad.results.files.saved import Saved
from femrad.results.pictures.page.checks import NEEDS_PLOTLY, check_page, has_plotly
from femrad.results.pictures.page.notebook import display_page, is_in_notebook
from femrad.results.pictures.subprocess_job import WINDOW, drawing, drawn_unseen
from femrad.results.pictures.view_options import View

Target = str | os.PathLike[str] | None
OnClick = Callable[[int, list[float]], None] | None
"""It is given the number of a part, and a position in the mesh's own coordinates."""
_BAD_INPUT = "femrad.errors.InputError: "


def draw_pictures(results: Path, into: Path) -> list[str]:
    """Draw the default pictures. Return a sentence for each that could not be drawn."""
    job = {"results": str(results.absolute()), "view": asdict(View())}
    with drawing("charts", job | {"into": str(into.absolute())}, {}) as charts:
        cutaway = drawn_unseen(job | {"into": str(into.absolute() / "temperature.png")})
        causes = {"temperature.png was": cutaway, "Some charts were": charts()}
    return [f"{what} not drawn: {cause.removeprefix(_BAD_INPUT)}" for what, cause in causes.items() if cause]


def check_showable(screenshot: Target, animation: Target = None, html: Target = None) -> None:
    """Raise an error before any long work, if the model cannot be shown in the way that is asked."""
    targets = (("screenshot", screenshot, ".png"), ("animation", animation, ".gif"), ("html", html, ".html"))
    for name, given, ending in targets:
        if given is None:
            continue
        if not isinstance(given, str | os.PathLike):
            raise InputError(f"{name}: a {type(given).__name__} is not a path. Name a {ending} file.")
        if (path := Path(given)).suffix.lower() != ending or os.path.isdir(path):
            what = "page is an HTML" if name == "html" else f"{name} is a {ending[1:].upper()}"
            raise InputError(f"{path}: the {what} file. Name one that ends in {ending}.")
        check_target(path)
    if html is not None:
        check_page(Path(html))
    elif screenshot is None and animation is None and not _has_display():
        raise InputError(
            "there is no display for a window. Draw into a file with --screenshot view.png, or in Python "
            'screenshot="view.png". Over SSH, connect with -X, or copy the results to your own machine.'
        )


def _has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def show(
    saved: Saved,
    view: View,
    screenshot: Target,
    animation: Target = None,
    banner: str = "",
    on_click: OnClick = None,
    html: Target = None,
) -> None:
    """Show the results in a window, or draw them to a file if one is named."""
    check_showable(screenshot, animation, html)
    if animation is not None and not saved.times:
        raise InputError("animation: these results are steady, so nothing moves. Take a screenshot.")
    job: dict[str, Any] = {"results": str(saved.directory.absolute()), "view": asdict(view), "banner": banner}
    targets = [Path(given) for given in (html, screenshot, animation) if given is not None]
    for path in targets:
        try:
            with task("Drawing"), tempfile.TemporaryDirectory(prefix=".femrad-", dir=path.parent) as scratch:
                drawn = Path(scratch).absolute() / f"view{path.suffix.lower()}"
                draw = _written_page if drawn.suffix == ".html" else drawn_unseen
                if cause := draw(job | {"into": str(drawn)}):
                    raise _failure(cause, f"{path} was not drawn: {cause}")
                drawn.replace(path)
        except OSError as error:
            raise unwritten(path, error) from error
    if not targets:
        settings = {WINDOW: "vtkXOpenGLRenderWindow"} if sys.platform == "linux" else {}
        with drawing("scene.window", job | {"tells_clicks": bool(on_click)}, settings, on_click) as wait:
            if cause := wait():
                raise _failure(
                    cause, f"the window failed: {cause} Or draw into a file, with --screenshot view.png."
                )


def shown_in_notebook(saved: Saved, view: View) -> bool:
    """Show the page below a notebook's cell. Return False if this is no notebook, or a window must serve."""
    if not is_in_notebook() or (not has_plotly() and _has_display()):
        return False
    if not has_plotly():
        raise InputError(f'plot: a notebook {NEEDS_PLOTLY} Or pass screenshot="view.png".')
    with tempfile.TemporaryDirectory(prefix="femrad-") as scratch:
        show(saved, view, None, html=(path := Path(scratch) / "view.html"))
        display_page(path.read_text("utf-8"))
    return True


def _written_page(job: dict[str, Any]) -> str:
    with drawing("page", job, {}) as wait:
        return wait()


def _failure(cause: str, message: str) -> FemradError:
    return (
        InputError(cause.removeprefix(_BAD_INPUT)) if cause.startswith(_BAD_INPUT) else FemradError(message)
    )
