"""A still picture of a view, or its animation: the model cut open, or the section of a 2-D one."""

from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from PIL import Image

from femrad.results.files.saved import Saved
from femrad.results.pictures.colour_scales import Scale
from femrad.results.pictures.scene.compass import draw_compass
from femrad.results.pictures.scene.scene import Scene
from femrad.results.pictures.style import Array, new_figure, save
from femrad.results.pictures.view_options import FIELDS, View, job_of_child

_PIXELS = 1800
"""The scene is drawn with twice the pixels of the picture, which smooths its edges."""
_COMPASS = 0.15
"""The arrows towards the sun and the planet widen the picture by this share of a panel."""
_MOST_FRAMES, _SECONDS = 60, 6
"""An animation has at most this many frames, which keeps its file small, and lasts about this long."""
_SHORTEST_FRAME_MS, _LAST_FRAME_MS = 40, 1500
"""Viewers slow down very short frames. The last frame stays long enough to be read."""
_WHITE = 250
"""A pixel with every channel at least this bright is background."""


def unseen_scene(saved: Saved, view: View, pixels: int = _PIXELS, moving: bool = False) -> Scene:
    plotter = pyvista.Plotter(off_screen=True, window_size=[pixels, pixels])
    plotter.disable_anti_aliasing()
    scene = Scene(saved, view, plotter, pixels / 260, steady_colours=moving)
    scene.check_plane()
    return scene


def picture(scene: Scene, banner: str = "") -> Figure:
    saved, layers, panels = scene.saved, scene.layers, []
    for field in (first := scene.view.field, *scene.view.beside):
        scene.view.field = field
        scene.draw()
        scene.aim()
        half = _frame_section(scene) * layers.lengths[:2] if layers.is_section else None
        scene.plotter.render()
        image = scene.plotter.screenshot(return_img=True)
        specks = [(label, place) for label, place, _ in scene.specks()]
        if half is None:
            image, corner = _cropped(image)
            specks = [(label, _pixel_of(scene, place) - corner) for label, place in specks]
        else:
            specks = [(label, (layers.centre + layers.lengths * place)[:2]) for label, place in specks]
        panels.append((field, scene.scale, image))
    scene.view.field = first
    rows, columns = panels[0][2].shape[:2]
    width, height = _figure_size(columns / rows, 7 if len(panels) == 1 else 4.5)
    directions = scene.directions()
    figure = new_figure(saved.title, width * (len(panels) + _COMPASS * bool(directions)), height)
    for axes, (field, scale, image) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels, strict=True
    ):
        if half is None:
            axes.imshow(image)
            axes.set(xticks=[], yticks=[], frame_on=False, xlabel=scene.caption())
        else:
            (x, y), (dx, dy) = layers.centre[:2], half
            axes.imshow(
                image, extent=(x - dx, x + dx, y - dy, y + dy), aspect=layers.lengths[0] / layers.lengths[1]
            )
            across = f"{'x' if saved.geometry == 'planar' else 'Radius'} ({saved.unit})"
            axes.set(xlabel=f"{across}\n{scene.caption()}".strip(), ylabel=f"y ({saved.unit})")
            if saved.geometry == "axisymmetric" and x < dx:
                axes.axvline(0, color="0.4", linewidth=0.8, linestyle="-.")
        _point_out(axes, specks)
        axes.set_anchor("C")
        _add_colour_bar(figure, axes, field, scale)
    if directions:
        draw_compass(figure.axes[0], scene.plotter.camera, directions)
    if banner:
        figure.supxlabel(banner, color="firebrick", fontsize=10, wrap=True)
    return figure


