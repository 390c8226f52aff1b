"""Where each mesh stands, and how much any pose can magnify an error of its positions."""

import math
import re
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.nodes import IDENTITY, own_matrix
from meshwood.formats.scenes.matrices import product


class Poses:
    """The transforms of an asset's meshes: by their nodes, skins, instances and animations."""

    def __init__(self, asset: Asset) -> None:
        self.asset, self.document, self.nodes = asset, asset.document, asset.nodes
        self.at_rest = asset.nodes.matrices(asset.document)
        self.shown = [(node, mesh) for node, mesh in enumerate(self.nodes.mesh) if mesh is not None]
        self._joints = cache(self._joints_of)

    def placements(self) -> list[tuple[int, Array]]:
        """List each mesh with its matrix at rest, once for each node that shows it.

        A skinned mesh ignores its node. At rest its joints agree, so the first stands for them all.
        """
        found = []
        for node, mesh in self.shown:
            matrix = self.at_rest[node]
            for joint, bind in self._skin(node)[:1]:
                matrix = product(self.at_rest[joint], bind)
            found.append((mesh, matrix))
        return found

    def magnifications(self) -> Array:
        """Return for each mesh the most that an error of 1 on each axis can become on one axis."""
        result = np.ones(len(self.document.tree.get("meshes", ())))
        of_skin: dict[int, float] = {}
        for node, mesh in self.shown:
            if joints := self._skin(node):
                if id(joints) not in of_skin:
                    of_skin[id(joints)] = max(self._of_node(*joint) for joint in joints)
                most = of_skin[id(joints)]
            else:
                most = self._of_node(node, IDENTITY)
            item = self.document.child(self.nodes.items[node], "extensions", "a node")
            if instancing := self.document.child(item, "EXT_mesh_gpu_instancing", "a node"):
                scale = self.document.child(instancing, "attributes", "a node").get("SCALE")
                most *= math.sqrt(3) * (
                    1 if scale is None else np.abs(self._reals(scale)).max(initial=0)
                )
            result[mesh] = max(result[mesh], most)
        return result

    def _of_node(self, node: int, inner: Array) -> float:
        is_moving, gain = self._gains[node]
        if is_moving:  # an error may be turned any way, and its length is up to the root of 3
            return math.sqrt(3) * gain * _gain(inner)
        return float(np.abs(product(self.at_rest[node], inner)[:3, :3]).sum(axis=1).max())

    @cached_property
    def _gains(self) -> list[tuple[bool, float]]:
        """For each node, whether it ever turns or scales, and how much it can stretch a length."""
        moving, scales = set(), dict[int, float]()
        for node, path, sampler in self._channels():
            moving.add(node)
            if path == "scale":
                scales[node] = max(scales.get(node, 0), self._largest_value(sampler))
        gains = [(False, 1.0)] * len(self.nodes.items)
        for node in self.nodes.order:
            is_moving, gain = (False, 1.0) if (up := self.nodes.parent[node]) is None else gains[up]
            own = own_matrix(self.document, self.nodes.items[node], node)
            most = max(1.0 if own is None else _gain(own), scales.get(node, 0))
            gains[node] = is_moving or node in moving, gain * most
        return gains

    def _channels(self) -> Iterator[tuple[int, str, dict[str, Any]]]:
        """Yield the node, the path and the sampler of each channel that turns or scales a node."""
        document = self.document
        for animation in document.objects(document.tree, "animations"):
            samplers = document.objects(animation, "samplers", "an animation")
            for channel in document.objects(animation, "channels", "an animation"):
                target = document.child(channel, "target", "a channel")
                extensions = document.child(target, "extensions", "a channel")
                pointer = document.child(extensions, "KHR_animation_pointer", "a channel")
                path = pointer.get("pointer", f"/nodes/{target.get('node')}/{target.get('path')}")
                if found := re.fullmatch(r"/nodes/(\d{1,9})/(rotation|scale)", str(path)):
                    number = document.whole(channel.get("sampler"), "a sampler", len(samplers))
                    yield int(found[1]), found[2], samplers[number]

    def _largest_value(self, sampler: dict[str, Any]) -> float:
        values = np.abs(self._reals(sampler.get("output")))
        if sampler.get("interpolation") != "CUBICSPLINE":
            return float(values.max(initial=0))
        # Each of a span's two tangents can add 4/27 of itself, times the span's duration.
        longest = np.diff(self._reals(sampler.get("input"))[:, 0]).max(initial=0)
        steepest = max(values[0::3].max(initial=0), values[2::3].max(initial=0))
        return float(values[1::3].max(initial=0) + 8 / 27 * longest * steepest)

    def _skin(self, node: int) -> list[tuple[int, Array]]:
        if (skin := self.nodes.items[node].get("skin")) is None:
            return []
        count = len(self.document.objects(self.document.tree, "skins"))
        return self._joints(self.document.whole(skin, f"the skin of node {node}", count))

    def _joints_of(self, number: int) -> list[tuple[int, Array]]:
        """List the node and the inverse bind matrix of each joint of a skin."""
        skin, where = self.document.tree["skins"][number], f"a joint of skin {number}"
        given = skin["joints"] if isinstance(skin.get("joints"), list) else []
        joints = [self.document.whole(joint, where, len(self.nodes.items)) for joint in given]
        binds = np.broadcast_to(IDENTITY, (len(joints), 4, 4))
        if (
            "inverseBindMatrices" in skin
            and (values := self._reals(skin["inverseBindMatrices"])).shape[1] == 16
        ):
            binds = values.reshape(-1, 4, 4).transpose(0, 2, 1)
        return list(zip(joints, binds, strict=False))

    def _reals(self, number: Any) -> Array:
        accessors = self.asset.accessors
        accessor = accessors[self.document.whole(number, "an accessor", len(accessors))]
        return accessor.reals(self.document).astype(np.float64)


def _gain(matrix: Array) -> float:
    """Bound how much a matrix stretches a length. This is exact for a scaling and a rotation."""
    linear = matrix[:3, :3]
    return math.sqrt(np.abs(product(linear.T, linear)).sum(axis=1).max())
