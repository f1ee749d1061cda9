"""The fixed-size arrays of a classic netCDF file, in its versions 1, 2 and 5.

The netCDF library reads a file that is cut short as if it ended in zeros, and scipy's reader lacks version 5.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad.errors import InputError
from femrad.mesh.formats.hdf import Arrays

_TYPES = dict(enumerate(("i1", "S1", ">i2", ">i4", ">f4", ">f8", "u1", ">u2", ">u4", ">i8", ">u8"), 1))


def read_netcdf(path: Path, content: bytes) -> Arrays:
    at, wide = 4, 8 if content[3] == 5 else 4

    def array(kind: str, start: int, count: int) -> NDArray[Any]:
        if start + count * np.dtype(kind).itemsize > len(content):
            raise InputError(
                f"{path}: the file is cut short, or claims more than it holds. Save the mesh again."
            )
        return np.frombuffer(content, kind, count, start)

    def take(kind: str, count: int) -> NDArray[Any]:
        nonlocal at
        values = array(kind, at, count)
        at += -(-values.nbytes // 4) * 4
        return values

    def number(size: int = wide) -> int:
        return int(take(f">u{size}", 1)[0])

    def name() -> str:
        return take("S1", number()).tobytes().decode(errors="replace")

    def entries() -> range:
        number(4)  # the list's tag
        return range(number())

    def attributes() -> dict[str, Any]:
        return {name(): take(_TYPES[number(4)], number()) for _ in entries()}

    number()  # records
    lengths = [(name(), number())[1] for _ in entries()]
    attributes()
    found = Arrays({}, {})
    for _ in entries():
        variable, shape = name(), [lengths[index] for index in take(f">u{wide}", number())]
        found.attributes[variable] = attributes()
        kind, _, start = _TYPES[number(4)], number(), number(4 if content[3] == 1 else 8)
        if all(shape):  # a length of 0 marks an array over time
            found.arrays[variable] = array(kind, start, math.prod(shape)).reshape(shape)
    return found
