"""What a caller asks for, checked once and with its preset spelt out."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto

from meshwood.codec.container.fields import POSITIONS, Field
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.errors import MeshwoodError
from meshwood.formats.maps.names import MAP_FORMATS
from meshwood.formats.names import family_of
from meshwood.limits import DEFAULT_LIMITS, Limits

PRESETS = "small", "web"
PRESET_BITS = 14
# These apply to floats only. A direction within 1/511 errs by the angle that Draco's 10 bits allow.
PRESET_ATTRIBUTES = {
    "uv": Precision(bits=12),
    "weights": Precision(bits=12),
    "color": Precision(bits=8),
    "normal": Precision(tolerance=1 / 511),
    "tangent": Precision(tolerance=1 / 511),
}


class Keeps(Enum):
    """The most of a file that is to be kept."""

    FILE = auto()  # its very bytes
    SCENE = auto()  # a glTF asset as a whole, and of any other file its mesh or maps
    MESH = auto()  # the mesh or maps, with a glTF asset flattened into one mesh
    FACES = auto()  # the same, without positions and attributes


@dataclass(frozen=True)
class Options:
    """The options of a run. `format` is that of the file which is no `.mwd` file.

    With `all`, a file that cannot be read is stored as it is. With `in_batch`, a file may lack an
    attribute that has a precision.
    """

    keeps: Keeps = Keeps.FILE
    positions: Precision = EXACT
    attributes: Mapping[str, Precision] = field(default_factory=dict)
    preset: bool = False
    keep_order: bool = True
    fast: bool = False
    format: str | None = None
    limits: Limits = DEFAULT_LIMITS
    all: bool = False
    strict: bool = False
    check: bool = True
    in_batch: bool = False
    positions_by_sight: bool = False  # their precision is the preset's, and may be refined

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in MAP_FORMATS:
            family_of(self.format)

    @classmethod
    def of(
        cls,
        *,
        preset: str | None = None,
        bits: int | None = None,
        tolerance: float | None = None,
        keep_order: bool | None = None,
        attribute_bits: Mapping[str, int] | None = None,
        attribute_tolerance: Mapping[str, float] | None = None,
        connectivity_only: bool = False,
        mesh_only: bool = False,
        fast: bool = False,
        format: str | None = None,
        limits: Limits = DEFAULT_LIMITS,
        all: bool = False,
        strict: bool = False,
        check: bool = True,
    ) -> "Options":
        """Check the public arguments. A preset fills in what no other argument says."""
        if preset is not None and preset not in PRESETS:
            raise MeshwoodError(f"unknown preset {preset!r}; choose from {', '.join(PRESETS)}")
        positions = Precision.checked(bits, tolerance, "the positions")
        if positions_by_sight := bool(preset) and positions == EXACT:
            positions = Precision(bits=PRESET_BITS)
        by_bits, by_tolerance = attribute_bits or {}, attribute_tolerance or {}
        attributes = {
            name: Precision.checked(
                by_bits.get(name), by_tolerance.get(name), f"the attribute {name!r}"
            )
            for name in (*by_bits, *by_tolerance)
        }
        keep_order = not preset if keep_order is None else bool(keep_order)
        if connectivity_only or mesh_only:
            keeps = Keeps.FACES if connectivity_only else Keeps.MESH
        else:
            is_exact = keep_order and positions == EXACT and not attributes
            keeps = Keeps.FILE if is_exact else Keeps.SCENE
        return cls(
            keeps,
            positions,
            attributes,
            preset=bool(preset),
            keep_order=keep_order,
            fast=bool(fast) or preset == "web",
            format=format,
            limits=limits,
            all=all,
            strict=strict,
            check=check,
            positions_by_sight=positions_by_sight,
        )

    @property
    def may_stay_exact(self) -> bool:
        """Say whether exact values will do if they are smaller. A tolerance promises a grid."""
        precisions = self.positions, *self.attributes.values()
        return self.keeps is Keeps.SCENE and not any(p.tolerance for p in precisions)

    def precision_of(self, attribute: str, *, is_float: bool = True) -> Precision:
        asked = self.attributes.get(attribute, EXACT)
        if attribute == "weights" and self.positions.tolerance:
            return asked  # rounded weights would move posed vertices past the tolerance
        if asked == EXACT and self.preset and is_float:
            return PRESET_ATTRIBUTES.get(attribute, EXACT)
        return asked

    def is_by_sight(self, field: Field) -> bool:
        """Say whether the preset refines a rounded array's precision wherever that would show."""
        if field == POSITIONS:
            return self.positions_by_sight
        return field.name in ("uv", "color") and self.attributes.get(field.name, EXACT) == EXACT

    def check_attributes(self, present: Collection[str], owner: str) -> None:
        """Raise MeshwoodError for a precision that names no attribute, which may be a typo."""
        for name in self.attributes:
            if name not in present and not self.in_batch:
                raise MeshwoodError(
                    f"there is no attribute {name!r} to round; {owner} has {list(present)}"
                )
