"""The two forms of a scene's array: the table that is coded, and the bytes in the file."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.printing.placing import Action
from meshwood.formats.gltf.accessors import Span
from meshwood.formats.gltf.document import Buffer


class Piece(NamedTuple):
    """A piece is a `table` to code, with the `action` that turns it into the file's values."""

    table: Array
    action: Action = Action.COPY
    amount: int = 0

    def content(self) -> tuple[str, int, bytes]:
        digest = hashlib.sha256(np.ascontiguousarray(self.table).data).digest()
        return self.table.dtype.str, self.table.shape[1], digest


@dataclass
class Target:
    """The target is the file to restore. `starts` has the offset of each glTF buffer in `data`."""

    data: Buffer
    starts: Mapping[int, int]
    rounded: dict[Span, Piece] = field(default_factory=dict)

    def holds(self, span: Span) -> bool:
        return span.buffer in self.starts and self.starts[span.buffer] + span.end <= len(self.data)

    def offset(self, span: Span) -> int:
        return self.starts[span.buffer] + span.offset

    def values(self, span: Span) -> Array:
        shape, strides = (span.rows, span.width), (span.stride, span.dtype.itemsize)
        return np.ndarray(shape, span.dtype, self.data, self.offset(span), strides)

    def piece(self, span: Span) -> Piece:
        return self.rounded.get(span) or Piece(self.values(span))
