"""The SI unit of each key that holds a quantity."""

_UNITS = {
    **dict.fromkeys(("temperature", "initial_temperature", "ambient", "target", "transient.tolerance"), "K"),
    **dict.fromkeys(("inlet_temperature", "on_below", "off_above"), "K"),
    **dict.fromkeys(("thickness", "length", "depth", "size", "gap", "bands"), "m"),
    **dict.fromkeys(("altitude", "planet_radius"), "m"),
    **dict.fromkeys(("end", "response_time", "period"), "s"),
    **dict.fromkeys(("power", "max_power"), "W"),
    **dict.fromkeys(("heat_flux", "flux", "solar_flux", "planet_flux"), "W/m²"),
    **dict.fromkeys(("coefficient", "contacts.conductance"), "W/(m² K)"),
    "links.conductance": "W/K",
    "conductivity": "W/(m K)",
    "materials.density": "kg/m³",
    "density": "layers/m",
    "specific_heat": "J/(kg K)",
    "power_density": "W/m³",
    "pressure": "Pa",
    "area": "m²",
    "gauge_temperature": "K",
    "gravitational_parameter": "m³/s²",
    "mass_flow": "kg/s",
}


def unit_of_key(table: str, name: str) -> str:
    """`name` is the last word of a key in this table. A plain number has an empty unit."""
    return _UNITS.get(f"{table}.{name}", _UNITS.get(name, ""))
