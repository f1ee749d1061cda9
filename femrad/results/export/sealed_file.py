"""A file that ends with its own checksum. Only such a file is replaced, so no deck and no edit is lost."""

import os
import re
import zlib
from collections.abc import Iterable
from pathlib import Path

from femrad._writing import check_target, replacing_file
from femrad.errors import InputError

_SEAL = "End of femrad's export, checksum"
_TAIL = 100
"""The last line is shorter than this many bytes."""


def check_replaceable(path: Path) -> None:
    if os.path.lexists(path) and not _is_sealed(path):
        raise InputError(
            f"{path}: this exists, and femrad did not export it, or it has been edited since. Name a new "
            "file for the temperatures, and include that in your deck."
        )
    check_target(path)


def write_sealed(path: Path, pieces: Iterable[str], mark: str) -> None:
    """Write all of the text or none. `mark` starts a comment."""
    checksum = 0
    target = Path(os.path.realpath(path)) if path.is_symlink() else path
    with replacing_file(target, "temperatures") as partial, partial.open("xb") as file:
        for piece in pieces:
            file.write(content := piece.encode())
            checksum = zlib.crc32(content, checksum)
        file.write(f"{mark} {_SEAL} {checksum:08x}\n".encode())
        check_replaceable(path)


def _is_sealed(path: Path) -> bool:
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        start = file.seek(max(path.stat().st_size - _TAIL, 0))
        if not (seal := re.search(rf"\n([*$]+ {_SEAL} (\w{{8}}))\n\Z".encode(), file.read())):
            return False
        file.seek(0)
        checksum, left = 0, start + seal.start(1)
        while piece := file.read(min(left, 2**20)):
            checksum, left = zlib.crc32(piece, checksum), left - len(piece)
    return f"{checksum:08x}".encode() == seal[2]
