"""meshoptimizer's codecs under zstd, from its shared library (Debian: libmeshoptimizer-dev)."""

import ctypes
import ctypes.util
from typing import Any

import numpy as np
import zstandard
from measuring import Call, triangles

import meshwood

STRIDE = 8  # three numbers of 16 bits, padded to whole words

if not (path := ctypes.util.find_library("meshoptimizer")):
    raise SystemExit("meshoptimizer's shared library is not installed")
LIBRARY = ctypes.CDLL(path)


def call(name: str, *arguments: Any) -> int:
    words = (a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments)
    return getattr(LIBRARY, f"meshopt_{name}")(*map(ctypes.c_size_t, words))


def under_zstd(mesh: meshwood.Mesh, bits: int = 14) -> tuple[int, Call]:
    """The size, and a call that decodes. It leaves positions as integers, as a GPU takes them."""
    points, faces = np.asarray(mesh.vertices, float), triangles(mesh).ravel()
    grid = np.zeros((len(points), 4), np.uint16)
    grid[:, :3] = np.rint((points - points.min(0)) / np.ptp(points, axis=0).max() * (2**bits - 1))
    call("optimizeVertexCacheStrip", faces, faces, len(faces), len(grid))
    count = call("optimizeVertexFetch", grid, faces, len(faces), grid, len(grid), STRIDE)
    call("encodeIndexVersion", 1)
    room = np.empty(16 * (len(faces) + count) + 1024, np.uint8)

    def packed(name: str, *arguments: Any) -> bytes:
        return zstandard.compress(room[: call(name, room, len(room), *arguments)].tobytes(), 19)

    indices = packed("encodeIndexBuffer", faces, len(faces))
    vertices = packed("encodeVertexBuffer", grid, count, STRIDE)
    zstd = zstandard.ZstdDecompressor()

    def unpacked(name: str, data: bytes, rows: int, size: int) -> np.ndarray:
        code, out = np.frombuffer(zstd.decompress(data), np.uint8), np.empty(rows * size, np.uint8)
        assert call(name, out, rows, size, code, len(code)) == 0
        return out

    def decode() -> tuple[np.ndarray, np.ndarray]:
        corners = unpacked("decodeIndexBuffer", indices, len(faces), 4)
        return corners, unpacked("decodeVertexBuffer", vertices, count, STRIDE)

    assert decode()[1].tobytes() == grid[:count].tobytes()
    return len(indices) + len(vertices), decode
