"""Gray, diffuse surfaces with one radiosity each: the resistance network, and closed forms for shields."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats, components
from femrad.errors import InputError
from femrad.physics._arguments import broadcast, numbers, positive, within
from femrad.physics._blackbody import STEFAN_BOLTZMANN, emissive_power

_CHART = 0.01
"""How far view factors may break the rules, as those read from a chart do."""


class Network(NamedTuple):
    """For each surface: kelvin, the watts supplied to it from behind, and W/m^2 leaving it."""

    temperature: Floats
    supplied: Floats
    radiosity: Floats


class Stack(NamedTuple):
    """The watts from the first wall to the second, and the temperature of each shield along the last axis."""

    heat: Floats
    shields: Floats


def solve_network(
    areas: ArrayLike,
    view_factors: ArrayLike,
    emissivity: ArrayLike,
    temperature: ArrayLike,
    supplied: ArrayLike,
) -> Network:
    """A closed enclosure. Each surface gives its `temperature` or the watts `supplied`; the other is None.

    An opening is a black surface at the temperature of the surroundings. An insulated wall is supplied 0.
    """
    (A,), F = positive(areas=areas), within("view_factors", view_factors, 0, 1)
    if A.ndim != 1 or F.shape != (len(A), len(A)):
        raise InputError(
            f"view_factors: its shape is {F.shape}. Give a row and a column for each of the areas."
        )
    given = {
        "emissivity": within("emissivity", emissivity, 0, 1),
        "temperature": numbers("temperature", temperature),
    }
    A, e, T, Q = broadcast(areas=A, **given, supplied=numbers("supplied", supplied))
    held, S = ~np.isnan(T), A[:, None] * F
    if A.ndim != 1 or len(A) != len(F):
        raise InputError("emissivity, temperature, supplied: give one value for each of the areas.")
    within("temperature", T[held]), within("supplied", Q[~np.isnan(Q)], -1e30)
    _refuse(held != np.isnan(Q), "temperature, supplied: surface {} has both or neither. Give one, and None.")
    _refuse(
        np.abs(F.sum(axis=1) - 1) > _CHART,
        "view_factors: row {} does not sum to 1. Add any opening as a surface.",
    )
    unequal = np.abs(S - S.T) > _CHART * np.maximum.outer(A, A)
    _refuse(np.sum(unequal, axis=1) > 0, "view_factors: row {} breaks reciprocity. Check it and the areas.")
    _refuse(~held & (e == 0) & (Q != 0), "emissivity: surface {} is supplied, but cannot emit. Give it one.")
    group = components(len(A), *np.nonzero(S + S.T))
    adrift = ~np.isin(group, group[held & (e > 0)])
    _refuse(adrift, "temperature: surface {} sees nothing that is held and emits. Give a temperature.")

    # What leaves a surface, net, is L J. Only differences of J enter, so energy balances for any F.
    S = (S + S.T) / 2
    L = np.diag(S.sum(axis=1)) - S
    matrix = np.where(held[:, None], (1 - e[:, None]) * L + np.diag(e * A), L)
    J = np.linalg.solve(matrix / A[:, None], np.where(held, e * emissive_power(T), Q / A))
    Q = np.where(held, L @ J, Q)
    E = J + Q * (1 - e) / np.maximum(e * A, 1e-300)
    _refuse(
        ~held & (-1e-12 * np.abs(J).max() > E), "supplied: surface {} cannot give up so much heat. Draw less."
    )
    return Network(np.where(held, T, (np.abs(E) / STEFAN_BOLTZMANN) ** 0.25), Q, J)


def heat_between_plates(
    T1: ArrayLike,
    T2: ArrayLike,
    e1: ArrayLike,
    e2: ArrayLike,
    shields: Sequence[ArrayLike] = (),
    area: ArrayLike = 1.0,
) -> Stack:
    """Endless parallel plates. A shield is an emissivity, or a tuple of those facing T1 and T2."""
    return _stack(T1, T2, e1, e2, shields, [positive(area=area)[0]] * (_count("shields", shields) + 2))


def heat_between_cylinders(
    T1: ArrayLike,
    T2: ArrayLike,
    e1: ArrayLike,
    e2: ArrayLike,
    radii: Sequence[ArrayLike],
    shields: Sequence[ArrayLike] = (),
    length: ArrayLike = 1.0,
) -> Stack:
    """Long concentric cylinders. `radii` rise from the first wall, through each shield, to the second."""
    (length,) = positive(length=length)
    return _stack(T1, T2, e1, e2, shields, [2 * np.pi * r * length for r in _nested(radii, shields)])


def heat_between_spheres(
    T1: ArrayLike,
    T2: ArrayLike,
    e1: ArrayLike,
    e2: ArrayLike,
    radii: Sequence[ArrayLike],
    shields: Sequence[ArrayLike] = (),
) -> Stack:
    """Concentric spheres, with arguments as for cylinders."""
    return _stack(T1, T2, e1, e2, shields, [4 * np.pi * r * r for r in _nested(radii, shields)])


def _count(name: str, given: Sequence[ArrayLike]) -> int:
    try:
        return len(given)
    except TypeError:
        raise InputError(f"{name}: this is not a list. Give one entry for each, as in [0.05].") from None


def _nested(radii: Sequence[ArrayLike], shields: Sequence[ArrayLike]) -> tuple[Floats, ...]:
    nested = positive(**{f"radii[{k}]": radii[k] for k in range(_count("radii", radii))})
    if len(nested) != _count("shields", shields) + 2 or np.any(np.diff(nested, axis=0) <= 0):
        raise InputError(
            f"radii: give {len(shields) + 2} that rise: the inner wall's, each shield's, the outer wall's."
        )
    return nested


def _stack(
    T1: ArrayLike,
    T2: ArrayLike,
    e1: ArrayLike,
    e2: ArrayLike,
    shields: Sequence[ArrayLike],
    areas: list[Floats],
) -> Stack:
    """A gap has the resistance 1 / (e A) of its inner side, plus (1 / e - 1) / A of its outer."""
    sides = {"e1": e1}
    for k, shield in enumerate(shields):
        pair = shield if isinstance(shield, tuple) else (shield, shield)
        if len(pair) != 2:
            raise InputError(f"shields[{k}]: give one emissivity, or a tuple of two.")
        sides |= {f"shields[{k}][{side}]": e for side, e in enumerate(pair)}
    checked = {name: within(name, e, 1e-30, 1) for name, e in (sides | {"e2": e2}).items()}
    T1, T2, _, *e = broadcast(T1=within("T1", T1), T2=within("T2", T2), size=areas[0], **checked)
    gaps = [1 / (e[2 * k] * areas[k]) + (1 / e[2 * k + 1] - 1) / areas[k + 1] for k in range(len(areas) - 1)]
    passed = np.cumsum(np.stack(gaps, axis=-1), axis=-1)
    share = passed[..., :-1] / passed[..., -1:]
    temperatures = ((1 - share) * T1[..., None] ** 4 + share * T2[..., None] ** 4) ** 0.25
    return Stack((emissive_power(T1) - emissive_power(T2)) / passed[..., -1], temperatures)


def _refuse(faulty: np.ndarray, message: str) -> None:
    if faulty.any():
        raise InputError(message.format(np.flatnonzero(faulty)[0]))
