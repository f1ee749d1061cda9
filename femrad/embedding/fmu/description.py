"""What modelDescription.xml says beyond pythonfmu3's own entries."""

import re
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from pythonfmu3 import Unit

from femrad._wording import printable
from femrad.case.quantities.unit_parser import base_powers
from femrad.embedding.fmu.variables import Variable

_STRUCTURED = re.compile(r"[A-Za-z_]\w*(\.[A-Za-z_]\w*)*", re.ASCII)
"""Hosts show such names as a tree. One name of another form makes them all plain text."""


def unit_name(unit: str) -> str:
    """Spell a unit as Modelica and most hosts do, as in W/(m2.K)."""
    return unit.replace("^", "").replace(" ", ".") or "1"


def unit_definitions(variables: Sequence[Variable]) -> list[Unit]:
    units = sorted({"s", *(variable.unit for variable in variables)})
    return [Unit(unit_name(unit), **base_powers(unit)) for unit in units]


def complete(root: Element, title: str, variables: Sequence[Variable]) -> None:
    """Add the title, the limits of the inputs, and what the outputs depend on."""
    if title:
        root.set("modelName", printable(title))
    if not all(_STRUCTURED.fullmatch(variable.name) for variable in variables):
        root.set("variableNamingConvention", "flat")
    for variable, element in zip(variables, root.findall("ModelVariables/Float64")[1:], strict=True):
        for attribute, value in (("start", variable.start), ("min", variable.low), ("max", variable.high)):
            if value is not None:
                element.set(attribute, repr(float(value)))
    # An input reaches the outputs only through a step, so a feedback loop is no algebraic loop.
    for output in root.findall("ModelStructure/Output"):
        output.set("dependencies", "")
