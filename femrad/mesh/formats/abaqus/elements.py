"""What the names of Abaqus and CalculiX elements mean here. Heat-transfer and stress elements count alike."""

import re
from dataclasses import dataclass

from femrad.mesh.builder import BACK, FRONT
from femrad.mesh.formats.abaqus.keywords import Keyword
from femrad.mesh.kinds import CellKind
from femrad.mesh.mesh import Geometry

_SOLIDS = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron", 10: "tetra10", 13: "pyramid13"}
_SOLIDS |= {15: "wedge15", 18: "wedge18", 20: "hexahedron20", 27: "hexahedron27"}
_SHEETS = {3: "triangle", 4: "quad", 6: "triangle6", 8: "quad8", 9: "quad9"}
_LINES = {2: "line", 3: "line3"}
_FAMILIES: tuple[tuple[str, Geometry | None, dict[int, str], str], ...] = (
    ("solid", "3d", _SOLIDS, r"(?:D?C|DCC|AC|EMC|EC|FC|Q)3D(\d+)|(?:SC|CSS)(\d)"),
    ("solid", "planar", _SHEETS, r"(?:DC|DCC|AC|EMC|C)2D(\d)|(?:CPS|CPEG?)(\d)"),
    ("solid", "axisymmetric", _SHEETS, r"(?:CG?AX|DCC?AX|ACAX)(\d)"),
    ("shell", "3d", _SHEETS, r"(?:D?S|STRI|US|M3D|R3D|SFM3D)(\d)"),
    ("shell", "axisymmetric", {1: "line", 2: "line3"}, r"(?:D?SAX|MG?AX|SFMG?AX)(\d)"),
    ("shell", "axisymmetric", _LINES, r"RAX(\d)"),
    ("shell", "planar", _LINES, r"R2D(\d)"),
    ("rod", None, _LINES, r"(?:T[23]D|DCC?1D)(\d)"),
)
_MESHERS = {
    b"\n******* E L E M E N T S ****": ("CPS", "M3D9"),  # Gmsh
    b"\nwritten by meshio": ("R3D3", "CAX4P", "CPE6", "S8R5", "S9R5"),
}
_BOX = (*range(20), 26, 24, 23, 25, 21, 22, 20)
ORDERS = {"line3": (0, 2, 1), "hexahedron27": _BOX}
"""Where each of femrad's nodes stands in the deck."""
LABELS = ("SPOS", "SNEG", "SP", "SN", *(f"S{k}" for k in range(1, 7)), *(f"E{k}" for k in range(1, 5)))


@dataclass(frozen=True)
class Element:
    family: str
    kind: str
    geometry: Geometry | None


def element_named(name: str) -> Element | None:
    """None for what does not conduct here: beams, springs, masses, gaskets and the like."""
    for family, geometry, kinds, pattern in _FAMILIES:
        if (match := re.match(pattern, name)) and (size := int(match[match.lastindex or 1])) in kinds:
            return Element(family, kinds[size], geometry)
    return None


def meshers_types(keywords: list[Keyword]) -> tuple[str, ...]:
    """Return how the types start that say nothing of the geometry, since a mesher gives them to every face.

    A deck with sections has been through a user's hands.
    """
    elements = next((keyword for keyword in keywords if keyword.name == "ELEMENT"), None)
    if elements is not None and not any(keyword.name.endswith("SECTION") for keyword in keywords):
        for mark, types in _MESHERS.items():
            if elements.at.content.find(mark, 0, elements.at.start) >= 0:
                return types
    return ()


def face_of(label: str, family: str, kind: CellKind) -> int | None:
    """A solid's sides are numbered as femrad's faces are. CalculiX counts a shell's edges from S3."""
    if label in LABELS[:4] or (family != "solid" and label in ("S1", "S2")):
        return None if family == "solid" else FRONT if label in ("SPOS", "SP", "S2") else BACK
    face = int(label[1]) - (3 if family != "solid" and label[0] == "S" else 1)
    return face if face < len(kind.faces) else None
