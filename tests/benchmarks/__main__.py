"""Run femrad, and each peer that is found, on the same meshes. Exits 1 if femrad misses a target."""

import argparse
import re
import sys
from importlib import import_module

from tests.benchmarks import runs

SUITES = {
    "peers": ["cavity_32", "spheres_24"],
    "scale": ["cavity_32", "cavity_96", "blocked_128", "blocked_368", "stack_20", "cryostat_2", "bar_10"],
    "features": ["cavity_32", "bands_32", "warming_32_100", "warming_32_200"],
}
OTHERS = (
    "release",
    "everyday",
    "laboratory",
    "warming",
    "orbit",
    "cores",
    "first_run",
    "error_bars",
    "assembly",
    "reading",
    "pictures",
    "viewfactors",
    "rays",
    "embedding",
    "fmu",
    "work_budget",
)
"""Those that fill this process come last, since a child's peak memory starts from its parent's."""
PEERS = ["elmer", "calculix", "view3d", "pyviewfactor"]


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    choices = f"{', '.join([*SUITES, *OTHERS])}; or a model, such as cavity_16. The default is all of them."
    parser.add_argument("names", nargs="*", default=[*SUITES, *OTHERS], help=choices)
    parser.add_argument(
        "--repeats", type=int, default=5, help="a short run's figures are the median of so many"
    )
    parser.add_argument("--peers", nargs="*", default=PEERS, choices=PEERS, help="look only for these")
    arguments = parser.parse_args()
    models = [model for name in arguments.names if name not in OTHERS for model in SUITES.get(name, [name])]
    for model in models:
        if not re.fullmatch(rf"({'|'.join(runs.FAMILIES)})(?<!warming)_\d+|warming_\d+_\d+", model):
            parser.error(f"there is no {model}. Choose from {choices}")
        if model.startswith(("cavity", "bands", "warming", "blocked")) and int(model.split("_")[1]) % 8:
            parser.error(f"in {model}, the size is no multiple of 8")
    missed = runs.run(list(dict.fromkeys(models)), arguments.repeats, arguments.peers) if models else []
    for name in (name for name in OTHERS if name in arguments.names):
        missed += import_module(f"tests.benchmarks.{name}").run(arguments.repeats, arguments.peers)
    sys.exit("\n".join(missed) or None)


if __name__ == "__main__":
    main()
