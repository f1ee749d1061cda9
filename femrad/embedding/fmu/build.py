"""Check a case and its variables, and write them as a unit."""

import logging
import re
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from femrad._parallel import serial_blas
from femrad._progress import task
from femrad._wording import dotted
from femrad._writing import check_target, replacing_file
from femrad.case import CaseDefinition
from femrad.embedding.fmu.contents import FOLDER, Contents, write_contents
from femrad.embedding.fmu.stepping import CoSimulation
from femrad.embedding.fmu.variables import (
    Variable,
    check_distinct,
    input_variable,
    output_variable,
    unlisted_surfaces,
)
from femrad.embedding.simulation import driven_model
from femrad.errors import InputError, NoHeatPathError
from femrad.model import Model, with_radiation
from femrad.model.build import assemble_model
from femrad.model.rebuild_cache import ChangedError, RebuildCache

_SCRIPT = Path(__file__).with_name("femrad_unit.py")
_CAPABILITIES = {
    "needsExecutionTool": True,
    "canGetAndSetFMUState": True,
    "canSerializeFMUState": False,
    "canHandleVariableCommunicationStepSize": True,
}
_NUDGE = 1e-3
"""An input is moved by this share, to see what depends on it."""
_log = logging.getLogger(__name__)


def check_can_build(path: Path) -> None:
    """Refuse what would fail only after the long work."""
    if find_spec("pythonfmu3") is None:
        raise InputError('fmu: this needs pythonfmu3. Install it with `pip install "femrad[fmu]"`.')
    if path.suffix.lower() != ".fmu":
        raise InputError(f"{path}: hosts know a unit by its ending. Name a file that ends in .fmu.")
    check_target(path)


def prepared(
    case: CaseDefinition, input_keys: Sequence[str], output_keys: Sequence[str], name: str
) -> Contents:
    """Find the variables and the view factors, and prove that the case can start."""
    if case.settings.is_periodic:
        raise case.error(
            "transient.periodic",
            "a periodic case is solved as a whole, and a unit is stepped. Add --set transient.periodic=false "
            "and an initial.temperature, and let the host run until the state repeats.",
        )
    model = _model_of(case)
    if unlisted := unlisted_surfaces(model, [*input_keys, *output_keys]):
        model = _model_of(case := case.changed({key: {} for key in unlisted}))
    inputs = tuple(input_variable(model, key) for key in dict.fromkeys(input_keys))
    check_distinct(inputs)
    case = replace(case.changed({variable.name: variable.start for variable in inputs}), known={})
    unit = CoSimulation(case, inputs, ())
    if case.settings.transient is None and unit.tuned_controls:
        raise case.error(
            dotted("controls", unit.tuned_controls[0]),
            "femrad tunes this control to the length of the run, which the case does not give. Give the "
            "control a response_time, or set transient.end to the length of the host's runs.",
        )
    if unit.starts_steady:
        _log.info("The case has no initial temperature, so the unit starts from its steady state.")
    summary = unit.result().summary
    outputs = tuple(output_variable(model, summary, key) for key in dict.fromkeys(output_keys))
    check_distinct((*inputs, *outputs))
    for variable in inputs:
        if variable.causality == "input" and _changes_view_factors(unit.model, variable):
            _log.warning(
                "%s: each change of this input costs new view factors, which is slow.", variable.name
            )
    return Contents(_identifier(name), case, inputs, outputs)


def _model_of(case: CaseDefinition) -> Model:
    with serial_blas():
        try:
            return driven_model(case)
        except NoHeatPathError:
            if case.settings.transient is None:  # a unit needs no steady state, so say what a transient lacks
                driven_model(case.changed({"transient.end": 1}))
            raise


def _changes_view_factors(model: Model, variable: Variable) -> bool:
    nearby = (variable.start or 0.0) * (1 - _NUDGE) or _NUDGE
    try:
        case = model.domain.case.changed({variable.name: nearby})
        with serial_blas():
            with_radiation(assemble_model(case, RebuildCache(model.cache, frozen=True)), checked=False)
    except ChangedError:
        return True
    except InputError:  # the host is told if it sets such a value
        pass
    return False


def _identifier(name: str) -> str:
    """FMI asks for a name that C would accept."""
    plain = re.sub(r"\W", "_", name, flags=re.ASCII)
    return plain if plain[:1].isalpha() else f"femrad_{plain}"


def write_unit(contents: Contents, path: Path) -> None:
    from pythonfmu3 import FmuBuilder

    with (
        task("Writing the unit"),
        replacing_file(path, "unit") as partial,
        tempfile.TemporaryDirectory(prefix="femrad-") as scratch,
    ):
        write_contents(contents, Path(scratch))
        # The builder asks the unit for its description, which also proves that the contents open.
        built = FmuBuilder.build_FMU(_SCRIPT, scratch, [Path(scratch) / FOLDER], **_CAPABILITIES)
        shutil.copyfile(built, partial)
    if not FmuBuilder.has_binary():
        _log.warning(
            "pythonfmu3 has no library for this computer, so the unit runs only on x86-64 Linux and Windows."
        )
