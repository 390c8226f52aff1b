"""A mesh, stored without the file that it was read from."""

import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from meshwood import rivals
from meshwood._progress import stage
from meshwood.codec.compression import encode_mesh
from meshwood.codec.container.fields import POSITIONS, Field, arrays_of, stored_precisions
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.sections import Container, Kind, pack
from meshwood.codec.lex_entries import entry_numbers, has_entries
from meshwood.codec.request import Request
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats.common.source import Source
from meshwood.formats.compressed import mesh_in
from meshwood.formats.gltf.document import open_document
from meshwood.formats.names import GLTF_FORMATS
from meshwood.mesh import Mesh
from meshwood.store.arrays import FACET_NORMALS_LEFT_OUT, measure_output, precisions_of
from meshwood.store.contents import (
    Contents,
    Stored,
    advice_on,
    checking_own_output,
    digest_with_side_files,
    refuse_losses,
)
from meshwood.store.earlier_readers import (
    FLATTENED_EARLIER,
    SCENE_FORMATS,
    flattening_noise,
    placed_by_nodes_alone,
    without_objects,
)
from meshwood.store.options import Keeps, Options
from meshwood.store.plan import Holds, Plan
from meshwood.store.streams import Input

if TYPE_CHECKING:
    from meshwood.exact.storing import Modelled


class MeshOnly(Contents):
    holds = Holds.MESH

    def __init__(self, file: Input, options: Options, source: Source, mesh: Mesh) -> None:
        super().__init__(file, options)
        self.source, self.format = source, mesh.format
        self.losses, self.notes = source.losses, source.notes
        if options.keeps is Keeps.FACES and not has_entries(mesh):
            mesh = Mesh(None, mesh.faces, vertex_count=mesh.vertex_count, format="lex")
        self.mesh = mesh

    def count_vertices(self) -> int:
        return self.mesh.vertex_count

    def digest(self) -> bytes:
        if self.format in GLTF_FORMATS:
            return digest_with_side_files(open_document(self.source))
        return self.file.digest()

    def precisions(self) -> Mapping[Field, Precision]:
        return precisions_of(self.mesh, self.options)

    def encode(self, plan: Plan) -> Stored:
        mesh, options, precisions = self.mesh, self.options, plan.precisions
        losses = [] if plan.faces_only else list(self.losses)
        if left_out := [field for field, _ in arrays_of(mesh) if field not in precisions]:
            losses += [f"not carried: {field}" for field in left_out]
            self.notes.append(FACET_NORMALS_LEFT_OUT)
        if options.strict:
            refuse_losses(losses)
        # Unlike a caller's tolerance, a preset's promises no grid.
        optional = [
            f for f in plan.roundings if f != POSITIONS and f.name not in options.attributes
        ]
        request = Request(
            precisions, plan.keep_order, not options.check, optional=optional, fast=plan.fast
        )
        if plan.by_sight:
            from meshwood.visible.meshes import finer_precisions

            with DefaultFloats(), np.errstate(all="ignore"):
                presets = {field: precisions[field] for field in plan.by_sight}
                request = request._replace(finer=finer_precisions(mesh, presets, fast=plan.fast))
        with stage(0, 0.65 if options.check else 1):
            sections, _, error = coded = encode_mesh(mesh, request)
        errors = None
        if options.check:
            found = measure_output(
                mesh, request, coded, count_spoilt=POSITIONS not in plan.by_sight
            )
            with checking_own_output():
                found.check_preset(plan.by_sight)
            self._announce_spoilt(found.spoilt)
            errors, error = found.in_units, found.errors.get(POSITIONS, 0.0)
        record = plan.record(len(self.file.data), self.digest(), losses, errors)
        data = pack(Container(mesh.format, [*sections, record]))
        if POSITIONS not in plan.roundings:
            return Stored(data, self.format, mesh.vertex_count)
        floats = [field for field, array in arrays_of(mesh) if array.dtype.kind == "f"]
        advice = advice_on(sections, {f.name for f in floats if precisions.get(f) == EXACT})
        return Stored(data, self.format, mesh.vertex_count, error, advice=advice)

    def compare(self, container: Container) -> Mapping[Field, float]:
        decoded = mesh_in(container, self.options.limits)
        try:
            return self._compare(self.mesh, decoded, container)
        except MeshwoodError:
            if self.format in GLTF_FORMATS:
                with suppress(MeshwoodError):
                    errors = self._compare(placed_by_nodes_alone(self.source), decoded, container)
                    warnings.warn(FLATTENED_EARLIER, MeshwoodWarning, 1)
                    return errors
            raise

    def _compare(self, source: Mesh, decoded: Mesh, container: Container) -> Mapping[Field, float]:
        from meshwood.measure.meshes import MeshComparison

        precisions = stored_precisions(container)
        self.left_out = [str(field) for field, _ in arrays_of(source) if field not in precisions]
        if lacking := [key for key in source.metadata if key not in decoded.metadata]:
            self.left_out.append(f"the metadata {lacking}" if decoded.metadata else "the metadata")
            kept = {key: value for key, value in source.metadata.items() if key not in lacking}
            source = source.replace(metadata=kept)
        if has_entries(source) and source.metadata == decoded.metadata:
            # Reordering must leave each face in its own entry.
            source, decoded = (
                m.replace(face_attributes={"entry": entry_numbers(m)}) for m in (source, decoded)
            )
            precisions[Field(Kind.FACE, "entry")] = EXACT
        try:
            comparison = MeshComparison(source, decoded, precisions, flattening_noise(source))
            measure = comparison.in_order if container.keeps_order else comparison.in_any_order
            return measure().errors
        except MeshwoodError:
            if (
                container.version > 1
                or self.format not in SCENE_FORMATS
                or decoded.face_size != 3
                or not decoded.face_count
            ):
                raise
        pair = without_objects(source), without_objects(decoded)
        precisions = {field: precisions[field] for field, _ in arrays_of(pair[1])}
        noise = flattening_noise(source, by_trimesh=True)
        return MeshComparison(*pair, precisions, noise).in_any_order().errors

    def model(self) -> "Callable[[], Modelled]":
        from meshwood.exact.storing import mesh_model

        return mesh_model(self.file.data, self.mesh, self.options.limits, fast=self.options.fast)

    def exact_may_win(self, stored: Stored) -> bool:
        from meshwood.exact.size_estimate import lzma_may_win

        if self.options.fast:  # no browser has LZMA
            return False
        # The codec has tried exact values, so only headers or LZMA can tip the balance.
        data = self.file.data
        return len(data) < rivals.SMALL_MESH_FILE or lzma_may_win(data, len(stored.data))
