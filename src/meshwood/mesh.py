"""The plain data type for anything that a mesh file can hold."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from meshwood.arrays import MAX_INDEX, Array, Indices, as_integers, first_outside
from meshwood.errors import MeshwoodError, MeshwoodWarning


class Polygons(Sequence[Array]):
    """Faces of mixed sizes: face `f` is `corners[offsets[f]:offsets[f + 1]]`."""

    def __init__(self, corners: ArrayLike, offsets: ArrayLike) -> None:
        self.corners = as_integers(corners, "corners").reshape(-1)
        self.offsets = as_integers(offsets, "offsets").reshape(-1)
        ends = self.offsets
        if (
            len(ends) == 0
            or ends[0] != 0
            or ends[-1] != len(self.corners)
            or (ends[1:] < ends[:-1]).any()
        ):
            raise MeshwoodError("offsets must rise from 0 to the number of corners")

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: int) -> Array: ...
    @overload
    def __getitem__(self, index: slice) -> list[Array]: ...
    def __getitem__(self, index: int | slice) -> Array | list[Array]:
        if isinstance(index, slice):
            return [self[f] for f in range(len(self))[index]]
        f = range(len(self))[index]
        return self.corners[self.offsets[f] : self.offsets[f + 1]]

    def __iter__(self) -> Iterator[Array]:
        ends = self.offsets.tolist()
        return (self.corners[ends[f] : ends[f + 1]] for f in range(len(self)))

    def tolist(self) -> list[list[int]]:
        return [face.tolist() for face in self]

    def __repr__(self) -> str:
        return f"<Polygons: {len(self)} faces, {len(self.corners)} corners>"


FacesLike = ArrayLike | Sequence[ArrayLike] | Polygons


class Mesh:
    """Vertices, faces, and the values attached to them. Nothing needs to be a surface.

    vertices: (n, 3) of any real dtype, or None for connectivity alone.
    faces: indices from 0. Kept as an (m, k) int32 array when all faces have k corners, else as
        `Polygons`.
    vertex_count: needed only without `vertices`, when the last vertices are in no face.
    vertex_attributes, face_attributes, corner_attributes: named numeric arrays with one row for
        each vertex, face, or corner (the corners of face 0, then of face 1, and so on).
    metadata: text that came with the mesh, such as material names; anything JSON can hold.
    format: the file format it was read from, such as "obj" or "ply-ascii". It also says what
        the colour space, the unit and the up axis are, so `write` converts none if it is None.

    Raises MeshwoodError for a wrong shape or dtype, or an index out of range.
    """

    def __init__(
        self,
        vertices: ArrayLike | None,
        faces: FacesLike | None = None,
        *,
        vertex_count: int | None = None,
        vertex_attributes: Mapping[str, ArrayLike] | None = None,
        face_attributes: Mapping[str, ArrayLike] | None = None,
        corner_attributes: Mapping[str, ArrayLike] | None = None,
        metadata: Mapping[str, Any] | None = None,
        format: str | None = None,
    ) -> None:
        self.vertices = None if vertices is None else _positions(vertices)
        if self.vertices is not None:
            if vertex_count not in (None, len(self.vertices)):
                raise MeshwoodError(
                    f"vertex_count is {vertex_count}, but there are {len(self.vertices)} vertices"
                )
            vertex_count = len(self.vertices)
        self.faces, self._vertex_count = _faces(faces, vertex_count)
        self.vertex_attributes = _attributes(vertex_attributes, "vertex", self.vertex_count)
        self.face_attributes = _attributes(face_attributes, "face", self.face_count)
        self.corner_attributes = _attributes(corner_attributes, "corner", len(self.corners))
        self.metadata = dict(metadata or {})
        if not isinstance(format, str | None):
            raise MeshwoodError(f"format must be a name such as 'obj', not {format!r}")
        self.format = format

    @classmethod
    def _trusted(
        cls,
        vertices: Array | None,
        faces: Indices | Polygons,
        vertex_count: int,
        attributes: Sequence[dict[str, Array]],
        metadata: dict[str, Any],
        format: str | None,
    ) -> "Mesh":
        """From a decoder that has made sure of all that the constructor would."""
        mesh = cls.__new__(cls)
        mesh.vertices, mesh.faces, mesh._vertex_count = vertices, faces, vertex_count
        mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes = attributes
        mesh.metadata, mesh.format = metadata, format
        return mesh

    @property
    def vertex_count(self) -> int:
        return self._vertex_count if self.vertices is None else len(self.vertices)

    @property
    def face_count(self) -> int:
        return len(self.faces)

    @property
    def face_size(self) -> int | None:
        """The corners of each face, if all faces have the same number and that is not 0."""
        return None if isinstance(self.faces, Polygons) else self.faces.shape[1]

    @property
    def corners(self) -> Indices:
        """The vertex at each corner, face after face."""
        if isinstance(self.faces, Polygons):
            return self.faces.corners
        return self.faces.reshape(-1)

    @property
    def offsets(self) -> Indices:
        """Where each face starts in `corners`, and then where the last one ends."""
        if isinstance(self.faces, Polygons):
            return self.faces.offsets
        return np.arange(len(self.faces) + 1, dtype=np.int32) * np.int32(self.faces.shape[1])

    def replace(self, **changes: Any) -> "Mesh":
        """A checked copy that shares its arrays, with some constructor arguments changed."""
        arguments: dict[str, Any] = {
            "vertices": self.vertices,
            "faces": self.faces,
            "vertex_count": self.vertex_count if changes.get("vertices") is None else None,
            "vertex_attributes": self.vertex_attributes,
            "face_attributes": self.face_attributes,
            "corner_attributes": self.corner_attributes,
            "metadata": self.metadata,
            "format": self.format,
        }
        return Mesh(**(arguments | changes))

    def __repr__(self) -> str:
        names = [*self.vertex_attributes, *self.face_attributes, *self.corner_attributes]
        extras = "" if self.vertices is not None else ", no positions"
        extras += f", attributes {names}" if names else ""
        return f"<Mesh: {self.vertex_count} vertices, {self.face_count} faces{extras}>"


def faces_of(corners: Indices, offsets: Indices) -> Indices | Polygons:
    """As a mesh keeps them."""
    if len(offsets) == 1:
        return corners.reshape(0, 3)
    if offsets[1] and (offsets[1:] - offsets[:-1] == offsets[1]).all():
        return corners.reshape(-1, offsets[1])
    return Polygons(corners, offsets)


def _warn_of_mask(values: object, what: str) -> None:
    # By its attribute, since importing numpy.ma takes a while.
    if isinstance(values, np.ndarray) and hasattr(values, "mask") and np.any(values.mask):
        message = f"the mask of {what} is not carried: the values under it count; fill them first"
        warnings.warn(message, MeshwoodWarning, stacklevel=5)


def _numbers(values: ArrayLike, what: str, kinds: str) -> Array:
    _warn_of_mask(values, what)
    try:
        array = np.asarray(values)
    except (ValueError, TypeError) as error:
        raise MeshwoodError(f"{what} must be a rectangular array of numbers") from error
    if array.dtype.kind not in kinds:
        raise MeshwoodError(f"{what} must be numbers, not {array.dtype}")
    return array


def _positions(vertices: ArrayLike) -> Array:
    array = _numbers(vertices, "vertices", "iuf")
    if array.shape == (0,):
        return array.reshape(0, 3)
    if array.ndim != 2 or array.shape[1] != 3:
        raise MeshwoodError(f"vertices must have shape (n, 3), not {array.shape}")
    return array


def _attributes(given: Mapping[str, ArrayLike] | None, domain: str, rows: int) -> dict[str, Array]:
    checked = {}
    for name, values in (given or {}).items():
        what = f"{domain} attribute {name!r}"
        if not isinstance(name, str):
            raise MeshwoodError(f"{what} needs a string as its name")
        array = _numbers(values, what, "biufc")
        if array.ndim == 0 or len(array) != rows:
            raise MeshwoodError(
                f"{what} needs {rows} rows, one for each {domain}, but has shape {array.shape}"
            )
        checked[name] = array
    return checked


def _flatten(faces: Any) -> tuple[Array, Array | int]:
    """The corners, and the offsets or else the one size of all faces."""
    if faces is None:
        return np.empty(0, np.int32), 3
    _warn_of_mask(faces, "faces")
    if not isinstance(faces, Polygons):
        if hasattr(faces, "__array__") and np.asarray(faces).dtype != object:
            table = as_integers(faces, "faces")
            if table.shape == (0,):
                return table, 3
            if table.ndim != 2:
                raise MeshwoodError(f"faces must have shape (m, k), not {table.shape}")
            if table.shape[1] > 0:
                return table.reshape(-1), table.shape[1]
        try:
            rows = list(faces)
            offsets = np.cumsum([0, *map(len, rows)])
        except TypeError as error:
            raise MeshwoodError("faces must be a sequence of index sequences") from error
        corners = as_integers(list(chain.from_iterable(rows)), "faces")
        if corners.ndim != 1:
            raise MeshwoodError("faces must be a sequence of index sequences")
        faces = Polygons(corners, offsets)
    sizes = np.diff(faces.offsets)
    if len(sizes) == 0:
        return faces.corners, 3
    uniform = sizes.min() == sizes.max() > 0
    return faces.corners, int(sizes[0]) if uniform else faces.offsets


def _for_kernels(indices: Array) -> Indices:
    if type(indices) is np.ndarray and indices.dtype == np.int32 and indices.flags.carray:
        return indices
    return np.require(indices, np.int32, ["C_CONTIGUOUS", "ALIGNED", "WRITEABLE", "ENSUREARRAY"])


def _faces(faces: FacesLike | None, vertex_count: int | None) -> tuple[Indices | Polygons, int]:
    corners, shape = _flatten(faces)
    if vertex_count is not None and not 0 <= vertex_count <= MAX_INDEX:
        raise MeshwoodError(f"vertex_count must be from 0 to {MAX_INDEX}, not {vertex_count}")
    if len(corners) > MAX_INDEX:
        raise MeshwoodError(f"{len(corners)} corners are more than the {MAX_INDEX} supported")
    bound = MAX_INDEX if vertex_count is None else vertex_count
    bad = first_outside(corners, bound)
    if bad is not None:
        face = bad // shape if isinstance(shape, int) else np.searchsorted(shape, bad, "right") - 1
        raise MeshwoodError(
            f"index out of range: face {face} names vertex {corners[bad]}, "
            f"but indices must be at least 0 and below {bound}"
        )
    corners = _for_kernels(corners)
    if vertex_count is None:
        vertex_count = int(corners.max(initial=-1)) + 1
    if isinstance(shape, int):
        return corners.reshape(-1, shape), int(vertex_count)
    return Polygons(corners, _for_kernels(shape)), int(vertex_count)
