"""Decks with awkward numbers, cases whose temperatures are known, and readers of what is exported."""

import re
from pathlib import Path

import numpy as np
import pytest

from femrad import InputError
from tests.helpers.meshes import brick, mesh_of

TYPES = {"hexahedron": "C3D8", "hexahedron20": "C3D20", "tetra": "C3D4", "tetra10": "C3D10", "wedge": "C3D6"}
TYPES |= {"wedge15": "C3D15", "pyramid": "C3D5", "quad": "S4", "quad8": "S8", "triangle": "S3"}
BAR = """
[mesh]
file = "bar.inp"
unit = "mm"
{mesh}
[materials.steel]
conductivity = 20
density = 8000
specific_heat = 500
[bodies.bar]
material = "steel"
{body}
"""
ENDS = """
[selections]
left = { x = 0 }
right = { x = 100 }
[surfaces]
left = { temperature = 300 }
right = { temperature = 400 }
"""
JOINT = """
[mesh]
file = "pair.inp"
unit = "mm"
{mesh}
[materials.steel]
conductivity = 20
[bodies]
a = {{ material = "steel" }}
b = {{ material = "steel" }}
[contacts.joint]
between = ["a", "b"]
conductance = 200
"""
"""With ENDS, the contact at x = 50 takes half of the 100 K."""


def along_bar(x):
    return 300 + x


def beside_joint(x, is_right):
    return 300 + x / 2 + 50 * is_right


def mesh_text(pieces, first=7, types=TYPES):
    """Return a mesh's lines, and its points by their numbers, which fall in steps of three to `first`."""
    mesh = mesh_of(pieces)
    numbers, count = first + 3 * np.arange(len(mesh.points))[::-1], first
    lines = ["*NODE, NSET=Nall"]
    lines += [f"{n}, {x:.13g}, {y:.13g}, {z:.13g}" for n, (x, y, z) in zip(numbers, mesh.points, strict=True)]
    for at, block in enumerate(mesh.cells):
        name = next(name for name, members in mesh.cell_sets.items() if len(members[at]))
        lines.append(f"*ELEMENT, TYPE={types[block.type]}, ELSET={name}")
        for nodes in numbers[block.data]:
            words = list(map(str, [count := count + 1, *nodes]))
            lines.append(",\n".join(", ".join(words[k : k + 11]) for k in range(0, len(words), 11)))
    return "\n".join(lines) + "\n", dict(zip(map(str, numbers), mesh.points, strict=True))


def write_deck(name, *separate, more="", types=TYPES):
    """Each argument is a dict of pieces that share their nodes. Return the points of each."""
    texts, points = zip(
        *(mesh_text(own, 7 + 10**6 * k, types) for k, own in enumerate(separate)), strict=True
    )
    Path(name).write_text("".join(texts) + more, encoding="utf-8")
    return points if len(points) > 1 else points[0]


def solve(femrad, case, *options):
    Path("case.toml").write_text(case, encoding="utf-8")
    femrad("run", ".", "--no-pictures", *options)


def solve_bar(femrad, piece=None, mesh="", body="", rest=ENDS, more=""):
    points = write_deck("bar.inp", {"bar": piece or brick((0, 0, 0), (100, 10, 10), (5, 2, 2))}, more=more)
    solve(femrad, BAR.format(mesh=mesh, body=body) + rest)
    return points


def loads_in(name):
    """Return the temperatures of each step or set, by node."""
    text = re.sub(r"(?m)^(\*\*|\$).*\n", "", Path(name).read_text("utf-8"))
    if name.endswith(".inp"):
        blocks = re.findall(r"(?m)^\*TEMPERATURE\n([^*]*)", text)
        rows = [[line.rsplit(",", 1) for line in block.splitlines()] for block in blocks]
    else:
        sets = {}
        for first, second in re.findall(r"TEMP\*   (.*)\n\* {0,7}(.*)\n", text):
            number, *fields = (word.strip() for word in re.findall(".{16}", first + second))
            sets.setdefault(number, []).extend(zip(fields[::2], fields[1::2], strict=True))
        rows = sets.values()
    assert all(len(dict(own)) == len(own) for own in rows), "a node is given twice"
    return [{node: float(value) for node, value in own} for own in rows]


def assert_loads(points, exact, name="t.inp", tolerance=1e-5):
    """The file has these nodes and no others, at `exact(x, y, z)`."""
    [loads] = loads_in(name)
    assert loads == pytest.approx({node: exact(*at) for node, at in points.items()}, abs=tolerance)


def refusal(femrad, *options):
    before = {path: path.read_bytes() for path in Path().iterdir() if path.is_file()}
    with pytest.raises(InputError) as raised:
        femrad("export", *options)
    assert {path: path.read_bytes() for path in Path().iterdir() if path.is_file()} == before
    return str(raised.value)
