"""One call of the C decoder, without the GIL."""

from functools import lru_cache
from typing import Any

import cython
import numpy as np
from cython.cimports.cpython.buffer import PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cython.cimports.libc.string import memcpy
from cython.cimports.meshwood.codec.fast._header import (
    MWD_CORNER,
    MWD_NO_MEMORY,
    MWD_POSITIONS,
    MWD_TOO_MANY_VERTICES,
    Spare,
    allocate_spare,
    mwd_allocator,
    mwd_array,
    mwd_explain,
    mwd_file,
    mwd_free_mesh,
    mwd_limits,
    mwd_mesh,
    mwd_next_mesh,
    mwd_next_section,
    mwd_open,
    mwd_section,
    release_spare,
)
from cython.cimports.meshwood.codec.values._fenv import FE_DFL_ENV, fegetenv, fenv_t, fesetenv

from meshwood.codec.container.sections import FAST, ORIGINS
from meshwood.codec.values.dtypes import unpack_layout
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.mesh import Mesh, faces_of

INDEX = np.dtype(np.int32)
LIMITS = "vertices", "faces", "corners", "bytes"
SPARE_BYTES = 16 << 20
_spare: list[Any] = []  # at most one block, which a call takes while it runs


@lru_cache(256)
def _layout(stored: bytes) -> tuple[np.dtype[Any], tuple[int, ...], np.dtype[Any] | None]:
    """The dtype and the shape of a row; and if its bytes must be swapped, as which dtype."""
    layout = unpack_layout(stored)[0]
    return layout.dtype, layout.shape, None if layout.dtype.isnative else layout.real


@cython.cfunc
def _address(array: object) -> cython.p_void:
    view = cython.declare(Py_buffer)  # type: ignore  # noqa: F821
    PyObject_GetBuffer(array, cython.address(view), PyBUF_WRITABLE)
    start: cython.p_void = view.buf
    PyBuffer_Release(cython.address(view))
    return start


@cython.cfunc
def _copied(memory: cython.p_void, shape: tuple, dtype: Any) -> Any:  # type: ignore[type-arg]
    result = np.empty(shape, dtype)
    memcpy(_address(result), memory, result.nbytes)
    return result


@cython.cfunc
def _values(array: cython.pointer[mwd_array]) -> Any:
    dtype, shape, swapped = _layout(array.layout[: array.layout_size])
    values = _copied(array.values, (array.rows, *shape), dtype)
    if swapped is not None:
        values.reshape(-1).view(swapped).byteswap(inplace=True)
    return values


@cython.cfunc
def _mesh(mesh: cython.pointer[mwd_mesh], origin: Any) -> Any:
    if mesh.offsets == cython.NULL:
        faces = _copied(mesh.corners, (mesh.face_count, 3), INDEX)
    else:
        corners = _copied(mesh.corners, (mesh.corner_count,), INDEX)
        faces = faces_of(corners, _copied(mesh.offsets, (mesh.face_count + 1,), INDEX))
    tables: list[dict[str, Any]] = [{}, {}, {}, {}]
    i: cython.uint
    for i in range(mesh.array_count):
        array: cython.pointer[mwd_array] = mesh.arrays + i
        try:
            name = array.name[: array.name_size].decode("utf-8", "surrogatepass")
        except UnicodeDecodeError:
            raise MeshwoodError(
                f"the file is corrupt: the name of array {i} is not UTF-8"
            ) from None
        if name in (table := tables[array.kind - MWD_POSITIONS]):
            raise MeshwoodError(f"the file is corrupt: it holds the attribute {name!r} twice")
        table[name] = _values(array)
    return Mesh._trusted(tables[0].get(""), faces, mesh.vertex_count, tables[1:], {}, origin)


@cython.cfunc
def _capped(limit: Any) -> cython.ulonglong:
    return 0 if limit < 0 else 2**63 if limit > 2**63 else int(limit)


def holds_mesh_alone(data: bytes) -> bool:
    """Whether it is a file with one fast mesh, and no metadata or source."""
    file, section = cython.declare(mwd_file), cython.declare(mwd_section)
    start: cython.p_uchar = data
    if len(data) < 12 or start[4] != 2 or start[5] >= len(ORIGINS) or start[7] != FAST:
        return False
    file.at, file.end, file.version = start + 6, start + len(data) - 4, 2
    first: cython.bint = True
    while mwd_next_section(cython.address(file), cython.address(section)):
        if section.kind > MWD_CORNER or (section.kind == 0) != first:
            return False
        first = False
    return True


def decode_file(data: bytes, limits: Limits, origin: str | None) -> Mesh:
    """Its first mesh, without metadata."""
    file, mesh, most = (
        cython.declare(mwd_file),
        cython.declare(mwd_mesh),
        cython.declare(mwd_limits),
    )
    memory = _spare.pop() if _spare else np.empty(SPARE_BYTES, np.uint8)
    spare: Spare = Spare(cython.cast(cython.p_char, _address(memory)), SPARE_BYTES, 0)
    allocator: mwd_allocator = mwd_allocator(allocate_spare, release_spare, cython.address(spare))
    most.vertices, most.faces = _capped(limits.vertices), _capped(limits.faces)
    most.corners, most.bytes = _capped(limits.corners), _capped(limits.bytes)
    start: cython.p_char = data
    size: cython.size_t = len(data)
    mode = cython.declare(fenv_t)
    mesh.blocks = cython.NULL
    with cython.nogil:
        fegetenv(cython.address(mode))
        fesetenv(FE_DFL_ENV)
        status: cython.int = mwd_open(cython.address(file), start, size)
        if not status:
            status = mwd_next_mesh(
                cython.address(file),
                cython.address(allocator),
                cython.address(most),
                cython.address(mesh),
            )
        fesetenv(cython.address(mode))
    try:
        if status == MWD_NO_MEMORY:
            raise MemoryError
        if status >= MWD_TOO_MANY_VERTICES:
            limits.check(LIMITS[status - MWD_TOO_MANY_VERTICES], mesh.claimed, "the mesh")
        if status:
            raise MeshwoodError(f"the file cannot be decoded: {mwd_explain(status).decode()}")
        return _mesh(cython.address(mesh), origin)
    finally:
        mwd_free_mesh(cython.address(mesh), cython.address(allocator))
        _spare[:] = [memory]
