"""A mesh as plain arrays and JSON, so that a unit needs neither its files nor the tools that read them."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

import numpy as np

from femrad.mesh import KINDS, Cells, Mesh

Arrays = dict[str, Any]


def packed(mesh: Mesh) -> tuple[dict[str, Any], Arrays]:
    """Return the description of the unrefined mesh, and the arrays that it names."""
    # A deck's own loads, and the files that it was read from, play no part in a solve.
    mesh = replace(mesh.unrefined or mesh, analysis=None, included={})
    arrays: Arrays = {}
    described = {field.name: _packed(getattr(mesh, field.name), arrays) for field in fields(Mesh)}
    return described, arrays


def unpacked(described: Mapping[str, Any], arrays: Mapping[str, Any]) -> Mesh:
    return Mesh(**{name: _unpacked(value, arrays) for name, value in described.items()})


def _packed(value: Any, arrays: Arrays) -> Any:
    """Anything but a plain value becomes a pair of its type's name and its contents."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        arrays[name := f"array{len(arrays)}"] = value
        return ["array", name]
    if isinstance(value, Cells):
        kinds = [kind.name for kind in KINDS]
        return ["cells", [kinds, _packed(value.codes, arrays), _packed(value.nodes, arrays)]]
    if isinstance(value, Mapping):
        return ["dict", {name: _packed(entry, arrays) for name, entry in value.items()}]
    if isinstance(value, frozenset):
        return ["set", sorted(value)]
    if isinstance(value, tuple):
        return ["tuple", [_packed(entry, arrays) for entry in value]]
    raise TypeError(f"a {type(value).__name__} cannot be stored with a mesh")


def _unpacked(value: Any, arrays: Mapping[str, Any]) -> Any:
    match value:
        case ["array", name]:
            return arrays[name]
        case ["cells", [kinds, codes, nodes]]:
            present = [kind.name for kind in KINDS]
            code_of = np.array([present.index(name) for name in kinds], np.int8)
            return Cells(code_of[_unpacked(codes, arrays)], _unpacked(nodes, arrays))
        case ["dict", entries]:
            return {name: _unpacked(entry, arrays) for name, entry in entries.items()}
        case ["set", entries]:
            return frozenset(entries)
        case ["tuple", entries]:
            return tuple(_unpacked(entry, arrays) for entry in entries)
    return value
