"""An asset, or one of its buffers, as the sections of a `.mwd` file."""

import copy
from dataclasses import dataclass, replace

from meshwood._progress import stage
from meshwood.codec.container.provenance import SceneOptions
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.exact.draft import Unsuitable
from meshwood.exact.size_estimate import packed_within
from meshwood.exact.storing import Modelled
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.packaging import as_glb
from meshwood.scenes.blocks import Inventory
from meshwood.scenes.comparison import compare_scenes
from meshwood.scenes.draft import Draft
from meshwood.scenes.embedded import unwrapped
from meshwood.scenes.groups import store_arrays
from meshwood.scenes.pieces import Target
from meshwood.scenes.rounding import DIRECTIONS, round_scene
from meshwood.scenes.survey import POSITIONS, Survey, VertexSet, survey_of

# Exact arrays take at least 0.4 of LZMA's size, unless normals follow from positions.
FAR_LEAD = 2.5
ALWAYS_TRIED = 1 << 18  # bytes of a scene
# If the models beat LZMA on the arrays by this much, it cannot win on the file, images and all.
CLEAR_LEAD = 1.15
LEAST_LITERALS = 1 << 18  # with fewer, it is as quick to try the file


def model_asset(asset: Asset, fast: bool = False) -> Modelled:
    """The file itself, with the buffers that are inside it."""
    return _modelled(survey_of(asset), *unwrapped(asset.document), fast)


def model_buffer(data: bytes, survey: Survey, fast: bool = False) -> Modelled:
    """A side file, from its part of the survey."""
    return _modelled(survey, Target(data, {span.buffer: 0 for span in survey.roles}), [], fast)


def _modelled(
    survey: Survey, target: Target, encoded: list[tuple[int, int]], fast: bool
) -> Modelled:
    draft = _drafted(survey, target, True, fast)
    if fast:
        return Modelled([*draft.sections, draft.layout(encoded)])
    if not draft.sections and not encoded:
        raise Unsuitable("it has no array to model")
    covered = draft.covered(target.data)
    bulky = len(target.data) - len(covered) > LEAST_LITERALS and draft.size > len(target.data) / 200
    leads = bulky and packed_within(covered, CLEAR_LEAD * draft.size) is None
    return Modelled([*draft.sections, draft.layout(encoded)], leads)


def _drafted(survey: Survey, target: Target, keep_order: bool, fast: bool) -> Draft:
    draft = Draft(target, fast)
    with stage(0.1, 0.8):
        store_arrays(Inventory(survey, target, keep_order), draft)
    return draft


@dataclass(frozen=True)
class LossyScene:
    """A GLB with rounded values, whose `moved` sets are yet to be renumbered by the codec."""

    survey: Survey
    target: Target
    moved: list[VertexSet]
    errors: dict[str, float]

    @classmethod
    def of(cls, asset: Asset, survey: Survey, options: SceneOptions) -> "LossyScene":
        """The asset must be `gathered`. It is not changed."""
        tree = dict(asset.document.tree)
        if "accessors" in tree:
            tree["accessors"] = [*map(copy.copy, tree["accessors"])]
        asset = replace(asset, document=replace(asset.document, tree=tree))
        target = Target(bytearray(asset.document.buffers.get(0, b"")), {0: 0})
        with DefaultFloats():
            errors = round_scene(asset, survey, target, options.precisions)
        moved = [] if options.keep_order else [found for found in survey.sets if found.movable]
        indices = {run.indices for found in moved for run in found.runs if run.indices}
        for accessor, item in zip(asset.accessors, tree.get("accessors", ()), strict=True):
            if accessor.dense in indices:
                item.pop("min", None)
                item.pop("max", None)
        data, start = as_glb(tree, target.data, asset.document.other_chunks)
        return cls(survey, Target(data, {0: start}, target.rounded), moved, errors)

    def drafted(self, fast: bool) -> Draft:
        with DefaultFloats():
            return _drafted(self.survey, self.target, not self.moved, fast)

    def compare(self, restored: bytes) -> None:
        compare_scenes(restored, self.target, self.moved)


def lossy_drafts(
    asset: Asset, survey: Survey, options: SceneOptions, may_stay_exact: bool, fast: bool
) -> tuple[list[tuple[LossyScene, Draft]], bool]:
    """The scene as asked for, and unrounded if that may be smaller; and if the exact file may."""
    scene = LossyScene.of(asset, survey, options)
    with stage(0, 0.6):
        found = [(scene, draft := scene.drafted(fast))]
    rounded = {survey.roles[span] for span in scene.target.rounded}
    if not may_stay_exact or not rounded:
        return found, may_stay_exact
    small = len(scene.target.data) < ALWAYS_TRIED
    guided = POSITIONS in rounded and bool({*survey.roles.values()} & {*DIRECTIONS} - rounded)
    given = draft.covered(asset.document.buffers[0], scene.target.starts[0])
    packed = packed_within(given, FAR_LEAD * draft.size)
    if not (small or guided or packed):
        return found, False
    plain = LossyScene.of(asset, survey, options._replace(precisions={}))
    with stage(0.6, 1):
        rival = plain.drafted(fast)
    # Drafts that cover different arrays cannot be told apart before LZMA.
    alike = len(rival.placements) == len(draft.placements)
    if small or not alike or min(rival.size, len(packed or given)) < CLEAR_LEAD * draft.size:
        return [*found, (plain, rival)], True
    return found, False
