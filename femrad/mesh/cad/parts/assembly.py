"""The parts of the geometry that Gmsh has open: their names, and the faces that they share."""

from typing import Any

from femrad.mesh.cad.parts.names import Names, names_of_parts
from femrad.mesh.cad.parts.tangency import tangent_faces


def join_and_name(model: Any, top: int, is_step: bool, joins: bool = True) -> dict[str, Any]:
    """Make the parts that touch share their faces, and give each part and face its physical group.

    Return what a mesh file cannot hold, as JSON: the `warnings`, `aliases` and `tangent_faces` of the `Mesh`.
    `drawn` gives the number and the volume that each solid of a STEP file had before the cut.
    """
    names = names_of_parts(model, top) if is_step else Names({}, {}, [])
    groups = {(top, tag, name): [tag] for tag, name in names.parts.items()} or _physical_groups(model)
    solids = groups if is_step and top == 3 else ()
    drawn = {name or str(tag): (tag, abs(model.occ.getMass(3, tag))) for _, tag, name in solids}
    if joins:
        _make_conformal(model, groups)
    for (dimension, tag, name), entities in groups.items():
        model.addPhysicalGroup(dimension, entities, tag, name)
    for _, face in model.getEntities(top - 1) if is_step else ():
        model.addPhysicalGroup(top - 1, [face], face)
    for _, sheet in model.getEntities(2) if is_step and top == 3 else ():
        if not len(model.getAdjacencies(2, sheet)[0]):
            model.setPhysicalName(2, sheet, f"sheet_{sheet}")
    tangent = None
    if is_step:
        pairs = tangent_faces(model, [curve for _, curve in model.getEntities(1)])
        tangent = [[region_name(model, 2, face) for face in pair] for pair in pairs]
    return {"warnings": names.warnings, "aliases": names.aliases, "tangent_faces": tangent, "drawn": drawn}


def region_name(model: Any, dimension: int, entity: int) -> str:
    """Return the name that the mesh will give to the cells of a solid or a face of a STEP file."""
    group = model.getPhysicalGroupsForEntity(dimension, entity)[0]
    return str(model.getPhysicalName(dimension, group) or group)


def _physical_groups(model: Any) -> dict[tuple[int, int, str], list[int]]:
    """They are taken off the model, to be put back on what the entities become."""
    groups = {
        (dimension, tag, model.getPhysicalName(dimension, tag)): list(
            model.getEntitiesForPhysicalGroup(dimension, tag)
        )
        for dimension, tag in model.getPhysicalGroups()
    }
    model.removePhysicalGroups()
    for _, _, name in groups:
        model.removePhysicalName(name)
    return groups


def _make_conformal(model: Any, groups: dict[tuple[int, int, str], list[int]]) -> None:
    """Whatever touches is cut to share its faces. Gmsh's own kernel merges duplicates by itself."""
    known = set(model.occ.getEntities())
    free = [each for each in sorted(known) if each[0] and not len(model.getAdjacencies(*each)[0])]
    if len(free) < 2:
        return
    named = {(dimension, tag) for (dimension, _, _), tags in groups.items() for tag in tags}
    # The cut reports what became of whole shapes only, so each named face takes part as a copy of itself.
    faces = sorted(named & known - set(free))
    tools = [*free, *(model.occ.copy([face])[0] for face in faces)]
    became = dict(zip([*free, *faces], model.occ.fragment(tools, [])[1], strict=True))
    model.occ.synchronize()
    for (dimension, _, _), tags in groups.items():
        tags[:] = sorted({new for tag in tags for _, new in became.get((dimension, tag), [(dimension, tag)])})
