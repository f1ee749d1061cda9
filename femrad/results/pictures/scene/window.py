"""The viewer."""

import json
import sys
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkRenderingCore import vtkCellPicker

from femrad._wording import shortened
from femrad.results.files.saved import Saved
from femrad.results.pictures.scene.clipping import OFF_NODES
from femrad.results.pictures.scene.compass import Compass
from femrad.results.pictures.scene.overlay import MARGIN, ROW, Panel, Row
from femrad.results.pictures.scene.scene import Scene
from femrad.results.pictures.style import Array
from femrad.results.pictures.subprocess_job import TOLD
from femrad.results.pictures.view_options import FIELDS, View, along, fields_in, job_of_child

SIZE = (1280, 860)
_HELP = (
    "Drag to turn, scroll to zoom, click for a value. h hides what was clicked, r resets, s saves, q quits."
)
_HELP_TO_CHOOSE = (
    "Drag to turn, scroll to zoom. Click a face to print its selection. h hides its part, q quits."
)
_CUT_STEPS = 40
"""So many presses of a key move the cut through the whole model."""
_CUT_RANGE = (0.005, 0.995)
"""The cut stops short of both ends, where it would leave nothing or open nothing."""
_PICK_TOLERANCES = (1e-6, 2e-3)
"""These are tried in turn. A line has no width to hit, but the wide one finds the wrong cell of a face."""
_LIVE_CELLS = 50_000
"""A larger model follows a slider only when that is let go."""


