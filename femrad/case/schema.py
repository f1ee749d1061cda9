"""The keys of a case. Validated values are SI, except positions, which stay in the mesh's unit."""

import math
from typing import Annotated, Any, Literal, Self, TypeAlias

from pydantic import BaseModel, ConfigDict, Field, model_validator

from femrad.case.environment.directions import AXIS, SUN_DIRECTION, DirectionTable
from femrad.case.hardware.lists import DIRECTIONS, one_or_each, regions
from femrad.case.hardware.load_map import LOAD_MAP, LoadMap
from femrad.case.library.coatings import with_coating
from femrad.case.library.species import SPECIES
from femrad.case.margins import MARGINS, Margin
from femrad.case.quantities import values
from femrad.case.quantities.forms import Json, tidied
from femrad.case.quantities.optical import Optical
from femrad.case.quantities.planes import Plane
from femrad.case.quantities.schedules import Schedule
from femrad.case.quantities.tables import TEMPERATURE, Table, constant
from femrad.case.quantities.units import Quantity
from femrad.case.quantities.values import number, optical, over_either, over_temperature, over_time, positive
from femrad.physics import STEFAN_BOLTZMANN

Temperature: TypeAlias = Annotated[float, number(TEMPERATURE)]
Prescribed: TypeAlias = Annotated[Schedule, over_time(TEMPERATURE)]
Held: TypeAlias = Annotated[Schedule, over_time(TEMPERATURE, field=True)]
Length: TypeAlias = Annotated[float, number(positive("a length", "m"))]
Duration: TypeAlias = Annotated[float, number(positive("a time", "s"))]
Emissivity: TypeAlias = Annotated[Optical, optical("an emissivity", "temperature", "wavelength")]
Transmissivity: TypeAlias = Annotated[Optical, optical("a transmissivity", "wavelength")]
Specular: TypeAlias = Annotated[Optical, optical("a specular share")]
Fraction: TypeAlias = Annotated[float, number(Quantity("a fraction", "", 0, 1))]
Factor: TypeAlias = Annotated[float, number(Quantity("a coefficient", "", 0))]
Power: TypeAlias = Annotated[Table | Schedule, over_either(Quantity("a power", "W"))]
PowerDensity: TypeAlias = Annotated[
    Table | Schedule, over_either(Quantity("a power density", "W/m^3"), field=True)
]
HeatFlux: TypeAlias = Annotated[Table | Schedule, over_either(Quantity("a heat flux", "W/m^2"), field=True)]
Coefficient: TypeAlias = Annotated[
    Table | Schedule, over_either(Quantity("a film coefficient", "W/(m^2 K)", 0), field=True)
]
ContactConductance: TypeAlias = Annotated[
    Table | Schedule, over_either(Quantity("a contact conductance", "W/(m^2 K)", 0))
]
Accommodation: TypeAlias = Annotated[
    Table, over_temperature(Quantity("an accommodation coefficient", "", 0, 1))
]
Conductivity: TypeAlias = Annotated[tuple[Table, ...], values.CONDUCTIVITIES]
Density: TypeAlias = Annotated[Table, over_temperature(positive("a density", "kg/m^3"))]
SpecificHeat: TypeAlias = Annotated[Table, over_temperature(positive("a specific heat", "J/(kg K)"))]
Position: TypeAlias = Annotated[tuple[float, ...], values.POSITION]
Axis: TypeAlias = Annotated[tuple[float, ...], AXIS]
Irradiance: TypeAlias = Annotated[float, number(Quantity("a heat flux", "W/m^2", 0))]
Interval: TypeAlias = Annotated[tuple[float, float], values.INTERVAL]
Pair: TypeAlias = Annotated[tuple[str, str], values.PAIR]


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, defer_build=True)


