"""Files that a user asks for by name. Each is written whole, or not at all."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from femrad.errors import FemradError, InputError


def check_target(path: Path) -> None:
    """Refuse a place where no file can be written, before the long work."""
    if os.path.isdir(path):
        raise InputError(f"{path}: this is a directory. Name a file.")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK | os.X_OK):
        raise InputError(
            f"{path}: {path.parent} is no directory that can be written to. Choose another place."
        )


@contextmanager
def replacing_file(path: Path, noun: str) -> Iterator[Path]:
    """Yield a path to write to. It takes the place of `path` only if the block ends without an error."""
    partial = path.with_name(f".femrad-{uuid.uuid4().hex}")
    try:
        yield partial
        with partial.open("r+b") as file:
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise FemradError(
            f"{path}: the {noun} could not be written: {error.strerror or error}. Make room, or choose "
            "another place."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()
