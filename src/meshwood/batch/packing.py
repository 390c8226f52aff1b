"""From an open file to the bytes of a `.mwd` file: of the file itself, or of what it holds."""

import hashlib
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from meshwood._progress import stage
from meshwood.batch.contents import (
    SOURCE_ENDINGS,
    Found,
    Maps,
    contents_of,
    ending,
    read_contents,
    refuse_early,
    streamed_format,
)
from meshwood.batch.lossy import pack_contents
from meshwood.batch.packed import Packed, refuse_losses
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.batch.unpacking import endings_of
from meshwood.errors import MeshwoodError
from meshwood.formats.common.losses import Losses, listed
from meshwood.formats.maps.names import MAP_FORMATS
from meshwood.formats.names import family_of
from meshwood.mesh import Mesh

if TYPE_CHECKING:
    from meshwood.formats.gltf.asset import Asset
    from meshwood.scenes.survey import Survey

ALWAYS_TRIED = 1 << 14  # bytes; below, the exact file is made too, since headers may decide


class Company(NamedTuple):
    """What a run knows of a file from others: that its side files are stored, or its arrays."""

    one_of_many: bool = False
    has_sides: bool = False
    survey: "Survey | None" = None


ALONE = Company()


def pack_file(file: Input, settings: Settings, company: Company = ALONE) -> Packed:
    if settings.format not in (None, *MAP_FORMATS):
        family_of(settings.format)
    if not settings.exact and not settings.all:
        file.counted.digest = hashlib.sha256()
        if streamed_format(file, settings):
            return pack_contents(file, read_contents(file, settings), settings, company.one_of_many)
        file.counted.digest = None
    # Among all files, only its ending makes one a mesh: notes may well look like an empty OBJ.
    is_mesh = not settings.all or bool(settings.format) or file.status is None
    is_mesh = is_mesh or ending(file.name) in SOURCE_ENDINGS
    data, found, vertices = None, list[Found](), 0
    try:
        if is_mesh:
            refuse_early(file, settings)
            with stage(0, 0.1):
                data = _whole(file, settings)
                found.append(contents_of(data, file, settings, settings.keeps_scenes))
                vertices = _count_vertices(found[0].contents)
    except MeshwoodError:
        if not settings.all:
            raise
        found.clear()
    data = _whole(file, settings) if data is None else data
    with stage(0.1, 1):
        if found and not settings.exact:
            return _pack_lossy(file, data, found.pop(), settings, company)
        return replace(_pack_exact(file, data, found, settings, company), vertices=vertices)


def _whole(file: Input, settings: Settings) -> bytes:
    if file.status:
        settings.limits.check("bytes", file.status.st_size, "the file")
    return file.whole()


def _count_vertices(contents: "Mesh | Maps | Asset") -> int:
    """For maps, this is what reads them; for an asset, what checks its arrays."""
    if isinstance(contents, Maps):
        return sum(tri.vertex_count for tri in contents.items)
    if not isinstance(contents, Mesh):
        contents.check_arrays()
    return contents.vertex_count


def _pack_exact(
    file: Input, data: bytes, found: list[Found], settings: Settings, company: Company
) -> Packed:
    """`found` is emptied, so that the mesh can be freed."""
    from meshwood.exact.storing import model_mesh, store_file

    contents = found.pop().contents if found else None
    format, model = contents.format if contents else None, None
    if isinstance(contents, Mesh):
        model = partial(model_mesh, data, [contents], settings.limits, settings.fast)
    elif contents is not None and not isinstance(contents, Maps):
        from meshwood.scenes.storing import model_asset

        if (uris := contents.side_uris) and file.status and not company.has_sides:
            losses = Losses([f"not carried: the files that it names, {listed(uris, 5):.200}"])
            refuse_losses(losses * settings.strict)
            losses.announce(file.name)
        model = partial(model_asset, contents, settings.fast)
    elif company.survey is not None:
        from meshwood.scenes.storing import model_buffer

        model = partial(model_buffer, data, company.survey, settings.fast)
    del contents
    odd_name = file.status is not None and (
        not format or ending(file.name) not in endings_of(format)
    )
    stored = store_file(
        data, format, model, settings.limits, odd_name, settings.check, settings.fast
    )
    if settings.fast and model and stored.fallback and format:
        note = f"it is under LZMA, since {stored.fallback}; for a browser, add --mesh-only"
        Losses([note]).announce(file.name)
    return Packed(stored.data, format, 0, exact=True)


def _pack_lossy(
    file: Input, data: bytes, found: Found, settings: Settings, company: Company
) -> Packed:
    """Or the exact file after all, if that is smaller: asking for less never costs more."""
    from meshwood.exact.size_estimate import packed_within

    file.counted.digest = hashlib.sha256(data)
    if isinstance(found.contents, Maps):
        found = contents_of(data, file, settings)
    if isinstance(found.contents, Mesh | Maps):
        packed = pack_contents(file, found, settings, company.one_of_many)
        has_rival = isinstance(found.contents, Mesh) and settings.may_stay_exact
        # The codec has tried the exact mesh, so only LZMA is left to win, which no browser has.
        has_rival = (has_rival and not settings.fast) and (
            len(data) < ALWAYS_TRIED or packed_within(data, len(packed.data)) is not None
        )
    else:
        from meshwood.batch.assets import pack_asset

        packed, has_rival = pack_asset(found.contents, settings, company.one_of_many)
    if has_rival:
        with stage(1, 1):
            again = [contents_of(data, file, settings, scenes=True)]
            rival = _pack_exact(file, data, again, settings, Company(has_sides=True))
        if len(rival.data) < len(packed.data):
            error = None if packed.max_error is None else 0.0
            return replace(packed, data=rival.data, max_error=error, exact=True)
    found.notes.announce(file.name)
    found.losses.announce(file.name)
    return packed
