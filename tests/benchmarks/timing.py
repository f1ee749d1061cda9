"""Time whole `femrad run` processes, warm and without pictures, beside CalculiX if `ccx` is on the PATH.

Exits 1 if femrad exceeds a budget. Needs a Unix, for the resource usage of a child process.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import NamedTuple

BUDGETS = {"cavity_32": (12, 800), "blocked_128": (90, 2000)}
"""CPU seconds and megabytes."""


class Cost(NamedTuple):
    cpu: float
    wall: float
    megabytes: float


def measure(command, directory):
    start = time.perf_counter()
    with (directory / "log.txt").open("w") as log:
        child = subprocess.Popen(command, cwd=directory, stdout=log, stderr=log)
        _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"{command[0]} failed:\n{(directory / 'log.txt').read_text()[-1000:]}")
    megabytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start, megabytes)


def _write(writer, *arguments):
    from benchmarks import models

    getattr(models, writer)(*arguments)


def write(*arguments):
    """In a process of its own, because a child's peak memory starts from its parent's."""
    with get_context("spawn").Pool(1) as pool:
        pool.apply(_write, arguments)


def run_femrad(directory, family, repeats):
    command = [sys.executable, "-m", "femrad", "run", ".", "--no-pictures", "--set", "radiation.cache=false"]
    steady = ["--set", "radiation.rays=16", "--set", "transient="]
    measure([*command, *steady], directory)  # compiles whatever is not yet cached
    costs = [measure(command, directory) for _ in range(repeats)]
    summary = json.loads((directory / "results/summary.json").read_text())
    if family != "blocked":
        answer = f"hottest {summary['bodies']['cube']['temperature']['max']:.2f} K"
        answer += f" after {summary['solver']['steps']} steps" * (family == "warming")
    else:
        floor, block = (summary["shells"][name]["heat"]["radiation"] for name in ("floor", "block"))
        answer = f"floor's share off by {abs(6 * floor / block + 1):.0e}"
    return Cost(
        *map(median, zip(*costs, strict=True))
    ), f"{answer}; energy {summary['energy_balance']['relative_error']:.0e}"


def run_calculix(directory, n):
    write("write_cavity_deck", directory / "cavity.inp", n)
    cost = measure(["ccx", "cavity"], directory)
    rows = [line.split() for line in (directory / "cavity.dat").read_text().splitlines()]
    return cost, f"hottest {max(float(row[1]) for row in rows if len(row) == 2):.2f} K"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "models",
        nargs="*",
        default=[*BUDGETS, "bands_32", "warming_32_100", "warming_32_200"],
        help="cavity_N, bands_N, warming_N_STEPS or blocked_N; N a multiple of 8",
    )
    parser.add_argument(
        "--repeats", type=int, default=3, help="femrad's figures are the median of this many runs"
    )
    parser.add_argument("--no-peers", action="store_true")
    arguments = parser.parse_args()
    print("| Model | Code | CPU s | Wall s | Peak MB | CPU ratio | Answer |\n|---|---|---|---|---|---|---|")
    missed, gray, warming = [], {}, {}
    for model in arguments.models:
        if not re.fullmatch(r"(cavity|bands|blocked|warming_\d+)_\d+", model):
            parser.error(f"there is no model {model}")
        family, n, *steps = model.split("_")
        if int(n) % 8:
            parser.error(f"in {model}, N is no multiple of 8")
        with tempfile.TemporaryDirectory() as scratch:
            write(f"write_{family}", Path(scratch), int(n), *map(int, steps))
            runs = {"femrad": run_femrad(Path(scratch), family, arguments.repeats)}
            if family == "cavity" and shutil.which("ccx") and not arguments.no_peers:
                runs["CalculiX"] = run_calculix(Path(scratch), int(n))
        own = runs["femrad"][0]
        base = own if family == "blocked" else (gray.setdefault if family == "cavity" else gray.get)(n, own)
        if own.cpu > (most := 0.15 * int(steps[0]) if steps else 2) * base.cpu and base is not own:
            missed.append(f"{model} takes more than {most:g} times as long as cavity_{n}.")
        if steps and own.megabytes > 1.1 * warming.setdefault(n, own).megabytes:
            missed.append(f"{model} needs more memory than it does with fewer steps.")
        for code, (cost, answer) in runs.items():
            figures = f"{cost.cpu:.1f} | {cost.wall:.1f} | {cost.megabytes:.0f} | {cost.cpu / base.cpu:.3g}"
            print(f"| `{model}` | {code} | {figures} | {answer} |", flush=True)
        if model in BUDGETS and (own.cpu > BUDGETS[model][0] or own.megabytes > BUDGETS[model][1]):
            missed.append(
                f"{model} exceeds its budget of {BUDGETS[model][0]} CPU s and {BUDGETS[model][1]} MB."
            )
    sys.exit("\n".join(missed) or None)
