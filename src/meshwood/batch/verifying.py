"""Checking a `.mwd` file, and saying what that established."""

import hashlib
import warnings

from meshwood.batch.contents import (
    Found,
    Maps,
    compare_maps,
    contents_of,
    fingerprint,
    read_contents,
    unpack_contents,
)
from meshwood.batch.packed import refuse_losses
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.codec.container.fields import POSITIONS, Field, arrays_of, stored_precisions
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.provenance import SceneOptions, provenance_of
from meshwood.codec.container.sections import (
    Container,
    Kind,
)
from meshwood.codec.restoration import restored_blocks
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.limits import Limits
from meshwood.mesh import Mesh

SPELLING = "comments and the spelling of the file"
JSON_SPELLING = "the spelling of the JSON"


def asked_losses(container: Container) -> list[str]:
    """What a file that is not exact leaves out because its options said so, rounding apart."""
    source = provenance_of(container)
    if source and source.scene:
        return [JSON_SPELLING] + ["the order"] * (not source.scene.keep_order)
    losses = [SPELLING] if source or container.origin else []
    losses += ["the order"] * (not container.keeps_order)
    return losses + ["all but the faces"] * bool(source and source.connectivity_only)


def asked_roundings(container: Container) -> dict[Field, Precision]:
    source = provenance_of(container)
    if source and source.scene:
        return {_field(name): precision for name, precision in source.scene.precisions.items()}
    stored = {} if source and source.exact else stored_precisions(container)
    return {field: precision for field, precision in stored.items() if precision != EXACT}


def _field(option: str) -> Field:
    return Field(Kind.VERTEX, option) if option else POSITIONS


def verify_alone(container: Container, settings: Settings) -> str:
    source, held = provenance_of(container), "a scene"
    if source and source.holds_file:
        for _ in restored_blocks(container, settings.limits):
            pass
        if source.exact:
            return "it gives back bytes identical to its source's, by their SHA-256"
    elif isinstance(contents := unpack_contents(container, settings.limits), Maps):
        held = "maps"
        for _ in contents.items:
            pass
    else:
        held = "a mesh"
    unasked = source.losses if source else ()
    if settings.strict:
        refuse_losses(unasked)
    rounded = [f"{field} {_rounding(p)}" for field, p in asked_roundings(container).items()]
    verdict = f"it decodes, but holds {held} and not the file"
    return _qualified(verdict, rounded, [*asked_losses(container), *unasked])


def verify_against(container: Container, file: Input, settings: Settings, by_digest: bool) -> str:
    """Raises MeshwoodError if they differ. With `by_digest`, any change to the source does that."""
    source = provenance_of(container)
    if source and source.exact:
        _compare_bytes(container, file.whole(), file, settings)
        return f"identical to {file.name}"
    file.counted.digest = hashlib.sha256()
    scene = source and source.scene
    found = read_contents(file, settings, scenes=scene is not None)
    if scene:
        errors, digest = _compare_scene(container, scene, found, settings.limits)
        left_out = list[str]()
    else:
        errors, left_out = _compare_contents(container, found.contents, settings.limits)
        digest = file.counted.digest.digest()
    if source and not digest.startswith(source.digest):
        if by_digest or settings.strict:
            raise MeshwoodError(f"{file.name} has changed since it was compressed")
        warnings.warn(f"it was not made from these very bytes of {file.name}", MeshwoodWarning, 1)
    if left_out:
        warnings.warn(f"it leaves out {', '.join(left_out)}", MeshwoodWarning, stacklevel=1)
    found.losses.announce(file.name)
    unasked = [*left_out, *dict.fromkeys(found.losses)]
    if settings.strict and not (source and source.connectivity_only):
        refuse_losses(unasked)
    held = "maps" if isinstance(found.contents, Maps) else "scene" if scene else "mesh"
    return _qualified(f"the same {held} as {file.name}", errors, asked_losses(container) + unasked)


def _rounding(precision: Precision) -> str:
    return f"at {precision}" if precision.bits else str(precision)


def _qualified(verdict: str, rounded: list[str], losses: list[str]) -> str:
    verdict += f", with {', '.join(rounded)}" * bool(rounded)
    lacks = "; ".join(loss.removeprefix("not carried: ") for loss in losses)
    return verdict + f", without: {lacks}" * bool(losses)


def _compare_bytes(container: Container, data: bytes, file: Input, settings: Settings) -> None:
    same, differs = 0, False
    for block in restored_blocks(container, settings.limits):
        if not differs:
            given = data[same : same + len(block)]
            differs = given != block
            same += _common_length(given, block) if differs else len(block)
    if differs or same < len(data):
        change = _change(container, data, file, settings)
        raise MeshwoodError(f"{file.name} differs from the stored file at offset {same:,}{change}")


def _common_length(a: bytes, b: bytes) -> int:
    return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a))


def _change(container: Container, data: bytes, file: Input, settings: Settings) -> str:
    """How the meshes of two files that differ compare, if both have one."""
    from meshwood.codec.verification import compare

    try:
        stored = unpack_contents(container, settings.limits)
        given = contents_of(data, file, settings).contents
    except MeshwoodError:
        return ""
    if not (isinstance(stored, Mesh) and isinstance(given, Mesh)):
        return ""
    for mesh in stored, given:
        mesh.metadata.pop("comments", None)
    try:
        compare(stored, given, None, dict.fromkeys(dict(arrays_of(given)), EXACT))
    except MeshwoodError as error:
        return f": {error}"
    return ", though the mesh is the same"


def _compare_contents(
    container: Container, source: object, limits: Limits
) -> tuple[list[str], list[str]]:
    """How far each rounded array is from the source's, and what the file leaves out."""
    from meshwood.codec.verification import compare_with_source

    contents = unpack_contents(container, limits)
    if isinstance(contents, Mesh) and isinstance(source, Mesh):
        errors, left_out = compare_with_source(container, contents, source)
        return [f"{field} within {error:.6g}" for field, error in errors.items()], left_out
    if isinstance(contents, Maps) and isinstance(source, Maps):
        labelled = container.keeps_order
        compare_maps(contents.items, (fingerprint(tri, labelled) for tri in source.items), labelled)
        return [], []
    raise MeshwoodError("one of the file and the source holds a mesh, and the other maps")


def _compare_scene(
    container: Container, options: SceneOptions, found: Found, limits: Limits
) -> tuple[list[str], bytes]:
    """How far each kind of array is from the source's, and the source's digest."""
    from meshwood.batch.assets import compare_with_asset, digest_of_asset, whole_asset

    if isinstance(found.contents, Mesh | Maps):
        raise MeshwoodError("the file holds a scene, but the source is no glTF")
    whole = whole_asset(found.contents)
    errors = compare_with_asset(container, options, whole, limits)
    return [f"{_field(k)} within {error:.6g}" for k, error in errors.items()], digest_of_asset(
        whole
    )
