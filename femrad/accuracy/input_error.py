"""How the uncertain inputs move each figure, to first order, from central differences."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from femrad._arrays import Floats
from femrad._progress import task
from femrad.accuracy.trial import Trial
from femrad.model.sensitivity.ranges import OutOfRangeError, within_range

_STEP = 0.25
"""Each input is moved by this share of its range: far above the solver's error, and still nearly linear."""
_LOPSIDED = 0.35
"""If curvature would add this share to an effect at the end of the range, there is a warning."""
_NOTABLE = 0.01
"""That goes only for effects above this share of the figure's scale."""


@dataclass(frozen=True)
class InputEffects:
    """The 95 % half-width that each input gives to each figure."""

    effects: dict[str, Floats]
    warnings: list[str]


def input_error(trial: Trial) -> InputEffects:
    inputs, warnings = trial.case.settings.accuracy.inputs, []
    effects: dict[str, Floats] = {}
    scales = trial.scales(trial.values)
    with task("Varying the inputs") as report:
        for key, margin in inputs.items():
            found = {0.0: trial.values}
            for share in (-_STEP, _STEP):
                with suppress(OutOfRangeError):  # at a limit, such as an emissivity of 1, one side will do
                    found[share] = trial.values_with(within_range(trial.model, key, margin, share))
            low, high = min(found), max(found)
            effects[key] = np.abs(found[high] - found[low]) / (high - low)
            if len(found) == 3:
                bend = np.abs(found[high] + found[low] - 2 * found[0.0]) / (2 * _STEP**2)
                if np.any(bend > np.maximum(_LOPSIDED * effects[key], _LOPSIDED * _NOTABLE * scales)):
                    warnings.append(
                        f"Some results are far from linear in {key} over its range, so they may move further "
                        "to one side than their bars show. Solve the case at both ends of that range."
                    )
            report(len(effects) / len(inputs))
    return InputEffects(effects, warnings)
