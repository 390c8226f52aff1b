"""What a `.mwd` file says of the file that it was made from."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import (
    Container,
    Cursor,
    Kind,
    Section,
    out_of_order,
    text,
    unknown_method,
)
from meshwood.codec.container.varint import varint
from meshwood.errors import MeshwoodError

EXACT_FILE, MESH_OF_FILE, SCENE_OF_FILE = range(3)
METHOD_NAMES = {
    EXACT_FILE: "SHA-256",
    MESH_OF_FILE: "digest and losses",
    SCENE_OF_FILE: "digest, options and losses",
}
# Unless the file is exact, a digest only tells whether the source has changed: 8 bytes are plenty.
DIGEST_BYTES = {EXACT_FILE: 32, MESH_OF_FILE: 8, SCENE_OF_FILE: 8}
ODD_NAME, CONNECTIVITY_ONLY, PRESET, IS_FAST = 1, 2, 4, 8
HAS_SIDE_FILES = CONNECTIVITY_ONLY  # which an exact file never is
ERRORS_MARK = "±"


class SceneOptions(NamedTuple):
    """What was asked of a scene: a precision for some kinds of attribute, and for "", positions."""

    precisions: Mapping[str, Precision]
    keep_order: bool = True

    def __bytes__(self) -> bytes:
        named = (text(name) + bytes(precision) for name, precision in self.precisions.items())
        return b"".join([varint(2 * len(self.precisions) + self.keep_order), *named])

    @classmethod
    def read(cls, cursor: Cursor) -> "SceneOptions":
        count, keep_order = divmod(cursor.number(), 2)
        return cls({cursor.text(): Precision.read(cursor) for _ in range(count)}, bool(keep_order))


@dataclass(frozen=True)
class Provenance:
    """`digest` is the SHA-256 of the source if the file is `exact`, and else its start.

    `odd_name` says that the source's name lacked the ending of its format. `losses` are those that
    no option asked for. With `scene`, the file holds a GLB: the source, but for those options.
    `has_side_files` says that every side file of an exact `.gltf` was stored beside it.
    """

    exact: bool
    size: int
    digest: bytes
    odd_name: bool = False
    connectivity_only: bool = False
    losses: tuple[str, ...] = ()
    scene: SceneOptions | None = None
    preset: bool = False
    fast: bool = False
    has_side_files: bool = False
    errors: str | None = None  # the figures of `store/error_figures`, in files after release 1.1

    @property
    def holds_file(self) -> bool:
        return self.exact or self.scene is not None

    def section(self) -> Section:
        method = EXACT_FILE if self.exact else SCENE_OF_FILE if self.scene else MESH_OF_FILE
        flags = ODD_NAME * self.odd_name | CONNECTIVITY_ONLY * self.connectivity_only
        flags |= HAS_SIDE_FILES * self.has_side_files
        fields = (
            bytes([flags | PRESET * self.preset | IS_FAST * self.fast]),
            varint(self.size),
            self.digest[: DIGEST_BYTES[method]],
        )
        texts = self.losses if self.errors is None else (*self.losses, ERRORS_MARK + self.errors)
        rest = bytes(self.scene or b""), *map(text, texts)
        return Section(Kind.SOURCE, method, b"".join([*fields, *rest]))


def digest_of(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def provenance_of(container: Container) -> Provenance | None:
    """None for a file that was made from arrays, or by version 1."""
    last = container.sections[-1]
    exact = last.method == EXACT_FILE
    extra = len(container.sections) - len(container.contents)
    if not extra:
        return None
    if last.kind != Kind.SOURCE or (
        last.method == MESH_OF_FILE and not (extra == 1 and container.contents)
    ):
        raise out_of_order()
    if last.method not in METHOD_NAMES:
        raise unknown_method(last)
    cursor = Cursor(last.data, "the source section")
    flags, size, digest = cursor.byte(), cursor.number(), cursor.take(DIGEST_BYTES[last.method])
    scene = SceneOptions.read(cursor) if last.method == SCENE_OF_FILE else None
    losses = []
    while cursor.offset < len(last.data):
        losses.append(cursor.text())
    if flags > ODD_NAME | CONNECTIVITY_ONLY | PRESET | IS_FAST or (exact and losses):
        raise MeshwoodError("the source section is corrupt")
    errors = losses.pop()[1:] if losses and losses[-1].startswith(ERRORS_MARK) else None
    return Provenance(
        exact,
        size,
        digest,
        odd_name=bool(flags & ODD_NAME),
        connectivity_only=not exact and bool(flags & CONNECTIVITY_ONLY),
        losses=tuple(losses),
        scene=scene,
        preset=bool(flags & PRESET),
        fast=bool(flags & IS_FAST),
        errors=errors,
        has_side_files=exact and bool(flags & HAS_SIDE_FILES),
    )


def is_exact(container: Container) -> bool:
    provenance = provenance_of(container)
    return provenance is not None and provenance.exact


def holds_file(container: Container) -> bool:
    """Whether it gives bytes, and not arrays."""
    provenance = provenance_of(container)
    return provenance is not None and provenance.holds_file
