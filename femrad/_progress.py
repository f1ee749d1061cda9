"""How long work tells a front end what it is doing. With no front end, it tells nobody."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

Report: TypeAlias = Callable[[float], None]
"""Takes the share of a task that is done, from 0 to 1."""

Watcher: TypeAlias = Callable[[str], AbstractContextManager[Report]]

_watcher: ContextVar[Watcher | None] = ContextVar("watcher", default=None)


def task(name: str) -> AbstractContextManager[Report]:
    """Announce a piece of work for the length of a `with` block."""
    watcher = _watcher.get()
    return watcher(name) if watcher else nullcontext(lambda share: None)


@contextmanager
def watched_by(watcher: Watcher) -> Iterator[None]:
    """Send the tasks of this thread to `watcher`."""
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
