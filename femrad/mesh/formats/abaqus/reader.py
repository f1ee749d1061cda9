"""Abaqus and CalculiX decks. Element sets, surfaces, node sets and instances are the regions.

So are the targets of loads, where the deck has no name for them.

Each instance replays the keywords of its part. Its nodes and elements get its own number in their high bits,
and its names get its name in front.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from femrad._arrays import Ints
from femrad.errors import listed
from femrad.mesh.builder import Builder
from femrad.mesh.formats.abaqus.analysis import analysis_of
from femrad.mesh.formats.abaqus.assembly import Piece, not_listed, pieces_of
from femrad.mesh.formats.abaqus.connectivity import connectivity
from femrad.mesh.formats.abaqus.elements import LABELS, element_named, meshers_types
from femrad.mesh.formats.abaqus.keywords import Keyword, keywords_of
from femrad.mesh.formats.abaqus.sets import Scope, Sets
from femrad.mesh.formats.abaqus.targets import Block, Targets
from femrad.mesh.mesh import Mesh
from femrad.mesh.options import Options
from femrad.mesh.text import Includes, checksums

_GENERATORS = ("ELGEN", "ELCOPY")
_CONTACTS = ("TIE", "CONTACTPAIR")
_JOINTS = (*_CONTACTS, "EQUATION", "MPC")
_OF_EXPORTS = ("TEMPERATURE", "STEP", "STATIC", "ENDSTEP")
"""A deck may include the temperatures that were exported from it. They are no part of its mesh."""


def read(path: Path, options: Options) -> Mesh:
    keywords = keywords_of(path, Includes(path))
    deck = _Deck(path, meshers_types(keywords))
    for piece in pieces_of(path, keywords):
        deck.read(piece, deck.sets.new_scope(piece.name) if piece.name else Scope(0, ""))
    last = keywords[-1]
    end = last.data[-1] if last.data else last.at
    within_mesh = last.name in ("NODE", "ELEMENT", "NSET", "ELSET") or (
        not last.data and "ELEMENT".startswith(last.name)
    )
    within_elements = last.name in ("NODE", "ELEMENT")
    if within_mesh and not end.content[-200:].rstrip(b" \t\x1a").endswith(b"\n"):
        deck.builder.unfinished = end.between(end.end, end.end)
    texts = (text for each in keywords if each.name not in _OF_EXPORTS for text in (each.at, *each.data))
    files = {text.path for text in texts if text.path != path and text.body.strip()}
    mesh = replace(deck.mesh(), included=checksums(files))
    if (
        within_elements
        and (unused := 1 - len(mesh.used_points()) / len(mesh.points)) > 0.2
        and not deck.builder.skipped
    ):
        warning = f"{path} ends with elements, and leaves {unused:.0%} of its nodes unused. Is it whole?"
        return replace(mesh, warnings=(*mesh.warnings, warning))
    return mesh


class _Deck:
    def __init__(self, path: Path, meshers_types: tuple[str, ...]) -> None:
        self._meshers_types = meshers_types
        self.builder, self.sets = Builder(str(path), collapsing=True), Sets()
        self._nodes: list[Ints] = [np.empty(0, np.int64)]
        self._elements: list[Ints] = [np.empty(0, np.int64)]
        self._blocks: list[Block] = []
        self._keywords: list[tuple[Keyword, Scope]] = []
        self._joints: dict[str, str] = {}
        self._surplus: dict[str, str] = {}

    def read(self, piece: Piece, scope: Scope) -> None:
        self._keywords += [(keyword, scope) for keyword in piece.keywords]
        for keyword, blocks in piece.with_nodes():
            for numbers, points, place in blocks:
                self._nodes.append(scope.bits + numbers)
                self.builder.add_nodes(self._nodes[-1], points, place)
                if name := keyword.options.get("NSET"):
                    self.sets.add("NSET", scope, name, self._nodes[-1])
            if keyword.name == "ELEMENT":
                self._read_elements(keyword, scope)
            elif keyword.name in ("NSET", "ELSET", "SURFACE"):
                self.sets.read(keyword, scope)
            elif keyword.name in _JOINTS:
                self._joints[keyword.name] = keyword.title
            elif keyword.name in _GENERATORS:
                raise not_listed(keyword)

    def _read_elements(self, keyword: Keyword, scope: Scope) -> None:
        name, blocks = keyword.needs("TYPE").upper(), keyword.data
        if set_name := keyword.options.get("ELSET"):
            self.sets.add("ELSET", scope, set_name, np.empty(0, np.int64))
        if (element := element_named(name)) is None:
            self.builder.skipped[name] += sum(
                len(re.findall(rb"[^\s,][ \t\r]*(?:\n|$)", b.body)) for b in blocks
            )
            return
        if element.geometry and not name.startswith(self._meshers_types):
            self.builder.geometries.add(element.geometry)
        for block in blocks:
            found = connectivity(block, name, element.kind)
            if found.surplus:
                self._surplus.setdefault(name, found.surplus)
            labels = found.labels + scope.bits
            rods = name if element.family == "rod" else None
            handles = self.builder.add_cells(found.kind, found.nodes + scope.bits, found.place, rods)
            self._elements.append(labels)
            self._blocks += [
                Block(start, replace(element, kind=found.kind)) for start in handles[:1].tolist()
            ]
            if set_name:
                self.sets.add("ELSET", scope, set_name, labels)
            if scope.name:
                self.builder.name(scope.name, handles)
                self.builder.implied.add(scope.name)

    def mesh(self) -> Mesh:
        builder, nodes, elements = self.builder, np.concatenate(self._nodes), np.concatenate(self._elements)
        targets = Targets(builder, self.sets, nodes, elements, self._blocks)
        lost = list[str]()
        for name, numbers, internal in self.sets.members("ELSET", elements):
            # Abaqus/CAE makes a set of solids for each side of a surface.
            if not (internal and re.search(rf"_({'|'.join(LABELS)})(_\d+)?$", name)):
                builder.name(name, targets.handles(numbers))
                if internal or re.fullmatch(
                    r"(Volume|Surface|Line)\d+", name
                ):  # Gmsh adds one for each entity
                    builder.implied.add(name)
            lost += [name] * (not builder.skipped and len(targets.handles(numbers)) < len(numbers))
        for name, label, numbers in self.sets.sides(elements):
            targets.name_surface(name, label, numbers)
        for name, numbers, _ in self.sets.members("NSET", nodes):
            builder.name_nodes(name, numbers)
        if lost:
            builder.warnings.append(
                f"{builder.source}: the sets {listed(lost, 6)} list elements that it lacks."
            )
        if self.sets.unread:
            builder.warnings.append(
                f"{builder.source}: femrad does not read how {listed(dict.fromkeys(self.sets.unread), 6)} "
                "are made, so they, and sets that include them, are incomplete. List their members."
            )
        builder.warnings += [
            f"{place}: this {name} lists more nodes than it has. The surplus is ignored, as in CalculiX."
            for name, place in self._surplus.items()
        ]
        analysis = analysis_of(self._keywords, targets)
        # A model warns of the analysis's own contacts, if its case lacks them.
        carried = _CONTACTS if analysis and analysis.contacts else ()
        if joints := sorted({title for name, title in self._joints.items() if name not in carried}):
            builder.warnings.append(
                f"{builder.source}: {' and '.join(joints)} pass no heat here, unless the case has contacts "
                "for them."
            )
        return replace(builder.mesh(), analysis=analysis)
