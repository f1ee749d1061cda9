"""Steps of an FMI unit in FMPy, against the same steps of a Simulation. The power changes at each step."""

import tempfile
from pathlib import Path
from statistics import median
from time import process_time

import fmpy

import femrad
from femrad.case.definition import load_changed
from femrad.embedding.fmu.build import prepared, write_unit
from tests.benchmarks.measuring import heading, row
from tests.benchmarks.models import write_example, write_warming

STEPS = 20
MOST = 1.2


def powers(mean):
    return [mean * (1 + (-1) ** step / 10) for step in range(STEPS)]


def by_unit(directory, mean, span):
    unit = fmpy.instantiate_fmu(directory, fmpy.read_model_description(directory))
    unit.enterInitializationMode()
    unit.exitInitializationMode()
    start = process_time()
    for step, power in enumerate(powers(mean)):
        unit.setFloat64([1], [power])
        unit.doStep(step * span, span)
        [T] = unit.getFloat64([2])
    seconds = process_time() - start
    unit.freeInstance()
    return seconds, T


def by_simulation(simulation, body, mean, span):
    start = process_time()
    for power in powers(mean):
        simulation.set({f"bodies.{body}.power": power})
        T = simulation.step(span).summary["bodies"][body]["temperature"]["mean"]
    return process_time() - start, T


def measure(case, body, mean, span, repeats):
    keys = [f"bodies.{body}.power"], [f"bodies.{body}.temperature.mean"]
    write_unit(prepared(load_changed(case, {}), *keys, "unit"), case / "unit.fmu")
    directory = fmpy.extract(case / "unit.fmu", case / "unit")
    simulation = femrad.Simulation(femrad.load(case))
    start = simulation.save()
    simulation.step(span)  # finds the view factors, which the saved state keeps
    pairs = []
    for _ in range(repeats):
        simulation.restore(start)
        pairs.append((*by_simulation(simulation, body, mean, span), *by_unit(directory, mean, span)))
    return map(median, zip(*pairs, strict=True))


def run(repeats, peers):
    heading("Model", "`Simulation`, CPU ms a step", "Unit", "Ratio", "Difference, K")
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        for name, write, drive in (
            ("cooldown", lambda case: write_example(case, "cooldown"), ("sample", 1.0, 10.0)),
            ("warming_16_100", lambda case: write_warming(case, 16, 100), ("cube", 1e4, 10.0)),
        ):
            (case := Path(scratch, name)).mkdir()
            write(case)
            plain, T, unit, same = measure(case, *drive, repeats)
            each = (f"{1e3 * seconds / STEPS:.0f}" for seconds in (plain, unit))
            row(f"`{name}`", *each, f"{unit / plain:.2f}", f"{abs(T - same):.0e}")
            missed += [f"The unit steps {name} too slowly."] * (unit > MOST * plain)
    return missed
