"""Where each mesh stands, and how much any pose can magnify an error of its positions."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.gltf.accessors import Accessor
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.nodes import IDENTITY, own_matrix
from meshwood.formats.gltf.rigging import instance_accessors, joints_of, readable_accessor, skin_of
from meshwood.formats.scenes.matrices import product


class _Extent(NamedTuple):
    """The largest size among the values of an accessor, and what a cubic spline needs besides."""

    largest: float
    largest_key: float  # a spline stores each key between its two tangents
    steepest: float
    longest_step: float  # from one row to the next, if they are times


class Poses:
    """The transforms of an asset's meshes: by their nodes, skins, instances and animations."""

    def __init__(self, asset: Asset) -> None:
        self.asset, self.document, self.nodes = asset, asset.document, asset.nodes
        self.at_rest = asset.nodes.matrices(asset.document)
        self.shown = [(node, mesh) for node, mesh in enumerate(self.nodes.mesh) if mesh is not None]
        # Many nodes may share one skin or one accessor, and each is read once.
        self._first_joint = cache(self._first_joint_of)
        self._of_skin = cache(self._magnification_of_skin)
        self._extent = cache(self._extent_of)

    def placements(self) -> list[tuple[int, Array]]:
        """List each mesh with its matrix at rest, once for each node that shows it.

        A skinned mesh ignores its node. At rest its joints agree, so the first stands for them all.
        """
        found = []
        for node, mesh in self.shown:
            matrix = None
            if "skin" in self.nodes.items[node]:
                with suppress(MeshwoodError):
                    matrix = self._first_joint(skin_of(self.asset, node))
            found.append((mesh, self.at_rest[node] if matrix is None else matrix))
        return found

    def magnifications(self) -> Array:
        """Return for each mesh the most that an error of 1 on each axis can become on one axis.

        If a skin, an instance or an animation cannot be read, nothing is known, and all are inf.
        """
        result = np.ones(len(self.document.tree.get("meshes", ())))
        try:
            for node, mesh in self.shown:
                if "skin" in self.nodes.items[node]:
                    most = self._of_skin(skin_of(self.asset, node))
                else:
                    most = self._of_node(node, IDENTITY)
                if instances := instance_accessors(self.asset, node):
                    scales = instances.get("SCALE")
                    most *= math.sqrt(3) * (self._extent(scales).largest if scales else 1)
                result[mesh] = np.maximum(result[mesh], most)
        except MeshwoodError:
            result[:] = np.inf
        return np.nan_to_num(result, nan=np.inf, posinf=np.inf)

    def _first_joint_of(self, skin: int) -> Array | None:
        with suppress(MeshwoodError):
            joint, bind = joints_of(self.asset, skin)[0]
            return product(self.at_rest[joint], bind)
        return None

    def _magnification_of_skin(self, skin: int) -> float:
        return float(np.max([self._of_node(*joint) for joint in joints_of(self.asset, skin)]))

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
        times, values = (
            self._extent(readable_accessor(self.asset, sampler.get(key), f"the {key} of a sampler"))
            for key in ("input", "output")
        )
        if sampler.get("interpolation") != "CUBICSPLINE":
            return values.largest
        # Each of a span's two tangents can add 4/27 of itself, times the span's duration.
        return values.largest_key + 8 / 27 * times.longest_step * values.steepest

    def _extent_of(self, accessor: Accessor) -> _Extent:
        values = accessor.reals(self.document).astype(np.float64)
        sizes, is_key = np.abs(values), np.arange(len(values)) % 3 == 1
        parts = sizes, sizes[is_key], sizes[~is_key], np.diff(values[:, 0])
        return _Extent(*(float(part.max(initial=0)) for part in parts))


def _gain(matrix: Array) -> float:
    """Bound how much a matrix stretches a length. This is exact for a scaling and a rotation."""
    linear = matrix[:3, :3]
    return math.sqrt(np.abs(product(linear.T, linear)).sum(axis=1).max())
