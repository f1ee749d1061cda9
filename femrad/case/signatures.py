"""What a preconditioner depends on, so that it can be kept while that stays equal."""

from typing import Any

from pydantic import BaseModel

from femrad.case.quantities.tables import Table

_DRIVERS = {
    "power",
    "power_density",
    "heat_flux",
    "temperature",
    "initial_temperature",
    "ambient",
    "target",
    "on_below",
    "off_above",
    "inlet_temperature",
    "flux",
    "orbit",
}


def stiffness_of(keys: Any) -> Any:
    """The keys that settle the Jacobian at a given state.

    A source does so only as a table over temperature.
    """
    if isinstance(keys, BaseModel):
        sloped = {name for name, each in keys if isinstance(each, Table) and not each.is_constant}
        return {name: stiffness_of(each) for name, each in keys if name not in _DRIVERS - sloped}
    return {name: stiffness_of(each) for name, each in keys.items()} if isinstance(keys, dict) else keys
