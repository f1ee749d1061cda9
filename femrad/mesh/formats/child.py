"""Work that a process of its own does, because the library behind it may crash, hang or print."""

import os
import subprocess
import sys
from pathlib import Path

from femrad.errors import FemradError


def run_script(
    name: str, *arguments: str, seconds: float | None = None
) -> subprocess.CompletedProcess[bytes]:
    """The script lies beside this file, and imports nothing of femrad. Raises TimeoutExpired."""
    environment = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(filter(None, sys.path)),
        "PYTHONIOENCODING": "utf-8",
    }
    command = [sys.executable, "-P", str(Path(__file__).with_name(name)), *arguments]
    try:
        return subprocess.run(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=seconds,
            check=False,
        )
    except (OSError, TypeError):  # an embedded interpreter may have no executable
        raise FemradError(
            f"this format needs a second Python, which could not be started from {sys.executable!r}."
        ) from None


def last_words(done: subprocess.CompletedProcess[bytes]) -> str:
    lines = done.stderr.decode(errors="replace").strip().splitlines()
    return lines[-1][:200] if lines and done.returncode > 0 else "the library crashed"