class MeshKeys(Keys):
    file: Annotated[tuple[str, ...], values.FILES] | None = None
    name: str | None = None
    size: Length | None = None
    sizes: dict[str, Length] = {}
    order: Literal[1, 2] | None = None
    refine: int = Field(default=0, ge=0, le=20)
    cache: bool = True
    unit: Annotated[str, values.UNIT] = "m"
    geometry: Literal["3d", "planar", "axisymmetric"] | None = None
    depth: Length | None = None


class MaterialKeys(Keys):
    """The conductivity is required, unless the material has the name of a built-in one."""

    conductivity: Conductivity = Field(default_factory=tuple)
    density: Density | None = None
    specific_heat: SpecificHeat | None = None


class ConvectionKeys(Keys):
    """Both keys are needed, but a pattern and an exact name may each give one."""

    coefficient: Coefficient | None = None
    temperature: Held | None = None


class BlanketKeys(Keys):
    layers: int | None = Field(default=None, ge=0, le=1000)
    density: Annotated[float, values.LAYER_DENSITY] | None = None
    effective_emissivity: Annotated[float, number(Quantity("an emissivity", "", 0, 1, False))] | None = None
    degradation: Annotated[float, number(positive("a factor", ""))] | None = None
    pressure: Annotated[float, number(Quantity("a pressure", "Pa", 0))] | None = None
    layer_emissivity: Fraction | None = None
    solid_coefficient: Factor | None = None
    radiation_coefficient: Factor | None = None
    gas_coefficient: Factor | None = None


class FinishKeys(Keys):
    emissivity: Emissivity | None = None
    transmissivity: Transmissivity | None = None
    specular: Specular | None = None
    solar_absorptivity: Fraction | None = None
    solar_transmissivity: Fraction | None = None
    mli: BlanketKeys | None = None
    accommodation: Accommodation | None = None
    coating: Annotated[str, values.COATING] | None = None

    @model_validator(mode="before")
    @classmethod
    def _with_coating(cls, keys: Any) -> Any:
        return with_coating(keys)


class SideKeys(FinishKeys):
    convection: ConvectionKeys | None = None


class BodyKeys(FinishKeys):
    material: str | None = None
    power: Power | None = None
    power_density: PowerDensity | None = None
    temperature: Held | None = None
    initial_temperature: Temperature | None = None
    void: bool | None = None
    transparent: bool | None = None


class SurfaceKeys(SideKeys):
    temperature: Held | None = None
    heat_flux: HeatFlux | None = None
    power: Power | None = None


class ShellKeys(SurfaceKeys):
    material: str | None = None
    thickness: Length | None = None
    initial_temperature: Temperature | None = None
    foils: int | None = Field(default=None, ge=1, le=200)
    towards: Position | None = None
    front: SideKeys = Field(default_factory=SideKeys)
    back: SideKeys = Field(default_factory=SideKeys)


class SelectionKeys(Keys):
    x: Interval | None = None
    y: Interval | None = None
    z: Interval | None = None
    at: Position | None = None
    of: str | None = None
    cells: bool = False


class GasKeys(Keys):
    at: Position
    temperature: Prescribed | None = None
    power: Power | None = None
    emissivity: Fraction | None = None
    h2o: Fraction | None = None
    co2: Fraction | None = None
    pressure: Annotated[float, number(positive("a pressure", "Pa"))] | None = None


class ResidualGasKeys(Keys):
    """`accommodation` is for the faces that have none of their own. Its default is the species'."""

    at: Position | None = None
    species: Annotated[str, values.SPECIES]
    pressure: Annotated[Schedule, over_time(Quantity("a pressure", "Pa", 0))]
    gauge_temperature: Annotated[float, number(Quantity("a temperature", "K", 0, 1e7, False))] = 300.0
    accommodation: Accommodation = Field(default_factory=lambda: constant(0.0))

    @model_validator(mode="after")
    def _with_default_accommodation(self) -> Self:
        if self.has_default_accommodation:
            self.__dict__["accommodation"] = SPECIES[self.species].accommodation  # the model is frozen
        return self

    @property
    def has_default_accommodation(self) -> bool:
        return "accommodation" not in self.model_fields_set


