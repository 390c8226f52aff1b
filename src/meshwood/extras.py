"""Optional dependencies, imported when they are first needed."""

from importlib import import_module
from types import ModuleType

from meshwood.errors import MeshwoodError


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or raise MeshwoodError with the command that installs `extra`."""
    try:
        return import_module(module)
    except ImportError as error:
        raise MeshwoodError(
            f"this needs {module.partition('.')[0]}, which could not be imported ({error}); "
            f'in your clone of Meshwood, run: pip install ".[{extra}]"'
        ) from error
