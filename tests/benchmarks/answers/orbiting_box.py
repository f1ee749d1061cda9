"""A black box in orbit against ESATAN-TMS, for the verification page."""

import femrad
from tests.helpers.meshes import mesh_of
from tests.helpers.orbits import black_box

ESATAN = {
    "ceiling": ("Zenith", 346.07, 183.78),
    "floor": ("Nadir", 308.07, 210.42),
    "east": ("Forward", 294.37, 193.80),
    "west": ("Aft", 288.80, 193.82),
    "north": ("Left", 289.57, 193.93),
    "south": ("Right", 289.46, 193.87),
}
"""For each wall: where it faces, its last temperature, and its lowest."""
ALLOWED = 1.0
"""In kelvin. The other program has its own rays, its own steps, and an orbit that is 6 s longer."""
START = """
## A box in orbit

Six black faces of 1 m² and 1000 J/K form a box. Each radiates from both sides, and is joined to its
neighbours by 1 W/K. The box points at the Earth from 408 km, at a beta of 0, and flies two orbits from noon
at 20 °C. femrad is given a solar flux of 1413.6 W/m², an albedo of 0.309 and a planet's flux of 239.4 W/m².

The references are results of ESATAN-TMS, which Frank Meijering published with a master's thesis at TU Delft.
They are in `ESATAN/BetaZero_Z_408km_box_rad_temps_1mmthick.csv`, in the GitHub repository
`FrankMeijering/ThermalAnalysis`, at commit 2658c76. The tests allow a difference of 1 K.

| Face | At the end, ESATAN, K | femrad, K | Lowest, ESATAN, K | femrad, K |
|---|---|---|---|---|
"""


def figures(changes=None):
    """For each face: ESATAN's last temperature, femrad's, ESATAN's lowest, and femrad's."""
    regions, keys = black_box()
    shells = femrad.solve(femrad.Case.from_dict(keys, mesh_of(regions)).replace(changes or {})).summary[
        "shells"
    ]
    return {
        face: (last, shells[wall]["temperature"]["mean"], lowest, shells[wall]["extremes"]["min"])
        for wall, (face, last, lowest) in ESATAN.items()
    }


def measured():
    """Return the page's section, and the faces that miss."""
    found = figures()
    rows = [f"| {face} | {' | '.join(f'{T:.2f}' for T in own)} |\n" for face, own in found.items()]
    missed = [face for face, (a, b, c, d) in found.items() if max(abs(a - b), abs(c - d)) > ALLOWED]
    return START + "".join(rows), [f"The box in orbit: {face}" for face in missed]
