"""The arrays of an HDF5 file. A damaged one can crash or hang the HDF5 library, so a child reads them."""

import pickle
from dataclasses import dataclass
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad._files import decoded
from femrad._memory import usable_bytes
from femrad.errors import InputError
from femrad.mesh.formats.child import last_words, run_script

PATIENCE = 60.0
"""Seconds, and one more for each megabyte."""


@dataclass(frozen=True)
class Arrays:
    """By path, with no slash in front."""

    arrays: dict[str, NDArray[Any]]
    attributes: dict[str, dict[str, Any]]


def read_hdf(path: Path, pattern: str) -> Arrays:
    seconds = PATIENCE + path.stat().st_size / 1e6
    try:
        done = run_script("hdf_script.py", str(path), pattern, str(usable_bytes() / 4), seconds=seconds)
        cause = last_words(done) if done.returncode else None
    except TimeoutExpired:
        cause = "reading it never ends"
    if cause:
        raise InputError(
            f"{path}: this is not HDF5, or is damaged or cut short ({cause}). Save the mesh again."
        )
    return Arrays(*pickle.loads(done.stdout))  # written by femrad's own script


def text_of(characters: Any) -> str:
    """A name that is padded with zeros or spaces."""
    array = np.asarray(characters)
    content = str(array.item()).encode() if array.dtype.kind in "UO" else array.tobytes()
    return decoded(content.split(b"\0")[0]).strip()
