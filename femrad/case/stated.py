"""What a mesh file says of its unit and its geometry. That holds unless the case says otherwise."""

import math
from collections.abc import Iterator
from pathlib import Path

from femrad.case.quantities.units import metres_in
from femrad.case.schema import MeshKeys, Settings
from femrad.mesh import Mesh
from femrad.mesh.lengths import METRES
from femrad.mesh.read import is_geometry

_ELEMENTS = {"planar": "plane", "axisymmetric": "axisymmetric", "3d": "shell"}


def with_stated(settings: Settings, mesh: Mesh) -> Settings:
    """Fill in the mesh keys that the case leaves out, and that its file states."""
    keys = settings.mesh
    stated = {}
    # A geometry has been meshed in the case's unit by now, so another file cannot change that.
    is_meshed_here = any(is_geometry(Path(name)) for name in keys.file or ())
    if "unit" not in keys.model_fields_set and mesh.unit not in (None, keys.unit) and not is_meshed_here:
        stated["unit"] = mesh.unit
    if keys.geometry is None and mesh.geometry is not None and mesh.is_flat:
        stated["geometry"] = mesh.geometry
    return settings.model_copy(update={"mesh": keys.model_copy(update=stated)}) if stated else settings


def contradictions(keys: MeshKeys, mesh: Mesh) -> Iterator[str]:
    """Warn where the case overrules its file."""
    if mesh.unit is not None and not math.isclose(METRES[mesh.unit], metres_in(keys.unit)):
        yield (
            f'mesh.unit is "{keys.unit}", but {mesh.source} says that it is in {mesh.unit}. The case\'s unit '
            f'is used. If the file is right, set mesh.unit = "{mesh.unit}".'
        )
    if mesh.geometry not in (None, keys.geometry or "3d"):
        remedy = (
            f'set mesh.geometry = "{mesh.geometry}"' if mesh.is_flat else "mesh its section in the x-y plane"
        )
        if mesh.is_flat or mesh.geometry == "axisymmetric":  # many writers give any face a plane type
            yield (
                f'mesh.geometry is "{keys.geometry or "3d"}", but {mesh.source} has '
                f"{_ELEMENTS[mesh.geometry]} elements. The case's geometry is used. If the file is right, "
                f"{remedy}."
            )
