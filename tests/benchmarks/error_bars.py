"""What `--errors` costs, over a plain run of the same 3-D model."""

import shutil
import tempfile
from pathlib import Path

from tests.benchmarks.measuring import BARE_RUN, apart, heading, measure, row, typical

CASES = Path(__file__).parents[2] / "cases"
MODELS = ("bar_10", "cavity_32", "blocked_128", "warming_16_100", "cryostat", "cold_stage")
_MOST = 12
"""Times a plain run's CPU time."""


def run(repeats, peers):
    """Returns the targets that are missed."""
    heading("Model", "Plain, CPU s", "Plain, MB", "With errors, CPU s", "With errors, MB", "CPU ratio")
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        for model in MODELS:
            directory = Path(scratch, model)
            if (CASES / model).is_dir():
                shutil.copytree(CASES / model, directory)
            else:
                directory.mkdir()
                family, *sizes = model.split("_")
                apart("models", f"write_{family}", directory, *map(int, sizes))
            measure(BARE_RUN, directory, 2)  # this compiles the kernels, and meshes any CAD
            plain, barred = (
                typical([*BARE_RUN, *more], directory, repeats, 2) for more in ([], ["--errors"])
            )
            ratio = barred.cpu / plain.cpu
            row(f"`{model}`", *plain.cells()[::2], *barred.cells()[::2], f"{ratio:.1f}")
            missed += [f"The error bars of {model} cost over {_MOST} times a plain run."] * (ratio > _MOST)
    return missed
