"""Optional dependencies, imported when they are first needed."""

from importlib import import_module
from types import ModuleType

from meshwood.errors import MeshwoodError


def require(module: str, extra: str | None = None) -> ModuleType:
    """Import `module`, or raise MeshwoodError with a command that installs it or its `extra`."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        remedy = f'in your clone of Meshwood, run: pip install ".[{extra}]"'
        raise MeshwoodError(
            f"this needs {package}, which could not be imported ({error}); "
            + (remedy if extra else f"run: pip install {package}")
        ) from error