class ContactKeys(Keys):
    between: Pair
    conductance: ContactConductance | None = None
    bonded: bool = False
    gap: Annotated[float, number(Quantity("a length", "m", 0))] | None = None


class LinkKeys(Keys):
    between: Pair
    conductance: Annotated[Table | Schedule, over_either(Quantity("a conductance", "W/K", 0))] | None = None
    material: str | None = None
    area: Annotated[float, number(positive("an area", "m^2"))] | None = None
    length: Length | None = None


class ControlKeys(Keys):
    heater: str
    probe: str
    target: Prescribed | None = None
    on_below: Prescribed | None = None
    off_above: Prescribed | None = None
    starts_on: bool = False
    max_power: Annotated[float, number(positive("a power", "W"))] | None = None
    response_time: Annotated[float, number(Quantity("a time", "s", 0))] | None = None


class CoolerKeys(Keys):
    stages: Annotated[tuple[str, ...], regions('["shield", "plate"]', most=2)]
    map: Annotated[LoadMap, LOAD_MAP]
    factor: Annotated[Schedule, over_time(Quantity("a factor", "", 0))] = Field(
        default_factory=lambda: Schedule((0.0,), (1.0,))
    )


class StreamKeys(Keys):
    through: Annotated[tuple[str, ...], regions('["neck", "shield"]')]
    direction: Annotated[tuple[tuple[float, ...], ...], DIRECTIONS] | None = None
    inlet_temperature: Prescribed
    mass_flow: Annotated[Schedule, over_time(Quantity("a mass flow", "kg/s", 0))]
    specific_heat: SpecificHeat
    coefficient: Annotated[
        tuple[Table | Schedule, ...], one_or_each(over_either(Quantity("a film coefficient", "W/(m^2 K)", 0)))
    ]


SUN_TEMPERATURE = 5780.0
ORBIT_FLUXES = ("solar_flux", "albedo", "planet_flux")
"""These keys of an orbit set the strengths of its sources, and move nothing."""


class SunKeys(Keys):
    direction: Annotated[tuple[float, ...] | DirectionTable, SUN_DIRECTION]
    flux: Annotated[Schedule, over_time(Quantity("a heat flux", "W/m^2", 0))]
    temperature: Annotated[float, number(Quantity("a temperature", "K", 1, 1e7))] = SUN_TEMPERATURE


class SpinKeys(Keys):
    axis: Axis
    period: Duration


class OrbitKeys(Keys):
    """A circular orbit, by default round the Earth. Give nadir and velocity, or else sunward and pole."""

    altitude: Annotated[float, values.ALTITUDE]
    beta: Annotated[float, values.BETA] = 0.0
    nadir: Axis | None = None
    velocity: Axis | None = None
    sunward: Axis | None = None
    pole: Axis | None = None
    spin: SpinKeys | None = None
    solar_flux: Irradiance = 1361.0
    albedo: Fraction = 0.3
    planet_flux: Irradiance = 237.0
    planet_radius: Length = 6371e3
    gravitational_parameter: Annotated[float, number(positive("a gravitational parameter", "m^3/s^2"))] = (
        3.986004e14
    )

    @property
    def period(self) -> float:
        return (
            2 * math.pi * math.sqrt((self.planet_radius + self.altitude) ** 3 / self.gravitational_parameter)
        )

    @property
    def planet_temperature(self) -> float:
        """That of a black body which emits the planet's flux."""
        return math.pow(self.planet_flux / STEFAN_BOLTZMANN, 0.25)


