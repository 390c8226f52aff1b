"""How far the work on one file has come. Any layer may report, and the command listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Listener = Callable[[float], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report(done: float) -> None:
    """This share of the current stage is done."""
    if listener := _listener.get():
        listener(done)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
        report(1)
    finally:
        _listener.reset(token)


def stage(start: float, end: float) -> AbstractContextManager[None]:
    """Within its block, all reports fall between these shares of the stage round it."""
    outer = _listener.get()
    return listening(outer and (lambda done: outer(start + done * (end - start))))
