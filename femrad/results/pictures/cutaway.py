"""temperature.png: the model cut open, or its section if it is two-dimensional."""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from matplotlib.figure import Figure

from femrad._arrays import Floats
from femrad.results.pictures.style import (
    add_colour_bar,
    colours,
    new_figure,
    summary_beside,
    temperature_scale,
)

_PIXELS = 1800
_MOST_SLENDER = 12
_INK = "#303030"
_LINE = 7
"""The width, in pixels, of a shell seen edge-on."""


def picture(grid: Any, summary: dict[str, Any]) -> Figure:
    scale, geometry, unit = temperature_scale(summary), summary["mesh"]["geometry"], summary["mesh"]["unit"]
    # OpenGL is single precision, so the model is drawn about its centre, at unit size.
    centre, size, lengths = np.array(grid.center), np.ptp(grid.points, axis=0), np.full(3, grid.length)
    if geometry != "3d":  # a thin strip is stretched, until its field shows
        lengths = np.where(size > 0, np.minimum(lengths, _MOST_SLENDER * size), lengths)
    grid.points = (grid.points - centre) / lengths
    is_shell = np.array([table == "shells" for table, _ in summary["mesh"]["parts"]])
    grid.cell_data["is_shell"] = is_shell[grid.cell_data["part"]].astype(np.uint8)
    plotter = pyvista.Plotter(off_screen=True, window_size=[_PIXELS, _PIXELS])
    plotter.set_background("white")
    paint = {
        "scalars": "temperature",
        "cmap": colours(),
        "clim": (scale.vmin, scale.vmax),
        "show_scalar_bar": False,
    }

    if geometry == "3d":
        cut = _draw_cut_open(plotter, grid, paint)
        image = _cropped(plotter.screenshot(return_img=True))
        figure = new_figure(summary, *_figure_size(image.shape[1] / image.shape[0]))
        axes = figure.subplots()
        axes.imshow(image)
        axes.set_anchor("C")
        axes.set(xticks=[], yticks=[], frame_on=False)
        if cut is not None:
            axis, at = cut
            place = round(centre[axis] + at * lengths[axis], 2 - int(np.floor(np.log10(size[axis])))) + 0.0
            axes.set_xlabel(f"Cut open at {'xyz'[axis]} = {place:.12g} {unit}")
    else:
        half = _draw_section(plotter, grid, paint)
        figure = new_figure(summary, *_figure_size(half[0] / half[1]))
        half *= lengths[:2]
        axes = figure.subplots()
        extent = (centre[0] - half[0], centre[0] + half[0], centre[1] - half[1], centre[1] + half[1])
        axes.imshow(plotter.screenshot(return_img=True), extent=extent, aspect=lengths[0] / lengths[1])
        axes.set(xlabel=f"{'x' if geometry == 'planar' else 'Radius'} ({unit})", ylabel=f"y ({unit})")
        if geometry == "axisymmetric" and extent[0] < 0:
            axes.axvline(0, color="0.4", linewidth=0.8, linestyle="-.")
    plotter.close()
    add_colour_bar(figure, axes, scale)
    return figure


def choose_cut(grid: Any) -> tuple[int, float] | None:
    """The axis and position of the plane that shows most parts, and then the widest span of temperature.

    Planes through the model's centre come first, and upright ones before level ones. A flat model hides
    nothing, and is not cut.
    """
    size = np.ptp(grid.points, axis=0)
    spread = np.linalg.eigvalsh(np.cov(grid.points.T))
    if spread[0] < 1e-10 * spread[-1] and grid.cell_data["is_shell"].all():
        return None
    centres, part = grid.cell_centers().points, grid.cell_data["part"]
    smallest_first = sorted(np.unique(part), key=lambda each: np.ptp(centres[part == each], axis=0).max())
    middles = [
        (centres[part == each].min(0) + centres[part == each].max(0)) / 2 for each in smallest_first[:3]
    ]
    best, span = ((-1, 0.0, 0.0), (1, 0.0)), np.ptp(grid["temperature"]) or 1.0
    for middle in (np.array(grid.center), *middles):
        for axis in (1, 0, 2):
            at = middle[axis] + 1e-5 * size[axis]  # just off any plane of nodes
            section = grid.slice(normal=np.eye(3)[axis], origin=np.full(3, at))
            if section.n_cells:
                area = np.prod(np.delete(np.ptp(section.points, axis=0) / np.maximum(size, 1e-30), axis))
                shown = len(np.unique(section.cell_data["part"]))
                score = (shown, round(np.ptp(section["temperature"]) / span, 1), round(area, 1))
                if score > best[0]:
                    best = score, (axis, float(at))
    return best[1]


