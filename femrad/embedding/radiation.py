"""Radiation alone, for a host that has its own conduction."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import meshio
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from femrad._arrays import Floats, Ints, diagonal
from femrad._parallel import serial_blas
from femrad.case.definition import load_from_memory
from femrad.case.quantities.tables import TEMPERATURE
from femrad.errors import InputError
from femrad.mesh import KINDS, Cells
from femrad.model.standalone.gray_enclosure import GrayEnclosure
from femrad.physics import STEFAN_BOLTZMANN


class Radiation:
    """Gray, diffuse radiation between a host's faces. View factors are found once, as this is made.

    `points` (n, 2 or 3) are in metres. Each row of `faces` has the nodes of a triangle or quad, or in two
    dimensions of a line; -1 pads a row. A face radiates from its front: by the right-hand rule, or on the
    left of a line. Its back only casts shadows and reflects, unless it is listed too, wound the other way.
    `emissivity` is one number, or one for each face. The other arguments are the case keys of the same names.
    """

    def __init__(
        self,
        points: ArrayLike,
        faces: ArrayLike,
        emissivity: ArrayLike,
        ambient: float | None = None,
        *,
        geometry: Literal["3d", "planar", "axisymmetric"] = "3d",
        depth: float | None = None,
        mirrors: Sequence[str | Mapping[str, ArrayLike]] = (),
        method: Literal["auto", "integration", "rays"] = "auto",
        rays: int | None = None,
        seed: int = 0,
    ) -> None:
        if geometry not in ("3d", "planar", "axisymmetric"):
            raise InputError(f'geometry: {geometry!r} will not do. Pass "3d", "planar" or "axisymmetric".')
        coordinates = _numbers("points", points)
        if coordinates.ndim != 2 or coordinates.shape[1] not in (2, 3):
            raise InputError(f"points: the shape is {coordinates.shape}. Pass (n, 2) or (n, 3).")
        cells = _cells(faces, len(coordinates), geometry)
        e = _numbers("emissivity", emissivity)
        if e.shape not in ((), (len(cells),)) or e.min() < 0 or e.max() > 1:
            raise InputError(
                f"emissivity: this will not do. Pass one number from 0 to 1, or {len(cells):,} of them."
            )
        keys: dict[str, Any] = {
            "mesh": {"geometry": geometry, "depth": depth},
            "radiation": {
                "ambient": ambient,
                "mirrors": mirrors,
                "method": method,
                "rays": rays,
                "seed": seed,
            },
            "shells": {"faces": {"material": "any", "thickness": 1e-9}},
        }
        blocks = [(kind.name, nodes) for kind, _, nodes in cells.by_kind()]
        mesh = meshio.Mesh(
            coordinates, blocks, cell_sets={"faces": [np.arange(len(nodes)) for _, nodes in blocks]}
        )
        try:
            with serial_blas():
                self._enclosure = GrayEnclosure(
                    load_from_memory(keys, mesh), cells, np.broadcast_to(e, len(cells))
                )
        except InputError as error:
            raise InputError(_in_arguments(str(error))) from None
        self._count, self._faces = len(coordinates), len(cells)
        for warning in self._enclosure.warnings:
            logging.getLogger(__name__).warning("%s", _in_arguments(warning))

    def heat(self, T: ArrayLike) -> Floats:
        """The net watts that each node absorbs, given the temperature of each."""
        E = STEFAN_BOLTZMANN * self._samples(T) ** 4
        with serial_blas():
            return self._enclosure.reading.T @ self._enclosure.gained(E, with_ambient=True)

    def jacobian(self, T: ArrayLike) -> LinearOperator:
        """The exact derivative of `heat`.

        Each product with it, or with its transpose, is one radiosity solve.
        """
        enclosure, slope = self._enclosure, 4 * STEFAN_BOLTZMANN * self._samples(T) ** 3

        def product(v: Floats, before: Floats | float, after: Floats | float) -> Floats:
            with serial_blas():
                return enclosure.reading.T @ (
                    after * enclosure.gained(before * (enclosure.reading @ np.ravel(v)))
                )

        shape = (self._count, self._count)
        return LinearOperator(
            shape, lambda v: product(v, slope, 1), lambda v: product(v, 1, slope), dtype=float
        )

    def local_jacobian(self, T: ArrayLike) -> sparse.csr_array:
        """The part of `jacobian` that is each face's own emission, for a preconditioner.

        Its diagonal is negative.
        """
        reading, slope = self._enclosure.reading, 4 * STEFAN_BOLTZMANN * self._samples(T) ** 3
        return sparse.csr_array(reading.T @ -self._enclosure.emitting @ diagonal(slope) @ reading)

    def __repr__(self) -> str:
        return f"<femrad.Radiation between {self._faces:,} faces on {self._count:,} nodes>"

    def _samples(self, T: ArrayLike) -> Floats:
        given = _numbers("T", T)
        if given.shape != (self._count,):
            raise InputError(
                f"T: the shape is {given.shape}. Pass one temperature for each of the {self._count:,} points."
            )
        if given.min() < 0 or given.max() > TEMPERATURE.high:
            at = int(given.argmin() if given.min() < 0 else given.argmax())
            raise InputError(f"T: {given[at]:g} at index {at} is impossible. Pass temperatures in kelvin.")
        return self._enclosure.reading @ given


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        array = np.asarray(given)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "iuf" or not array.size:
        raise InputError(f"{name}: this is not an array of numbers. Pass one, with rows of equal length.")
    if len(bad := np.argwhere(~np.isfinite(np.atleast_1d(array)))):
        raise InputError(f"{name}: the entry at index {bad[0][0]} is not finite. Pass only finite numbers.")
    return array.astype(float)


def _cells(faces: ArrayLike, count: int, geometry: str) -> Cells:
    given = _numbers("faces", faces)
    nodes: Ints = given.astype(np.int64)
    if nodes.ndim != 2 or np.any(nodes != given) or nodes.min() < -1 or nodes.max() >= count:
        raise InputError(
            f"faces: this will not do. Pass a row for each face, of indices from 0 to {count - 1:,}."
        )
    codes = {kind.size: code for code, kind in enumerate(KINDS) if kind.dimension == 1 + (geometry == "3d")}
    sizes = np.cumprod(nodes >= 0, axis=1).sum(axis=1)
    if not {*np.unique(sizes)} <= codes.keys() or np.any(sizes != np.sum(nodes >= 0, axis=1)):
        remedy = 'For lines, pass geometry="planar" or "axisymmetric"' if geometry == "3d" else "Pass lines"
        raise InputError(f"faces: in {geometry}, a face has {' or '.join(map(str, codes))} nodes. {remedy}.")
    lookup = np.zeros(max(codes) + 1, np.int8)
    lookup[list(codes)] = list(codes.values())
    return Cells(lookup[sizes], nodes.astype(np.int32))


def _in_arguments(message: str) -> str:
    """A message about the case that stands in for the arguments."""
    for words in ("case: ", "mesh: ", "mesh.", "radiation.", "shells."):
        message = message.replace(words, "")
    return message
