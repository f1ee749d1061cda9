"""The arrays of an HDF5 file. A damaged one can crash or hang the HDF5 library, so a child reads them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad._files import decoded
from femrad._memory import usable_bytes
from femrad.mesh.formats.child import unpickled


@dataclass(frozen=True)
class Arrays:
    """By path, with no slash in front."""

    arrays: dict[str, NDArray[Any]]
    attributes: dict[str, dict[str, Any]]


def read_hdf(path: Path, pattern: str) -> Arrays:
    return Arrays(*unpickled("hdf_script.py", path, "HDF5", pattern, str(usable_bytes() / 4)))


def text_of(characters: Any) -> str:
    """A name that is padded with zeros or spaces."""
    array = np.asarray(characters)
    content = str(array.item()).encode() if array.dtype.kind in "UO" else array.tobytes()
    return decoded(content.split(b"\0")[0]).strip()
