"""Reading and writing bytes through whatever file object the caller has."""

import os
from collections.abc import Iterable
from io import RawIOBase, TextIOBase
from typing import IO, Any

from meshwood.errors import MeshwoodError

File = str | os.PathLike[str] | IO[bytes]


def bytes_side(file: Any, method: str) -> Any:
    """Return the file itself, or the binary file under a text one."""
    if not hasattr(file, method):
        raise MeshwoodError(
            f"{method} needs a path or a file object such as io.BytesIO, not {type(file).__name__}"
        )
    return getattr(file, "buffer", file) if isinstance(file, TextIOBase) else file


def write_blocks(target: IO[bytes], name: str, blocks: Iterable[Any]) -> None:
    stream = bytes_side(target, "write")
    if isinstance(stream, TextIOBase):
        raise MeshwoodError(f"{name} takes text; open it in binary mode")
    if stream is not target:
        target.flush()
    for block in blocks:
        rest = bytes(block)
        # A raw file may take only a part.
        while isinstance(stream, RawIOBase) and rest:
            rest = rest[stream.write(rest) or 0 :]
        if rest:
            stream.write(rest)
