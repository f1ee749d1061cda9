"""Pictures of saved results.

Each is drawn by a process of its own, because VTK ends the process when it finds no OpenGL. That also keeps
VTK's messages, and matplotlib's global state, out of the caller's program.
"""

import errno
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

_PICTURES = {"temperature.png": "cutaway", "shields.png": "shields"}
_NO_OPENGL = (
    "VTK found no working OpenGL. Install a software renderer: `sudo apt install libosmesa6` on Debian or "
    "Ubuntu, `sudo dnf install mesa-libOSMesa` on Fedora, or `conda install -c conda-forge mesalib`."
)


def draw_pictures(directory: Path) -> list[str]:
    """Add the pictures to a directory of results. Return a sentence for each that could not be drawn."""
    # The child imports what this process does, and nothing from the working directory.
    path = os.pathsep.join(entry for entry in sys.path if entry)
    environment = {**os.environ, "PYTHONPATH": path, "PYTHONIOENCODING": "utf-8", "MPLBACKEND": "agg"}
    problems = []
    with ExitStack() as stack:
        children = {}
        for name, module in _PICTURES.items():
            command = [sys.executable, "-P", "-m", f"{__name__}.{module}", str(directory / name)]
            try:
                children[name] = child = subprocess.Popen(
                    command,
                    env=environment,
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.PIPE,
                )
            except OSError as error:
                problems.append(f"{name} was not drawn: Python could not be started ({error}).")
                continue
            stack.enter_context(child)
            stack.callback(child.kill)
        for name, child in children.items():
            said = child.communicate()[1].decode(errors="replace")
            if child.returncode:
                (directory / name).unlink(missing_ok=True)
                problems.append(f"{name} was not drawn: {_cause(said)}")
    return problems


def _cause(said: str) -> str:
    if f"[Errno {errno.ENOSPC}]" in said:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    if "Traceback" in said and "libGL" not in said:
        return said.strip().splitlines()[-1][:200]
    return _NO_OPENGL
