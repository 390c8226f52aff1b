"""Where a node shows its mesh: by its own transform, at each of its instances, or by a skin."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, takewhile

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.errors import LimitError, MeshwoodError
from meshwood.formats.common.budget import Budget
from meshwood.formats.gltf.accessors import Accessor
from meshwood.formats.gltf.asset import Asset
from meshwood.formats.gltf.document import Document
from meshwood.formats.gltf.nodes import IDENTITY, instance_matrices
from meshwood.formats.gltf.primitives import OWN, Primitive, Slot
from meshwood.formats.gltf.rigging import (
    INSTANCING,
    instance_accessors,
    joints_of,
    readable_accessor,
    skin_of,
)
from meshwood.formats.scenes.matrices import product

SKINNED_BYTES = 250  # for each vertex: a matrix of its own, and the steps of applying it
BIND_NOISE = 1e-5  # the relative error of a joint's float32 transform times its stored inverse
_INSTANCE_MOVES = "TRANSLATION", "ROTATION", "SCALE"


@contextmanager
def unless_malformed(document: Document, what: str) -> Iterator[None]:
    """Turn an error in `what` into a warning, since the mesh can be read without it."""
    try:
        yield
    except LimitError:
        raise
    except MeshwoodError as error:
        cause = str(error).removeprefix(f"{document.source.name}: ")
        document.source.warn(f"not applied: {what}, since {cause}")


class Placements:
    """The matrices that move the primitives of some `nodes` into the world."""

    def __init__(self, asset: Asset, nodes: list[int]) -> None:
        self.asset, self.document = asset, asset.document
        self.world = asset.nodes.matrices(asset.document)
        self.instances = {node: self._instance_accessors(node) for node in nodes}
        self._joints: dict[int, Array] = {}

    def copies(self, node: int) -> int:
        """Count the instances of a node, without reading them."""
        return next((accessor.rows for accessor in self.instances[node].values()), 1)

    def matrices(self, primitive: Primitive, node: int, budget: Budget) -> list[Array]:
        """Return a matrix for each copy of a primitive. A skin may give one for each vertex."""
        if "skin" in self.asset.nodes.items[node] and Slot(OWN, "JOINTS_0") in primitive.slots:
            with unless_malformed(self.document, "a skin"):
                return [self._skinning(primitive, node, budget)]
        if accessors := self.instances[node]:
            with unless_malformed(self.document, INSTANCING):
                moves = {
                    name.lower(): accessor.reals(self.document)
                    for name, accessor in accessors.items()
                    if name in _INSTANCE_MOVES
                }
                own = instance_matrices(self.document, node, moves, self.copies(node))
                return [product(self.world[node], matrix) for matrix in own]
        return [self.world[node]]

    def _instance_accessors(self, node: int) -> dict[str, Accessor]:
        with unless_malformed(self.document, INSTANCING):
            found = instance_accessors(self.asset, node)
            if found.keys() - {*_INSTANCE_MOVES}:
                self.document.source.warn("not carried: the attributes of instances")
            return found
        return {}

    def _skinning(self, primitive: Primitive, node: int, budget: Budget) -> Array:
        """Blend the matrices of the joints for each vertex. The node's transform does not count."""
        document, slots = self.document, primitive.slots
        matrices = self._joint_matrices(node, budget)
        if matrices.ndim == 2:
            return matrices
        budget.spend(SKINNED_BYTES * primitive.vertex_count, "skinned vertices")
        blend, total = np.zeros((3, 4, primitive.vertex_count)), np.zeros(primitive.vertex_count)
        for n in takewhile(lambda n: Slot(OWN, f"JOINTS_{n}") in slots, count()):
            joints, weights = (
                readable_accessor(
                    self.asset, slots.get(Slot(OWN, name)), f"{name} in {primitive.where}"
                )
                for name in (f"JOINTS_{n}", f"WEIGHTS_{n}")
            )
            if joints.dtype.kind != "u" or joints.width != weights.width:
                raise document.error(f"the joints of {primitive.where} do not fit its weights")
            for joint, weight in zip(
                joints.values(document).T, weights.reals(document).T, strict=True
            ):
                used = np.where(weight == 0, 0, joint)
                if first_outside(used, matrices.shape[2]) is not None:
                    raise document.error(f"{primitive.where} names a joint that its skin lacks")
                blend += matrices[:, :, used] * weight
                total += weight
        # Rounded weights do not quite add up to 1. A vertex without any follows the first joint.
        return np.where(total > 0, blend / total, matrices[:, :, :1])

    def _joint_matrices(self, node: int, budget: Budget) -> Array:
        """Return the top three rows of each joint's matrix, as an array of shape (3, 4, joints).

        If all the joints move the mesh alike, return that one 4 by 4 matrix instead.
        """
        number = skin_of(self.asset, node)
        if number not in self._joints:
            # This is spent again at each use of a malformed skin, which bounds the time it takes.
            joint_count = len(self.document.tree["skins"][number]["joints"])
            budget.spend(SKINNED_BYTES * joint_count, "joints")
            joints = joints_of(self.asset, number)
            reach = max(float(np.abs(bind[:3, 3]).max()) for _, bind in joints)
            each = [product(self.world[joint], bind) for joint, bind in joints]
            self._joints[number] = _merged(each, reach)
        return self._joints[number]


def _merged(matrices: list[Array], reach: float) -> Array:
    """Return one matrix if all differ only by rounding, or else their top rows in a stack.

    So a mesh in its bind pose keeps its float32 positions. `reach` is the size of the skeleton.
    """
    stack = np.stack(matrices, axis=2)[:3]
    for one in IDENTITY, matrices[0]:
        noise = BIND_NOISE * np.abs(one[:3, :3]).max() * np.array([[1], [1], [1], [reach]])
        if (np.abs(stack - one[:3, :, None]) <= noise).all():
            return one
    return stack
