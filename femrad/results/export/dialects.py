"""Temperatures in the words of Abaqus and CalculiX, and of Nastran."""

import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from femrad._arrays import Floats, Ints
from femrad.errors import InputError
from femrad.mesh.builder import by_tag
from femrad.mesh.deck import INSTANCE, Deck

_BATCH = 30_000
"""So many nodes are formatted at a time. It is a multiple of the three that a TEMP card holds."""
_COLUMNS = 72
"""Nastran reads no further, and CalculiX not much."""
_LARGEST_ID = 99_999_999


class Dialect(ABC):
    """`times` are those of all outputs, if each is to be written, and otherwise empty."""

    mark: str

    def __init__(self, deck: Deck, times: Sequence[float]) -> None:
        self._deck, self._times = deck, times
        self._instance, self._number = np.divmod(deck.keys, INSTANCE)

    def comment(self, text: str) -> str:
        plain = text.encode("ascii", "backslashreplace").decode()
        lines = textwrap.wrap(plain, _COLUMNS - len(self.mark) - 1, break_on_hyphens=False)
        return "".join(f"{self.mark} {line}\n" for line in lines)

    def listing(self, nodes: Ints, distances: Floats | None) -> Iterator[str]:
        """Yield a comment for each node."""
        for prefix, at in self._by_instance(nodes):
            if distances is None:
                yield from _formatted(f"{self.mark} {prefix}%d\n", self._number[nodes[at]])
            else:
                yield from _formatted(
                    f"{self.mark} {prefix}%d, %.3g\n", self._number[nodes[at]], distances[at]
                )

    @abstractmethod
    def usage(self, name: str) -> str:
        """Say how a deck takes in the file of this name."""

    @abstractmethod
    def load(self, output: int, nodes: Ints, values: Floats) -> Iterator[str]:
        """Yield the text of one of the outputs that are written."""

    def warnings(self) -> list[str]:
        return []

    def _by_instance(self, nodes: Ints) -> Iterator[tuple[str, Ints]]:
        """Yield what stands before the numbers of each instance in a format, and where its nodes are."""
        for instance, at in by_tag(self._instance[nodes]):
            name = self._deck.instances[instance]
            quoted = name if re.fullmatch(r"[A-Za-z][\w-]*", name, re.ASCII) else f'"{name}"'
            yield f"{quoted}.".replace("%", "%%") * bool(name), at

    def _check_distinct(self, nodes: Ints, remedy: str) -> None:
        numbers = np.sort(self._number[nodes])
        if len(twice := numbers[1:][np.diff(numbers) == 0]):
            raise InputError(f"{self._deck.source}: several parts have a node {twice[0]}. {remedy}")


class Abaqus(Dialect):
    """CalculiX reads only 20 characters of a number. These have at most 17."""

    mark = "**"

    def __init__(self, deck: Deck, times: Sequence[float]) -> None:
        super().__init__(deck, times)
        is_bare = np.array([not name for name in deck.instances])[self._instance]
        self._check_distinct(
            np.flatnonzero(is_bare & deck.is_current), "Make an instance of each part in an *ASSEMBLY."
        )

    def usage(self, name: str) -> str:
        line = f'*INCLUDE, INPUT="{name}"' if re.search(r"[\s,]", name) else f"*INCLUDE, INPUT={name}"
        if self._times:
            return f"It holds a static step for each time. Put {line} after the deck's last *END STEP."
        return f"Put {line} within a step of the deck, before its *END STEP."

    def load(self, output: int, nodes: Ints, values: Floats) -> Iterator[str]:
        if self._times:
            period = self._times[output] - self._times[output - 1] if output else 1.0
            # The first increment, the period, and the least and the largest increment.
            yield f"*STEP\n*STATIC\n{period:#.10g}, {period:#.10g}, {1e-5 * period:.3e}, {period:#.10g}\n"
        yield "*TEMPERATURE\n"
        for prefix, at in self._by_instance(nodes):
            yield from _formatted(f"{prefix}%d, %#.10g\n", self._number[nodes[at]], values[at])
        if self._times:
            yield "*END STEP\n"


class Nastran(Dialect):
    """The cards have large fields, since a small one would round to as much as 0.5 mK."""

    mark = "$"

    def __init__(self, deck: Deck, times: Sequence[float], first_set: int) -> None:
        super().__init__(deck, times)
        self._sets = range(first_set, first_set + max(len(times), 1))
        if not 0 < first_set <= self._sets[-1] <= _LARGEST_ID:
            raise InputError(
                f"--load-set: Nastran numbers its sets from 1 to {_LARGEST_ID:,}. Choose another."
            )
        remedy = "Write an .inp file, or name the Nastran model's own deck with --onto."
        self._check_distinct(np.flatnonzero(deck.is_current), f"Nastran has no instances. {remedy}")
        if len(odd := self._number[(self._number < 1) | (self._number > _LARGEST_ID)]):
            raise InputError(f"{deck.source}: Nastran has no node numbers such as {odd[0]}. {remedy}")

    def usage(self, name: str) -> str:
        first, last = self._sets[0], self._sets[-1]
        sets = f"from {first} to {last}, one for each time, in subcases of their own" if self._times else ""
        return (
            f"Put INCLUDE '{name}' in the bulk data, and select TEMPERATURE(LOAD) = {first} in the case "
            f"control{f'. The sets run {sets}' * bool(sets)}."
        )

    def warnings(self) -> list[str]:
        taken = sorted(self._deck.load_sets.intersection(self._sets))
        return [
            f"{self._deck.source} has temperatures in set {number} already, which Nastran will merge with "
            f"these. Unless that is meant, give --load-set {max(self._deck.load_sets) + 1}."
            for number in taken[:1]
        ]

    def load(self, output: int, nodes: Ints, values: Floats) -> Iterator[str]:
        start, numbers = f"TEMP*   {self._sets[output]:16d}", self._number[nodes]
        whole = len(nodes) - len(nodes) % 3
        cards = (
            f"{start}%16d%16.8E\n*\n",
            f"{start}%16d%16.8E%16d\n*       %16.8E\n",
            f"{start}%16d%16.8E%16d\n*       %16.8E%16d%16.8E\n",
        )
        yield from _formatted(cards[2], numbers[:whole], values[:whole], each=3)
        if rest := len(nodes) - whole:
            yield from _formatted(cards[rest - 1], numbers[whole:], values[whole:], each=rest)


def _formatted(form: str, *columns: NDArray[Any], each: int = 1) -> Iterator[str]:
    """Repeat a format that takes `each` rows of the columns."""
    for start in range(0, len(columns[0]), _BATCH):
        rows = np.column_stack([column[start : start + _BATCH].astype(object) for column in columns])
        yield (form * (len(rows) // each)) % tuple(rows.ravel())
