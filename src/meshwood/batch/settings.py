"""The options of a run."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from meshwood.codec.container.precision import EXACT, Precision
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits

PRESETS = "small", "web"
PRESET_BITS = 14
# For floats only. A direction within 1/511 errs by the angle that Draco's 10 bits allow.
PRESET_ATTRIBUTES = {
    "uv": Precision(bits=12),
    "weights": Precision(bits=12),
    "color": Precision(bits=8),
    "normal": Precision(tolerance=1 / 511),
    "tangent": Precision(tolerance=1 / 511),
}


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
    preset: str | None = None
    fast: bool = False

    @classmethod
    def of(cls, *, keep_order: bool | None = None, **options: Any) -> "Settings":
        """With what the preset implies, where no other option says otherwise."""
        if (preset := options.get("preset")) is not None:
            if preset not in PRESETS:
                raise MeshwoodError(f"unknown preset {preset!r}; choose from {', '.join(PRESETS)}")
            options["fast"] = options.get("fast") or preset == "web"
            if options.get("bits") is None and options.get("tolerance") is None:
                options["bits"] = None if options.get("connectivity_only") else PRESET_BITS
        return cls(keep_order=preset is None if keep_order is None else keep_order, **options)

    def __post_init__(self) -> None:
        if self.rm and not self.exact:
            raise MeshwoodError("--rm needs an exact output, so no option that loses anything")

    @property
    def exact(self) -> bool:
        """Whether the file itself is stored."""
        rounds = self.bits is not None or self.tolerance is not None
        rounds = rounds or bool(self.attribute_bits or self.attribute_tolerance)
        return self.keep_order and not (rounds or self.connectivity_only or self.mesh_only)

    @property
    def keeps_scenes(self) -> bool:
        """Whether a glTF asset stays whole, and is not flattened into one mesh."""
        return not (self.mesh_only or self.connectivity_only)

    @property
    def may_stay_exact(self) -> bool:
        """Whether the file itself will do, if that is smaller. A tolerance promises a grid."""
        return self.keeps_scenes and self.tolerance is None and not self.attribute_tolerance

    def precision_of(self, name: str | None) -> Precision:
        """Of an attribute, or with None of the positions, without the preset's."""
        if name is None:
            return Precision.checked(self.bits, self.tolerance, "the positions")
        bits, tolerances = self.attribute_bits or {}, self.attribute_tolerance or {}
        return Precision.checked(bits.get(name), tolerances.get(name), f"the attribute {name!r}")

    def preset_for(self, name: str) -> Precision:
        """What the preset adds, for an attribute of floats."""
        applies = self.preset is not None and self.precision_of(name) == EXACT
        return PRESET_ATTRIBUTES.get(name, EXACT) if applies else EXACT

    def for_attributes(self, names: Collection[str]) -> "Settings":
        """In a batch, a file may lack an attribute that has a precision."""
        bits = {k: v for k, v in (self.attribute_bits or {}).items() if k in names}
        tolerance = {k: v for k, v in (self.attribute_tolerance or {}).items() if k in names}
        return replace(self, attribute_bits=bits, attribute_tolerance=tolerance)
