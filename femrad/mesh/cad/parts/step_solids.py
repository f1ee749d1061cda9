"""The solids that a STEP file places, with the names that it gives them.

Gmsh joins a product's path with slashes, names only one solid of a product, and drops the solids' own names.
So the file's structure is read here, and each solid is recognised by where its vertices lie.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from femrad._arrays import Floats
from femrad.mesh.cad.parts.step_text import StepText

_SOLIDS = {"MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS", "FACETED_BREP"}
_TOPOLOGY = re.compile(r"\w*(_SHELL|_FACE|_BOUND|_LOOP)|FACE_SURFACE|ORIENTED_EDGE|EDGE_CURVE|VERTEX_POINT")
_MILLIMETRES = {"MILLI": 1.0, "CENTI": 10.0, "DECI": 100.0, "KILO": 1e6, "MICRO": 1e-3, "NANO": 1e-6}


@dataclass(frozen=True)
class PlacedSolid:
    """One instance of a solid. Its product has `siblings` solids in all. `vertices` are in millimetres."""

    product: str
    name: str
    siblings: int
    vertices: Floats


def placed_solids(step: StepText) -> list[PlacedSolid]:
    """Return every instance of every solid, in the order of the assembly's tree."""
    shapes = _shapes_of_products(step)
    children = _placements(step, shapes)
    vertices_of = cache(lambda solid: _vertices(step, solid))

    def within(product: int, placement: Floats) -> Iterator[PlacedSolid]:
        solids = {
            item: _unit(step, shape)
            for shape in shapes[product]
            for item in step.references(shape)
            if step.type_of(item) in _SOLIDS
        }
        for solid, unit in solids.items():
            vertices = unit * vertices_of(solid) @ placement[:3, :3].T + placement[:3, 3]
            yield PlacedSolid(_name(step, product), "".join(step.strings(solid)), len(solids), vertices)
        for child, relative in children[product]:
            yield from within(child, placement @ relative)

    used = {child for own in children.values() for child, _ in own}
    return [solid for product in sorted(shapes.keys() - used) for solid in within(product, np.eye(4))]


def _name(step: StepText, definition: int) -> str:
    """A definition belongs to a version, and that to a product, whose name follows its part number."""
    product = step.references(step.references(definition)[0])[0]
    number, name, *_ = [*step.strings(product), "", ""]
    return name.strip() or number.strip()


def _shapes_of_products(step: StepText) -> dict[int, list[int]]:
    """Return the shape representations of each product definition."""
    linked = defaultdict(list)
    for link in step.of_type("SHAPE_REPRESENTATION_RELATIONSHIP"):
        first, second = step.references(link)
        linked[first].append(second)
        linked[second].append(first)
    shapes: dict[int, list[int]] = defaultdict(list)
    for link in step.of_type("SHAPE_DEFINITION_REPRESENTATION"):
        aspect, shape = step.references(link)
        owner = step.references(aspect)[0]
        if step.type_of(owner) in ("PRODUCT_DEFINITION", "PRODUCT_DEFINITION_WITH_ASSOCIATED_DOCUMENTS"):
            shapes[owner] += [shape, *linked[shape]]
    return shapes


def _placements(step: StepText, shapes: dict[int, list[int]]) -> dict[int, list[tuple[int, Floats]]]:
    """Return the components of each product definition, each with the matrix that places it."""
    children = defaultdict(list)
    links = [step.references(link) for link in step.of_type("CONTEXT_DEPENDENT_SHAPE_REPRESENTATION")]
    for usage, relation in sorted((step.references(aspect)[0], relation) for relation, aspect in links):
        parent, child = step.references(usage)[:2]
        first, second, *transformation = step.references(relation)
        matrix = np.eye(4)
        if transformation and step.type_of(transformation[0]) == "ITEM_DEFINED_TRANSFORMATION":
            start, end = step.references(transformation[0])
            matrix = _frame(step, end, _unit(step, second)) @ np.linalg.inv(
                _frame(step, start, _unit(step, first))
            )
        # The component should come first, but some writers put it second.
        is_reversed = first in shapes[parent] and first not in shapes[child]
        children[parent].append((child, np.linalg.inv(matrix) if is_reversed else matrix))
    return children


def _frame(step: StepText, axes: int, unit: float) -> Floats:
    """Return the matrix of an AXIS2_PLACEMENT_3D, whose two directions may each be left out."""
    origin, z, x = (
        np.array(step.reals(int(given.strip()[1:])) if "#" in given else default, float)
        for given, default in zip(
            step.arguments(axes).rstrip(") ").split(",")[-3:], np.eye(4)[[3, 2, 0], :3], strict=True
        )
    )
    z /= np.linalg.norm(z)
    y = np.cross(z, x) if np.linalg.norm(np.cross(z, x)) > 1e-12 else np.cross(z, [0.0, 1.0, 0.0])
    y /= np.linalg.norm(y)
    return np.vstack([np.column_stack([np.cross(y, z), y, z, unit * origin]), [0, 0, 0, 1]])


def _unit(step: StepText, shape: int) -> float:
    """Return the unit of length of a shape representation, in millimetres."""
    context = step.references(shape)[-1]
    units = [each for each in step.references(context) if "LENGTH_UNIT" in step.arguments(each)]
    return _length(step, units[0]) if units else 1.0


def _length(step: StepText, unit: int) -> float:
    if prefix := re.search(r"SI_UNIT\s*\([\s*,]*\.?(\w*)", step.arguments(unit)):
        return _MILLIMETRES.get(prefix[1], 1000.0)
    measure = next(each for each in step.references(unit) if "LENGTH_MEASURE" in step.arguments(each))
    return step.reals(measure)[0] * _length(step, step.references(measure)[-1])


def _vertices(step: StepText, solid: int) -> Floats:
    points = []
    seen: set[int] = set()
    pending = [solid]
    while pending:
        for each in set(step.references(pending.pop())) - seen:
            seen.add(each)
            if step.type_of(each) == "CARTESIAN_POINT":
                points.append(step.reals(each))
            elif _TOPOLOGY.fullmatch(step.type_of(each)):
                pending.append(each)
    return np.reshape(points, (-1, 3))
