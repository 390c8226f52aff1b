"""A whole glTF asset whose geometry may be rounded and renumbered."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property, partial

from meshwood import rivals
from meshwood._progress import stage
from meshwood.codec.container.fields import POSITIONS, Field
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container, pack, unpack
from meshwood.codec.restoration import restored_bytes
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.exact.size_estimate import estimated_size
from meshwood.exact.storing import Modelled
from meshwood.formats.common.losses import counted
from meshwood.formats.common.source import Source
from meshwood.formats.compressed import STORED
from meshwood.formats.gltf.accessors import views_of
from meshwood.formats.gltf.asset import Asset, open_asset
from meshwood.formats.gltf.document import open_document
from meshwood.formats.gltf.packaging import gathered
from meshwood.limits import NO_LIMITS, Limits
from meshwood.measure.scenes import compare_scenes
from meshwood.measure.units import Measures
from meshwood.scenes.array_roles import POSITIONS as POSITION_ROLE
from meshwood.scenes.array_roles import ArrayRoles, array_roles
from meshwood.scenes.rounding import DIRECTIONS, option_of
from meshwood.scenes.storing import LossyScene, model_asset
from meshwood.store.contents import (
    Contents,
    Stored,
    advice_on,
    checking_own_output,
    digest_with_side_files,
    refuse_losses,
)
from meshwood.store.options import Options
from meshwood.store.plan import Holds, Plan, recorded_plan, scene_field
from meshwood.store.streams import Input


class Scene(Contents):
    """`asset` is never changed, since outputs are measured against it."""

    holds = Holds.SCENE

    def __init__(self, file: Input, options: Options, source: Source) -> None:
        super().__init__(file, options)
        self.asset, self.format = open_asset(source), source.family
        self.losses, self.notes = source.losses, source.notes
        self._exact_may_win = True

    def count_vertices(self) -> int:
        self.asset.check_arrays()
        return self.asset.vertex_count

    def digest(self) -> bytes:
        return digest_with_side_files(self.asset.document)

    def side_uris(self) -> list[str]:
        return self.asset.side_uris

    def model(self) -> Callable[[], Modelled]:
        return partial(model_asset, self.asset, fast=self.options.fast)

    @cached_property
    def _whole(self) -> Asset:
        """A copy of the asset with all its side files inside, for the encoder to change."""
        self.asset.check_arrays()
        original = self.asset.document
        document = gathered(replace(original, tree=open_document(original.source).tree))
        if len(original.tree.get("buffers", ())) > 1:
            whole = Asset.of(document)
        else:
            whole = replace(self.asset, document=document, views=views_of(document))
        if original.side_files:
            whole.check_arrays()
        return whole

    @cached_property
    def _roles(self) -> ArrayRoles:
        return array_roles(self._whole)

    def precisions(self) -> Mapping[Field, Precision]:
        names = [name for name in dict.fromkeys(map(option_of, self._roles.roles.values())) if name]
        self.options.check_attributes(names, "the scene")
        asked = {scene_field(name): self.options.precision_of(name) for name in names}
        asked = {POSITIONS: self.options.positions} | asked
        return {field: precision for field, precision in asked.items() if precision != EXACT}

    def encode(self, plan: Plan) -> Stored:
        whole, roles = self._whole, self._roles
        # NumPy checks no view of an empty buffer, so an array that may be written is checked here.
        for span in roles.roles:
            if span not in roles.fixed:
                span.check(whole.document)
        if self.options.strict:
            refuse_losses(self.losses)
        if compressed := sum(primitive.compressed for primitive in whole.primitives):
            self.notes.append(f"left as it is: {counted(compressed, 'compressed primitive')}")
        side_bytes = sum(map(len, whole.document.side_files.values()))
        if self.options.positions.tolerance and scene_field("weights") in plan.precisions:
            self._warn("the weights are rounded, so the tolerance does not hold once joints move")
        recorded = partial(
            plan.record, len(self.file.data) + side_bytes, self.digest(), self.losses
        )
        record, by_sight = recorded(), [field.name for field in plan.by_sight]

        def drafted(precisions: Mapping[Field, Precision]) -> LossyScene:
            by_name = {field.name: precision for field, precision in precisions.items()}
            return LossyScene(
                whole, roles, by_name, by_sight=by_sight, keep_order=plan.keep_order, fast=plan.fast
            )

        def packed(scene: LossyScene) -> tuple[bytes, LossyScene]:
            return pack(Container(self.format, [*scene.sections(), record])), scene

        def unrounded(best: tuple[bytes, LossyScene]) -> tuple[bytes, LossyScene] | None:
            rival = self._close_rival(best[1], partial(drafted, {}))
            self._exact_may_win = rival is not None
            return None if rival is None else packed(rival)

        with stage(0, 0.6):
            data, scene = packed(drafted(plan.precisions))
        if self.options.may_stay_exact and scene.rounded_roles:
            with stage(0.6, 0.8):
                data, scene = rivals.shortest((data, scene), [unrounded], lambda c: len(c[0]))
        error = scene.errors.get(POSITION_ROLE, 0.0)
        del scene
        container = unpack(data)
        if self.options.check:
            with stage(0.8, 1), checking_own_output():
                found = self._measure(
                    container, NO_LIMITS, count_spoilt=POSITIONS not in plan.by_sight
                )
                found.check_preset(plan.by_sight)
            self._announce_spoilt(found.spoilt)
            error = found.errors.get(POSITIONS, 0.0)
            data = pack(
                Container(self.format, [*container.sections[:-1], recorded(found.in_units)])
            )
        stored = Stored(data, self.format, whole.vertex_count, side_bytes=side_bytes)
        if POSITIONS not in plan.precisions:
            return stored
        floats = {role for span, role in roles.roles.items() if span.dtype.kind == "f"}
        exact_floats = floats - {field.name for field in plan.precisions}
        advice = None if plan.preset else advice_on(container.sections, exact_floats)
        return replace(stored, max_error=error, advice=advice)

    def _close_rival(
        self, scene: LossyScene, unrounded: Callable[[], LossyScene]
    ) -> LossyScene | None:
        """Draft the scene without rounding, unless signs or its size show that it is far larger."""
        if len(self.file.data) < rivals.SMALL_SCENE:
            return unrounded()
        exact_directions = {*self._roles.roles.values()} & {*DIRECTIONS} - scene.rounded_roles
        is_guided = POSITION_ROLE in scene.rounded_roles and bool(exact_directions)
        size, estimate = scene.draft.size, estimated_size(scene.source_of_arrays())
        if not is_guided and estimate > rivals.FAR_LEAD * size:
            return None
        rival = unrounded()
        # Drafts that leave different arrays as literals cannot be compared before LZMA.
        is_alike = len(rival.draft.placements) == len(scene.draft.placements)
        is_far = is_alike and min(rival.draft.size, estimate) > rivals.CLEAR_LEAD * size
        return None if is_far else rival

    def exact_may_win(self, stored: Stored) -> bool:
        return self._exact_may_win and not stored.side_bytes

    def compare(self, container: Container) -> Mapping[Field, float]:
        if source := provenance_of(container):
            self.losses += [loss for loss in source.losses if loss not in self.losses]
        self.digest()  # which reads the side files in the order that the digest needs
        errors = self._measure(container, self.options.limits).errors
        return {
            name: errors[name] for name in recorded_plan(container).precisions if name in errors
        }

    def _measure(
        self, container: Container, limits: Limits, *, count_spoilt: bool = False
    ) -> Measures:
        plan, source = recorded_plan(container), provenance_of(container)
        decoded = Source(STORED, restored_bytes(container, limits), limits, family="glb")
        with DefaultFloats():
            return compare_scenes(
                self.asset,
                open_asset(decoded),
                plan.precisions,
                keep_order=plan.keep_order,
                count_spoilt=count_spoilt,
                of_release_1_1=source is None or source.errors is None,
            )
