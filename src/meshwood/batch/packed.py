"""A `.mwd` file that has been made, and what there is to say of it."""

from collections.abc import Sequence
from dataclasses import dataclass

from meshwood.batch.settings import PRESET_ATTRIBUTES
from meshwood.codec.container.fields import ARRAY_KINDS, open_array_section
from meshwood.codec.container.sections import Kind, Section
from meshwood.errors import MeshwoodError


@dataclass(frozen=True)
class Packed:
    """`format` is None for a file that is no mesh. `side_bytes` are those of side files within."""

    data: bytes
    format: str | None
    vertices: int
    max_error: float | None = None
    exact: bool = False
    side_bytes: int = 0
    advice: str | None = None


def refuse_losses(losses: Sequence[str]) -> None:
    if losses:
        raise MeshwoodError(f"--strict forbids a loss that was not asked for: {'; '.join(losses)}")


def advice_on(sections: Sequence[Section], exact_floats: set[str]) -> str | None:
    """For a file whose positions are rounded, and whose attributes of these names are not."""
    positions = attributes = 0
    for section in sections:
        if section.kind == Kind.POSITIONS:
            positions += len(section.data)
        elif section.kind in ARRAY_KINDS:
            name = open_array_section(section)[0].name.partition(" ")[0]
            attributes += len(section.data) * (name in exact_floats and name in PRESET_ATTRIBUTES)
    if attributes <= positions:
        return None
    return "exact attributes outweigh the rounded positions; --preset small rounds them too"
