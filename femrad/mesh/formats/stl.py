"""STL, text or binary. Each solid is a region; one with no name takes the file's."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from femrad._arrays import Floats
from femrad._files import decoded
from femrad.errors import InputError
from femrad.mesh.builder import Builder
from femrad.mesh.formats.polygons import add_polygons, welded
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options
from femrad.mesh.text import SAVE_AGAIN, Text, contents

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("colour", "<u2")])
_MARK = re.compile(rb"^[ \t]*(end ?)?solid\b([^\n]*)", re.IGNORECASE | re.MULTILINE)
_WORDS = re.compile(
    rb"facet(?:[ \t]+normal[^\n]*)?|outer\s+loop|end\s*loop|end\s*facet|vertex|color[^\n]*", re.I
)


def read(path: Path, options: Options) -> Mesh:
    content, builder = contents(path), Builder(str(path))
    count = int.from_bytes(content[80:84], "little")
    if 0 <= len(content) - 84 - 50 * count < 50:  # a binary file may start with "solid" too
        solids = [("", np.frombuffer(content, _RECORD, count, 84)["corners"].reshape(-1, 3).astype(float))]
    elif b"\0" not in (text := Text.of(path, content)).content[:1000] and _MARK.search(text.content, 0, 1000):
        solids = list(_solids(text))
    else:
        raise InputError(
            f"{path}: this is not STL, or is cut short: as binary it claims {count:,} triangles, and has "
            f"room for {max(len(content) - 84, 0) // 50:,}. Save it again."
        )
    corners = np.vstack([corners for _, corners in solids])
    first, number = welded(corners)
    builder.add_nodes(np.arange(len(first)), corners[first])
    solid = np.repeat(np.arange(len(solids)), [len(corners) // 3 for _, corners in solids])
    names = [
        name or (f"{path.stem}_{at + 1}" if len(solids) > 1 else path.stem)
        for at, (name, _) in enumerate(solids)
    ]
    for handles, triangle in add_polygons(
        builder, corners[first], number.reshape(-1, 3), np.arange(len(solid))
    ):
        builder.name_by_tag(handles, solid[triangle], names.__getitem__)
    return builder.mesh()


def _solids(text: Text) -> Iterator[tuple[str, Floats]]:
    marks = list(_MARK.finditer(text.content))
    for start, end in zip(marks[::2], [*marks[1::2], None], strict=False):
        if start[1] or end is None or not end[1]:
            raise text.error("this solid has no end, so the file is cut short. Save it again.", start.start())
        body = text.content[start.end() : end.start()]
        rest = text.between(start.end(), end.start()).rewritten(_WORDS.sub(b"", body))
        if len(values := rest.numbers()) != 9 * body.lower().count(b"outer"):
            raise text.error(f"a facet of this solid lacks its three vertices. {SAVE_AGAIN}", start.start())
        if len(bad := np.flatnonzero(~np.isfinite(values))):
            raise InputError(f"{rest.place_of_word(bad[0])}: a coordinate is not finite. {SAVE_AGAIN}")
        yield decoded(start[2]).strip().strip('"'), values.reshape(-1, 3)
