"""What an encoder of either profile is asked for, and what it gives."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

from meshwood.arrays import Array
from meshwood.codec.container.fields import Field, Places
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import Section
from meshwood.codec.container.varint import varint

FEW_LOOSE = 0.01  # of the vertices; sorting them cannot cost what dropping the order saves


class Coded(NamedTuple):
    """`places` are those of the decoded items in the given mesh, if they have moved."""

    sections: list[Section]
    places: Places | None
    max_error: float

    @property
    def size(self) -> int:
        return sum(len(s.data) + len(varint(len(s.data))) for s in self.sections) + (
            len(self.sections) * max((s.version for s in self.sections), default=0)
        )


class Request(NamedTuple):
    """`quick` is for the order. The error is 0 unless it is asked to `measure`.

    `apart` is for `weld`. Without `sort_loose`, vertices in no face stay in their order. The
    `optional` attributes may stay exact though they have a tolerance.
    """

    precisions: Mapping[Field, Precision]
    keep_order: bool = True
    measure: bool = False
    quick: bool = False
    apart: Array | None = None
    sort_loose: bool = True
    optional: Collection[Field] = ()
    fast: bool = False
    needs_places: bool = True
