"""A view of saved results, drawn into a pyvista plotter. The window and the still pictures share it."""

from typing import Any

from femrad.results.files.saved import Saved
from femrad.results.pictures.scene.cutaway import Cutaway, Shape
from femrad.results.pictures.style import GREY, INK
from femrad.results.pictures.view_options import View

_SHADED = {
    "ambient": 0.42,
    "diffuse": 0.62,
    "specular": 0.0,
    "smooth_shading": True,
    "split_sharp_edges": True,
}


class Scene(Cutaway):
    """Change `view`, and then `draw` again. `line` is the width in pixels of a shell seen edge-on."""

    def __init__(self, saved: Saved, view: View, plotter: Any, line: float, steady_colours: bool) -> None:
        super().__init__(saved, view, steady_colours)
        self.plotter, self._line, self._actors = plotter, line, list[Any]()
        plotter.set_background("white")
        plotter.enable_parallel_projection()

    def draw(self) -> None:
        shapes = self.shapes()
        for actor in self._actors:
            self.plotter.remove_actor(actor, render=False)
        self._actors = [self._add(shape) for shape in shapes]

    def aim(self) -> None:
        self.plotter.view_vector(*self.viewpoint(), render=False)
        self.plotter.reset_camera(render=False)

    def _add(self, shape: Shape) -> Any:
        """Each step `nearer` lifts a shape over what it coincides with, by 1e-4 of the depth."""
        style: dict[str, Any] = dict(_SHADED) if shape.is_lit else {"lighting": False}
        style |= {"opacity": shape.opacity, "line_width": max(shape.width * self._line, 1)}
        if shape.is_painted:
            style |= {"scalars": "shade", "cmap": self.scale.colours, "clim": (0, 1), "nan_color": GREY}
            style |= {"n_colors": self.scale.colours.N}
        else:
            style |= {"color": INK if shape.is_inked else GREY, "pickable": not shape.is_inked}
        actor = self.plotter.add_mesh(
            shape.surface, **style, show_scalar_bar=False, reset_camera=False, render=False
        )
        actor.mapper.SetResolveCoincidentTopologyToPolygonOffset()
        actor.mapper.SetRelativeCoincidentTopologyPolygonOffsetParameters(0, -7 * shape.nearer)
        actor.mapper.SetRelativeCoincidentTopologyLineOffsetParameters(0, -7 * shape.nearer)
        return actor
