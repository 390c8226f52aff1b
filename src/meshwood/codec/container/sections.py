"""The `.mwd` file: a magic number, a version, sections that name their method, and a checksum."""

import os
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from typing import IO

from meshwood.codec.container.varint import IN_CONTAINER, read_varint, varint
from meshwood.errors import LimitError, MeshwoodError

ENDING = ".mwd"
MAGIC = b"\x89MWD"
VERSION = 2  # the newest. A file that needs nothing of it is written as version 1.
LAST = 0x80
# The formats that one byte names. Any other follows the byte SPELT as text.
ORIGINS = (
    None,
    *("obj", "off", "ply", "ply-ascii", "ply-big-endian", "stl", "stl-ascii", "lex"),
    *("glb", "gltf", "3mf", "planar_code", "edge_code", "ascii", "twins"),
)
SPELT = 255
WELDED = 2  # added to a method of the connectivity
FAST = 16  # the method of the connectivity, the order and the arrays of the fast profile
SAME_ARRAY = 6  # the method of an array that equals an earlier one

Data = bytes | bytearray | memoryview | str | os.PathLike[str] | IO[bytes]


class Kind(IntEnum):
    CONNECTIVITY = 0
    ORDER = 1
    POSITIONS = 2
    VERTEX = 3
    FACE = 4
    CORNER = 5
    METADATA = 6
    MAPS = 7
    INDICES = 8
    LAYOUT = 9
    SOURCE = 10


@dataclass(frozen=True)
class Section:
    kind: Kind
    method: int
    data: bytes

    @property
    def version(self) -> int:
        """The first that has its kind and method."""
        if Kind.POSITIONS <= self.kind <= Kind.CORNER:
            return 2 if self.method >= SAME_ARRAY else 1
        return 2 if self.kind > Kind.MAPS or (self.kind <= Kind.ORDER and self.method > 1) else 1


@dataclass(frozen=True)
class Container:
    """`origin` is the format of the file that was compressed."""

    origin: str | None
    sections: Sequence[Section]

    @property
    def version(self) -> int:
        return max(section.version for section in self.sections)

    def of_kind(self, kind: Kind) -> list[Section]:
        return [section for section in self.sections if section.kind == kind]

    @property
    def contents(self) -> list[Section]:
        """The sections of the mesh or the maps, without those about their source."""
        return [section for section in self.sections if section.kind <= Kind.MAPS]

    @property
    def is_fast(self) -> bool:
        """Whether it starts with a mesh of the fast profile."""
        return self.sections[0].method == FAST

    @property
    def keeps_order(self) -> bool:
        return any(section.kind == Kind.ORDER for section in self.sections)


def text(value: str) -> bytes:
    encoded = value.encode(errors="surrogatepass")
    return varint(len(encoded)) + encoded


class Cursor:
    """Reads the fields of `what` one after another."""

    def __init__(self, data: bytes, what: str) -> None:
        self.data, self.what, self.offset = data, what, 0

    def take(self, size: int) -> bytes:
        if size > len(self.data) - self.offset:
            raise MeshwoodError(
                f"{self.what} is cut short or corrupt: {size:,} more bytes are due "
                f"at offset {self.offset:,}, but it ends at {len(self.data):,}"
            )
        self.offset += size
        return self.data[self.offset - size : self.offset]

    def rest(self) -> bytes:
        return self.take(len(self.data) - self.offset)

    def byte(self) -> int:
        return self.take(1)[0]

    def number(self) -> int:
        if found := read_varint(self.data, self.offset, IN_CONTAINER):
            value, self.offset = found
            return value
        self.take(IN_CONTAINER)
        raise MeshwoodError(f"{self.what} is corrupt: an endless number at offset {self.offset:,}")

    def text(self) -> str:
        try:
            return self.take(self.number()).decode(errors="surrogatepass")
        except UnicodeDecodeError:
            raise MeshwoodError(
                f"{self.what} is corrupt: the name before offset {self.offset:,} is not UTF-8"
            ) from None


def pack(container: Container) -> bytes:
    parts = [MAGIC, bytes([version := container.version])]
    if container.origin in ORIGINS:
        parts.append(bytes([ORIGINS.index(container.origin)]))
    else:
        parts += [bytes([SPELT]), text(str(container.origin))]
    for place, section in enumerate(container.sections, 1):
        last, kind, method = LAST * (place == len(container.sections)), section.kind, section.method
        tag = [last | kind << 4 | method] if version == 1 else [last | kind, method]
        parts += [bytes(tag), varint(len(section.data)), section.data]
    return seal(b"".join(parts))


def seal(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(4, "little")


def unpack(source: Data) -> Container:
    """The sections of a file. Raises MeshwoodError if it is damaged in any way."""
    data = as_bytes(source)
    if not MAGIC.startswith(data[: len(MAGIC)]):
        raise MeshwoodError(f"not a .mwd file: it starts with {data[:4]!r}, not {MAGIC!r}")
    cursor = Cursor(data, "the file")
    version = cursor.take(len(MAGIC) + 1)[-1]
    if version > VERSION:
        raise MeshwoodError(
            f"the file has format version {version}, which is newer than the version {VERSION} "
            "that this Meshwood reads: upgrade Meshwood"
        )
    code = cursor.byte()
    origin = cursor.text() if code == SPELT else ORIGINS[min(code, len(ORIGINS) - 1)]
    found, tag = [], 0
    while not tag & LAST:
        tag = cursor.byte()
        kind, method = (tag & ~LAST, cursor.byte()) if version > 1 else (tag >> 4 & 7, tag & 15)
        found.append((kind, method, cursor.take(cursor.number())))
    body = memoryview(data)[: cursor.offset]
    if int.from_bytes(cursor.take(4), "little") != zlib.crc32(body):
        raise MeshwoodError(f"the file is corrupt: the checksum at offset {len(body):,} is wrong")
    if cursor.offset < len(data):
        raise MeshwoodError(f"the file has trailing bytes from offset {cursor.offset:,}")
    if version < 1 or len(ORIGINS) <= code < SPELT:
        raise MeshwoodError("the file is corrupt: its header names no known version or format")
    if any(kind > max(Kind) for kind, _, _ in found):
        raise MeshwoodError("the file has a section of an unknown kind: upgrade Meshwood")
    container = Container(origin, [Section(Kind(kind), how, data) for kind, how, data in found])
    if container.version != version:
        raise MeshwoodError(f"the file is corrupt: its sections are not of version {version}")
    return container


def as_bytes(source: Data) -> bytes:
    """Bytes as they are, or all that a path or a binary file holds."""
    if isinstance(source, bytes):
        return source
    if isinstance(source, str | os.PathLike):
        with open(source, "rb") as file:
            return file.read()
    try:
        return bytes(memoryview(source.read() if hasattr(source, "read") else source))
    except TypeError:
        raise MeshwoodError(
            f"this needs bytes, a path or a binary file, not a {type(source).__name__}"
        ) from None


def is_adaptive(section: Section) -> bool:
    """Which code a section of maps holds."""
    if section.method > 1:
        raise unknown_method(section)
    return section.method == 1


def out_of_order() -> MeshwoodError:
    return MeshwoodError("the file is corrupt: its sections are missing or out of order")


def unknown_method(section: Section) -> MeshwoodError:
    return MeshwoodError(
        f"the {section.kind.name.lower()} section has the unknown method {section.method}"
    )


@contextmanager
def within_memory() -> Iterator[None]:
    """Data may claim a size that the limits allow and the machine does not."""
    try:
        yield
    except MemoryError:
        raise LimitError("there is not enough memory to decode all that the data claims") from None
