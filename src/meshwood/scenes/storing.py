"""An asset, or one of its buffers, as the sections of a `.mwd` file."""

import copy
from collections.abc import Collection, Mapping
from dataclasses import replace

from meshwood import rivals
from meshwood._progress import stage
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import Section
from meshwood.codec.values._float_mode import DefaultFloats
from meshwood.exact.draft import Unsuitable
from meshwood.exact.size_estimate import estimated_size
from meshwood.exact.storing import Modelled
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.packaging import as_glb
from meshwood.scenes.array_roles import ArrayRoles, array_roles
from meshwood.scenes.blocks import Inventory
from meshwood.scenes.draft import Draft
from meshwood.scenes.embedded import unwrapped
from meshwood.scenes.groups import store_arrays
from meshwood.scenes.pieces import Target
from meshwood.scenes.rounding import round_scene


def model_asset(asset: Asset, *, fast: bool) -> Modelled:
    """Model the file of an asset byte for byte, with the buffers that are inside it."""
    return _modelled(array_roles(asset), *unwrapped(asset.document), fast=fast)


def model_buffer(data: bytes, arrays: ArrayRoles, *, fast: bool) -> Modelled:
    """Model a buffer that is a file of its own, given the arrays that lie in it."""
    return _modelled(arrays, Target(data, {span.buffer: 0 for span in arrays.roles}), [], fast=fast)


def _modelled(
    arrays: ArrayRoles, target: Target, base64_ranges: list[tuple[int, int]], *, fast: bool
) -> Modelled:
    draft = _drafted(arrays, target, keep_order=True, fast=fast)
    if not (fast or draft.sections or base64_ranges):
        raise Unsuitable("it has no array to model")
    beats_lzma = False
    if not fast and draft.size > rivals.LEAST_MODELLED_SHARE * len(target.data):
        covered = draft.covered(target.data)
        if len(target.data) - len(covered) > rivals.SMALL_INPUT:
            beats_lzma = estimated_size(covered) > rivals.CLEAR_LEAD * draft.size
    return Modelled([*draft.sections, draft.layout(base64_ranges)], beats_lzma)


def _drafted(arrays: ArrayRoles, target: Target, *, keep_order: bool, fast: bool) -> Draft:
    draft = Draft(target, fast)
    with stage(0.1, 0.8):
        store_arrays(Inventory(arrays, target, keep_order), draft)
    return draft


class LossyScene:
    """An asset as a GLB with rounded values, and the sections that hold that.

    The asset must have been `gathered`, and is not changed. `errors` has the largest under each of
    the `precisions`, as the rounding reports it.
    """

    def __init__(
        self,
        asset: Asset,
        arrays: ArrayRoles,
        precisions: Mapping[str, Precision],
        *,
        by_sight: Collection[str],
        keep_order: bool,
        fast: bool,
    ) -> None:
        tree = dict(asset.document.tree)
        if "accessors" in tree:
            tree["accessors"] = [*map(copy.copy, tree["accessors"])]
        asset = replace(asset, document=replace(asset.document, tree=tree))
        self._source = asset.document.buffers.get(0, b"")
        target = Target(bytearray(self._source), {0: 0})
        moving = [] if keep_order else [found for found in arrays.sets if found.movable]
        indices = {run.indices for found in moving for run in found.runs if run.indices}
        for accessor, item in zip(asset.accessors, tree.get("accessors", ()), strict=True):
            if accessor.dense in indices:  # renumbering may change their bounds
                item.pop("min", None)
                item.pop("max", None)
        with DefaultFloats():
            self.errors = round_scene(asset, arrays, target, precisions, by_sight)
            data, start = as_glb(tree, target.data, asset.document.other_chunks)
            target = Target(data, {0: start}, target.rounded)
            self.draft = _drafted(arrays, target, keep_order=not moving, fast=fast)
        self.rounded_roles = {arrays.roles[span] for span in target.rounded}

    def sections(self) -> list[Section]:
        return [*self.draft.sections, self.draft.layout()]

    def source_of_arrays(self) -> bytes:
        """Return the bytes that the modelled arrays had before they were rounded."""
        return self.draft.covered(self._source, self.draft.target.starts[0])
