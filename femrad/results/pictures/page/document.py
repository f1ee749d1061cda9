"""The page's text. It holds plotly's script, which draws, and ours, which turns the model and reads it."""

from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined
from matplotlib.colors import to_hex
from plotly.offline import get_plotlyjs

from femrad._version import __version__
from femrad._wording import printable
from femrad.errors import InputError
from femrad.results.pictures.page.checks import PAGE_SIGNATURE
from femrad.results.pictures.page.packing import LIFT_STEP, POINT_STEP, deflated, described, simplices
from femrad.results.pictures.scene.cutaway import Cutaway
from femrad.results.pictures.style import GREY, INK, PLANET, SUN
from femrad.results.pictures.view_options import FIELDS

MOST_CELLS = 2_000_000
"""A browser runs out of memory with many more triangles and lines than this."""
_MOST_INKED = 30_000
"""An outline of more lines than this would blacken the model, and is left out."""
_SHADES = 256
_SCRIPTS = ("state", "unpacking", "drawing", "camera", "reading", "notes", "controls", "start")


def page_of(cutaway: Cutaway, banner: str) -> str:
    saved, view, plotly = cutaway.saved, cutaway.view, get_plotlyjs()
    model, scale, legend = model_of(cutaway), cutaway.scale, FIELDS[view.field]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    here = Path(__file__).parent
    return environment.from_string((here / "page.jinja").read_text("utf-8")).render(
        signature=f"{PAGE_SIGNATURE} {__version__}",
        title=printable(saved.title) or legend.label,
        caption=cutaway.caption(),
        banner=printable(banner),
        warnings=list(map(printable, saved.warnings)),
        legend=legend.label + f" ({legend.unit})" * bool(legend.unit),
        ticks=scale.ticks(),
        regions=[(at, name) for at, name in enumerate(model["names"]) if at not in view.hidden],
        is_interpolated=any("pointValue" in shape["arrays"] for shape in model["shapes"]),
        model=model,
        script="\n".join((here / f"scripts/{name}.js").read_text("utf-8") for name in _SCRIPTS),
        plotly=deflated(plotly.encode()),
        notice=plotly.partition("*/")[0].strip("/*\n"),
    )


def model_of(cutaway: Cutaway) -> dict[str, Any]:
    """Return all that the scripts need."""
    saved, view, layers = cutaway.saved, cutaway.view, cutaway.layers
    shapes = [
        (shape, *simplices(shape))
        for shape in cutaway.shapes()
        if not (shape.is_inked and shape.surface.n_cells > _MOST_INKED)
    ]
    if not (count := sum(len(nodes) for _, _, nodes in shapes)):
        raise InputError("cut: that leaves nothing to draw. Move the cut, or hide fewer regions.")
    if count > MOST_CELLS:
        raise InputError(
            f"html: this view has {count:,} triangles and lines, and a browser copes with {MOST_CELLS:,}. "
            "Show less with --hide or --as-meshed, or without --revolve, or take a --screenshot."
        )
    scale, (outward, up) = cutaway.scale, cutaway.viewpoint()
    values = np.concatenate([[], *(surface["value"] for shape, surface, _ in shapes if shape.is_painted)])
    datum = max(float(np.nanmin(values)), 0.0) if np.isfinite(values).any() else 0.0
    across = "xy" if saved.geometry == "planar" else ("radius", "y")
    return {
        "shapes": [described(*each, datum, view.revolved) for each in shapes if len(each[2])],
        "pointStep": POINT_STEP,
        "liftStep": LIFT_STEP,
        "centre": layers.centre.tolist(),
        "lengths": layers.lengths.tolist(),
        "decimals": [cutaway.decimals(axis) for axis in range(3)],
        "lengthUnit": saved.unit,
        "isSection": layers.is_section,
        "axes": list(across if layers.is_section else "xyz"),
        "outward": outward.tolist(),
        "up": up.tolist(),
        "names": [printable(name) for _, name in saved.parts],
        "specks": [[label, place.tolist(), part] for label, place, part in cutaway.specks()],
        "directions": [
            [name, way.tolist(), {"sun": SUN, "planet": PLANET}[name]]
            for name, way in cutaway.directions().items()
        ],
        "unit": FIELDS[view.field].unit,
        "isOnFacets": FIELDS[view.field].on_facets,
        "datum": datum,
        "knots": scale.knots.tolist(),
        "places": scale.places.tolist(),
        "kinds": scale.names,
        "digits": 0 if scale.names else scale.digits,
        "colours": [to_hex(colour) for colour in scale.colours(np.linspace(0, 1, _SHADES))],
        "grey": GREY,
        "ink": INK,
    }
