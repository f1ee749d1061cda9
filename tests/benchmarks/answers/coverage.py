"""How often the true error lies within its bar, and how much wider than the error the bars are."""

from functools import reduce
from typing import NamedTuple

import numpy as np

import femrad
from tests.benchmarks.answers.known_answers import PROBLEMS
from tests.helpers.meshes import mesh_of

LEAST_COVERED, MOST_WIDTH = 0.95, 3
START = """
## Error bars

Each problem is solved with `accuracy.estimate`, and one figure is compared with its true value. The cells
range from far too coarse to fine, and are of every kind. The true value for a faceted model is that of its
smooth shape. *Bar over error* is the median of the `numerical` bar over the true error. The targets are that
95 % of the errors lie within their bars, and that the median is at most 3. The models are in
`tests/benchmarks/answers/known_answers.py`.

| Family | Problems | Relative errors | Within the bar | Bar over error |
|---|---|---|---|---|
"""


class Outcome(NamedTuple):
    truth: float
    error: float
    bar: float
    errors: dict
    summary: dict


def outcome_of(family, arguments):
    regions, keys, figure, truth = family(*arguments)
    summary = femrad.solve(
        femrad.Case.from_dict({"accuracy": {"estimate": True}} | keys, mesh_of(regions))
    ).summary
    value, errors = (reduce(dict.get, figure.split("."), each) for each in (summary, summary["errors"]))
    return Outcome(truth, abs(value - truth), errors["numerical"], errors, summary)


def measured():
    """Return the section of the verification page, and the targets that are missed."""
    found = {family.__doc__: [outcome_of(family, each) for each in PROBLEMS[family]] for family in PROBLEMS}
    found["**All**"] = [each for own in found.values() for each in own]
    rows = []
    for title, own in found.items():
        truths, errors, bars = np.array([each[:3] for each in own]).T
        relative, covered, width = errors / np.abs(truths), np.sum(errors <= bars), np.median(bars / errors)
        rows.append(
            f"| {title} | {len(own)} | {relative.min():.0e} to {relative.max():.0e} | {covered} | "
            f"{width:.2f} |\n"
        )
    missed = ["the share of errors within their bars"] * bool(covered < LEAST_COVERED * len(errors))
    return START + "".join(rows), missed + ["the width of the bars"] * bool(width > MOST_WIDTH)