def _draw_cut_open(plotter: Any, grid: Any, paint: dict[str, Any]) -> tuple[int, float] | None:
    shaded = {**paint, "ambient": 0.42, "diffuse": 0.62, "specular": 0.0}
    if (cut := choose_cut(grid)) is None:
        outward = np.linalg.eigh(np.cov(grid.points.T))[1][:, 0]
        plotter.add_mesh(grid, **paint, lighting=False)
    else:
        axis, at = cut
        outward = np.eye(3)[axis] * (-1 if axis == 1 else 1)
        plane = {"normal": outward, "origin": np.full(3, at)}
        # Solids are drawn as their skins, and closed by the unshaded section, whose colours are true.
        for shells in np.unique(grid.cell_data["is_shell"]):
            some = grid.extract_cells(np.flatnonzero(grid.cell_data["is_shell"] == shells))
            skin, section = (
                some.extract_surface(algorithm="dataset_surface").clip(**plane),
                some.slice(**plane),
            )
            if skin.n_cells:
                plotter.add_mesh(skin, **shaded, smooth_shading=True, split_sharp_edges=True)
                _outline(plotter, skin)
            if section.n_cells:
                lifted = section.translate((2e-3 if shells else 2e-4) * outward)
                plotter.add_mesh(lifted, **paint, lighting=False, line_width=_LINE)
                if shells:  # a dark border sets the cut edge off from the sheet behind it
                    border = section.translate(1e-3 * outward)
                    plotter.add_mesh(border, color=_INK, lighting=False, line_width=_LINE + 4)
    up = np.eye(3)[1 if abs(outward[2]) > 0.9 else 2]
    plotter.view_vector(outward - 0.5 * np.cross(up, outward) + 0.35 * up, up)
    plotter.enable_parallel_projection()
    plotter.reset_camera()
    return cut


def _draw_section(plotter: Any, grid: Any, paint: dict[str, Any]) -> Floats:
    """Return half the width and half the height of the view."""
    size = np.ptp(grid.points, axis=0)[:2]
    half = np.maximum(size, size.max() / 6) / 2 + 0.02 * size.max()
    plotter.window_size = [int(pixels) for pixels in _PIXELS * half / half.max()]
    for part in np.unique(grid.cell_data["part"]):
        some = grid.extract_cells(np.flatnonzero(grid.cell_data["part"] == part))
        is_shell = some.cell_data["is_shell"][0]
        plotter.add_mesh(some.translate((0, 0, 0.01 * is_shell)), **paint, lighting=False, line_width=_LINE)
        if not is_shell:
            _outline(plotter, some.extract_surface(algorithm="dataset_surface").translate((0, 0, 0.005)))
    plotter.enable_parallel_projection()
    plotter.camera_position = [(0, 0, 2), (0, 0, 0), (0, 1, 0)]
    plotter.camera.parallel_scale = half[1]
    plotter.reset_camera_clipping_range()
    return half


def _outline(plotter: Any, surface: Any) -> None:
    edges = surface.extract_feature_edges(50, manifold_edges=False, non_manifold_edges=False)
    if edges.n_cells:
        plotter.add_mesh(edges, color=_INK, line_width=2, lighting=False)


def _cropped(image: Any) -> Any:
    rows, columns = np.nonzero((image < 250).any(axis=2))
    if not len(rows):
        raise RuntimeError("OpenGL drew an empty picture. Update the graphics driver, or install OSMesa.")
    return image[max(rows.min() - 10, 0) : rows.max() + 10, max(columns.min() - 10, 0) : columns.max() + 10]


def _figure_size(aspect: float) -> tuple[float, float]:
    """In inches, with room for the colour bar and the title."""
    width = float(np.clip(7 * aspect, 4, 9))
    return width + 2, max(min(7, width / aspect), 3) + 1


if __name__ == "__main__":
    target = Path(sys.argv[1])
    picture(pyvista.read(target.parent / "temperature.vtu"), summary_beside(target)).savefig(target)
