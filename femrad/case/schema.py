"""The keys of a case. Validated values are SI, except positions, which stay in the mesh's unit."""

import math
import re
from functools import partial
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, PlainValidator

from femrad.case.optical import Optical, band_edges
from femrad.case.tables import TEMPERATURE, Table
from femrad.case.units import Quantity, metres_in

_PLANE = re.compile(r"\s*([xyz])\s*=\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*", re.IGNORECASE)


def _positive(noun: str, unit: str) -> Quantity:
    return Quantity(noun, unit, 0, low_allowed=False)


def _over_temperature(quantity: Quantity) -> PlainValidator:
    return PlainValidator(partial(Table.read, quantity=quantity))


def _optical(noun: str, *over: str) -> PlainValidator:
    return PlainValidator(partial(Optical.read, noun=noun, over=over))


def _coordinate(given: Any) -> float:
    if isinstance(given, str):
        raise ValueError(f"{given!r} is not a coordinate. Give a plain number, in the mesh's own unit.")
    return Quantity("a coordinate", "").read(given)


def _position(given: Any) -> tuple[float, ...]:
    if not isinstance(given, list) or len(given) not in (2, 3):
        raise ValueError(f"{given!r} is not a position. Give [x, y, z], or [x, y] on a flat mesh.")
    return tuple(map(_coordinate, given))


def _interval(given: Any) -> tuple[float, float]:
    ends = [_coordinate(end) for end in (given if isinstance(given, list) else [given, given])]
    if len(ends) != 2 or ends[0] > ends[1]:
        raise ValueError(f"{given!r} is not a range. Give one value, or [low, high].")
    return ends[0], ends[1]


def _planes(given: Any) -> tuple[tuple[int, float], ...]:
    """Each as its axis and its coordinate."""
    if not isinstance(given, list):
        raise ValueError(f'{given!r} is not a list of planes. Write it as ["x = 0"].')
    planes = []
    for text in given:
        match = _PLANE.fullmatch(text) if isinstance(text, str) else None
        if match is None or not math.isfinite(float(match[2])):
            raise ValueError(
                f'{text!r} is not a plane. Write it as "x = 0": x, y or z, and a plain number in the '
                "mesh's own unit."
            )
        planes.append(("xyz".index(match[1].lower()), float(match[2])))
    return tuple(dict.fromkeys(planes))


def _unit(given: Any) -> str:
    metres_in(given)
    return str(given)


Temperature: TypeAlias = Annotated[float, PlainValidator(TEMPERATURE.read)]
Length: TypeAlias = Annotated[float, PlainValidator(_positive("a length", "m").read)]
Emissivity: TypeAlias = Annotated[Optical, _optical("an emissivity", "temperature", "wavelength")]
Transmissivity: TypeAlias = Annotated[Optical, _optical("a transmissivity", "wavelength")]
Specular: TypeAlias = Annotated[Optical, _optical("a specular share")]
Fraction: TypeAlias = Annotated[float, PlainValidator(Quantity("a fraction", "", 0, 1).read)]
Power: TypeAlias = Annotated[Table, _over_temperature(Quantity("a power", "W"))]
PowerDensity: TypeAlias = Annotated[Table, _over_temperature(Quantity("a power density", "W/m^3"))]
HeatFlux: TypeAlias = Annotated[Table, _over_temperature(Quantity("a heat flux", "W/m^2"))]
Coefficient: TypeAlias = Annotated[Table, _over_temperature(Quantity("a film coefficient", "W/(m^2 K)", 0))]
Conductivity: TypeAlias = Annotated[Table, _over_temperature(_positive("a conductivity", "W/(m K)"))]
Density: TypeAlias = Annotated[Table, _over_temperature(_positive("a density", "kg/m^3"))]
SpecificHeat: TypeAlias = Annotated[Table, _over_temperature(_positive("a specific heat", "J/(kg K)"))]
Position: TypeAlias = Annotated[tuple[float, ...], PlainValidator(_position)]
Interval: TypeAlias = Annotated[tuple[float, float], PlainValidator(_interval)]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)


class MeshKeys(Keys):
    file: str | None = None
    unit: Annotated[str, PlainValidator(_unit)] = "m"
    geometry: Literal["3d", "planar", "axisymmetric"] | None = None
    depth: Length | None = None


class Material(Keys):
    conductivity: Conductivity
    density: Density | None = None
    specific_heat: SpecificHeat | None = None


class Convection(Keys):
    """Both keys are needed, but a pattern and an exact name may each give one."""

    coefficient: Coefficient | None = None
    temperature: Temperature | None = None


class Finish(Keys):
    emissivity: Emissivity | None = None
    transmissivity: Transmissivity | None = None
    specular: Specular | None = None
    solar_absorptivity: Fraction | None = None
    solar_transmissivity: Fraction | None = None


class Side(Finish):
    convection: Convection | None = None


class Body(Finish):
    material: str | None = None
    power: Power | None = None
    power_density: PowerDensity | None = None
    temperature: Temperature | None = None
    initial_temperature: Temperature | None = None


class Surface(Side):
    temperature: Temperature | None = None
    heat_flux: HeatFlux | None = None
    power: Power | None = None


class Shell(Surface):
    material: str | None = None
    thickness: Length | None = None
    initial_temperature: Temperature | None = None
    towards: Position | None = None
    front: Side = Field(default_factory=Side)
    back: Side = Field(default_factory=Side)


class Selection(Keys):
    x: Interval | None = None
    y: Interval | None = None
    z: Interval | None = None
    cells: bool = False


class Gas(Keys):
    at: Position
    temperature: Temperature | None = None
    power: Power | None = None
    emissivity: Fraction | None = None
    h2o: Fraction | None = None
    co2: Fraction | None = None
    pressure: Annotated[float, PlainValidator(_positive("a pressure", "Pa").read)] | None = None


class Sun(Keys):
    direction: Position
    flux: Annotated[float, PlainValidator(Quantity("a heat flux", "W/m^2", 0).read)]
    temperature: Annotated[float, PlainValidator(Quantity("a temperature", "K", 1, 1e7).read)] = 5780.0


class Radiation(Keys):
    ambient: Temperature | None = None
    method: Literal["auto", "integration", "rays"] = "auto"
    rays: int | None = Field(default=None, ge=16, le=2**22)
    seed: int = Field(default=0, ge=0)
    mirrors: Annotated[tuple[tuple[int, float], ...], PlainValidator(_planes)] = ()
    cache: bool = True
    bands: Annotated[tuple[float, ...], PlainValidator(band_edges)] = ()
    sun: Sun | None = None


class Initial(Keys):
    temperature: Temperature | None = None


class Solver(Keys):
    tolerance: Annotated[float, PlainValidator(Quantity("the tolerance", "", 1e-14, 0.01).read)] = 1e-9
    max_iterations: int = Field(default=50, ge=1)


class Settings(Keys):
    format: Literal[1] = 1
    title: str = ""
    mesh: MeshKeys = Field(default_factory=MeshKeys)
    materials: dict[str, Material] = {}
    bodies: dict[str, Body] = {}
    shells: dict[str, Shell] = {}
    surfaces: dict[str, Surface] = {}
    gases: dict[str, Gas] = {}
    selections: dict[str, Selection] = {}
    radiation: Radiation = Field(default_factory=Radiation)
    initial: Initial = Field(default_factory=Initial)
    solver: Solver = Field(default_factory=Solver)
    probes: dict[str, Position] = {}
