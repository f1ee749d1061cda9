"""What an orbit asks of a case's other keys, and what it settles for them."""

import numpy as np

from femrad.case.environment.directions import PARALLEL, unit_vector
from femrad.case.quantities.schedules import Schedule
from femrad.case.schema import OrbitKeys, Settings
from femrad.errors import CaseError

DEEP_SPACE = 2.725
"""The cosmic background, in kelvin, which is the ambient of an orbit unless the case gives another."""
LOCKED = 1e-3
"""A spin that misses a whole number of turns by less than this share of one was typed to make them."""
_ATTITUDES = (("nadir", "velocity"), ("sunward", "pole"))
_MOST_TURNS = 1e5
"""Each turn of the orbit or of the spin takes several steps, so a run of more would take days."""


def settle_orbit(settings: Settings, source: str) -> None:
    """Refuse keys that contradict each other. Fill in the run's `end`, and an orbit's ambient.

    The settings are frozen, and must not count these as given, so they are written past pydantic.
    """
    if (orbit := settings.orbit) is not None:
        if settings.radiation.sun is not None:
            problem = "an orbit brings its own sun. Remove radiation.sun, and give orbit.solar_flux."
            raise CaseError(source, "orbit and radiation.sun", problem)
        _check_attitude(orbit, source)
        if settings.radiation.ambient is None:
            settings.radiation.__dict__["ambient"] = Schedule((0.0,), (DEEP_SPACE,))
    if settings.transient is not None:
        settings.transient.__dict__["end"] = _run_length(settings, source)


def _check_attitude(orbit: OrbitKeys, source: str) -> None:
    given = [pair for pair in _ATTITUDES if any(getattr(orbit, name) for name in pair)]
    if len(given) != 1:
        raise CaseError(
            source,
            "orbit",
            f"the craft {'cannot point in two ways' if given else 'has no attitude'}. Give either nadir and "
            "velocity, to point it at the planet; or sunward and pole, to point it at the sun.",
        )
    first, second = given[0]
    for name, other in ((first, second), (second, first)):
        if getattr(orbit, name) is None:
            problem = f"orbit.{other} alone leaves the craft free to turn. Add this direction too."
            raise CaseError(source, f"orbit.{name}", problem)
    along, other_way = (unit_vector(getattr(orbit, name)) for name in (first, second))
    if np.linalg.norm(np.cross(along, other_way)) < PARALLEL:
        raise CaseError(
            source,
            f"orbit.{first} and orbit.{second}",
            f"they are parallel, which leaves the craft free to turn. Give a {second} at right angles to "
            f"{first}.",
        )


def _run_length(settings: Settings, source: str) -> float:
    transient, orbit = settings.transient, settings.orbit
    assert transient is not None
    has_end = "end" in transient.model_fields_set
    if orbit is None:
        if transient.orbits is not None:
            problem = "the case has no orbit. Add [orbit], or give transient.end instead."
            raise CaseError(source, "transient.orbits", problem)
        if not has_end:
            raise CaseError(source, "transient.end", "this key is required. Add it.")
        return transient.end
    if transient.periodic:
        _check_spin_repeats(orbit, source)
        length = orbit.period
    elif has_end == (transient.orbits is not None):
        problem = "both give the run's length. Keep one." if has_end else "the run has no length. Give one."
        raise CaseError(source, f"transient.end {'and' if has_end else 'or'} transient.orbits", problem)
    else:
        length = transient.end if transient.orbits is None else transient.orbits * orbit.period
    spins = orbit.spin is not None and orbit.spin.period < orbit.period
    if (turns := length / (orbit.spin.period if orbit.spin and spins else orbit.period)) > _MOST_TURNS:
        raise CaseError(
            source,
            "orbit.spin.period" if spins else "transient",
            f"the run would follow {turns:.3g} turns, each in several steps. Shorten it"
            + ", or slow the spin as far as the craft's heat capacity still evens it out" * spins
            + ". A steady case takes the mean loads.",
        )
    return length


def _check_spin_repeats(orbit: OrbitKeys, source: str) -> None:
    if orbit.spin is None:
        return
    turns = orbit.period / orbit.spin.period
    if abs(turns - (whole := max(round(turns), 1))) > LOCKED:
        raise CaseError(
            source,
            "orbit.spin.period",
            f"the craft turns {turns:.6g} times in an orbit, so no orbit repeats the last. Give "
            f"{orbit.period / whole:.10g} s, or transient.orbits in place of transient.periodic.",
        )
