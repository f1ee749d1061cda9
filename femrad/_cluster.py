"""Work that a Dask cluster does if there is one, and else this machine's threads."""

import logging
import pickle
import time
import uuid
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from importlib.util import find_spec
from typing import Any, TypeVar

from femrad._files import code_digest
from femrad._parallel import in_parallel
from femrad._progress import task
from femrad.errors import FemradError, InputError

Shared = TypeVar("Shared")
Item = TypeVar("Item")
Outcome = TypeVar("Outcome")

CONNECTING, PATIENCE = 5, 60
"""Seconds to wait for the scheduler; and for a worker, whenever it has none."""
_BLOCKS, _LONGEST = 64, 64
"""About this many tasks, of at most so many items each."""
_client: ContextVar[Any] = ContextVar("client", default=None)


def is_connected() -> bool:
    return _client.get() is not None


@contextmanager
def connected(address: str | None) -> Iterator[None]:
    """Within the block, this thread's work goes to the scheduler at this address, if one is given."""
    if address is None:
        yield
        return
    if find_spec("distributed") is None:
        raise InputError('--scheduler: this needs Dask. Install it with `pip install "femrad[dask]"`.')
    from distributed import Client

    logging.getLogger("distributed").setLevel(
        logging.CRITICAL
    )  # its tracebacks; the errors below say the same
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        try:
            if not address.strip():  # Dask would start a cluster of its own
                raise ValueError
            client = Client(address, timeout=CONNECTING, set_as_default=False)
        except Exception:  # each transport has its own
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there. Give the address that "
                "`dask scheduler` prints, as in tcp://HOST:8786, or leave this out to run on this machine."
            ) from None
        token = _client.set(client)
        try:
            yield
        finally:
            _client.reset(token)
            client.close(timeout=CONNECTING)


def spread(
    name: str, work: Callable[[Shared, Item], Outcome], shared: Shared, items: Sequence[Item]
) -> list[Outcome]:
    """`work(shared, item)` for each item. The outcomes keep the items' order, wherever they were found."""
    if not is_connected():
        return in_parallel(name, partial(work, shared), items)
    size = min(-(-len(items) // _BLOCKS), _LONGEST)
    blocks = [items[start : start + size] for start in range(0, len(items), size)]
    done = dict(on_cluster(name, partial(_each, work), shared, blocks))
    for failure in (outcome for outcome in done.values() if isinstance(outcome, FemradError)):
        raise failure
    return [outcome for at in range(len(blocks)) for outcome in done.pop(at)]


def on_cluster(
    name: str, work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]
) -> Iterator[tuple[int, Any]]:
    """Each item's place and outcome, as it ends. If it fails on a worker, its outcome is a FemradError.

    `shared` is made by a task rather than scattered, so that the scheduler can make it again if a worker
    dies.
    """
    client, job = _client.get(), f"femrad-{uuid.uuid4().hex}"
    try:
        _check_workers(client)
        common = client.submit(pickle.loads, pickle.dumps(shared, 5), key=f"{job}-shared")
        pending = {
            at: client.submit(_checked, _fingerprint(), work, common, item, key=f"{job}-{at}", priority=-at)
            for at, item in enumerate(items)
        }
        with task(name) as report:
            while pending:
                if not (ended := [at for at, future in pending.items() if future.done()]):
                    time.sleep(0.05)
                    _wait_for_a_worker(client)
                for at in ended:
                    yield at, _outcome(pending.pop(at))
                report(1 - len(pending) / len(items))
    except (OSError, RuntimeError, AttributeError, CancelledError) as error:
        if client.status == "running" and not isinstance(error, OSError | CancelledError):
            raise
        raise FemradError(
            "--scheduler: the connection to the scheduler was lost. Start it, and run this again."
        ) from None


def _outcome(future: Any) -> Any:
    from distributed import KilledWorker

    if future.status != "error":
        return future.result()
    if isinstance(error := future.exception(), FemradError):
        return error
    if isinstance(error, KilledWorker):
        return FemradError("--scheduler: each worker that tried this died. Give them more memory.")
    return FemradError(f"--scheduler: a worker failed with {type(error).__name__}: {error}. Look at its log.")


def _wait_for_a_worker(client: Any) -> None:
    if not client.nthreads():
        logging.getLogger(__name__).info(
            "The scheduler has no workers. Waiting up to %d s for one.", PATIENCE
        )
        deadline = time.monotonic() + PATIENCE
        while not client.nthreads():
            if time.monotonic() > deadline:
                raise FemradError("--scheduler: it has no workers. Start some with `dask worker ADDRESS`.")
            time.sleep(0.2)


def _check_workers(client: Any) -> None:
    """A worker without femrad could not even read a task."""
    _wait_for_a_worker(client)
    for worker, own in client.run(_fingerprint, on_error="return").items():
        if own != _fingerprint() and not isinstance(own, OSError):  # which one that has just died gives
            raise InputError(f"--scheduler: the worker {worker} {_DIFFERS}")


_DIFFERS = "lacks femrad, or has another version, or differs in having Embree. Install the same everywhere."


def _fingerprint() -> tuple[bytes, bool]:
    return code_digest(), find_spec("embreex") is not None


def _checked(fingerprint: tuple[bytes, bool], work: Callable[[Any, Any], Any], shared: Any, item: Any) -> Any:
    """A worker may have joined since the check."""
    if fingerprint != _fingerprint():
        raise InputError(f"--scheduler: a worker {_DIFFERS}")
    return work(shared, item)


def _each(work: Callable[[Any, Any], Any], shared: Any, items: Sequence[Any]) -> list[Any]:
    return [work(shared, item) for item in items]
