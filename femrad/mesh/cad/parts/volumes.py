"""Whether the cells of each part have the volume that the CAD gives it."""

from typing import Any

import numpy as np

from femrad.errors import listed

TOLERANCE = 0.005
"""Of a part's volume. The heat along a rod or a tube is off by as much as its volume is."""


def meshed_measure(model: Any, dimension: int, tag: int) -> float:
    """Return the volume of the cells in a solid, or the area of those on a face."""
    total = 0.0
    for code in model.mesh.getElementTypes(dimension, tag):
        order = model.mesh.getElementProperties(code)[2]
        where, weights = model.mesh.getIntegrationPoints(code, f"Gauss{2 * order - 1}")
        determinants = model.mesh.getJacobians(code, where, tag)[1]
        total += np.abs(np.reshape(determinants, (-1, len(weights))) @ weights).sum()
    return float(total)


def volume_warnings(model: Any, parts: dict[str, list[tuple[int, int]]]) -> list[str]:
    """`parts` gives each region's entities. Only the OpenCASCADE kernel knows their true measures."""
    known = set(model.occ.getEntities())
    errors = {}
    for name, entities in parts.items():
        if known.issuperset(entities) and (true := sum(abs(model.occ.getMass(*each)) for each in entities)):
            errors[name] = sum(meshed_measure(model, *each) for each in entities) / true - 1
    wrong = sorted((name for name in errors if abs(errors[name]) > TOLERANCE), key=lambda n: -abs(errors[n]))
    if not wrong:
        return []
    measure = "volume" if any(parts[name][0][0] == 3 for name in wrong) else "area"
    figures = listed((f"{name} ({100 * errors[name]:+.1f} %)" for name in wrong), 12)
    return [
        f"the mesh's {measure} differs from the CAD's in {figures}, so conduction and heat capacity are off "
        "by about as much there, or by a quarter of that after one mesh.refine. Give a smaller size in "
        "mesh.sizes, or set mesh.order = 2."
    ]
