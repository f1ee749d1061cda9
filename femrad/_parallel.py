"""Compiled kernels, and the threads that run them."""

import logging
import threading
import zlib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar, TypeVar

import numba
from numba.core import event
from numba.extending import register_jitable
from threadpoolctl import threadpool_limits

from femrad._progress import task

Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

_helpers: dict[Callable[..., Any], set[Path]] = {}


def kernel(function: Function) -> Function:
    """Compile on first use, keep the code on disk, and release the GIL. Kernels check nothing."""
    # numba's cache watches only the kernel's own file. The name of its entry must cover the others.
    if sources := _helper_sources(function):
        function.__qualname__ += (
            f"_{_checksum(frozenset(sources), Path(function.__code__.co_filename).parent):08x}"
        )
    try:
        return numba.njit(function, cache=True, nogil=True, error_model="numpy")
    except RuntimeError:  # no directory for the cache can be written
        return numba.njit(function, nogil=True, error_model="numpy")


@cache
def _checksum(sources: frozenset[Path], directory: Path) -> int:
    """The kernel's own directory counts too, for its constants."""
    return zlib.crc32(b"".join(map(_content, sorted(sources | set(directory.glob("*.py"))))))


_content = cache(Path.read_bytes)


def helper(function: Function, fastmath: bool = False) -> Function:
    """A function that kernels of any file may call, once they import it by name. It allocates nothing.

    It counts no references to its arrays, which would be atomic operations on memory that threads share.
    """
    _helpers[function] = {Path(function.__code__.co_filename), *_helper_sources(function)}
    return register_jitable(_nrt=False, error_model="numpy", fastmath=fastmath)(function)


def vectorised_helper(function: Function) -> Function:
    """A helper whose sums may be reordered, and which meets only finite numbers."""
    return helper(function, fastmath=True)


def _helper_sources(function: Callable[..., Any]) -> set[Path]:
    """The files of the helpers that a function's module has imported, and of those that they call."""
    known = (value for value in function.__globals__.values() if isinstance(value, FunctionType))
    return {path for value in known for path in _helpers.get(value, ())}


def in_parallel(name: str, work: Callable[[Item], Outcome], items: Sequence[Item]) -> list[Outcome]:
    """Apply `work` to each item on all cores. The outcomes keep the items' order."""
    outcomes: list[Outcome] = []
    stream_in_parallel(name, work, items, outcomes.append)
    return outcomes


def stream_in_parallel(
    name: str, work: Callable[[Item], Outcome], items: Sequence[Item], take: Callable[[Outcome], None]
) -> None:
    """As `in_parallel`, but each outcome goes to `take` in its turn, and is not kept."""
    pool = ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS)
    try:
        with task(name) as report:
            for done, outcome in enumerate(pool.map(work, items), 1):
                take(outcome)
                report(done / len(items))
    finally:
        pool.shutdown(cancel_futures=True)


class _Blas:
    """The limit on BLAS threads belongs to the process, so overlapping solves share it."""

    lock = threading.Lock()
    users = 0
    limit: ClassVar[Any] = None


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS to one thread, since the rounding of its sums depends on how many it has."""
    with _Blas.lock:
        if not _Blas.users:
            _Blas.limit = threadpool_limits(1, "blas")
        _Blas.users += 1
    try:
        yield
    finally:
        with _Blas.lock:
            _Blas.users -= 1
            if not _Blas.users:
                _Blas.limit.restore_original_limits()


class _CompilationNotice(event.Listener):
    """Explains the first run's pause. Code that loads from the cache raises no event."""

    given = False

    def on_start(self, compilation: Any) -> None:
        module = getattr(compilation.data["dispatcher"].py_func, "__module__", None) or ""
        if module.startswith("femrad.") and not self.given:
            self.given = True
            logging.getLogger(__name__).info("Compiling kernels for this machine. Later runs skip this.")

    def on_end(self, compilation: Any) -> None:
        """The end needs no word."""


event.register("numba:compile", _CompilationNotice())