class Window:
    """If it `tells_clicks`, it prints the part and the position of each, for the process that started it."""

    def __init__(self, saved: Saved, view: View, banner: str, tells_clicks: bool) -> None:
        self._tells_clicks = tells_clicks
        self._plotter = plotter = pyvista.Plotter(window_size=list(SIZE), off_screen=False, notebook=False)
        self._scene, self._panel = Scene(saved, view, plotter, 4, steady_colours=True), Panel(plotter)
        if plotter.render_window.GetClassName() in ("vtkOSOpenGLRenderWindow", "vtkEGLRenderWindow"):
            sys.exit(1)  # the display failed, and VTK fell back on a window that nobody sees
        self._saved, self._view, self._banner = saved, view, banner
        self._page, self._note, self._pressed, self._size = 0, "", (-1, -1), SIZE
        self._picked: int | None = None
        self._scene.check_plane()
        self._sliders = {
            "cut": self._slider(self._move_cut, 0.3, 0.55),
            "time": self._slider(self._move_time, 0.62, 0.87),
        }
        plotter.iren.clear_key_event_callbacks()
        interactor = plotter.iren.interactor
        interactor.RemoveObservers("CharEvent")  # VTK's own keys
        interactor.AddObserver("KeyPressEvent", lambda *_: self._press(interactor.GetKeySym()))
        interactor.AddObserver("LeftButtonPressEvent", self._button_down)
        interactor.AddObserver("EndInteractionEvent", self._button_up)
        interactor.AddObserver("ConfigureEvent", self._resized)
        plotter.add_axes(viewport=(0.86, 0.0, 1.0, 0.18), color="#202020")
        self._compass = Compass(plotter, names) if (names := list(self._scene.directions())) else None
        self._redraw(aim=True)

    def run(self) -> None:
        self._plotter.show(title=self._title())

    def _redraw(self, aim: bool = False) -> None:
        self._note, self._picked = "", None
        self._plotter.remove_actor("marker", render=False)
        self._scene.draw()
        if self._compass:
            self._compass.point(self._scene.directions())
        if aim:
            flat = self._scene.layers.is_section
            (self._plotter.enable_2d_style if flat else self._plotter.enable_trackball_style)()
            self._plotter.iren.interactor.RemoveObservers("CharEvent")
            self._scene.aim()
            self._plotter.camera.parallel_scale *= 1.2
        self._plotter.reset_camera_clipping_range()
        self._relabel()

    def _relabel(self) -> None:
        panel, scene, view, (across, up) = self._panel, self._scene, self._view, self._plotter.window_size
        panel.clear()
        panel.rows(self._rows((up - 2 * MARGIN) // ROW - 5))
        label, unit, _ = FIELDS[view.field]
        panel.colour_bar(scene.scale, label + f" ({unit})" * bool(unit))
        lines = (
            (shortened(self._saved.title, 80), "#202020"),
            (scene.caption(), "#202020"),
            (self._banner, "firebrick"),
        )
        for at, (text, colour) in enumerate(lines):
            panel.text(
                text, 0.56 * across, up - MARGIN - (at + 0.5) * ROW, align=1, bold=not at, colour=colour
            )
        if self._compass:
            self._compass.label(panel, across, up)
        panel.text(self._note, MARGIN, MARGIN + 1.5 * ROW, bold=True)
        panel.text(
            _HELP_TO_CHOOSE if self._tells_clicks else _HELP, MARGIN, MARGIN + 0.5 * ROW, colour="#606060"
        )
        for (name, slider), share in zip(
            self._sliders.items(), (self._cut_share(), self._time_share()), strict=True
        ):
            shape = slider.GetRepresentation()
            shape.SetVisibility(share is not None)
            slider.SetProcessEvents(share is not None)
            if share is not None:
                shape.SetValue(share)
                x, y, _ = shape.GetPoint1Coordinate().GetValue()
                panel.text(name.capitalize(), x * across - 8, y * up, align=2, bold=True)
        self._plotter.render_window.SetWindowName(self._title())
        self._plotter.render()

    def _title(self) -> str:
        """Describe the window's state in its title, where a screen reader can find it."""
        texts = (
            shortened(self._saved.title, 80),
            FIELDS[self._view.field].label,
            self._scene.caption(),
            self._note,
        )
        return " - ".join(filter(None, (*texts, "femrad")))

    def _rows(self, room: int) -> list[Row]:
        view, saved, rows = self._view, self._saved, [Row("Field (n for the next)")]
        for name in fields_in(saved):
            rows.append(
                Row(f"{'○●'[name == view.field]} {FIELDS[name].label}", partial(self._set, "field", name))
            )
        rows += [Row(""), Row("Model")] * (saved.geometry != "planar" or bool(saved.symmetry_planes))
        switches = [("revolved", "Revolved (o)")] * (saved.geometry == "axisymmetric")
        switches += [("complete", "Mirror images (m)")] * bool(saved.symmetry_planes)
        switches += [("is_cut", "Cut open (c)")] * (not self._scene.layers.is_section)
        rows += [
            Row(f"{'☐☑'[getattr(view, name)]} {text}", partial(self._toggle, name)) for name, text in switches
        ]
        if self._scene.has_plane:
            texts = {
                **{axis: f"across {axis}" for axis in "xyz"},
                "v": "across the view",
                "f": "the other half",
            }
            rows += [Row(f"     {text} ({key})", partial(self._press, key)) for key, text in texts.items()]
        rows += [Row(""), Row("Regions (a for all)")]
        length = max(room - len(rows), 3)
        pages = -(-len(saved.parts) // length)
        start = self._page % pages * length
        for at, (_, name) in list(enumerate(saved.parts))[start : start + length]:
            rows.append(Row(f"{'☑☐'[at in view.hidden]} {shortened(name, 26)}", partial(self._hide, at)))
        return rows + [Row(f"More ({self._page % pages + 1} of {pages})", self._turn_page)] * (pages > 1)

    def _press(self, key: str) -> None:
        view, saved, fields = self._view, self._saved, fields_in(self._saved)
        actions: dict[str, Callable[[], Any]] = {
            "n": lambda: self._set("field", fields[(fields.index(view.field) + 1) % len(fields)]),
            "a": partial(self._set, "hidden", []),
            "c": partial(self._toggle, "is_cut"),
            "m": partial(self._toggle, "complete"),
            "r": partial(self._redraw, aim=True),
            "s": self._save,
            "q": self._plotter.iren.terminate_app,
            "Escape": self._plotter.iren.terminate_app,
        }
        if self._picked is not None:
            actions["h"] = partial(self._hide, self._picked)
        if saved.geometry == "axisymmetric":
            actions["o"] = partial(self._toggle, "revolved")
        if saved.geometry == "3d":
            actions |= {name: partial(self._cut, along(axis), None) for axis, name in enumerate("xyz")}
            normal = -np.array(self._plotter.camera.direction) / self._scene.layers.lengths
            normal /= np.linalg.norm(normal)
            actions["v"] = partial(
                self._cut, normal.tolist(), float(normal @ self._scene.layers.centre), aim=False
            )
            if view.normal and view.at is not None:
                actions["f"] = partial(self._cut, [-n for n in view.normal], -view.at)
        if (share := self._cut_share()) is not None:
            actions |= {
                k: partial(self._move_cut, share + step / _CUT_STEPS) for k, step in (("Up", 1), ("Down", -1))
            }
        if (last := len(saved.times) - 1) > 0:
            frame = last if view.frame is None else view.frame
            steps = {"Left": max(frame - 1, 0), "Right": min(frame + 1, last), "Home": 0, "End": last}
            actions |= {name: partial(self._set, "frame", to) for name, to in steps.items()}
        actions.get(key, lambda: None)()

    def _set(self, name: str, value: Any) -> None:
        setattr(self._view, name, value)
        self._redraw(aim=name in ("revolved", "complete"))

    def _toggle(self, name: str) -> None:
        if name == "complete":
            if not self._saved.symmetry_planes:
                return
            self._view.at = None
        self._set(name, not getattr(self._view, name))

    def _hide(self, part: int) -> None:
        self._set("hidden", sorted(set(self._view.hidden) ^ {part}))

    def _turn_page(self) -> None:
        self._page += 1
        self._relabel()

    def _cut(self, normal: list[float], at: float | None, aim: bool = True) -> None:
        self._view.is_cut, self._view.normal, self._view.at = True, normal, at
        self._redraw(aim)

    def _cut_share(self) -> float | None:
        """Return the share of the model that the cut leaves, or None if there is no cut."""
        if self._scene.has_plane and self._view.at is not None:
            low, high = self._scene.reach()
            return (self._view.at - low) / (high - low or 1)
        return self._view.sweep / 360 if self._view.revolved and self._view.is_cut else None

    def _move_cut(self, share: float) -> None:
        share = float(np.clip(share, *_CUT_RANGE)) + OFF_NODES
        if self._view.revolved:
            self._set("sweep", 360 * share)
        else:
            low, high = self._scene.reach()
            self._set("at", low + share * (high - low))

    def _time_share(self) -> float | None:
        if (last := len(self._saved.times) - 1) < 1:
            return None
        return 1.0 if self._view.frame is None else self._view.frame / last

    def _move_time(self, share: float) -> None:
        self._set("frame", round(share * (len(self._saved.times) - 1)))

    def _slider(self, move: Callable[[float], None], left: float, right: float) -> Any:
        place = {"pointa": (left, 0.1), "pointb": (right, 0.1), "slider_width": 0.025, "tube_width": 0.006}
        slider = self._plotter.add_slider_widget(lambda _: None, (0, 1), color="#2563a8", **place)
        (shape := slider.GetRepresentation()).ShowSliderLabelOff()
        shape.SetSliderLength(0.012)
        shape.SetEndCapLength(0)
        slider.SetAnimationModeToJump()
        event = (
            "InteractionEvent"
            if self._saved.summary["mesh"]["cells"] < _LIVE_CELLS
            else "EndInteractionEvent"
        )
        slider.AddObserver(event, lambda *_: move(shape.GetValue()))
        return slider

    def _button_down(self, interactor: Any, _: str) -> None:
        self._pressed = interactor.GetEventPosition()

    def _button_up(self, interactor: Any, _: str) -> None:
        (x, y), (x0, y0), self._pressed = interactor.GetEventPosition(), self._pressed, (-9, -9)
        if abs(x - x0) + abs(y - y0) > 4:  # a drag
            return
        if (row := self._panel.row_at(x, y)) and row.action:
            row.action()
        else:
            self._pick(x, y)

    def _resized(self, *_: Any) -> None:
        if (size := tuple(self._plotter.window_size)) != self._size:
            self._size = size
            self._relabel()

    def _pick(self, x: int, y: int) -> None:
        picker, scene, self._note, self._picked = vtkCellPicker(), self._scene, "", None
        self._plotter.remove_actor("marker", render=False)
        for tolerance in _PICK_TOLERANCES:
            picker.SetTolerance(tolerance)
            if picker.Pick(x, y, 0, self._plotter.renderer) and picker.GetCellId() >= 0:
                break
        else:
            return self._relabel()
        surface, at, position = (
            pyvista.wrap(picker.GetDataSet()),
            picker.GetCellId(),
            picker.GetPickPosition(),
        )
        self._picked, value = int(surface.cell_data["part"][at]), _value_at(surface, picker)
        place = (scene.layers.centre + scene.layers.lengths * position)[: 3 - scene.layers.is_section]
        text = (
            f"{scene.scale.label(value)} {FIELDS[self._view.field].unit}"
            if np.isfinite(value)
            else "no value"
        )
        name = shortened(self._saved.parts[self._picked][1], 60)
        where = ", ".join(scene.rounded(coordinate, axis) for axis, coordinate in enumerate(place))
        self._note = f"{name}: {text.strip()} at ({where}) {self._saved.unit}"
        if self._tells_clicks:
            self._tell(self._picked, np.array(position))
        ball = pyvista.Sphere(0.012 * self._plotter.camera.parallel_scale, position)
        self._plotter.add_mesh(
            ball, color="lime", name="marker", pickable=False, reset_camera=False, render=False
        )
        self._relabel()

    def _tell(self, part: int, drawn: Array) -> None:
        if self._saved.parts[part][0] == "bodies" and self._scene.is_on_cut(drawn):
            self._note += ". This is the cut, not a face"
        else:
            sys.stdout.write(f"{TOLD}{json.dumps([part, self._scene.layers.as_meshed(drawn).tolist()])}\n")
            sys.stdout.flush()

    def _save(self) -> None:
        path = next(
            path for number in count(1) if not (path := Path(f"view-{number}.png").absolute()).exists()
        )
        try:
            self._plotter.screenshot(path)
            self._note = f"Saved {path}"
        except OSError as error:
            self._note = f"{path} could not be written: {error.strerror}"
        self._relabel()


def _value_at(surface: Any, picker: Any) -> float:
    if "value" in surface.cell_data:
        return float(surface.cell_data["value"][picker.GetCellId()])
    if "value" not in surface.point_data:
        return np.nan
    cell = surface.GetCell(picker.GetCellId())
    weights, nodes = [0.0] * cell.GetNumberOfPoints(), map(cell.GetPointId, range(cell.GetNumberOfPoints()))
    cell.EvaluateLocation(reference(picker.GetSubId()), picker.GetPCoords(), [0.0] * 3, weights)
    return float(surface.point_data["value"][list(nodes)] @ weights)


def main() -> None:
    saved, view, job = job_of_child()
    Window(saved, view, job["banner"], job["tells_clicks"]).run()


if __name__ == "__main__":
    main()
