"""Comparing all of two glTF assets that rounding and reordering must leave alone.

How an asset is packaged does not count: its buffers may be joined, and its images moved into them.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import MESHOPT, Span
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.document import Json

# The keys of each kind of object that may differ. The bounds of positions are checked by value.
_MAY_DIFFER = {
    "accessors": {"min", "max"},
    "bufferViews": {"buffer", "byteOffset", "extensions"},
    "images": {"uri", "bufferView", "mimeType"},
}


def compare_json(source: Asset, decoded: Asset) -> None:
    """Raise MeshwoodError unless the JSON is the same, apart from the packaging."""
    given, found = source.document.tree, decoded.document.tree
    for key in sorted((given.keys() | found.keys()) - {"buffers"}):
        a, b = given.get(key), found.get(key)
        if key in _MAY_DIFFER and a != b:
            a, b = (
                [_without(item, _MAY_DIFFER[key]) for item in document.objects(document.tree, key)]
                for document in (source.document, decoded.document)
            )
            if key == "bufferViews":
                del b[len(a) :]  # these hold the images that were files
        if a is not b and a != b:  # the JSON reader has one NaN, which is unequal to itself
            raise MeshwoodError(f"the scene's {key!r:.40} differs from the source's")
    if source.document.other_chunks != decoded.document.other_chunks:
        raise MeshwoodError("the chunks after the buffer differ from the source's")


def compare_data(source: Asset, decoded: Asset, measured: Iterable[tuple[Span, Span]]) -> None:
    """Raise MeshwoodError unless all images, and all bytes outside the `measured` spans, agree."""
    joined = bytearray(decoded.document.buffers.get(0, b""))
    for given, found in measured:
        values = given.view(source.document)
        strides = found.stride, found.dtype.itemsize
        np.ndarray(values.shape, values.dtype, joined, found.offset, strides)[:] = values
    for number, target, start in set(_buffer_places(source, decoded)):
        if number in source.document.buffers or "uri" in source.document.tree["buffers"][number]:
            data = np.frombuffer(source.document.buffer(number), np.uint8)
            if target or not np.array_equal(
                data, np.frombuffer(joined, np.uint8)[start:][: len(data)]
            ):
                raise MeshwoodError(f"buffer {number} differs from the source's")
    images = (asset.document.tree.get("images", ()) for asset in (source, decoded))
    for number, (a, b) in enumerate(zip(*images, strict=True)):
        if a != b and ((image := _image(source, a)) is None or image != _image(decoded, b)):
            raise MeshwoodError(f"image {number} differs from the source's")


def _without(item: Json, keys: set[str]) -> Json:
    return {key: value for key, value in item.items() if key not in keys}


def _buffer_places(source: Asset, decoded: Asset) -> Iterator[tuple[int, int, int]]:
    """Yield a source buffer, and the decoded buffer and offset at which a view shows it to be."""
    for a, b in zip(source.views, decoded.views, strict=False):
        yield a.buffer, b.buffer, b.offset - a.offset
    views = (asset.document.tree.get("bufferViews", ()) for asset in (source, decoded))
    for number, pair in enumerate(zip(*views, strict=False)):
        given, found = (dict(view.get("extensions", {})) for view in pair)
        # A view that meshoptimizer compressed names its real bytes in the extension.
        for name in given.keys() & found.keys() & set(MESHOPT):
            places = [_place(asset, e, name) for asset, e in ((source, given), (decoded, found))]
            yield places[0][0], places[1][0], places[1][1] - places[0][1]
        if given != found:
            raise MeshwoodError(f"the extensions of buffer view {number} differ from the source's")


def _place(asset: Asset, extensions: Json, name: str) -> tuple[int, int]:
    """Take the buffer and the offset out of an extension, and return them."""
    document, where = asset.document, f"the extension {name}"
    item = document.child(extensions, name, where)
    extensions[name] = _without(item, {"buffer", "byteOffset"})
    buffer = document.whole(item.get("buffer"), where, len(document.tree["buffers"]))
    return buffer, document.whole(item.get("byteOffset", 0), where)


def _image(asset: Asset, image: Json) -> bytes | None:
    with suppress(MeshwoodError):
        return bytes(asset.image_data(image))
    return None
