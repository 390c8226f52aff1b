"""What a run tells the road about a file that is part of a unit: a `.gltf` and its side files."""

from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from meshwood.scenes.array_roles import ArrayRoles


class Unit(NamedTuple):
    # For a `.gltf`: whether the run stores all its side files beside it; None if it stores none.
    is_whole: bool | None = None
    # For a buffer: the arrays that its `.gltf` finds in it.
    arrays: "ArrayRoles | None" = None


ALONE = Unit()
