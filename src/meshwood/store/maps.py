"""A file of triangulations, stored without its spelling. It need not fit in memory."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import zip_longest
from typing import TYPE_CHECKING

import numpy as np

from meshwood.codec.container.fields import Field
from meshwood.codec.container.sections import Container, pack, unpack
from meshwood.errors import MeshwoodError
from meshwood.formats.compressed import maps_in, named_file
from meshwood.limits import NO_LIMITS, Limits
from meshwood.store.contents import Contents, Stored, checking_own_output
from meshwood.store.options import Options
from meshwood.store.plan import Holds, Plan
from meshwood.store.streams import Input

if TYPE_CHECKING:
    from meshwood.maps.triangulation import Triangulation


class Maps(Contents):
    holds = Holds.MAPS

    def __init__(self, file: Input, options: Options, format: str) -> None:
        super().__init__(file, options)
        self.format, self._in_memory = format, False

    def triangulations(self) -> Iterator["Triangulation"]:
        """Read them as they are asked for. That works once, unless they have been counted."""
        from meshwood.formats.maps import read_maps

        file = named_file(self.file.data, self.file.name) if self._in_memory else self.file
        return read_maps(file, format=self.format, limits=self.options.limits)

    def count_vertices(self) -> int:
        self.options.limits.check("bytes", self.file.size or 0, "the file")
        self._in_memory = True
        return sum(tri.vertex_count for tri in self.triangulations())

    def encode(self, plan: Plan) -> Stored:
        from meshwood.codec.collection import compress_maps

        vertices, fingerprints = 0, []

        def passing() -> Iterator["Triangulation"]:
            nonlocal vertices
            for tri in self.triangulations():
                vertices += tri.vertex_count
                if self.options.check:
                    fingerprints.append(_fingerprint(tri, plan.keep_order))
                yield tri

        container = unpack(compress_maps(passing(), keep_order=plan.keep_order, format=self.format))
        if self.options.check:
            with checking_own_output():
                _compare(container, NO_LIMITS, fingerprints)
        record = plan.record(self.file.counted.count, self.digest(), ())
        return Stored(
            pack(Container(self.format, [*container.sections, record])), self.format, vertices
        )

    def compare(self, container: Container) -> Mapping[Field, float]:
        labelled = container.keeps_order
        fingerprints = (_fingerprint(tri, labelled) for tri in self.triangulations())
        _compare(container, self.options.limits, fingerprints)
        return {}


def _compare(container: Container, limits: Limits, fingerprints: Iterable[int]) -> None:
    labelled, decoded = container.keeps_order, maps_in(container, limits)
    for number, (tri, wanted) in enumerate(zip_longest(decoded, fingerprints), 1):
        if tri is None or _fingerprint(tri, labelled) != wanted:
            raise MeshwoodError(f"map {number:,} differs from the source's")


def _fingerprint(tri: "Triangulation", labelled: bool) -> int:
    from meshwood.maps import canonical_code

    return hash(np.append(tri.origin, tri.twin).tobytes() if labelled else canonical_code(tri))