def animate(scene: Scene, path: Path, banner: str) -> None:
    """Write an animation in which time passes evenly, however the outputs are spaced."""
    times, images = np.array(scene.saved.times), []
    frames = np.unique(np.linspace(0, len(times) - 1, _MOST_FRAMES).round().astype(int))
    for frame in frames.tolist():
        scene.view.frame = frame
        (figure := picture(scene, banner)).set_dpi(90)
        (canvas := FigureCanvasAgg(figure)).draw()
        images.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    shown = np.maximum(1e3 * _SECONDS * np.diff(times[frames]) / (np.ptp(times) or 1), _SHORTEST_FRAME_MS)
    images[0].save(
        path, save_all=True, append_images=images[1:], duration=[*shown.tolist(), _LAST_FRAME_MS], loop=0
    )


def _frame_section(scene: Scene) -> Array:
    """Return half the width and half the height of the view."""
    size = ((scene.layers.high - scene.layers.low) / scene.layers.lengths)[:2]
    half, plotter = np.maximum(size, size.max() / 6) / 2 + 0.03 * size.max(), scene.plotter
    plotter.window_size = [round(pixels) for pixels in max(plotter.window_size) * half / half.max()]
    plotter.camera_position = [(0, 0, 2), (0, 0, 0), (0, 1, 0)]
    plotter.camera.parallel_scale = half[1]
    plotter.reset_camera_clipping_range()
    return half


def _add_colour_bar(figure: Figure, axes: Axes, field: str, scale: Scale) -> None:
    label, unit, _ = FIELDS[field]
    mappable = ScalarMappable(Normalize(0, 1), scale.colours)
    bar = figure.colorbar(
        mappable, ax=axes, label=label + f" ({unit})" * bool(unit), shrink=0.85, panchor=False
    )
    places, labels = zip(*scale.ticks(), strict=True)
    bar.set_ticks(places, labels=labels)


def _point_out(axes: Axes, specks: list[tuple[str, Array]]) -> None:
    """Point to the tiny parts from a column of labels, so that no label covers another."""
    box = {"facecolor": "white", "edgecolor": "0.3", "boxstyle": "round,pad=0.2"}
    for row, (label, (x, y)) in enumerate(specks):
        axes.plot(
            x,
            y,
            "o",
            markersize=13,
            fillstyle="none",
            markeredgewidth=1.5,
            scalex=False,
            scaley=False,
            color="limegreen",
        )
        place: dict[str, Any] = {"xytext": (0.03, 0.95 - 0.055 * row), "textcoords": "axes fraction"}
        axes.annotate(
            label,
            (x, y),
            **place,
            fontsize=9,
            bbox=box,
            arrowprops={"arrowstyle": "-", "shrinkB": 7, "color": "limegreen"},
        )


def _pixel_of(scene: Scene, place: Array) -> Array:
    renderer = scene.plotter.renderer
    renderer.SetWorldPoint(*place, 1)
    renderer.WorldToDisplay()
    x, y, _ = renderer.GetDisplayPoint()
    return np.array([x, scene.plotter.window_size[1] - y])


def _cropped(image: Array) -> tuple[Array, Array]:
    """Crop the white margin. Return the image, and the column and row of its first pixel."""
    drawn = image.min(axis=2) < _WHITE
    rows, columns = np.flatnonzero(drawn.any(axis=1)), np.flatnonzero(drawn.any(axis=0))
    if not len(rows):
        raise RuntimeError("the picture is empty. Move the cut, or else update the graphics driver.")
    left, top = corner = np.maximum([columns[0] - 10, rows[0] - 10], 0)
    return image[top : rows[-1] + 10, left : columns[-1] + 10], corner


def _figure_size(aspect: float, size: float) -> tuple[float, float]:
    """Return the figure's size in inches, with room for the colour bar and the title."""
    width = float(np.clip(size * aspect, 0.57 * size, 1.3 * size))
    return width + 2, max(min(size, width / aspect), 3) + 1


def main() -> None:
    saved, view, job = job_of_child()
    if (path := Path(job["into"])).suffix == ".gif":
        animate(unseen_scene(saved, view, 1000, moving=True), path, job["banner"])
    else:
        save(picture(unseen_scene(saved, view), job.get("banner", "")), path)


if __name__ == "__main__":
    main()
