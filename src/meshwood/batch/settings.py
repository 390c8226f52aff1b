"""The options of a run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from meshwood.codec.container.precision import Precision
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits


@dataclass(frozen=True)
class Settings:
    """The arguments of `compress`, and the flags of the command.

    `format` names the input's, or the output's.
    """

    bits: int | None = None
    tolerance: float | None = None
    keep_order: bool = True
    attribute_bits: Mapping[str, int] | None = None
    attribute_tolerance: Mapping[str, float] | None = None
    connectivity_only: bool = False
    check: bool = True
    format: str | None = None
    limits: Limits = DEFAULT_LIMITS
    mesh_only: bool = False
    all: bool = False
    strict: bool = False
    update: bool = False
    rm: bool = False

    def __post_init__(self) -> None:
        if self.rm and not self.exact:
            raise MeshwoodError("--rm needs an exact output, so no option that loses anything")

    @property
    def exact(self) -> bool:
        """Whether the file itself is stored."""
        rounds = self.bits is not None or self.tolerance is not None
        rounds = rounds or bool(self.attribute_bits or self.attribute_tolerance)
        return self.keep_order and not (rounds or self.connectivity_only or self.mesh_only)

    def precision_of(self, name: str | None) -> Precision:
        """Of an attribute, or with None of the positions."""
        if name is None:
            return Precision(self.bits, self.tolerance)
        bits, tolerances = self.attribute_bits or {}, self.attribute_tolerance or {}
        return Precision(bits.get(name), tolerances.get(name))

    def for_attributes(self, names: Collection[str]) -> "Settings":
        """In a batch, a file may lack an attribute that has a precision."""
        bits = {k: v for k, v in (self.attribute_bits or {}).items() if k in names}
        tolerance = {k: v for k, v in (self.attribute_tolerance or {}).items() if k in names}
        return replace(self, attribute_bits=bits, attribute_tolerance=tolerance)
