"""The answers about the order."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import by_first_use, inverse
from meshwood.codec.container.sections import Kind
from meshwood.codec.fast.arrays import Way, answers
from meshwood.codec.fast.connectivity import Decoded
from meshwood.codec.fast.forms import Integers


def encode_order(decoded: Decoded) -> bytes:
    return decoded.replay.order(_answers(decoded))


def _answers(decoded: Decoded) -> Iterator[ArrayLike]:
    mesh, each = decoded.mesh, np.arange(decoded.mesh.vertex_count)
    by_use = np.array_equal(by_first_use(mesh.corners, mesh.vertex_count), each)
    yield by_use
    offsets = mesh.offsets
    starts = np.append(inverse(decoded.corners), np.int32(-1)).take(offsets[:-1])
    starts[offsets[:-1] == offsets[1:]] = -1
    yield decoded.replay.face_order(inverse(decoded.faces()), starts)
    if not by_use:
        numbers = Integers(each[:, None], each[:, None])
        yield from answers(decoded, Kind.VERTEX, numbers, Way(), guided=False)
