"""A view of saved results, as painted faces and lines. The window, the pictures and the page share it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from femrad._wording import duration, kelvin, shortened
from femrad.errors import InputError
from femrad.results.files.saved import NODAL_IRRADIATION, PIECE_FACES, PIECE_IRRADIATION, Saved
from femrad.results.pictures.colour_scales import Scale, scale_for
from femrad.results.pictures.scene.clipping import (
    LEAST_KEPT,
    OFF_NODES,
    choose_cut,
    revolved,
    skin_of,
    turned,
)
from femrad.results.pictures.scene.display_grids import Layers, read_grid
from femrad.results.pictures.style import Array
from femrad.results.pictures.view_options import FIELDS, OF_WHOLE_RUN, View, along

_MOST_SPECKS = 8
_SAMPLED_FRAMES = 12
"""A scale that serves a whole transient is fitted to this many outputs, since each must be read."""
_FLAT = 1e-10
"""A model is flat if its variance along one axis is below this share of that along another."""
_NEAR_CUT = 0.02
"""A tiny part that is within this share of the model's size beyond the cut still gets its label."""
_STEEP = 0.9
"""A view with a greater cosine to the z axis cannot have z upright, and has y."""
_VISIBLE_STRETCH = 1.05
"""The caption mentions a stretch of more than this factor."""
_GAS_OPACITY = 0.55
"""The cut through a gas shows its field, and yet lets the parts behind it be seen."""
_THIN = 1 / 3.5
"""The width of an outline, as a share of that of a shell seen edge-on."""


@dataclass(frozen=True)
class Shape:
    """Faces or lines. They are painted by their array "shade" if they have one, unless they are inked.

    `nearer` ranks shapes that coincide. `width` is a share of that of a shell seen edge-on. A shape that
    lies in a cut has the cut's `outward` normal.
    """

    surface: Any
    nearer: float = 0
    is_lit: bool = False
    is_inked: bool = False
    opacity: float = 1.0
    width: float = 1.0
    outward: Array | None = None

    @property
    def is_painted(self) -> bool:
        return not self.is_inked and "shade" in self.surface.array_names


