"""A validated case with its mesh."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from femrad.case import keys as dotted_keys
from femrad.case.materials import BUILT_IN, built_in
from femrad.case.mesh_files import mesh_of, origin_of
from femrad.case.schema import Material, Settings
from femrad.case.table_files import Files
from femrad.case.toml_file import read_toml
from femrad.case.validation import validated
from femrad.errors import InputError, suggestion
from femrad.mesh import Mesh
from femrad.mesh.convert import from_memory

CACHE = ".femrad-cache"


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """What to solve. It never changes. Make one with `femrad.load` or `Case.from_dict`."""

    _keys: dict[str, Any]
    _settings: Settings
    _mesh: Mesh
    _source: str
    _files: Files
    _cache: Path | None
    """Where view factors are kept. A case that was not read from a file has no such place."""
    _known: dict[str, Any] | None = None
    """View factors in memory, by their digest. They are looked for there first, and new ones are added."""

    @staticmethod
    def from_dict(keys: Mapping[str, Any], mesh: Any = None) -> "Case":
        """A case from the keys of a case file, and a meshio or pyvista mesh. Both are copied.

        Without `mesh`, the key `mesh.file` is read, relative to the working directory.
        """
        if not isinstance(keys, Mapping):
            raise InputError(
                f"keys: a {type(keys).__name__} is not a case. Pass a dict of a case file's keys."
            )
        converted = None if mesh is None else from_memory(mesh)
        return _checked(dotted_keys.plain(keys), "case", Files(Path.cwd()), converted, None)

    def replace(self, changes: Mapping[str, Any]) -> "Case":
        """A copy with dotted keys set, as in `{"bodies.heater.power": "9 kW"}`. None removes a key."""
        keys = _changed(self._keys, changes, self._source)
        files = self._files.copy()
        settings = validated(keys, self._source, files)
        same = origin_of(settings.mesh) == origin_of(self._settings.mesh)
        mesh = self._mesh if same else mesh_of(settings.mesh, self._source, files)
        return Case(keys, settings, mesh, self._source, files, self._cache)

    def __repr__(self) -> str:
        return f"<femrad.Case {self._settings.title or self._source!r}, {len(self._mesh.points):,} nodes>"

    def _material(self, key: str, name: str) -> Material:
        """The case's own material of that name, or else the built-in one. `key` is where it is asked for."""
        if name in self._settings.materials:
            return self._settings.materials[name]
        if name in BUILT_IN:
            return built_in(name)
        remedy = f"Add it under [materials]. {suggestion(name, [*self._settings.materials, *BUILT_IN])}"
        raise self._error(key, f"the case defines no material {name!r}. {remedy}")

    def _error(self, key: str, problem: str) -> InputError:
        return InputError(f"{self._source}: {key}: {problem}")


def load(path: str | os.PathLike[str]) -> Case:
    """Read a case directory, or a case file, and its mesh."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path: a {type(path).__name__} is not a path. Name a case directory.")
    return load_changed(Path(path), {})


def case_file(path: Path) -> Path:
    if os.path.isfile(path) and path.suffix != ".toml":
        raise InputError(
            f"{path}: this is not a case. Name a .toml file, or a directory that holds case.toml. "
            'For a bare mesh in Python, use Case.from_dict({"mesh": {"file": ...}}).'
        )
    return path if path.suffix == ".toml" and not os.path.isdir(path) else path / "case.toml"


def load_changed(path: Path, changes: Mapping[str, Any]) -> Case:
    """Changes come before validation, so that they can mend a file."""
    file = case_file(path)
    keys = _changed(read_toml(file), changes, str(file))
    (files := Files(file.parent)).note(file.name)
    return _checked(keys, str(file), files, None, file.parent.absolute() / CACHE)


def load_varied(
    path: Path, changes: Mapping[str, Any], variations: Sequence[Mapping[str, Any]]
) -> list[Case | InputError]:
    """The case with each variation, or why that is none. Each mesh and table is read once."""
    file = case_file(path)
    keys, source, files = _changed(read_toml(file), changes, str(file)), str(file), Files(file.parent)
    meshes: dict[Any, Mesh] = {}
    cases: list[Case | InputError] = []
    for variation in variations:
        try:
            own = _changed(keys, variation, source)
            settings = validated(own, source, files)
            if (origin := origin_of(settings.mesh)) not in meshes:
                meshes[origin] = mesh_of(settings.mesh, source, files)
            cases.append(
                Case(own, settings, meshes[origin], source, files.copy(), file.parent.absolute() / CACHE)
            )
        except InputError as error:
            cases.append(error)
    return cases


def load_mesh(path: Path, changes: Mapping[str, Any]) -> Case:
    """A case that has only a mesh, and the changes."""
    return _checked(
        _changed({"mesh": {"file": path.name}}, changes, str(path)), str(path), Files(path.parent), None, None
    )


def _changed(keys: dict[str, Any], changes: Mapping[str, Any], source: str) -> dict[str, Any]:
    if not isinstance(changes, Mapping):
        raise InputError(
            f"changes: a {type(changes).__name__} will not do. Pass a dict of dotted keys and values."
        )
    keys = dotted_keys.plain(keys)
    for key, value in changes.items():
        try:
            parts = dotted_keys.split(key)
        except (ValueError, TypeError):
            raise InputError(
                f"{source}: {key!r} is not a dotted key. Write it as bodies.heater.power."
            ) from None
        dotted_keys.assign(keys, parts, value)
    return keys


def _checked(keys: dict[str, Any], source: str, files: Files, mesh: Mesh | None, cache: Path | None) -> Case:
    settings = validated(keys, source, files)
    mesh = mesh or mesh_of(settings.mesh, source, files)
    return Case(keys, settings, mesh, source, files.copy(), cache)
