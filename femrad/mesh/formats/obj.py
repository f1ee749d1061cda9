"""Wavefront OBJ. Objects and groups are the regions; in a file with neither, materials are."""

import re
from pathlib import Path

import numpy as np

from femrad._arrays import Ints
from femrad._files import decoded
from femrad.errors import InputError
from femrad.mesh.builder import Builder, by_tag
from femrad.mesh.formats.polygons import add_polygons, welded
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options
from femrad.mesh.text import SAVE_AGAIN, Text

_NAME = re.compile(rb"^(o|g|usemtl)(?:[ \t]+([^\n]*))?$", re.MULTILINE)
_MOST_CORNERS = 2000


class _Lines:
    def __init__(self, text: Text) -> None:
        # A continued line is joined, and the break moved to its end, so that lines keep their numbers.
        content = re.sub(rb"(?m)^[ \t]+|#[^\n]*|[\r\x1a]", b"", text.content)
        joined = re.compile(rb"\\\n(?:[^\n]*\\\n)*[^\n]*")
        content = joined.sub(lambda m: m[0].replace(b"\\\n", b" ") + b"\n" * m[0].count(b"\n"), content)
        self.path, self.content = text.path, content + b"\n"
        self._characters = np.frombuffer(self.content + b"\n", np.uint8)
        self._starts = np.append(0, np.flatnonzero(self._characters[:-2] == ord("\n")) + 1)

    def of(self, letter: str) -> tuple[Text, Ints]:
        """The file with only the lines of one keyword, less that keyword; and where those lines start."""
        characters, starts = self._characters, self._starts
        own = (characters[starts] == ord(letter)) & np.isin(characters[starts + 1], (ord(" "), ord("\t")))
        kept = np.repeat(own, np.diff(starts, append=len(characters))) | (characters == ord("\n"))
        kept[starts[own]] = False
        content = re.sub(rb"/\S*", b"", characters[kept].tobytes())
        return Text(self.path, content, 0, len(content)), starts[own]


def read(path: Path, options: Options) -> Mesh:
    original = Text.of(path)
    lines, builder = _Lines(original), Builder(str(path))
    text, vertices = lines.of("v")
    points, words = text.rows(3)
    if len(points) != len(vertices) or np.any(text.counts() < 2):
        raise InputError(f"{path}: a vertex lacks its coordinates. {SAVE_AGAIN}")
    builder.add_nodes(np.arange(len(points)), points, text.places(words))
    first, number = welded(points)
    handles, places = [np.empty(0, int)], [np.empty(0, int)]
    for letter, least in (("f", 3), ("l", 2)):
        own, starts = lines.of(letter)
        values, counts = own.numbers(np.int64), own.counts()
        if len(counts) != len(starts) or np.any(
            (counts < least) | ((counts > _MOST_CORNERS) & (letter == "f"))
        ):
            raise InputError(
                f"{path}: a face is cut short, or has over {_MOST_CORNERS:,} corners. {SAVE_AGAIN}"
            )
        # A negative index counts back from the last vertex so far.
        nodes = np.where(
            values < 0, np.repeat(np.searchsorted(vertices, starts), counts) + values, values - 1
        )
        if len(bad := np.flatnonzero((nodes < 0) | (nodes >= len(points)))):
            raise InputError(
                f"{own.place_of_word(bad[0])}: this refers to a missing node, {values[bad[0]]}. {SAVE_AGAIN}"
            )
        nodes, offsets = first[number[nodes]], np.cumsum(counts) - counts
        if letter == "l":
            begins = np.setdiff1d(np.arange(len(nodes)), offsets + counts - 1)
            handles.append(
                builder.add_cells("line", np.column_stack([nodes[begins], nodes[begins + 1]]), rods="")
            )
            places.append(np.repeat(starts, counts)[begins])
            continue
        for size, at in by_tag(counts):
            for added, polygon in add_polygons(
                builder, points, nodes[offsets[at, None] + np.arange(size)], at
            ):
                handles.append(added)
                places.append(starts[at[polygon]])
    _name_faces(builder, lines.content, np.concatenate(handles), np.concatenate(places))
    # Welding leaves nodes unused, so only a file without doubles can be judged by those.
    last = original.content.rpartition(b"\n")[2]
    if last.startswith(b"v") or (last.startswith(b"f ") and len(first) == len(points)):
        builder.unfinished = original.between(original.end, original.end)
    return builder.mesh(leftovers=path.stem)


def _name_faces(builder: Builder, content: bytes, handles: Ints, places: Ints) -> None:
    """A name holds until the next of its kind. A new object also ends a group."""
    marks = [(match.start(), match[1], decoded(match[2] or b"").strip()) for match in _NAME.finditer(content)]
    kinds = {kind for _, kind, name in marks if name}
    for kind in sorted(kinds - {b"usemtl"} or kinds):
        own = [mark for mark in marks if mark[1] in (kind, b"o")]
        for number, at in by_tag(np.searchsorted([start for start, _, _ in own], places) - 1):
            if number >= 0 and own[number][1] == kind and (name := own[number][2]):
                builder.name(name, handles[at])
                builder.implied |= {name} if kind == b"o" and b"g" in kinds else set()
