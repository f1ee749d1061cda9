"""A validated case with its mesh, as the rest of femrad sees it."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from femrad.case import keys as dotted_keys
from femrad.case.aliases import named_as_in
from femrad.case.library.materials import BUILT_IN, built_in
from femrad.case.mesh_files import mesh_of, origin_of, refined
from femrad.case.quantities.table_files import Files
from femrad.case.schema import MaterialKeys, Settings
from femrad.case.stated import with_stated
from femrad.case.toml_file import read_toml
from femrad.case.validation import validated
from femrad.errors import CaseError, InputError, suggestion
from femrad.mesh import Mesh
from femrad.mesh.convert import from_memory

CACHE = ".femrad-cache"


@dataclass(frozen=True, eq=False, repr=False)
class CaseDefinition:
    """All that a case holds. It never changes. Users see only the `Case` that wraps it."""

    keys: dict[str, Any]
    """As the user gave them."""
    settings: Settings
    """The same, validated and in SI."""
    mesh: Mesh
    source: str
    """The name of the case file, for messages."""
    files: Files
    cache: Path | None
    """Where view factors and meshes are kept. A case that was not read from a file has no such place."""
    known: dict[str, Any] | None = None
    """View factors in memory, by their digest. They are looked for there first, and new ones are added."""

    def changed(self, changes: Mapping[str, Any]) -> "CaseDefinition":
        """Return a copy with dotted keys set."""
        keys = _changed(self.keys, changes, self.source)
        files = self.files.copy()
        settings = validated(keys, self.source, files)
        same = origin_of(settings.mesh) == origin_of(self.settings.mesh)
        mesh = self.mesh if same else mesh_of(settings.mesh, self.source, files, self.cache)
        if not same or settings.mesh.refine != self.settings.mesh.refine:
            mesh = refined(mesh, settings.mesh.refine, self.source)
        return CaseDefinition(
            keys, with_stated(settings, mesh), named_as_in(settings, mesh), self.source, files, self.cache
        )

    def material(self, key: str, name: str) -> MaterialKeys:
        """The case's own material of that name, or else the built-in one. `key` is where it is asked for."""
        if name in self.settings.materials:
            return self.settings.materials[name]
        if name in BUILT_IN:
            return built_in(name)
        remedy = f"Add it under [materials]. {suggestion(name, [*self.settings.materials, *BUILT_IN])}"
        raise self.error(key, f"the case defines no material {name!r}. {remedy}")

    def error(self, key: str, problem: str, kind: type[CaseError] = CaseError) -> CaseError:
        """Return the error to raise about a key. `problem` gives the cause and the remedy."""
        return kind(self.source, key, problem)


def load_from_memory(keys: Mapping[str, Any], mesh: Any) -> CaseDefinition:
    if not isinstance(keys, Mapping):
        raise InputError(f"keys: a {type(keys).__name__} is not a case. Pass a dict of a case file's keys.")
    converted = None if mesh is None else from_memory(mesh)
    return _checked(dotted_keys.plain(keys), "case", Files(Path.cwd()), converted, None)


def load_packed(keys: dict[str, Any], source: str, tables: Mapping[str, bytes], mesh: Mesh) -> CaseDefinition:
    """Return a case that needs no files. `tables` has their contents by name, and `mesh` is unrefined."""
    return _checked(keys, source, Files(Path.cwd(), dict(tables)), mesh, None)


def case_file(path: Path) -> Path:
    if os.path.isfile(path) and path.suffix.lower() != ".toml":
        raise InputError(
            f"{path}: this is not a case. Name a .toml file, or a directory that holds case.toml. "
            'For a bare mesh in Python, use Case.from_dict({"mesh": {"file": ...}}).'
        )
    return path if path.suffix.lower() == ".toml" and not os.path.isdir(path) else path / "case.toml"


def load_changed(path: Path, changes: Mapping[str, Any]) -> CaseDefinition:
    """Changes come before validation, so that they can mend a file."""
    file = case_file(path)
    keys = _changed(read_toml(file), changes, str(file))
    (files := Files(file.parent)).note(file.name)
    return _checked(keys, str(file), files, None, file.parent.absolute() / CACHE)


def load_varied(
    path: Path, changes: Mapping[str, Any], variations: Sequence[Mapping[str, Any]]
) -> list[CaseDefinition | InputError]:
    """The case with each variation, or why that is none. Each mesh and table is read once."""
    file = case_file(path)
    keys, source, files = _changed(read_toml(file), changes, str(file)), str(file), Files(file.parent)
    cache = file.parent.absolute() / CACHE
    meshes: dict[Any, Mesh] = {}
    cases: list[CaseDefinition | InputError] = []
    for variation in variations:
        try:
            own = _changed(keys, variation, source)
            settings = validated(own, source, files)
            origin, times = origin_of(settings.mesh), settings.mesh.refine
            if (origin, 0) not in meshes:
                meshes[origin, 0] = mesh_of(settings.mesh, source, files, cache)
            if (origin, times) not in meshes:
                meshes[origin, times] = refined(meshes[origin, 0], times, source)
            mesh = named_as_in(settings, meshes[origin, times])
            cases.append(CaseDefinition(own, with_stated(settings, mesh), mesh, source, files.copy(), cache))
        except InputError as error:
            cases.append(error)
    return cases


def load_mesh(path: Path, changes: Mapping[str, Any]) -> CaseDefinition:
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


def _checked(
    keys: dict[str, Any], source: str, files: Files, mesh: Mesh | None, cache: Path | None
) -> CaseDefinition:
    settings = validated(keys, source, files)
    mesh = refined(mesh or mesh_of(settings.mesh, source, files, cache), settings.mesh.refine, source)
    return CaseDefinition(
        keys, with_stated(settings, mesh), named_as_in(settings, mesh), source, files.copy(), cache
    )
