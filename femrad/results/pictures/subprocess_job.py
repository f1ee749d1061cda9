"""The processes that draw. Each reads its job, as JSON, from its one argument."""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from subprocess import DEVNULL, PIPE
from typing import Any

WINDOW = "VTK_DEFAULT_OPENGL_WINDOW"
TOLD = "femrad: "
"""Begins each line of JSON that a child prints for its parent. Graphics drivers print lines too."""
_NO_OPENGL = (
    "VTK found no working OpenGL. Install a software renderer: `sudo apt install libosmesa6` on Debian or "
    "Ubuntu, `sudo dnf install mesa-libOSMesa` on Fedora, or `conda install -c conda-forge mesalib`."
)
_NO_WINDOW = (
    "VTK could not reach the display, or found no OpenGL on it. Check DISPLAY, and on Debian or Ubuntu "
    "`sudo apt install libgl1 libgl1-mesa-dri`."
)


def drawn_unseen(job: dict[str, Any]) -> str:
    """Draw the model with no window. Return what went wrong, if anything."""
    for renderer in _renderers():
        with drawing("scene.screenshot", job, renderer) as wait:
            if (cause := wait()) != _NO_OPENGL:
                break
    return cause


def _renderers() -> list[dict[str, str]]:
    """List the environments to try in turn. Left to itself, VTK tries X first, and crashes without it."""
    if sys.platform != "linux" or WINDOW in os.environ:
        return [{}]
    headless = [{WINDOW: "vtkOSOpenGLRenderWindow"}, {WINDOW: "vtkEGLRenderWindow"}]
    return [*headless, {}] if os.environ.get("DISPLAY") else headless


@contextmanager
def drawing(
    module: str, job: dict[str, Any], settings: dict[str, str], hear: Callable[..., None] | None = None
) -> Iterator[Callable[[], str]]:
    """Start a child. Yield a function that waits for it, and says what went wrong, if anything.

    While that waits, `hear` is called with the entries of each list that the child tells.
    """
    # The child imports what this process does, and nothing from the working directory.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    fixed = {
        "PYTHONPATH": path,
        "PYTHONIOENCODING": "utf-8",
        "MPLBACKEND": "agg",
        "OPENBLAS_NUM_THREADS": "1",
    }
    command = [sys.executable, "-P", "-m", f"{__package__}.{module}", json.dumps(job)]
    try:
        child = subprocess.Popen(
            command,
            env={**os.environ, **settings, **fixed},
            stdin=DEVNULL,
            stdout=PIPE if hear else DEVNULL,
            stderr=PIPE,
        )
    except (OSError, TypeError):  # an embedded interpreter may have no executable
        yield lambda: f"Python could not be started from {sys.executable!r}."
        return

    def wait() -> str:
        with ThreadPoolExecutor(1) as pool:  # a child stalls if either of its pipes fills
            complaints = pool.submit(child.stderr.read if child.stderr else bytes)
            try:
                for line in child.stdout or ():
                    if hear and line.startswith(TOLD.encode()):
                        hear(*json.loads(line[len(TOLD) :]))
                child.wait()
            finally:
                child.kill()
        said = complaints.result().decode(errors="replace")
        if not child.returncode:
            return ""
        if "Traceback" in said and "libGL" not in said:
            return said.strip().splitlines()[-1][:300]
        if module == "page":
            return "its process was ended, perhaps for want of memory."
        return _NO_WINDOW if module == "scene.window" else _NO_OPENGL

    with child:
        try:
            yield wait
        finally:
            child.kill()
