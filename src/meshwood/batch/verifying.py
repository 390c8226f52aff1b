"""Checking a `.mwd` file, and saying what that established."""

import hashlib
import warnings

from meshwood.batch.contents import (
    Maps,
    compare_maps,
    contents_of,
    fingerprint,
    read_contents,
    unpack_contents,
)
from meshwood.batch.packing import refuse_losses
from meshwood.batch.settings import Settings
from meshwood.batch.streams import Input
from meshwood.codec.container.fields import arrays_of, stored_precisions
from meshwood.codec.container.precision import EXACT, Precision
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import (
    Container,
)
from meshwood.codec.restoration import restored_blocks
from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.limits import Limits
from meshwood.mesh import Mesh

SPELLING = "comments and the spelling of the file"


def asked_losses(container: Container) -> list[str]:
    """What a file that is not exact leaves out because its options said so, rounding apart."""
    source = provenance_of(container)
    losses = [SPELLING] if source or container.origin else []
    losses += ["the order"] * (not container.keeps_order)
    return losses + ["all but the faces"] * bool(source and source.connectivity_only)


def verify_alone(container: Container, settings: Settings) -> str:
    source = provenance_of(container)
    if source and source.exact:
        for _ in restored_blocks(container, settings.limits):
            pass
        return "it gives back bytes identical to its source's, by their SHA-256"
    contents = unpack_contents(container, settings.limits)
    if isinstance(contents, Maps):
        for _ in contents.items:
            pass
    unasked = source.losses if source else ()
    if settings.strict:
        refuse_losses(unasked)
    rounded = [f"{f} {_rounding(p)}" for f, p in stored_precisions(container).items() if p != EXACT]
    held = "maps" if isinstance(contents, Maps) else "a mesh"
    verdict = f"it decodes, but holds {held} and not the file"
    return _qualified(verdict, rounded, [*asked_losses(container), *unasked])


def verify_against(container: Container, file: Input, settings: Settings, by_digest: bool) -> str:
    """Raises MeshwoodError if they differ. With `by_digest`, any change to the source does that."""
    source = provenance_of(container)
    if source and source.exact:
        _compare_bytes(container, file.whole(), file.name, settings)
        return f"identical to {file.name}"
    file.counted.digest = hashlib.sha256()
    found = read_contents(file, settings)
    errors, left_out = _compare_contents(container, found.contents, settings.limits)
    if source and not file.counted.digest.digest().startswith(source.digest):
        if by_digest or settings.strict:
            raise MeshwoodError(f"{file.name} has changed since it was compressed")
        warnings.warn(f"it was not made from these very bytes of {file.name}", MeshwoodWarning, 1)
    if left_out:
        warnings.warn(f"it leaves out {', '.join(left_out)}", MeshwoodWarning, stacklevel=1)
    found.losses.announce(file.name)
    unasked = [*left_out, *dict.fromkeys(found.losses)]
    if settings.strict and not (source and source.connectivity_only):
        refuse_losses(unasked)
    held = "maps" if isinstance(found.contents, Maps) else "mesh"
    return _qualified(f"the same {held} as {file.name}", errors, asked_losses(container) + unasked)


def _rounding(precision: Precision) -> str:
    return f"at {precision}" if precision.bits else str(precision)


def _qualified(verdict: str, rounded: list[str], losses: list[str]) -> str:
    verdict += f", with {', '.join(rounded)}" * bool(rounded)
    lacks = "; ".join(loss.removeprefix("not carried: ") for loss in losses)
    return verdict + f", without: {lacks}" * bool(losses)


def _compare_bytes(container: Container, data: bytes, name: str, settings: Settings) -> None:
    same, differs = 0, False
    for block in restored_blocks(container, settings.limits):
        if not differs:
            given = data[same : same + len(block)]
            differs = given != block
            same += _common_length(given, block) if differs else len(block)
    if differs or same < len(data):
        change = _change(container, data, name, settings)
        raise MeshwoodError(f"{name} differs from the stored file at offset {same:,}{change}")


def _common_length(a: bytes, b: bytes) -> int:
    return next((i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), len(a))


def _change(container: Container, data: bytes, name: str, settings: Settings) -> str:
    """How the meshes of two files that differ compare, if both have one."""
    from meshwood.codec.verification import compare

    try:
        stored = unpack_contents(container, settings.limits)
        given = contents_of(data, name, settings).contents
    except MeshwoodError:
        return ""
    if isinstance(stored, Maps) or isinstance(given, Maps):
        return ""
    try:
        compare(stored, given, None, dict.fromkeys(dict(arrays_of(given)), EXACT))
    except MeshwoodError as error:
        return f": {error}"
    return ", though the mesh is the same"


def _compare_contents(
    container: Container, source: Mesh | Maps, limits: Limits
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