class Cutaway:
    """Change `view`, and then ask for the `shapes` again. They need no OpenGL.

    With `steady_colours`, one scale serves all of a transient's frames.
    """

    scale: Scale

    def __init__(self, saved: Saved, view: View, steady_colours: bool) -> None:
        self.saved, self.view, self._steady_colours = saved, view, steady_colours
        # Each keeps what a move of the cut, or a step in time, does not change.
        self._layers = lru_cache(2)(lambda complete, revolved: Layers(saved, complete, revolved))
        self._values = lru_cache(_SAMPLED_FRAMES + 2)(self._read)
        self._painted = lru_cache(1)(self._paint)

    @property
    def layers(self) -> Layers:
        return self._layers(self.view.complete, self.view.revolved)

    @property
    def has_plane(self) -> bool:
        return self.saved.geometry == "3d" and self.view.is_cut

    def reach(self) -> tuple[float, float]:
        """Return the two positions between which the cutting plane may lie."""
        corners = np.array([self.layers.low, self.layers.high]) * self.view.normal
        return float(corners.min(axis=0).sum()), float(corners.max(axis=0).sum())

    def shapes(self) -> list[Shape]:
        """Return what there is to draw. This fits the `scale`, and places a cut that has no place yet."""
        view = self.view
        self.scale, shown = self._painted(view.field, view.frame, tuple(view.hidden), self.layers)
        if self.has_plane and view.at is None and shown:
            self._choose_plane(shown)
        shapes: list[Shape] = []
        for name, (grid, skin) in shown.items():
            if self.layers.is_section:
                height = {"solids": 0, "gases": 0, "sheets": 0.01, "facets": 0.02}[name]
                shapes += self._of_section(name, skin.translate((0, 0, height)), np.eye(3)[2])
            elif view.revolved:
                shapes += self._of_revolved(name, skin)
            elif self.has_plane:
                normal, origin = self._plane()
                shapes += self._of_skin(name, skin.clip(normal=normal, origin=origin))
                if name != "facets":
                    shapes += self._of_section(name, grid.slice(normal=normal, origin=origin), normal)
            else:
                shapes += self._of_skin(name, skin)
        return [shape for shape in shapes if shape.surface.n_cells]

    def specks(self) -> list[tuple[str, Array, int]]:
        """Return the label, place and number of parts that are too small to see and are not cut away."""
        found, (normal, origin) = [], self._plane() if self.has_plane else np.zeros((2, 3))
        for part, place in self.layers.specks.items():
            if part not in self.view.hidden and (place - origin) @ normal < _NEAR_CUT:
                table, name = self.saved.parts[part]
                known = self.view.field == "temperature" and self.view.frame is None
                value = (
                    f", {kelvin(self.saved.summary[table][name]['temperature']['mean'])} K" if known else ""
                )
                found.append((shortened(name, 24) + value, place, part))
        return found[:_MOST_SPECKS]

    def directions(self) -> dict[str, Array]:
        """Return the unit vectors towards the sun and the planet at the time shown, in the drawing's axes."""
        ways = self.saved.summary.get("directions", {}) if self.saved.geometry == "3d" else {}
        if ways and self.saved.times and self.view.frame is not None:
            ways = {
                name: [own[self.view.frame] for own in self._course[name]] or way
                for name, way in ways.items()
            }
        stretched = {name: np.array(way) / self.layers.lengths for name, way in ways.items()}
        return {name: way / np.linalg.norm(way) for name, way in stretched.items()}

    @cached_property
    def _course(self) -> dict[str, list[list[float]]]:
        """The history of each direction's components. One that stands still has none."""
        history = self.saved.history()
        return {
            name: [values for key, values in history.items() if key.startswith(f"directions.{name}.")]
            for name in self.saved.summary["directions"]
        }

    def is_on_cut(self, drawn: Array) -> bool:
        """Tell whether a point of the drawing lies in the plane that opens the model."""
        if self.has_plane:
            normal, origin = self._plane()
            return bool(abs((drawn - origin) @ normal) < OFF_NODES)
        return False

    def _plane(self) -> tuple[Array, Array]:
        """Return the cutting plane's normal and a point on it, in the coordinates of the drawing."""
        normal = self.layers.lengths * self.view.normal
        return normal / np.linalg.norm(normal), normal * (
            self.view.at - self.layers.centre @ self.view.normal
        ) / (normal @ normal)

    def viewpoint(self) -> tuple[Array, Array]:
        """Return the way to an eye that looks into the cut from a little above and aside, and the way up."""
        up, outward = np.eye(3)[1], np.eye(3)[2]
        if self.view.revolved:
            outward = turned(np.eye(3)[:1], 180 + self.view.sweep / 2 - 12)[0] + 0.45 * up
        elif not self.layers.is_section:
            spread, axes = self._spread()
            outward = np.array(self.view.normal or (axes[:, 0] if spread < _FLAT else along(1)))
            up = np.eye(3)[1 if abs(outward[2]) > _STEEP else 2]
            outward = outward - 0.5 * np.cross(up, outward) + 0.35 * up
        return outward, up

    def caption(self) -> str:
        view, layers, notes = self.view, self.layers, []
        if self.saved.times:
            frame = -1 if view.frame is None or view.field in OF_WHOLE_RUN else view.frame
            notes.append(f"at {duration(self.saved.times[frame])}")
            if orbit := self.saved.summary.get("orbit"):
                from_midnight = abs(self.saved.times[frame] / orbit["period"] % 1 - 0.5)
                notes += ["in eclipse"] * (from_midnight < orbit["eclipse_fraction"] / 2)
        elif "orbit" in self.saved.summary:
            notes.append("sun and planet at orbit noon")
        if self.has_plane and view.normal and view.at is not None:
            axis = int(np.abs(view.normal).argmax())
            place = f" at {'xyz'[axis]} = {self.rounded(view.at * view.normal[axis], axis)} {self.saved.unit}"
            notes.append("cut open" + place * (abs(view.normal[axis]) == 1))
        notes += ["completed by symmetry"] * layers.is_completed
        if (
            not layers.is_section
            and (stretch := layers.lengths.max() / layers.lengths.min()) > _VISIBLE_STRETCH
        ):
            notes.append(f"drawn {float(f'{stretch:.2g}'):g} times too thick")
        entries = (self.saved.summary.get(table, {}).get(name, {}) for table, name in self.saved.parts)
        notes += ["blankets not drawn"] * any("blanket" in entry for entry in entries)
        has_gas = not layers.is_section and not set(self.saved.transparent) <= set(view.hidden)
        notes += ["gas drawn translucent"] * has_gas
        notes += [f"{len(view.hidden)} of {len(self.saved.parts)} regions hidden"] * bool(view.hidden)
        text = ", ".join(notes)
        return text[:1].upper() + text[1:]

    def decimals(self, axis: int) -> int:
        """Return how many decimals a coordinate needs. It needs more along an axis that is stretched."""
        size = min((self.layers.high - self.layers.low).max(), self.layers.lengths[axis])
        return 3 - int(np.floor(np.log10(size)))

    def rounded(self, coordinate: float, axis: int) -> str:
        return f"{round(float(coordinate), self.decimals(axis)) + 0.0:.12g}"

    def _read(self, field: str, frame: int | None) -> Array:
        grid = read_grid(self.saved.files(None if field in OF_WHOLE_RUN else frame)[FIELDS[field].on_facets])
        if self._is_nodal_irradiation(field):
            return self._nodal_irradiation(grid)
        values = np.array(grid[field], float)
        if field == "heat_flux":
            values = np.linalg.norm(values, axis=1)
        if field in ("heat_flux", "ambient_view", "enclosure"):  # grey stands for none
            values[values <= -(field == "enclosure")] = np.nan
        return values

    def _is_nodal_irradiation(self, field: str) -> bool:
        return field == "irradiation" and NODAL_IRRADIATION in self.saved.arrays[1]

    def _nodal_irradiation(self, grid: Any) -> Array:
        """Return it at the points of `Layers.pieces`."""
        if NODAL_IRRADIATION in grid.point_data:
            return np.append(grid[NODAL_IRRADIATION], grid.field_data.get(PIECE_IRRADIATION, []))
        # A resumed run may begin with frames that have only the faces' means.
        final = read_grid(self.saved.files()[1])
        final.cell_data["irradiation"] = means = grid["irradiation"]
        faces = np.asarray(final.field_data.get(PIECE_FACES, []), int)
        of_pieces = np.repeat(means[faces], 4 if self.saved.geometry == "3d" else 2)
        return np.append(final.cell_data_to_point_data()["irradiation"], of_pieces)

    def _paint(
        self, field: str, frame: int | None, hidden: tuple[int, ...], layers: Layers
    ) -> tuple[Scale, dict[str, tuple[Any, Any]]]:
        """Return a scale that fits what is shown, and each layer's grid and skin with "value" and "shade"."""
        at_points = field in ("temperature", "mesh_error") or self._is_nodal_irradiation(field)
        chosen = {"facets": layers.pieces if at_points else layers.facets} if FIELDS[field].on_facets else {}
        picks, grids = {}, {}
        for name, layer in (layers.model | chosen).items():
            if not (visible := ~np.isin(layer.part, hidden)).any():
                continue
            grids[name] = grid = layer.grid(layers.centre, layers.lengths)
            grid.point_data["point"], grid.cell_data["cell"] = layer.point, layer.cell
            if not visible.all():
                grids[name] = grid = grid.extract_cells(visible)
            if name in (chosen or layers.model):
                picks[name] = np.array(grid["point" if at_points else "cell"])
        frames = {frame}
        if self._steady_colours and self.saved.times:
            frames |= set(np.linspace(0, len(self.saved.times) - 1, _SAMPLED_FRAMES).astype(int).tolist())
        seen = [self._values(field, each)[at] for each in frames for at in picks.values()]
        parts = [part for at, part in enumerate(self.saved.parts) if at not in hidden]
        is_final = field == "temperature" and frames == {None}
        means = [self.saved.summary[table][name]["temperature"]["mean"] for table, name in parts if is_final]
        scale = scale_for(field, np.concatenate([np.empty(0), *seen]), means)
        for name, grid in grids.items():
            point, _ = grid.point_data.pop("point"), grid.cell_data.pop("cell")
            values = self._values(field, frame)[picks[name]] if name in picks else None
            if name != "facets":
                known = "temperature" in self.saved.arrays[0]
                grid.point_data["heat"] = self._values("temperature", None)[point] if known else 0.0 * point
            if values is not None:
                data = grid.point_data if at_points else grid.cell_data
                data["value"], data["shade"] = values, scale.place_of(values) + 0 * values
        return scale, {name: (grid, skin_of(grid)) for name, grid in grids.items()}

    def _spread(self) -> tuple[float, Array]:
        """Return how far from flat the model is, and its principal axes, the shortest first."""
        points = np.vstack([layer.points for layer in self.layers.model.values()])
        spread, axes = np.linalg.eigh(np.cov(points.T))
        return spread[0] / spread[-1], axes

    def _choose_plane(self, shown: dict[str, tuple[Any, Any]]) -> None:
        view, layers = self.view, self.layers
        if view.normal is None and set(layers.model) == {"sheets"} and self._spread()[0] < _FLAT:
            view.is_cut = False  # a flat model hides nothing
            return
        upright_first = (1, 0, 2)
        axes = upright_first if view.normal is None else (int(np.abs(view.normal).argmax()),)
        grids = [grid for name, (grid, _) in shown.items() if name != "facets"]
        axis, at = choose_cut(grids, axes, float(np.sign(view.normal[axes[0]])) if view.normal else 0)
        if view.normal is None:
            ends = np.array([grid.bounds[2 * axis : 2 * axis + 2] for grid in grids]) * along(axis)[axis]
            kept = at * along(axis)[axis] - ends.min()
            view.normal = along(axis, flipped=bool(kept < LEAST_KEPT * np.ptp(ends)))
        view.at = float(view.normal[axis] * (layers.centre[axis] + at * layers.lengths[axis]))

    def check_plane(self) -> None:
        """Refuse a user's cutting plane if it misses the model, and otherwise move it off the nodes."""
        if self.view.normal and self.view.at is not None:
            (low, high), sign = self.reach(), sum(self.view.normal)
            if not low < self.view.at <= high:
                axis = int(np.abs(self.view.normal).argmax())
                ends = " and ".join(self.rounded(end, axis) for end in sorted([sign * low, sign * high]))
                raise InputError(f"cut: the plane misses the model. Choose a place between {ends}.")
            self.view.at -= OFF_NODES * (high - low)

    def _of_revolved(self, name: str, section: Any) -> Iterator[Shape]:
        sweep = self.view.sweep if self.view.is_cut else 360
        yield from self._of_skin(name, revolved(section, sweep))
        for angle, beyond in ((0, -90), (sweep, 90)) if sweep < 360 and name != "facets" else ():
            end = section.copy()
            end.points = turned(section.points, angle)
            yield from self._of_section(name, end, turned(np.eye(3)[:1], angle + beyond)[0])

    def _of_skin(self, name: str, skin: Any) -> Iterator[Shape]:
        if name != "gases" or len(self.layers.model) == 1:  # a gas must not hide the parts within it
            yield Shape(skin, is_lit=True)
        if name != "facets" and skin.n_cells:
            yield Shape(_outline(skin), nearer=2, is_inked=True, width=_THIN)

    def _of_section(self, name: str, section: Any, outward: Array) -> Iterator[Shape]:
        """A section is not lit, so that its colours are true."""
        if not section.n_cells:
            return
        shape = Shape(section, nearer=1, outward=outward)
        if name in ("solids", "gases"):
            if name == "solids" or self.layers.is_section:
                yield shape
            elif shape.is_painted:
                yield replace(shape, opacity=_GAS_OPACITY)
            yield replace(shape, surface=_outline(section), nearer=4, is_inked=True, width=_THIN)
        elif name == "sheets":
            width = 1.0 if shape.is_painted else 0.5
            yield replace(shape, nearer=30, width=width)
            # A dark border sets the cut edge off from what lies behind it.
            yield replace(shape, nearer=20, is_inked=True, width=width + 0.4)
        else:
            yield replace(shape, nearer=40)


def _outline(surface: Any) -> Any:
    return surface.extract_feature_edges(50, manifold_edges=False, non_manifold_edges=False)
