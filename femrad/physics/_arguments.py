"""Checks of the numbers that users pass to the laws."""

import numpy as np
from numpy.typing import ArrayLike

from femrad._arrays import Floats
from femrad.errors import InputError


def numbers(name: str, given: ArrayLike) -> Floats:
    """A new array. None becomes NaN."""
    try:
        return np.array(given, float)
    except (TypeError, ValueError):
        raise InputError(f"{name}: this is not a number or an array of numbers. Pass SI values.") from None


def positive(**given: ArrayLike) -> tuple[Floats, ...]:
    """The arguments, broadcast against each other."""
    arrays = {name: numbers(name, value) for name, value in given.items()}
    for name, values in arrays.items():
        if len(bad := values[~((values > 0) & np.isfinite(values))]):
            raise InputError(f"{name}: {bad[0]:g} is not allowed here. Give a finite value above 0.")
    return broadcast(**arrays)


def broadcast(**arrays: Floats) -> tuple[Floats, ...]:
    try:
        return np.broadcast_arrays(*arrays.values())
    except ValueError:
        shapes = ", ".join(str(values.shape) for values in arrays.values())
        raise InputError(
            f"{', '.join(arrays)}: the shapes {shapes} do not broadcast. Make them agree."
        ) from None


def within(name: str, given: ArrayLike, low: float = 0.0, high: float = 1e30) -> Floats:
    values = numbers(name, given)
    if len(bad := values[~((values >= low) & (values <= high))]):
        wanted = f"from {low:g} to {high:g}" if high < 1e30 else f"of at least {low:g}"
        raise InputError(f"{name}: {bad[0]:g} is not allowed here. Give a value {wanted}.")
    return values
