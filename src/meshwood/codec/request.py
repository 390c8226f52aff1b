"""What an encoder of either profile is asked for, and what it gives."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Protocol

from meshwood.arrays import Array
from meshwood.codec.container.fields import Field, Places
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import Section
from meshwood.codec.container.varint import varint


class Request(NamedTuple):
    precisions: Mapping[Field, Precision]  # an array without one is left out
    keep_order: bool = True
    measure: bool = False  # find `Coded.max_error`, which is otherwise 0
    quick: bool = False  # code the order by the quick method
    apart: Array | None = None  # a label for each vertex; those that differ are never welded
    sort_loose: bool = True  # vertices in no face may be sorted, if the order is dropped
    optional: Collection[Field] = ()  # attributes that may stay exact though they have a tolerance
    finer: Mapping[Field, Precision] = {}  # to be used in place of the precisions that are recorded
    fast: bool = False
    needs_places: bool = True  # find `Coded.places`, if the order is dropped

    def used(self, field: Field) -> Precision:
        return self.finer.get(field, self.precisions[field])


class Coded(NamedTuple):
    sections: list[Section]
    places: Places | None  # of the decoded items in the given mesh, if they have moved
    max_error: float  # of the positions

    @property
    def size(self) -> int:
        """Count the bytes that the sections take in a file."""
        return sum(len(s.data) + len(varint(len(s.data))) for s in self.sections) + (
            len(self.sections) * max((s.version for s in self.sections), default=0)
        )


class ArrayCode(NamedTuple):
    section: Section
    given: Array  # the table that was coded
    restored: Array  # the decoder's table, row for row; `given` itself unless it was rounded
    seams: Array | None = None  # what the fast decoder remembers for the next array


class Encoder(Protocol):
    """Codes the faces of a mesh when it is made, and then the arrays, any number of times."""

    sections: list[Section]  # the connectivity, and the order if it is kept
    loose: Array  # the vertices that are in no face, in the mesh's order

    def restart(self, loose: Array) -> None:
        """Go back to before the first array, with the loose vertices in this order."""

    def encode(self, field: Field, values: Array, precision: Precision) -> ArrayCode:
        """Code the next array. Until a code is kept, another call replaces this one."""

    def keep(self, number: int, field: Field, values: Array, code: ArrayCode) -> None:
        """Make this the code of the array with that number, which later arrays may refer to."""

    def places(self) -> Places:
        """Find the decoded items in the given mesh, if the order is dropped."""
