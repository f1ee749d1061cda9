"""What a case may say about how its mesh is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Options:
    """`name` picks one of several meshes in a file. The others are for a geometry that has to be meshed.

    `size` is that of the cells, and `unit` the length of the case's unit, both in metres.
    """

    name: str | None = None
    size: float | None = None
    order: int | None = None
    unit: float | None = None
