"""The error that the steps in time leave in each figure, from a run with steps of about half the length."""

import numpy as np

from femrad._arrays import Floats
from femrad._progress import task
from femrad.accuracy.trial import Trial, with_keys
from femrad.model import Transient

_TIGHTER = 8
"""The steps' error is of third order, so a tolerance this many times smaller halves them."""
_SAFETY = 2.0
"""The error is 8/7 of the change at third order, and twice it at first order, as after a sudden change."""


def time_error(trial: Trial) -> Floats:
    if (keys := trial.case.settings.transient) is None:
        return np.zeros(len(trial.paths))
    # Steps that end at outputs or at a table's rows would not shorten with the tolerance alone.
    stops = np.array(Transient(trial.model).stops)
    outputs = tuple(np.union1d(stops, (stops[1:] + stops[:-1]) / 2).tolist())
    with task("Trying shorter steps"):
        case = with_keys(trial.case, "transient", tolerance=keys.tolerance / _TIGHTER, outputs=outputs)
        return _SAFETY * np.abs(trial.values - trial.values_with(case))
