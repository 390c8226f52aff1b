"""Storing and restoring the content of a file without a disk."""

from collections.abc import Mapping
from io import BytesIO

from meshwood.codec.container.sections import Data, unpack
from meshwood.errors import MeshwoodError
from meshwood.formats.compressed import named_file
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.store.options import Options
from meshwood.store.restoring import chosen_format, write_contents
from meshwood.store.storing import store
from meshwood.store.streams import Input


def compress_bytes(
    data: bytes | bytearray | memoryview,
    *,
    format: str | None = None,
    fast: bool = False,
    preset: str | None = None,
    bits: int | None = None,
    tolerance: float | None = None,
    keep_order: bool | None = None,
    attribute_bits: Mapping[str, int] | None = None,
    attribute_tolerance: Mapping[str, float] | None = None,
    connectivity_only: bool = False,
    mesh_only: bool = False,
    all: bool = False,
    strict: bool = False,
    check: bool = True,
    limits: Limits = DEFAULT_LIMITS,
) -> bytes:
    """Compress the content of a file. Unless an option loses something, the same bytes come back.

    The content tells its format, unless `format` does. What is no readable mesh or file of maps
    raises MeshwoodError, unless `all` is set. The other options are those of `compress_files`.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise MeshwoodError(
            f"compress_bytes needs the content of a file as bytes, not a {type(data).__name__}"
        )
    options = Options.of(
        format=format,
        fast=fast,
        preset=preset,
        bits=bits,
        tolerance=tolerance,
        keep_order=keep_order,
        attribute_bits=attribute_bits,
        attribute_tolerance=attribute_tolerance,
        connectivity_only=connectivity_only,
        mesh_only=mesh_only,
        all=all,
        strict=strict,
        check=check,
        limits=limits,
    )
    data = bytes(data)
    return store(Input(BytesIO(data), "the input", len(data)), options).data


def decompress_bytes(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """Return the content of the file that was compressed, checked by its digest.

    If it was stored with a loss, it is the scene, mesh or maps, in their original format.
    """
    container, output = unpack(data), named_file(b"", "the output")
    write_contents(container, output, chosen_format(container, None), limits)
    return output.getvalue()
