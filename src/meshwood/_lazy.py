"""Package namespaces that import a module only when one of its names is used."""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def lazy_exports(
    package: str, homes: Mapping[str, str]
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """`__getattr__` and `__dir__` for `package`, given the module that holds each name.

    Its own modules resolve too, as if they had been imported.
    """

    def load(name: str) -> Any:
        is_module = name.isidentifier() and name[0] != "_" and name not in homes
        if name not in homes and not (is_module and find_spec(f"{package}.{name}")):
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        try:
            home = import_module(homes.get(name, f".{name}"), package)
        except (AttributeError, ModuleNotFoundError) as error:
            # This is how the source of a kernel fails when it is imported uncompiled.
            if error.name not in ("cython", "__spec__"):
                raise
            raise ImportError("Meshwood's kernels are not compiled: run pip install .") from error
        value = home if is_module else getattr(home, name)
        setattr(sys.modules[package], name, value)
        return value

    return load, lambda: sorted(homes)
