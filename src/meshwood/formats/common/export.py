"""A mesh being written. A writer takes what it can carry, and the rest is named in a warning."""

import re
from collections.abc import Container
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from meshwood.arrays import Array, first_outside
from meshwood.errors import MeshwoodError
from meshwood.formats.common.labels import TABLES, namesakes_stay_apart
from meshwood.formats.common.losses import Losses, counted, listed
from meshwood.formats.common.polygons import triangles_of
from meshwood.formats.names import FORMATS
from meshwood.formats.text.encodings import LEGACY_ENCODINGS
from meshwood.mesh import Mesh

# These only say how a file spelled things, so another format loses nothing without them.
SPELLING_KEYS = ("encoding", "ply_names", "zero_normals", "unindexed")


class Export:
    def __init__(self, mesh: Mesh, format: str, name: str) -> None:
        self.mesh = mesh.replace()  # its arrays may have been changed since they were checked
        self.format, self.name = format, name
        self.attributes = {
            "vertex": dict(mesh.vertex_attributes),
            "face": dict(mesh.face_attributes),
            "corner": dict(mesh.corner_attributes),
        }
        self.metadata = {k: v for k, v in mesh.metadata.items() if k not in SPELLING_KEYS}
        self.losses = Losses()

    @property
    def converts(self) -> bool:
        """Whether the mesh was read from a format of another family."""
        own = self.mesh.format
        return own in FORMATS and own.partition("-")[0] != self.format.partition("-")[0]

    @property
    def restores(self) -> bool:
        return self.mesh.format in FORMATS and not self.converts

    def comments(self) -> bytes:
        return b"".join(b"# %b\n" % self.encoded(line) for line in self.lines("comments"))

    def warn(self, loss: str) -> None:
        self.losses.append(loss)

    def close(self) -> Losses:
        left = [f"{d} attribute {name!r}" for d, held in self.attributes.items() for name in held]
        left += [f"metadata {key!r}" for key in self.metadata]
        if left:
            self.warn(f"not carried: {listed(left)}")
        return self.losses

    def positions(self) -> Array:
        if self.mesh.vertices is None:
            raise MeshwoodError(
                f"{self.name}: the mesh has no positions, which {self.format} needs; "
                "lex and ply can hold connectivity alone"
            )
        return self.mesh.vertices

    def take(
        self, domain: str, name: str, widths: Container[int] | None = None, kinds: str = "biuf"
    ) -> Array | None:
        """Remove and return an attribute with one of `widths` columns, or by default one axis."""
        values = self.attributes[domain].get(name)
        if values is None or values.dtype.kind not in kinds:
            return None
        fits = (
            values.ndim == 1 if widths is None else values.ndim == 2 and values.shape[1] in widths
        )
        return self.attributes[domain].pop(name) if fits else None

    def cast(self, values: Array, dtype: DTypeLike, what: str, *, text: bool = False) -> Array:
        """Convert to contiguous floats, and warn if that or writing them as `text` changes any."""
        with np.errstate(all="ignore"):
            cast = np.ascontiguousarray(values, dtype)
            if values.itemsize >= cast.itemsize and values.dtype.name != cast.dtype.name:
                changed = (cast.astype(values.dtype) != values) & ~np.isnan(cast)
                if changed.any():
                    error = np.abs(cast[changed].astype(np.longdouble) - values[changed]).max()
                    self.warn(f"{what} rounded to {cast.dtype}, by up to {float(error):.3g}")
            if text:
                nans, bits = np.abs(cast[np.isnan(cast)]), f"u{cast.itemsize}"
                if (nans.view(bits) != np.array(np.nan, dtype).view(bits)).any():
                    self.warn(f"text keeps only the sign of a NaN in {what}, not its payload")
        return cast

    def decimals(self, values: Array, what: str) -> Array:
        """Convert `values` to the float64 that a reader of text will get."""
        return self.cast(values, np.float64, what, text=True)

    def lines(self, key: str) -> list[str]:
        """Remove and return the metadata under `key`, if it is a list of strings."""
        lines = self.metadata.get(key)
        if isinstance(lines, list | tuple) and all(isinstance(line, str) for line in lines):
            return list(self.metadata.pop(key))
        return []

    def labels(self, kind: str) -> tuple[list[str], Array]:
        """Remove and return a table of names, and each face's index in it, or -1."""
        names, column = self.lines(TABLES[kind]), self.take("face", kind, kinds="iu")
        if column is not None and not names:
            numbers, column = np.unique(column, return_inverse=True)
            return [str(number) for number in numbers], column.astype(np.int32)
        if (
            column is not None
            and first_outside(column.astype(np.int64) + 1, len(names) + 1) is None
        ):
            return names, column.astype(np.int32)
        if column is not None:
            self.attributes["face"][kind] = column
        only = 0 if len(names) == 1 and column is None else -1
        return names, np.broadcast_to(np.int32(only), self.mesh.face_count)

    def runs(self, kind: str) -> tuple[list[str], Array]:
        """Do as `labels`, and warn if the format would merge groups that have the same name."""
        names, column = self.labels(kind)
        if not namesakes_stay_apart(names, column) or (
            kind != "object" and len({*names}) < len(names)
        ):
            self.warn(f"some {TABLES[kind]} of one name will be read as one")
        return names, column

    def encoded(self, name: str, unsafe: bytes = b"") -> bytes:
        """Encode a name for one line, with "_" for what a line cannot hold or matches `unsafe`."""
        legacy: Any = self.mesh.metadata.get("encoding")
        encoding = legacy if legacy in LEGACY_ENCODINGS else "utf-8"
        pattern = rb"[\0\r\n]|\A\s|\s\Z" + (b"|" + unsafe if unsafe else b"")
        raw = re.sub(pattern, b"_", name.encode(encoding, "replace"))
        if raw.decode(encoding) != name:
            self.warn(f"the text {name[:80]!r} is written as {raw.decode(encoding)[:80]!r}")
        return raw

    def triangulate(self) -> None:
        """Replace the mesh by its triangles, keeping the attributes that are not yet taken."""
        mesh = self.mesh
        if isinstance(mesh.faces, np.ndarray) and mesh.faces.shape[1] == 3:
            return
        sizes = np.diff(mesh.offsets)
        corners, face, concave, tangled = triangles_of(mesh)
        if large := int(np.count_nonzero(sizes > 3)):
            how = "triangles" if concave else "fans of triangles"
            overlap = f"; those of {tangled:,} overlap, since their sides cross" if tangled else ""
            self.warn(f"{counted(large, 'polygon')} split into {how}{overlap}")
        if small := int(np.count_nonzero(sizes < 3)):
            self.warn(f"not carried: {counted(small, 'face')} of fewer than three corners")
        for domain, rows in (("face", face), ("corner", corners.reshape(-1))):
            self.attributes[domain] = {k: v[rows] for k, v in self.attributes[domain].items()}
        self.mesh = mesh.replace(
            faces=mesh.corners[corners], face_attributes=None, corner_attributes=None
        )