class RadiationKeys(Keys):
    ambient: Prescribed | None = None
    method: Literal["auto", "integration", "rays"] = "auto"
    rays: int | None = Field(default=None, ge=16, le=2**22)
    seed: int = Field(default=0, ge=0)
    mirrors: Annotated[tuple[Plane, ...], values.PLANES] = ()
    symmetry: Annotated[tuple[Plane, ...], values.PLANES] = ()
    cache: bool = True
    flows: bool | None = None
    bands: Annotated[tuple[float, ...], values.BAND_EDGES] = ()
    sun: SunKeys | None = None

    @model_validator(mode="after")
    def _with_one_list_of_planes(self) -> Self:
        if self.mirrors and self.symmetry:
            raise ValueError("mirrors and symmetry are two names for one key. Keep one.")
        return self

    @property
    def planes(self) -> tuple[Plane, ...]:
        return self.mirrors or self.symmetry

    @property
    def planes_key(self) -> str:
        """The name by which the case knows its planes of symmetry."""
        return "radiation.symmetry" if self.symmetry else "radiation.mirrors"


class InitialKeys(Keys):
    temperature: Temperature | None = None


class TransientKeys(Keys):
    """Give `end`, or in an orbit `orbits`. Once a case is read, `end` is the run's length either way."""

    end: Duration = Field(default_factory=float)
    orbits: Annotated[float, number(positive("a number of orbits", ""))] | None = None
    outputs: Annotated[int | tuple[float, ...], values.OUTPUTS] = 50
    tolerance: Annotated[float, values.DIFFERENCE] = 0.01
    periodic: bool = False


class SolverKeys(Keys):
    tolerance: Annotated[float, number(Quantity("the tolerance", "", 1e-14, 0.01))] = 1e-9
    max_iterations: int = Field(default=50, ge=1)


class AccuracyKeys(Keys):
    estimate: bool = False
    targets: Annotated[dict[str, Margin], MARGINS] = {}
    inputs: Annotated[dict[str, Margin], MARGINS] = {}

    @property
    def is_wanted(self) -> bool:
        return self.estimate or bool(self.targets or self.inputs)


class Settings(Keys):
    format: Literal[1] = 1
    title: str = ""
    mesh: MeshKeys = Field(default_factory=MeshKeys)
    materials: dict[str, MaterialKeys] = {}
    bodies: dict[str, BodyKeys] = {}
    shells: dict[str, ShellKeys] = {}
    surfaces: dict[str, SurfaceKeys] = {}
    gases: dict[str, GasKeys] = {}
    residual_gas: dict[str, ResidualGasKeys] = {}
    contacts: dict[str, ContactKeys] = {}
    links: dict[str, LinkKeys] = {}
    controls: dict[str, ControlKeys] = {}
    coolers: dict[str, CoolerKeys] = {}
    streams: dict[str, StreamKeys] = {}
    selections: dict[str, SelectionKeys] = {}
    radiation: RadiationKeys = Field(default_factory=RadiationKeys)
    orbit: OrbitKeys | None = None
    initial: InitialKeys = Field(default_factory=InitialKeys)
    transient: TransientKeys | None = None
    solver: SolverKeys = Field(default_factory=SolverKeys)
    accuracy: AccuracyKeys = Field(default_factory=AccuracyKeys)
    probes: dict[str, Position] = {}

    @property
    def is_periodic(self) -> bool:
        return self.transient is not None and self.transient.periodic

    @property
    def sun_temperature(self) -> float | None:
        """That of the sun's spectrum, or None if the case has no sun."""
        if self.radiation.sun is not None:
            return self.radiation.sun.temperature
        return SUN_TEMPERATURE if self.orbit else None

    def regions_served(self) -> list[str]:
        """List the regions that links, controls, coolers and streams name."""
        return [
            *(name for keys in self.links.values() for name in keys.between),
            *(keys.heater for keys in self.controls.values()),
            *(name for keys in self.coolers.values() for name in keys.stages),
            *(name for keys in self.streams.values() for name in keys.through),
        ]


def json_schema() -> Json:
    """Of a case file."""
    start = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "A femrad case"}
    return start | tidied(Settings.model_json_schema())
