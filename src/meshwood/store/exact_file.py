"""A file itself, byte for byte: printed from a model if that works and pays, else under LZMA."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from meshwood import rivals
from meshwood._progress import stage
from meshwood.codec.container.fields import Field, arrays_of
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.provenance import Provenance
from meshwood.codec.container.sections import Container, Kind, Section, pack, unpack
from meshwood.codec.printing.section import WHOLE
from meshwood.codec.restoration import restored_blocks
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.errors import MeshwoodError
from meshwood.formats.common.losses import listed
from meshwood.formats.compressed import mesh_in
from meshwood.formats.names import ending
from meshwood.store.contents import Contents, Stored, refuse_losses
from meshwood.store.mesh_only import MeshOnly
from meshwood.store.options import Keeps, Options
from meshwood.store.plan import Holds, Plan
from meshwood.store.reading import may_be_mesh, read_contents
from meshwood.store.restoring import endings_of
from meshwood.store.streams import Input
from meshwood.store.units import ALONE, Unit

if TYPE_CHECKING:
    from meshwood.exact.storing import Modelled


class ExactFile(Contents):
    holds = Holds.FILE

    def __init__(self, file: Input, options: Options, unit: Unit = ALONE) -> None:
        super().__init__(file, options)
        self.unit, self.vertices = unit, 0
        self._model: Callable[[], Modelled] | None = None
        self._fallback = "it is no mesh that can be read"
        self._beats_lzma = options.fast  # no browser has LZMA, so any model that fits is kept

    def plan(self) -> Plan:
        return Plan(Holds.FILE, self.options.fast)

    def encode(self, plan: Plan) -> Stored:
        with stage(0, 0.1):
            self._look_inside()
        with stage(0.1, 0.95):
            modelled = self._from_model()
        with stage(0.95 if modelled else 0.6, 1):
            if modelled:
                return rivals.shortest(modelled, [self._under_lzma], stored_size)
            stored = self._under_lzma(None)
        assert stored is not None
        if plan.fast and self._model and self.format:
            self.notes.append(
                f"it is under LZMA, since {stored.fallback}; for a browser, add --mesh-only"
            )
        return stored

    def as_rivals(
        self, contents: Contents, lossy: Stored
    ) -> list[Callable[[Stored], Stored | None]]:
        """Return the two ways to store this file, given the contents that were read from it."""
        self.format, self.vertices, self._model = contents.format, lossy.vertices, contents.model()
        return [lambda _: self._from_model(), self._under_lzma]

    def _look_inside(self) -> None:
        """Read the file and keep only its model, so that the reader's mesh can be freed."""
        try:
            if may_be_mesh(self.file, self.options):
                contents = read_contents(self.file, replace(self.options, keeps=Keeps.FILE))
                self.vertices = contents.count_vertices()
                self.format, self._model = contents.format, contents.model()
                if (
                    (uris := contents.side_uris())
                    and self.file.is_path
                    and self.unit.is_whole is None
                ):
                    self.losses.append(
                        f"not carried: the files that it names, {listed(uris, 5):.200}"
                    )
        except MeshwoodError:
            if not self.options.all:
                raise
        if self.options.strict:
            refuse_losses(self.losses)
        self.options.limits.check("bytes", self.file.size or len(self.file.data), "the file")
        if self.unit.arrays is not None and self._model is None:
            from meshwood.scenes.storing import model_buffer

            self._model = partial(
                model_buffer, self.file.data, self.unit.arrays, fast=self.options.fast
            )

    def _from_model(self) -> Stored | None:
        """Code the model. It is always printed again, since only that shows whether it fits."""
        if self._model is None:
            return None
        try:
            with stage(0, 0.6), DefaultFloats():
                sections, beats_lzma = self._model()
        except MeshwoodError as error:
            self._fallback = str(error)
            return None
        stored = self._stored(sections)
        del sections
        try:
            with stage(0.6, 1):
                self._check(stored)
        except MeshwoodError:
            self._fallback = "its layout prints something else"
            return None
        self._fallback = "LZMA is smaller"
        self._beats_lzma |= beats_lzma
        return stored

    def _under_lzma(self, to_beat: Stored | None) -> Stored | None:
        from meshwood.exact.size_estimate import packed_within

        if to_beat and self._beats_lzma:
            return None
        frame = stored_size(self._stored([Section(Kind.LAYOUT, WHOLE, b"")]))
        packed = packed_within(
            self.file.data, stored_size(to_beat) - frame if to_beat else math.inf
        )
        if packed is None:
            return None
        stored = self._stored([Section(Kind.LAYOUT, WHOLE, packed)])
        if self.options.check:
            with stage(1, 1):
                self._check(stored)
        return replace(stored, fallback=self._fallback)

    def _stored(self, sections: list[Section]) -> Stored:
        file, endings = self.file, endings_of(self.format) if self.format else []
        source = Provenance(
            exact=True,
            size=len(file.data),
            digest=file.digest(),
            odd_name=file.is_path and ending(file.name) not in endings,
            has_side_files=bool(self.unit.is_whole),
            fast=self.options.fast,
        )
        data = pack(Container(self.format, [*sections, source.section()]))
        return Stored(data, self.format, self.vertices, exact=True)

    def _check(self, stored: Stored) -> None:
        for _ in restored_blocks(unpack(stored.data), self.options.limits):
            pass

    def compare(self, container: Container) -> Mapping[Field, float]:
        data, same, differs = self.file.data, 0, False
        for block in restored_blocks(container, self.options.limits):
            if not differs:
                given = data[same : same + len(block)]
                differs = given != block
                same += _common_length(given, block) if differs else len(block)
        if differs or same < len(data):
            raise MeshwoodError(
                f"{self.file.name} differs from the stored file at offset {same:,}"
                + self._how_meshes_differ(container)
            )
        return {}

    def _how_meshes_differ(self, container: Container) -> str:
        from meshwood.measure.meshes import MeshComparison

        try:
            stored = mesh_in(container, self.options.limits)
            given = read_contents(self.file, replace(self.options, keeps=Keeps.MESH))
        except MeshwoodError:
            return ""
        if not isinstance(given, MeshOnly):
            return ""
        for mesh in stored, given.mesh:
            mesh.metadata.pop("comments", None)
        precisions = {field: EXACT for field, _ in arrays_of(given.mesh)}
        try:
            MeshComparison(given.mesh, stored, precisions).in_order()
        except MeshwoodError as error:
            return f": {error}"
        return ", though the mesh is the same"


def stored_size(stored: Stored) -> int:
    return len(stored.data)


def _common_length(a: bytes, b: bytes) -> int:
    return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a))
