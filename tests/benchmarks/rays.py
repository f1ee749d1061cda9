"""The rays: their noise, against integration; and their speed, against bare Embree and on two cores."""

import json
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np

import femrad
from femrad.case import definition_of
from femrad.model import build_model
from femrad.results.extract.faces import Faces
from femrad.viewfactors.monte_carlo.trace import trace_view_factors
from femrad.viewfactors.tracing import embree_tracer
from tests.benchmarks.measuring import calling, heading, measure, row
from tests.helpers.meshes import kept, mesh_of, skin, walls


def blocked(n, hot, T=1000.0, patch=True):
    """A black cube in a black box, at 300 K but for one region. The floor may have a patch 12.5 cm wide."""
    pieces = {**walls(np.zeros(3), np.ones(3), n), "block": skin(np.full(3, 0.3), np.full(3, 0.7), n // 2)}
    if patch:
        floor = pieces["floor"]

        def within(x, y, z):
            return np.maximum(np.abs(x - 0.1875), np.abs(y - 0.1875)) < 0.0625

        pieces |= {"patch": kept(floor, within), "floor": kept(floor, lambda *p: ~within(*p))}
    shells = {
        "*": {"temperature": 300, "front": {"emissivity": 1}},
        "block": {"front": {"emissivity": 0}, "back": {"emissivity": 1}},
    }
    case = femrad.Case.from_dict({"shells": shells}, mesh_of(pieces))
    return case.replace({f"shells.{hot}.temperature": T})


def irradiation(result):
    """By face of the mesh."""
    radiation, x = result._solution.radiation, result._solution.x
    return Faces.radiating(radiation).mean(radiation.by_point([term.fluxes(x).G for term in radiation.terms]))


def noise(n):
    """For each source: the RMS relative error of the facets' irradiation, and femrad's estimate of it."""
    exact = femrad.Simulation(blocked(n, "patch").replace({"radiation.method": "integration"}))
    for hot, T in (("patch", 1000), ("patch", 2000), ("block", 1000)):
        exact.set({"shells.patch.temperature": 300, f"shells.{hot}.temperature": T})
        traced = femrad.solve(blocked(n, hot, T).replace({"radiation.method": "rays"}))
        error = np.sqrt(np.mean((irradiation(traced) / irradiation(exact.solve()) - 1) ** 2))
        yield hot, T, error, traced.summary["view_factors"]["sampling_error"]


def stage(n, repeats):
    """Print the CPU and wall seconds of the whole stage, and the CPU seconds that Embree spends within it."""
    survey = build_model(definition_of(blocked(n, "block", patch=False))).radiation_setup.geometry.survey
    tracer, inside, runs = survey.scene._tracer, [], []

    class Timed:
        def run(self, *arguments, scene=tracer._scene, **keywords):
            start = time.thread_time()
            hits = scene.run(*arguments, **keywords)
            inside.append(time.thread_time() - start)
            return hits

    tracer._scene = Timed()
    emits = survey.enclosure == np.bincount(survey.enclosure).argmax()
    trace_view_factors(survey, emits, 32)  # loads the kernels
    for _ in range(repeats):
        inside.clear()
        cpu, wall = time.process_time(), time.perf_counter()
        trace_view_factors(survey, emits)
        runs.append((time.process_time() - cpu, time.perf_counter() - wall, sum(inside)))
    print(json.dumps(list(map(median, zip(*runs, strict=True)))))


def run(repeats, peers):
    missed = []
    heading("Hot region of `blocked_32`", "K", "Error", "femrad's estimate")
    for hot, T, error, estimate in noise(32):
        row(hot, T, f"{100 * error:.2f} %", f"{100 * estimate:.2f} %")
        missed += [f"The hot {hot} leaves an error of over 3 %."] * bool(error > 0.03 and T == 1000)
        missed += [f"With the hot {hot}, the estimate is over 15 % low."] * bool(estimate < 0.85 * error)
    if not embree_tracer.is_available():
        return missed
    heading("Model", "Stage, CPU s", "Embree's part", "Ratio", "Wall s, one core", "Two cores", "Gain")
    for n, count in ((32, repeats), (128, 1)):
        with tempfile.TemporaryDirectory() as scratch:
            found = []
            for threads in (1, 2):
                measure(calling("rays", "stage", n, count), Path(scratch), threads)
                found.append(json.loads((Path(scratch) / "log.txt").read_text()))
        (cpu, one, bare), (_, two, _) = found
        row(f"`blocked_{n}`", *(f"{value:.2f}" for value in (cpu, bare, cpu / bare, one, two, one / two)))
        missed += [f"In blocked_{n}, the rays take over 1.5 times Embree's time."] * (cpu > 1.5 * bare)
        missed += [f"In blocked_{n}, two cores gain less than 1.7 times."] * (one < 1.7 * two)
    return missed
