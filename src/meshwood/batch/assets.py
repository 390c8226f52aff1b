"""The `.mwd` file of a whole glTF asset whose geometry may change, and checking one."""

import hashlib
from collections.abc import Iterator
from dataclasses import replace

from meshwood._progress import stage
from meshwood.batch.packed import Packed, advice_on, refuse_losses
from meshwood.batch.settings import Settings
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.provenance import Provenance, SceneOptions
from meshwood.codec.container.sections import Container, pack, unpack
from meshwood.codec.restoration import restored_bytes
from meshwood.errors import MeshwoodError
from meshwood.formats.common.losses import counted
from meshwood.formats.gltf.accessors import views_of
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.packaging import gathered
from meshwood.limits import NO_LIMITS, Limits
from meshwood.scenes.rounding import option_of
from meshwood.scenes.storing import LossyScene, lossy_drafts
from meshwood.scenes.survey import POSITIONS, Survey, survey_of


def whole_asset(asset: Asset) -> Asset:
    """With its side files inside. The JSON of `asset` is changed."""
    moved = len(asset.document.tree.get("buffers", ())) > 1
    document = gathered(asset.document)
    whole = (
        Asset.of(document) if moved else replace(asset, document=document, views=views_of(document))
    )
    whole.check_arrays()
    return whole


def digest_of_asset(whole: Asset) -> bytes:
    """Of the file and all its side files."""
    digest = hashlib.sha256(whole.document.source.data)
    for data in whole.document.side_files.values():
        digest.update(data)
    return digest.digest()


def options_for(survey: Survey, settings: Settings) -> SceneOptions:
    names = [name for name in dict.fromkeys(map(option_of, survey.roles.values())) if name]
    for name in *(settings.attribute_bits or ()), *(settings.attribute_tolerance or ()):
        if name not in names:
            raise MeshwoodError(f"there is no attribute {name!r} to round; the scene has {names}")
    precisions = {POSITIONS: settings.precision_of(None)}
    for name in names:
        preset = settings.preset_for(name)
        precisions[name] = settings.precision_of(name) if preset == EXACT else preset
    return SceneOptions({k: p for k, p in precisions.items() if p != EXACT}, settings.keep_order)


def for_scene(settings: Settings, survey: Survey) -> Settings:
    return settings.for_attributes({option_of(role) or "" for role in survey.roles.values()})


def pack_asset(asset: Asset, settings: Settings, one_of_many: bool) -> tuple[Packed, bool]:
    """Also whether the exact file may be smaller."""
    whole = whole_asset(asset)
    source, survey = whole.document.source, survey_of(whole)
    options = options_for(survey, for_scene(settings, survey) if one_of_many else settings)
    if settings.strict:
        refuse_losses(source.losses)
    if compressed := sum(primitive.compressed for primitive in whole.primitives):
        source.note(f"left as it is: {counted(compressed, 'compressed primitive')}")
    side_bytes = sum(map(len, whole.document.side_files.values()))
    size, losses = len(source.data) + side_bytes, tuple(dict.fromkeys(source.losses))
    how = options, settings.preset is not None, settings.fast
    made = Provenance(False, size, digest_of_asset(whole), False, False, losses, *how)
    with stage(0, 0.7):
        drafts, contested = lossy_drafts(
            whole, survey, options, settings.may_stay_exact, settings.fast
        )
    codes = [
        (pack(Container(whole.format, [*draft.sections, draft.layout(), made.section()])), scene)
        for scene, draft in drafts
    ]
    data, scene = min(codes, key=lambda code: len(code[0]))
    if settings.check:
        try:
            with stage(0.8, 1):
                scene.compare(restored_bytes(unpack(data), NO_LIMITS))
        except MeshwoodError as error:
            raise MeshwoodError(f"the output failed its check, which is a bug: {error}") from error
    packed = Packed(data, whole.format, whole.vertex_count, side_bytes=side_bytes)
    if POSITIONS in options.precisions:
        floats = {role for span, role in survey.roles.items() if span.dtype.kind == "f"}
        advice = advice_on(unpack(data).sections, floats - options.precisions.keys())
        packed = replace(packed, max_error=scene.errors.get(POSITIONS, 0), advice=advice)
    return packed, contested and not side_bytes


def _scenes(whole: Asset, survey: Survey, options: SceneOptions) -> Iterator[LossyScene]:
    """What a file with these options may hold: the scene as asked for, or not rounded at all."""
    yield (scene := LossyScene.of(whole, survey, options))
    if scene.target.rounded:
        yield LossyScene.of(whole, survey, options._replace(precisions={}))


def compare_with_asset(
    container: Container, options: SceneOptions, whole: Asset, limits: Limits
) -> dict[str, float]:
    """Raises MeshwoodError if they differ. Returns the largest error under each option."""
    restored, faults = restored_bytes(container, limits), []
    for scene in _scenes(whole, survey_of(whole), options):
        try:
            scene.compare(restored)
        except MeshwoodError as fault:
            faults.append(fault)
        else:
            return scene.errors
    raise faults[0]
