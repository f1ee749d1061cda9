"""The exported file: what it says of itself, its temperatures, and the nodes that have none."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from femrad._progress import task
from femrad._version import __version__
from femrad._wording import duration
from femrad.results.export.dialects import Dialect
from femrad.results.export.field import SavedField
from femrad.results.export.sealed_file import write_sealed
from femrad.results.export.transfer import Transfer, counted, named

_JUMP, _LEAST_JUMP = 1e-3, 1e-6
"""A jump is reported if it is over this share of the range of temperatures, and over this many kelvin."""


@dataclass(frozen=True)
class WrittenScale:
    """`degree` is in kelvin, and `zero` is the reading at absolute zero. `grounds` says why it was taken."""

    name: str
    degree: float
    zero: float
    grounds: str


def write_loads(
    path: Path,
    dialect: Dialect,
    field: SavedField,
    transfer: Transfer,
    frames: Sequence[int | None],
    scale: WrittenScale,
    warnings: list[str],
) -> tuple[list[str], list[str]]:
    """Write the temperatures of these outputs. Return what the user should know, and all the warnings."""
    nodes, times = transfer.nodes, field.saved.times
    low, high, jumps = np.inf, -np.inf, np.zeros(len(nodes))
    for frame in frames:  # the head of the file sums them up, and they may not all fit in memory
        T, own = transfer.at_nodes(field.temperatures(frame))
        low, high, jumps = min(low, T.min()), max(high, T.max()), np.maximum(jumps, own)

    warnings = [*warnings, *transfer.deck.warnings, *transfer.warnings, *dialect.warnings()]
    if len(parted := np.flatnonzero(jumps > max(_JUMP * (high - low), _LEAST_JUMP))):
        largest_first = nodes[parted[np.argsort(-jumps[parted], kind="stable")]]
        warnings.append(
            f"{transfer.deck.source}: parts whose temperatures differ by up to {jumps.max():.3g} K meet at "
            f"{named(transfer.deck, largest_first)}. Each gets the mean. To keep the jump, give each part "
            "its own nodes there."
        )
    if len(packs := np.intersect1d(field.packs, transfer.parts)):
        warnings.append(f"{field.names(packs)}: each node gets the mean temperature of the foils.")
    notes = [
        f"The temperatures are for {counted(nodes)} of {transfer.deck.source}, {_when(times, frames)}.",
        *transfer.notes,
        f"They are in {scale.name} ({scale.grounds}), from {low / scale.degree + scale.zero:.6g} to "
        f"{high / scale.degree + scale.zero:.6g}.",
        dialect.usage(path.name),
    ]

    def text() -> Iterator[str]:
        heading = f"Made by femrad {__version__} from {field.saved.directory}. {field.saved.title}"
        yield from map(dialect.comment, [heading, *notes, *(f"Warning: {each}" for each in warnings)])
        with task("Writing") as report:
            for output, frame in enumerate(frames):
                if frame is not None:
                    yield dialect.comment(f"Time: {times[frame]:.10g} s")
                T = transfer.at_nodes(field.temperatures(frame))[0]
                yield from dialect.load(output, nodes, T / scale.degree + scale.zero)
                report((output + 1) / len(frames))
        if len(lacking := transfer.lacking):
            how_far = "" if transfer.distances is None else ", each with its distance from the thermal model"
            yield dialect.comment(f"Nodes with no temperature{how_far}:")
            yield from dialect.listing(lacking, transfer.distances)

    write_sealed(path, text(), dialect.mark)
    return notes, warnings


def _when(times: list[float], frames: Sequence[int | None]) -> str:
    if frames[0] is None:
        return "in the steady state"
    if len(frames) > 1:
        return f"at all {len(frames)} output times, from {duration(times[0])} to {duration(times[-1])}"
    is_last = frames[0] == len(times) - 1
    return f"at the output time {duration(times[frames[0]])}{', the end of the run' * is_last}"
