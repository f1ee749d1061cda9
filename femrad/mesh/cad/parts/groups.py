"""The parts of the geometry that Gmsh has open, which it keeps as physical groups."""

from typing import Any, TypeAlias

Entity: TypeAlias = tuple[int, int]
"""A dimension and a tag."""
Parts: TypeAlias = dict[str, list[Entity]]
"""The entities of each region of solids, or of sheets, by the name that the mesh will give it."""


def parts_of(model: Any, top: int) -> Parts:
    if not model.getPhysicalGroups():
        return {str(tag): [(top, tag)] for _, tag in model.getEntities(top)}
    parts: Parts = {}
    for dimension, group in model.getPhysicalGroups():
        tags = model.getEntitiesForPhysicalGroup(dimension, group).tolist()
        is_sheet = dimension == 2 and not any(len(model.getAdjacencies(2, tag)[0]) for tag in tags)
        if dimension == top or is_sheet:
            name = model.getPhysicalName(dimension, group) or str(group)
            parts.setdefault(name, []).extend((dimension, tag) for tag in tags)
    return parts


def regroup(model: Any, parts: Parts, numbers: dict[str, int]) -> None:
    """Give some solid parts other entities. `numbers` are the tags of their groups."""
    for name, entities in parts.items():
        model.removePhysicalGroups([(3, numbers[name])])
        model.removePhysicalName(name)
        label = "" if name == str(numbers[name]) else name
        model.addPhysicalGroup(3, [tag for _, tag in entities], numbers[name], label)
