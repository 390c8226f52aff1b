"""What a `.mwd` file says of the file that it was made from."""

import hashlib
from dataclasses import dataclass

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

EXACT_FILE, MESH_OF_FILE = range(2)
METHOD_NAMES = {EXACT_FILE: "SHA-256", MESH_OF_FILE: "digest and losses"}
# A mesh's digest only tells whether its source has changed, for which eight bytes are plenty.
DIGEST_BYTES = {EXACT_FILE: 32, MESH_OF_FILE: 8}
ODD_NAME, CONNECTIVITY_ONLY = 1, 2


@dataclass(frozen=True)
class Provenance:
    """`digest` is the SHA-256 of the source if the file is `exact`, and else its start.

    `odd_name` says that the source's name lacked the ending of its format. `losses` are those that
    no option asked for.
    """

    exact: bool
    size: int
    digest: bytes
    odd_name: bool = False
    connectivity_only: bool = False
    losses: tuple[str, ...] = ()

    def section(self) -> Section:
        method = EXACT_FILE if self.exact else MESH_OF_FILE
        flags = bytes([ODD_NAME * self.odd_name | CONNECTIVITY_ONLY * self.connectivity_only])
        fields = flags, varint(self.size), self.digest[: DIGEST_BYTES[method]]
        return Section(Kind.SOURCE, method, b"".join([*fields, *map(text, self.losses)]))


def digest_of(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def provenance_of(container: Container) -> Provenance | None:
    """None for a file that was made from arrays, or by version 1."""
    last = container.sections[-1]
    exact = last.method == EXACT_FILE
    extra = len(container.sections) - len(container.contents)
    if not extra:
        return None
    if last.kind != Kind.SOURCE or not (exact or (extra == 1 and container.contents)):
        raise out_of_order()
    if last.method not in METHOD_NAMES:
        raise unknown_method(last)
    cursor = Cursor(last.data, "the source section")
    flags, size, digest = cursor.byte(), cursor.number(), cursor.take(DIGEST_BYTES[last.method])
    losses = []
    while cursor.offset < len(last.data):
        losses.append(cursor.text())
    if flags > ODD_NAME | CONNECTIVITY_ONLY or (exact and losses):
        raise MeshwoodError("the source section is corrupt")
    odd_name, faces_only = bool(flags & ODD_NAME), bool(flags & CONNECTIVITY_ONLY)
    return Provenance(exact, size, digest, odd_name, faces_only, tuple(losses))


def is_exact(container: Container) -> bool:
    provenance = provenance_of(container)
    return provenance is not None and provenance.exact
