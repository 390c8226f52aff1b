"""The JSON of an asset and its buffers, with the checks that every use of them needs."""

import binascii
import json
import os
import re
import struct
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote_to_bytes

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.side_files import find_side_file, is_embedded
from meshwood.formats.text.encodings import without_mark

Json = dict[str, Any]
Buffer = bytes | bytearray | memoryview

MAGIC, JSON_CHUNK, BINARY_CHUNK = b"glTF", b"JSON", b"BIN\0"
DEEPEST = 200  # levels of JSON. Python's parser recurses, and glTF itself needs about ten.
LARGEST = 2**53


@dataclass
class Document:
    """An asset's JSON, and the buffers and side files loaded so far. Later fields are GLB's."""

    source: Source
    tree: Json
    buffers: dict[int, Buffer] = field(default_factory=dict)
    side_files: dict[str, bytes] = field(default_factory=dict)
    binary_start: int | None = None
    other_chunks: bytes = b""
    trailing: int = 0
    _fetched: int = 0

    def error(self, cause: str) -> MeshwoodError:
        return self.source.error(cause)

    def objects(self, owner: Json, key: str, where: str = "the JSON") -> list[Json]:
        found = owner.get(key, [])
        if not isinstance(found, list) or not all(isinstance(item, dict) for item in found):
            raise self.error(f"{key!r} in {where} is no list of objects")
        return found

    def child(self, owner: Json, key: str, where: str) -> Json:
        if not isinstance(found := owner.get(key, {}), dict):
            raise self.error(f"{key!r} in {where} is no object")
        return found

    def whole(self, value: Any, what: str, below: int = LARGEST) -> int:
        """Check that `value` is a whole number, such as a count or an index, under `below`."""
        if type(value) is float and value.is_integer():
            value = int(value)
        if type(value) is not int or not 0 <= value < below:
            wanted = "a whole number" if below == LARGEST else f"an index below {below:,}"
            raise self.error(f"{what} must be {wanted}, not {value!r:.40}")
        return value

    def buffer(self, number: int) -> Buffer:
        if number not in self.buffers:
            uri = self.tree["buffers"][number].get("uri")
            if not isinstance(uri, str):
                raise self.error(f"buffer {number} has no data")
            self.buffers[number] = self.fetch(uri, f"buffer {number}")
        return self.buffers[number]

    def fetch(self, uri: str, what: str) -> bytes:
        source = self.source
        if is_embedded(uri):
            kind, _, text = uri.partition(",")
            try:
                decode = binascii.a2b_base64 if kind.endswith(";base64") else unquote_to_bytes
                return decode(text)
            except ValueError as error:
                raise self.error(f"the data of {what} is broken: {error}") from None
        if not source.is_path:
            raise self.error(
                f"{what} is the file {uri[:80]!r}, which can be found only from a path: "
                "open the asset on disk, beside its files"
            )
        try:
            path = os.path.join(os.path.dirname(source.name), find_side_file(source.name, uri))
        except MeshwoodError as error:
            raise self.error(f"{what}: {error}") from None
        if path not in self.side_files:
            self._fetched += os.path.getsize(path)
            source.check("bytes", self._fetched)
            with open(path, "rb") as file:
                self.side_files[path] = file.read()
        return self.side_files[path]

    def side_uris(self, key: str) -> dict[int, str]:
        """Return the URIs of those "buffers" or "images" that are separate files, by index."""
        uris = enumerate(item.get("uri") for item in self.objects(self.tree, key))
        return {n: uri for n, uri in uris if isinstance(uri, str) and not is_embedded(uri)}


def open_document(source: Source) -> Document:
    data = source.data
    if source.family == "gltf":
        return Document(source, _parsed(source, data, 0))
    if len(data) < 20 or not data.startswith(MAGIC):
        raise source.error("expected the 20 bytes that start a GLB file", 0)
    version, total, size, kind = struct.unpack_from("<III4s", data, 4)
    if version != 2:
        raise source.error(f"it is glTF {version}, and only glTF 2 is read", 4)
    if max(total, 20 + size) > len(data):
        raise source.error(f"the file is cut short: it counts {total:,} bytes", len(data))
    if kind != JSON_CHUNK:
        raise source.error("the first chunk is not JSON", 16)
    document, end = Document(source, _parsed(source, data[20 : 20 + size], 20)), 20 + size
    if data[end + 4 : end + 8] == BINARY_CHUNK:
        start, end = end + 8, end + 8 + int.from_bytes(data[end : end + 4], "little")
        if end > len(data):
            raise source.error(f"the file is cut short: its buffer ends at {end:,}", len(data))
        if (buffers := document.objects(document.tree, "buffers")) and "uri" not in buffers[0]:
            document.buffers[0], document.binary_start = memoryview(data)[start:end], start
        else:
            document.trailing = end - start
    document.other_chunks = data[end:total] if total - end >= 8 else b""
    document.trailing += len(data) - max(end, total)
    return document


def _parsed(source: Source, text: bytes, start: int) -> Json:
    try:
        text = without_mark(text).rstrip(b"\0")
        _check_depth(source, text)
        tree = json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise source.error(f"the JSON is malformed or cut short: {error.msg}, {place}") from None
    except UnicodeDecodeError as error:
        raise source.error("the JSON is not UTF-8", start + error.start) from None
    except MeshwoodError:
        raise
    except ValueError:
        raise source.error("the JSON has a number with thousands of digits") from None
    if not isinstance(tree, dict) or not isinstance(tree.get("asset"), dict):
        raise source.error("the JSON has no 'asset', so it is not glTF")
    if str(tree["asset"].get("version", "2"))[:1] != "2":
        raise source.error(f"it is glTF {tree['asset']['version']!s:.20}, and only glTF 2 is read")
    return tree


def _check_depth(source: Source, text: bytes) -> None:
    unescaped = re.sub(rb"(?s)\\.", b"", text) if b"\\" in text else text
    marks = np.frombuffer(unescaped.translate(None, _NO_MARKS), np.uint8)
    outside = np.cumsum(marks == ord('"'), dtype=np.uint8) & 1 == 0
    steps = np.isin(marks, list(b"[{")).astype(np.int8) - np.isin(marks, list(b"]}"))
    if np.cumsum(steps[outside]).max(initial=0) > DEEPEST:
        raise source.error(f"the JSON is nested more than {DEEPEST} deep")


_NO_MARKS = bytes(set(range(256)) - set(b'"[]{}'))
