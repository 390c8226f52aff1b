"""A file being read: its bytes, and the errors and warnings that name it."""

import warnings
from dataclasses import dataclass

from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.limits import Limits


@dataclass
class Source:
    name: str
    data: bytes
    limits: Limits

    def error(self, cause: str) -> MeshwoodError:
        return MeshwoodError(f"{self.name}: {cause}")

    def warn(self, loss: str) -> None:
        warnings.warn(f"{self.name}: {loss}", MeshwoodWarning, stacklevel=2)
