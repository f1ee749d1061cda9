"""The cool-down of a cryostat of 15,000 nodes, on one thread, once with the last release and once now."""

import tempfile
from pathlib import Path

from tests.benchmarks.everyday import HEADINGS, compared
from tests.benchmarks.measuring import apart, heading
from tests.benchmarks.release import in_turns, unpacked_release

_SHORTENED = ("--set", "transient.end=0.01", "--set", "transient.outputs=1")
_TARGET = 8
_MOST_MEGABYTES = 1000


def run(repeats, peers):
    """Returns the targets that are missed."""
    heading(*HEADINGS)
    with tempfile.TemporaryDirectory() as scratch:
        (directory := Path(scratch, "case")).mkdir()
        apart("models", "write_laboratory", directory)
        old, new = in_turns(unpacked_release(scratch), directory, 1, 1, _SHORTENED)
    too_large = [f"laboratory needs over {_MOST_MEGABYTES} MB."] * (new.megabytes > _MOST_MEGABYTES)
    return compared("laboratory", old, new, _TARGET) + too_large
