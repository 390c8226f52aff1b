"""An asset as one file that needs no other: a GLB, or a `.gltf` with its buffer inside."""

import base64
import json
import struct
from dataclasses import replace

from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import MESHOPT, views_of
from meshwood.formats.gltf.document import (
    BINARY_CHUNK,
    JSON_CHUNK,
    MAGIC,
    Buffer,
    Document,
    Json,
)
from meshwood.formats.gltf.side_files import is_embedded

_IMAGE_TYPES = {
    (0, b"\x89PNG"): "image/png",
    (0, b"\xff\xd8\xff"): "image/jpeg",
    (8, b"WEBP"): "image/webp",
    (0, b"\xabKTX 20"): "image/ktx2",
    (4, b"ftypavi"): "image/avif",
    (0, b"DDS "): "image/vnd-ms.dds",
}
_ANY_TYPE = "application/octet-stream"


def gathered(document: Document) -> Document:
    """Move all buffers and images into one writable buffer 0. The JSON is changed in place."""
    tree, binary = document.tree, bytearray()
    buffers, views = document.objects(tree, "buffers"), views_of(document)
    starts, placed = {}, dict[int, int]()
    for number, item in enumerate(buffers):
        if number in document.buffers or "uri" in item:
            data = document.buffer(number)
            if id(data) not in placed:
                placed[id(data)] = append(binary, data)
            starts[number] = placed[id(data)]
    for number, view in enumerate(views):
        if view.buffer in starts and view.offset + view.length > len(document.buffer(view.buffer)):
            raise document.error(f"buffer view {number} ends past the end of buffer {view.buffer}")
    _embed_images(document, binary)
    if document.trailing:
        document.source.warn(f"not carried: {document.trailing:,} bytes that nothing refers to")
    if binary:
        _renumber(document, starts, len(views))
        tree["buffers"][0]["byteLength"] = len(binary)
    return replace(document, buffers={0: binary} if binary else {}, binary_start=None, trailing=0)


def append(binary: bytearray, data: Buffer) -> int:
    """Append `data` at a multiple of four bytes, as accessors need, and return its offset."""
    binary += bytes(-len(binary) % 4)
    binary += data
    return len(binary) - len(data)


def add_view(tree: Json, binary: bytearray, data: Buffer) -> int:
    views = tree.setdefault("bufferViews", [])
    views.append({"buffer": 0, "byteOffset": append(binary, data), "byteLength": len(data)})
    return len(views) - 1


def _embed_images(document: Document, binary: bytearray) -> None:
    views: dict[bytes, int] = {}
    for number, image in enumerate(document.objects(document.tree, "images")):
        if not isinstance(uri := image.get("uri"), str):
            continue
        try:
            data = document.fetch(uri, f"image {number}")
        except MeshwoodError as error:
            if type(error) is not MeshwoodError or is_embedded(uri):
                raise
            cause = str(error).removeprefix(f"{document.source.name}: ")
            document.source.warn(f"an image stays outside: {cause}")
            continue
        kinds = (kind for (at, mark), kind in _IMAGE_TYPES.items() if data.startswith(mark, at))
        if (kind := next(kinds, None)) is None:
            image["uri"] = uri if is_embedded(uri) else _data_uri(data)
            continue
        if data not in views:
            views[data] = add_view(document.tree, binary, data)
        del image["uri"]
        image |= {"bufferView": views[data], "mimeType": kind}


def _renumber(document: Document, starts: dict[int, int], old_views: int) -> None:
    """Point the views at buffer 0. Meshopt's fallback buffers, which have no data, follow it."""
    tree = document.tree
    buffers = tree.get("buffers", [])
    first, *merged = [buffers[number] for number in starts] or [{}]
    first.pop("uri", None)
    if any(item.keys() & {"extras", "extensions"} for item in merged):
        document.source.warn("not carried: the extras of buffers after the first")
    others = [number for number in range(len(buffers)) if number not in starts]
    numbers = {old: new for new, old in enumerate(others, 1)}
    tree["buffers"] = [first, *(buffers[number] for number in others)]
    for number, view in enumerate(tree.get("bufferViews", [])[:old_views]):
        where, extensions = f"buffer view {number}", view.get("extensions", {})
        inner = [document.child(extensions, name, where) for name in MESHOPT if name in extensions]
        for item in view, *inner:
            old = document.whole(item.get("buffer"), f"the buffer of {where}", len(buffers))
            item["buffer"] = numbers.get(old, 0)
            if start := starts.get(old):
                item["byteOffset"] = start + document.whole(item.get("byteOffset", 0), where)


def as_glb(tree: Json, binary: Buffer, other_chunks: bytes = b"") -> tuple[bytes, int]:
    """Return the bytes of a GLB file, and the offset of its buffer."""
    text = _text(tree)
    text += b" " * (-len(text) % 4)
    padding = bytes(-len(binary) % 4)
    start = 20 + len(text) + (8 if binary else 0)
    total = start + len(binary) + len(padding) + len(other_chunks)
    if total >> 32:
        raise MeshwoodError(f"a GLB file holds less than 4 GiB, and this takes {total:,} bytes")
    parts: list[Buffer] = [struct.pack("<4sIII4s", MAGIC, 2, total, len(text), JSON_CHUNK), text]
    if binary:
        parts += struct.pack("<I4s", len(binary) + len(padding), BINARY_CHUNK), binary, padding
    return b"".join([*parts, other_chunks]), start


def as_gltf(tree: Json, binary: Buffer) -> bytes:
    if not binary:
        return _text(tree)
    first, *others = tree["buffers"]
    return _text(tree | {"buffers": [first | {"uri": _data_uri(binary)}, *others]})


def repackaged(document: Document, family: str) -> bytes:
    """The whole asset as one file of this family."""
    document = gathered(document)
    binary = document.buffers.get(0, b"")
    if family == "glb":
        return as_glb(document.tree, binary, document.other_chunks)[0]
    if document.other_chunks:
        document.source.warn("not carried: the chunks after the buffer, which only GLB holds")
    return as_gltf(document.tree, binary)


def _data_uri(data: Buffer) -> str:
    return f"data:{_ANY_TYPE};base64,{base64.b64encode(data).decode()}"


def _text(tree: Json) -> bytes:
    # Half a surrogate pair has no UTF-8, so it gets its escape back.
    return json.dumps(tree, ensure_ascii=False, separators=(",", ":")).encode(
        errors="backslashreplace"
    )
