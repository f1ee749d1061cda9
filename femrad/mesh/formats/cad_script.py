"""Run by cad.py, with its settings as JSON. Meshes a .geo or a STEP file, and saves it as Gmsh 4.1."""

import json
import sys
from typing import Any

_CELLS_PER_VOLUME = {1: 1.0, 2: 2.4, 3: 4.7}
"""Of the size of one cell."""


def main(source: str, target: str, is_step: bool, size: float | None, order: int | None, most: float) -> None:
    import gmsh

    gmsh.initialize(readConfigFiles=False)
    for option, value in (("General.Terminal", 0), ("General.AbortOnError", 2), ("General.NumThreads", 1)):
        gmsh.option.setNumber(option, value)
    gmsh.open(source)
    model, top = gmsh.model, gmsh.model.getDimension()
    if top < 1:
        sys.exit("it holds no geometry")
    groups = _solids_of_step(model, top) if is_step else _physical_groups(model)
    _make_conformal(model, groups)
    for (dimension, tag, name), entities in groups.items():
        model.addPhysicalGroup(dimension, entities, tag, name)
    for _, face in model.getEntities(top - 1) if is_step else ():
        model.addPhysicalGroup(top - 1, [face], face)
    for _, sheet in model.getEntities(2) if is_step and top == 3 else ():
        if not len(model.getAdjacencies(2, sheet)[0]):
            model.setPhysicalName(2, sheet, f"sheet_{sheet}")

    box = model.getBoundingBox(-1, -1)
    extents = sorted(high - low for low, high in zip(box[:3], box[3:], strict=True))
    if size is not None:
        size /= gmsh.option.getNumber("Mesh.ScalingFactor")
        _check_size(model, top, size, extents, most)
        gmsh.option.setNumber("Mesh.MeshSizeMax", size)
        points = model.getEntities(0)
        model.mesh.setSize(
            [at for at, own in zip(points, model.mesh.getSizes(points), strict=True) if not own], size
        )
    if is_step:
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 12)
        gmsh.option.setNumber("Mesh.MeshSizeMin", (size or extents[-1] / 10) / 10)
        gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", size is None)
    if order is not None:
        gmsh.option.setNumber("Mesh.ElementOrder", order)
    model.mesh.generate(top)
    gmsh.option.setNumber("Mesh.MshFileVersion", 4.1)
    gmsh.option.setNumber("Mesh.Binary", 1)
    gmsh.write(target)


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


def _solids_of_step(model: Any, top: int) -> dict[tuple[int, int, str], list[int]]:
    """By their labels, numbered where those repeat; or by number."""
    labels = {
        tag: model.getEntityName(top, tag).rpartition("/")[2].strip() for _, tag in model.getEntities(top)
    }
    labels = {
        tag: "" if label.startswith("Open CASCADE") else label.replace('"', "'")
        for tag, label in labels.items()
    }
    names = list(labels.values())
    return {
        (top, tag, f"{name}_{tag}" if name and names.count(name) > 1 else name): [tag]
        for tag, name in labels.items()
    }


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


def _check_size(model: Any, top: int, size: float, extents: list[float], most: float) -> None:
    solids = model.occ.getEntities(top)
    measure = sum(model.occ.getMass(*each) for each in solids) or extents[-1] * extents[1] ** (
        top > 1
    ) * extents[0] ** (top > 2)
    if size > 2 * extents[-1]:
        sys.exit('mesh.size is larger than the whole model. Give its unit, as in "5 mm"')
    if (cells := _CELLS_PER_VOLUME[top] * measure / size**top) > most:
        sys.exit(f"at this mesh.size it would have about {cells:.1e} cells, which do not fit in memory")


if __name__ == "__main__":
    main(**json.loads(sys.argv[1]))
