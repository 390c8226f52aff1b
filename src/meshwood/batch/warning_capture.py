"""Collecting the warnings of one task, while other threads collect theirs."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from meshwood.errors import MeshwoodWarning

_lock = threading.Lock()
_collectors: dict[int, list[str]] = {}
_hooks = ExitStack()


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Collect the messages of the MeshwoodWarnings that this thread gives within the block."""
    messages: list[str] = []
    with _lock:
        # `catch_warnings` changes the whole process, so the first thread in does it for all.
        if not _collectors:
            _install()
        _collectors[threading.get_ident()] = messages
    try:
        yield messages
    finally:
        with _lock:
            del _collectors[threading.get_ident()]
            if not _collectors:
                _hooks.close()


def warnings_so_far() -> list[str]:
    return _collectors.get(threading.get_ident(), [])


def _install() -> None:
    _hooks.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", MeshwoodWarning)
    show = warnings.showwarning

    def collect(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        messages = _collectors.get(threading.get_ident())
        if messages is None or not issubclass(category, MeshwoodWarning):
            show(message, category, *place, **more)
        elif str(message) not in messages:
            messages.append(str(message))

    warnings.showwarning = collect
