"""Array types shared by every layer, and helpers that check and invert indices."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meshwood.errors import MeshwoodError

Array = NDArray[Any]
Indices = NDArray[np.int32]
Flags = NDArray[np.uint8]

MAX_INDEX = 2**31 - 2


def as_integers(values: ArrayLike, what: str) -> Array:
    """`values` as an integer array. Floats pass only if they are whole."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise MeshwoodError(f"{what} must be a rectangular array of integers") from error
    if array.dtype.kind in "iu":
        return array
    if array.size == 0:
        return array.astype(np.int32)
    if array.dtype.kind != "f":
        raise MeshwoodError(f"{what} must be integers below 2**31, not {array.dtype}")
    whole = (np.abs(array) < 2**53) & (array == np.floor(array))
    if not whole.all():
        place = tuple(int(i) for i in np.argwhere(~whole)[0])
        raise MeshwoodError(f"{what} must be integers, but entry {place} is {array[place]}")
    return array.astype(np.int64)


def inverse(permutation: Array) -> Indices:
    result = np.empty(len(permutation), np.int32)
    result[permutation] = np.arange(len(permutation), dtype=np.int32)
    return result


def first_places(items: Array, count: int) -> Indices:
    """Where each of `count` items first occurs, or `len(items)` if it does not."""
    first = np.full(count, len(items), np.int32)
    np.minimum.at(first, items, np.arange(len(items), dtype=np.int32))
    return first


def by_first_use(items: Array, count: int) -> Indices:
    """All of `count` items, in the order in which they first occur. Those that do not come last."""
    first = first_places(items, count)
    used = items[first.take(items) == np.arange(len(items), dtype=np.int32)]
    return np.concatenate([used, np.flatnonzero(first == len(items))], dtype=np.int32)


def first_outside(indices: Array, count: int) -> int | None:
    """The flat position of the first index that is not in range(count), if any."""
    if indices.size == 0 or (indices.min() >= 0 and indices.max() < count):
        return None
    return int(np.argmax((indices < 0) | (indices >= count)))
