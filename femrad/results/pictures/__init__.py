"""Pictures of saved results.

Each is drawn by a process of its own, because VTK ends the process when it finds no OpenGL. That also keeps
VTK's messages, and matplotlib's global state, out of the caller's program.
"""

import errno
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL, PIPE

_WINDOW = "VTK_DEFAULT_OPENGL_WINDOW"
_NO_OPENGL = (
    "VTK found no working OpenGL. Install a software renderer: `sudo apt install libosmesa6` on Debian or "
    "Ubuntu, `sudo dnf install mesa-libOSMesa` on Fedora, or `conda install -c conda-forge mesalib`."
)


def draw_pictures(directory: Path) -> list[str]:
    """Add the pictures to a directory of results. Return a sentence for each that could not be drawn."""
    with _drawing("shields", directory / "shields.png", {}) as chart_problem:
        for renderer in _renderers():
            with _drawing("cutaway", directory / "temperature.png", renderer) as cutaway_problem:
                if not (problem := cutaway_problem()):
                    break
        return [sentence for sentence in (problem, chart_problem()) if sentence]


def _renderers() -> list[dict[str, str]]:
    """Environments to try in turn. Left to itself, VTK tries X first, and crashes if X is not installed."""
    if sys.platform != "linux" or _WINDOW in os.environ:
        return [{}]
    headless = [{_WINDOW: "vtkEGLRenderWindow"}, {_WINDOW: "vtkOSOpenGLRenderWindow"}]
    return [*headless, {}] if os.environ.get("DISPLAY") else headless


@contextmanager
def _drawing(module: str, picture: Path, settings: dict[str, str]) -> Iterator[Callable[[], str]]:
    """Start a child. Yields a function that waits for it, and says what went wrong, if anything."""
    # The child imports what this process does, and nothing from the working directory.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    environment = {
        **os.environ,
        **settings,
        "PYTHONPATH": path,
        "PYTHONIOENCODING": "utf-8",
        "MPLBACKEND": "agg",
    }
    command = [sys.executable, "-P", "-m", f"{__name__}.{module}", str(picture.absolute())]
    try:
        child = subprocess.Popen(command, env=environment, stdin=DEVNULL, stdout=DEVNULL, stderr=PIPE)
    except (OSError, TypeError):  # an embedded interpreter may have no executable
        yield lambda: f"{picture.name} was not drawn: Python could not be started from {sys.executable!r}."
        return

    def problem() -> str:
        said = child.communicate()[1].decode(errors="replace")
        if not child.returncode:
            return ""
        picture.unlink(missing_ok=True)
        return f"{picture.name} was not drawn: {_cause(said)}"

    with child:
        try:
            yield problem
        finally:
            child.kill()


def _cause(said: str) -> str:
    if f"[Errno {errno.ENOSPC}]" in said:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if "Traceback" in said and "libGL" not in said:
        return said.strip().splitlines()[-1][:200]
    return _NO_OPENGL
