"""Decodes the base64 in a `.gltf`, which hides its arrays from the models and adds a third."""

import base64
import binascii
import re
from collections.abc import Iterator
from contextlib import suppress

from meshwood.formats.gltf.document import Document
from meshwood.formats.gltf.side_files import is_embedded
from meshwood.scenes.pieces import Target

_BASE64 = re.compile(rb';base64,([A-Za-z0-9+/]{64,}+={0,2})"')


def unwrapped(document: Document) -> tuple[Target, list[tuple[int, int]]]:
    """Return the file with its base64 decoded, and each decoded range as (gap before, length)."""
    data = document.source.data
    if document.source.family == "glb":
        start = document.binary_start
        return Target(data, {} if start is None else {0: start}), []
    plain, ranges, done = bytearray(), [], 0
    places: dict[bytes, list[int]] = {}
    for start, end, content in _canonical_base64(data):
        plain += data[done:start]
        places.setdefault(content, []).append(len(plain))
        plain += content
        ranges.append((start - done, len(content)))
        done = end
    plain += data[done:]
    starts = {}
    for number, item in enumerate(document.objects(document.tree, "buffers")):
        embedded = isinstance(uri := item.get("uri"), str) and is_embedded(uri)
        if embedded and (found := places.get(bytes(document.buffer(number)))):
            starts[number] = found.pop()
    return Target(plain, starts), ranges


def _canonical_base64(data: bytes) -> Iterator[tuple[int, int, bytes]]:
    for match in _BASE64.finditer(data):
        with suppress(binascii.Error):
            if base64.b64encode(content := binascii.a2b_base64(match[1])) == match[1]:
                yield *match.span(1), content
