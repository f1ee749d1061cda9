"""What a unit holds, in the folder `femrad-case` of its resources.

`unit.json` has the keys and the variables, `arrays.npz` the mesh and the tables' files, and `view-factors`
a cache. Later releases must open this format, or migrate it.
"""

import json
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from femrad._version import __version__
from femrad.case import CaseDefinition
from femrad.case.definition import load_packed
from femrad.embedding.fmu import stored_mesh
from femrad.embedding.fmu.variables import Variable
from femrad.errors import InputError
from femrad.viewfactors.cache import read_known, write_known

FORMAT = 1
FOLDER = "femrad-case"
"""The resources are put on Python's path, and nothing can be imported by this name."""


@dataclass(frozen=True)
class Contents:
    """The case has its view factors in `known`, and the inputs at their start values.

    `identifier` names the unit's library.
    """

    identifier: str
    case: CaseDefinition
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]


def write_contents(contents: Contents, resources: Path) -> None:
    case, folder = contents.case, resources / FOLDER
    (folder / "view-factors").mkdir(parents=True)
    write_known(case.known or {}, folder / "view-factors")
    mesh, arrays = stored_mesh.packed(case.mesh)
    tables = {name: f"table{number}" for number, name in enumerate(case.files.contents)}
    arrays |= {
        tables[name]: np.frombuffer(content, np.uint8) for name, content in case.files.contents.items()
    }
    np.savez_compressed(folder / "arrays.npz", **arrays)
    described = {
        "format": FORMAT,
        "femrad": __version__,
        "identifier": contents.identifier,
        "source": Path(case.source).name,
        "keys": case.keys,
        "tables": tables,
        "inputs": list(map(asdict, contents.inputs)),
        "outputs": list(map(asdict, contents.outputs)),
        "mesh": mesh,
    }
    (folder / "unit.json").write_text(json.dumps(described), encoding="utf-8")


def read_contents(resources: Path) -> Contents:
    folder = resources / FOLDER
    try:
        described = json.loads((folder / "unit.json").read_bytes())
        if described["format"] > FORMAT:
            raise InputError(
                f"{folder}: femrad {described['femrad']} wrote this unit, in a format that femrad "
                f"{__version__} cannot read. Run: pip install --upgrade femrad"
            )
        with (folder / "arrays.npz").open("rb") as file, np.load(file, allow_pickle=False) as arrays:
            mesh = stored_mesh.unpacked(described["mesh"], arrays)
            tables = {name: arrays[array].tobytes() for name, array in described["tables"].items()}
        inputs, outputs = (
            tuple(Variable(**each | {"place": tuple(each["place"])}) for each in described[kind])
            for kind in ("inputs", "outputs")
        )
    except (InputError, MemoryError):
        raise
    except Exception as error:  # json, numpy, zipfile and zlib have a dozen exceptions for a damaged file
        raise InputError(
            f"{folder}: the unit is damaged ({error}). Write it again with femrad fmu."
        ) from None
    case = load_packed(described["keys"], described["source"], tables, mesh)
    case = replace(case, known=read_known(folder / "view-factors"))
    return Contents(described["identifier"], case, inputs, outputs)
