"""Whether the output of an earlier run will do: by digest and options, never by date."""

import hashlib
from dataclasses import replace
from typing import IO, cast

from meshwood.batch.contents import Maps, read_contents
from meshwood.batch.packing import Company, pack_file
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Counted, digest_of_file, is_plain_file, opened
from meshwood.batch.unpacking import ITSELF, write_contents
from meshwood.batch.verifying import verify_against
from meshwood.codec.container.fields import POSITIONS, stored_precisions
from meshwood.codec.container.precision import EXACT
from meshwood.codec.container.provenance import Provenance, provenance_of
from meshwood.codec.container.sections import (
    MAGIC,
    Container,
    Kind,
    unpack,
)
from meshwood.errors import MeshwoodError
from meshwood.formats.names import GLTF_FORMATS
from meshwood.limits import Limits
from meshwood.mesh import Mesh


def why_stale(source: str, target: str, settings: Settings) -> str | None:
    """None if `target` is what compressing `source` would give.

    Raises MeshwoodError if it is no `.mwd` file, which only --force may replace.
    """
    with open(target, "rb") as file:
        if not MAGIC.startswith(file.read(len(MAGIC))):
            raise MeshwoodError(
                f"{target} exists, and is no .mwd file; pass --force to overwrite it"
            )
    try:
        container = unpack(target)
        made_from = provenance_of(container)
        if settings.fast != (made_from.fast if made_from else container.is_fast):
            return "it was made with other options"
        if made_from and made_from.scene and is_plain_file(source):
            return _why_scene_is_stale(source, made_from, settings)
        if not _same_options(container, made_from, settings) and not _stays_exact(
            source, made_from, settings
        ):
            return "it was made with other options"
    except MeshwoodError as error:
        return str(error)
    if not is_plain_file(source):
        return "a stream cannot be compared with it"
    if made_from is not None:
        same = digest_of_file(source).startswith(made_from.digest)
        return None if same else "it was made from another file"
    # It has no digest, so its contents must tell.
    try:
        with opened(source) as file:
            verify_against(container, file, replace(settings, strict=False), by_digest=True)
    except MeshwoodError as error:
        return f"it does not hold this source: {error}"
    return None


def _why_scene_is_stale(source: str, made_from: Provenance, settings: Settings) -> str | None:
    """Its side files count too, and the options only as far as it has such arrays."""
    from meshwood.batch.assets import digest_of_asset, for_scene, options_for, whole_asset
    from meshwood.scenes.survey import survey_of

    if settings.exact or not settings.keeps_scenes:
        return "it was made with other options"
    with opened(source) as file:
        asset = read_contents(file, settings, scenes=True).contents
    if isinstance(asset, Mesh | Maps):
        return "it was made from another file"
    if not digest_of_asset(whole := whole_asset(asset)).startswith(made_from.digest):
        return "it was made from another file"
    survey = survey_of(whole)
    same = made_from.scene == options_for(survey, for_scene(settings, survey))
    return None if same else "it was made with other options"


def _stays_exact(source: str, made_from: Provenance | None, settings: Settings) -> bool:
    """Whether an exact file is what these lossy options give, since it is the smaller."""
    if not (made_from and made_from.exact and settings.may_stay_exact and is_plain_file(source)):
        return False
    with opened(source) as file:
        return pack_file(file, replace(settings, check=False), Company(one_of_many=True)).exact


def _same_options(container: Container, made_from: Provenance | None, settings: Settings) -> bool:
    if made_from and made_from.exact:
        return settings.exact or (settings.all and container.origin is None)
    if settings.exact or bool(made_from and made_from.preset) != (settings.preset is not None):
        return False
    if container.origin in GLTF_FORMATS and settings.keeps_scenes:
        return False  # it has only the flattened mesh
    stored = stored_precisions(container)
    if container.sections[0].kind != Kind.MAPS:
        faces_only = made_from.connectivity_only if made_from else container.origin == "lex"
        if faces_only != settings.connectivity_only:
            return False
    return (container.keeps_order == settings.keep_order or not container.sections[0].data) and all(
        precision == settings.precision_of(None if field == POSITIONS else field.name)
        or precision == settings.preset_for(field.name) != EXACT
        for field, precision in stored.items()
    )


def is_restored(container: Container, target: str, format: str, limits: Limits) -> bool:
    """Whether `target` has the very bytes that decompressing would write."""
    made_from = provenance_of(container)
    if made_from and format == ITSELF:
        return digest_of_file(target) == made_from.digest
    output = Counted(None, target)
    output.digest = hashlib.sha256()
    write_contents(container, cast(IO[bytes], output), format, limits)
    return bool(digest_of_file(target) == output.digest.digest())
