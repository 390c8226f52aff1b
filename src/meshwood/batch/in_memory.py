"""The content of a file to a `.mwd` file's and back, without a disk."""

from collections.abc import Mapping
from io import BytesIO

from meshwood.batch.packing import pack_file
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.batch.unpacking import chosen_format, write_contents
from meshwood.codec.container.sections import (
    Data,
    unpack,
)
from meshwood.errors import MeshwoodError
from meshwood.formats.compressed import named_file
from meshwood.limits import DEFAULT_LIMITS, Limits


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
    """The `.mwd` file of a file's content. Unless an option loses something, it holds those bytes.

    The content tells its format, unless `format` does. What is no readable mesh or file of maps
    raises MeshwoodError, unless `all` is set. The other options are those of `compress_files`.
    """
    if not isinstance(data, bytes | bytearray | memoryview):
        raise MeshwoodError(
            f"compress_bytes needs the content of a file as bytes, not a {type(data).__name__}"
        )
    settings = Settings.of(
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
    return pack_file(Input(BytesIO(bytes(data)), "the input"), settings).data


def decompress_bytes(data: Data, *, limits: Limits = DEFAULT_LIMITS) -> bytes:
    """The content of the file that was compressed, checked by its digest.

    If it was stored with a loss, it is the scene, mesh or maps, in their original format.
    """
    container, output = unpack(data), named_file(b"", "the output")
    write_contents(container, output, chosen_format(container, None), limits)
    return output.getvalue()
