"""Checking a `.mwd` file, and saying what that established."""

import warnings
from dataclasses import replace

from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container
from meshwood.codec.restoration import restored_blocks
from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
from meshwood.formats.compressed import maps_in, mesh_in
from meshwood.formats.names import GLTF_FORMATS
from meshwood.store.contents import Contents, refuse_losses
from meshwood.store.exact_file import ExactFile
from meshwood.store.options import Keeps, Options
from meshwood.store.plan import Holds, recorded_plan
from meshwood.store.reading import read_as_earlier_releases, read_contents
from meshwood.store.streams import Input


def asked_losses(container: Container) -> list[str]:
    """List what a lossy file leaves out because its options said so, apart from rounding."""
    plan, source = recorded_plan(container), provenance_of(container)
    losses = []
    if plan.holds is Holds.SCENE:
        losses.append("the spelling of the JSON")
    elif source or container.origin:
        losses.append("comments and the spelling of the file")
    if not plan.keep_order:
        losses.append("the order")
    if source and plan.faces_only:
        losses.append("all but the faces")
    return losses


def verify_alone(container: Container, options: Options) -> str:
    """Decode a file, and return what that shows. Raises MeshwoodError if it is damaged."""
    plan, source = recorded_plan(container), provenance_of(container)
    if plan.holds is Holds.MESH:
        mesh_in(container, options.limits)
    else:
        decode = maps_in if plan.holds is Holds.MAPS else restored_blocks
        for _ in decode(container, options.limits):
            pass
    if plan.holds is Holds.FILE:
        return "it gives back bytes identical to its source's, by their SHA-256"
    unasked = source.losses if source else ()
    if options.strict:
        refuse_losses(unasked)
    rounded = [
        f"{name} {'at ' if precision.bits else ''}{plan.describe(name)}"
        for name, precision in plan.roundings.items()
    ]
    verdict = f"it decodes, but holds {plan.holds.value} and not the file"
    return _qualified(verdict, rounded, [*asked_losses(container), *unasked])


def verify_against(container: Container, file: Input, options: Options, *, same_bytes: bool) -> str:
    """Measure a file against a source, and return what that shows.

    Raises MeshwoodError if they differ. With `same_bytes`, any change to the source does that too.
    """
    plan, source = recorded_plan(container), provenance_of(container)
    if plan.holds is Holds.FILE:
        ExactFile(file, options).compare(container)
        return f"identical to {file.name}"
    keeps = Keeps.SCENE if plan.holds is Holds.SCENE else Keeps.MESH
    try:
        contents = read_contents(file, replace(options, keeps=keeps))
    except LimitError:
        # Earlier releases ignored instances, so they stored scenes that now pass the limits.
        if plan.holds is not Holds.MESH or container.origin not in GLTF_FORMATS:
            raise
        contents = read_as_earlier_releases(file, options, container.origin)
    errors = measure_against(container, contents)
    if source and not any(d.startswith(source.digest) for d in (contents.digest(), file.digest())):
        if same_bytes or options.strict:
            raise MeshwoodError(f"{file.name} has changed since it was compressed")
        warnings.warn(f"it was not made from these very bytes of {file.name}", MeshwoodWarning, 1)
    if contents.left_out:
        warnings.warn(f"it leaves out {', '.join(contents.left_out)}", MeshwoodWarning, 1)
    contents.losses.announce(file.name)
    unasked = [*contents.left_out, *dict.fromkeys(contents.losses)]
    if options.strict and not (source and plan.faces_only):
        refuse_losses(unasked)
    verdict = f"the same {plan.holds.value.removeprefix('a ')} as {file.name}"
    return _qualified(verdict, errors, asked_losses(container) + unasked)


def measure_against(container: Container, contents: Contents) -> list[str]:
    """Compare a lossy file with some contents, and describe the error of each rounded array."""
    if (holds := recorded_plan(container).holds) is not contents.holds:
        raise MeshwoodError(f"the file holds {holds.value}, but the source {contents.holds.value}")
    return [f"{name} within {error:.6g}" for name, error in contents.compare(container).items()]


def _qualified(verdict: str, rounded: list[str], losses: list[str]) -> str:
    if rounded:
        verdict += f", with {', '.join(rounded)}"
    if losses:
        verdict += f", without: {'; '.join(loss.removeprefix('not carried: ') for loss in losses)}"
    return verdict
