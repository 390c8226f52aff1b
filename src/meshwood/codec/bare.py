"""The bare code of one triangulation, with no container: the paper's theorem, for every genus."""

from dataclasses import dataclass

from meshwood.arrays import Indices
from meshwood.codec.connectivity.walk import Walk, walk_pieces
from meshwood.codec.connectivity.word import WHAT, new_word_model, read_word, write_word
from meshwood.codec.container.sections import Data, as_bytes, within_memory
from meshwood.codec.entropy._stream import Stream
from meshwood.errors import MeshwoodError
from meshwood.limits import DEFAULT_LIMITS, Limits
from meshwood.maps.triangulation import Triangulation

METHODS = "auto", "optimal", "adaptive"


@dataclass(frozen=True)
class Correspondence:
    """For each vertex, face and half-edge of the decoded triangulation, the one of the input."""

    vertices: Indices
    faces: Indices
    half_edges: Indices


def encode(tri: Triangulation, *, method: str = "auto") -> bytes:
    """The code of `tri` up to orientation-preserving isomorphism, in linear time.

    "optimal" takes 3.2451 bits a vertex and O((g + 1) log n) more, unless `tri` has a contractible
    loop or 2-cycle; docs/bound.md says what of that is proved. "adaptive" is shorter on most real
    meshes. "auto" is the shorter of the two.
    """
    return encode_walk(_walk(tri, method), method)


def encode_with_correspondence(
    tri: Triangulation, *, method: str = "auto"
) -> tuple[bytes, Correspondence]:
    """`encode`, and the isomorphism from what `decode` will return to `tri`."""
    walk = _walk(tri, method)
    half_edges, vertices = walk.half_edges(), tri._vertex_of_fan()[walk.vertices]
    return encode_walk(walk, method), Correspondence(vertices, half_edges[::3] // 3, half_edges)


def decode(code: Data, *, limits: Limits = DEFAULT_LIMITS) -> Triangulation:
    """The triangulation of a code.

    A bare code has no checksum: any bytes give some valid triangulation, or a MeshwoodError.
    """
    data = as_bytes(code)
    if not data:
        raise MeshwoodError("the code is empty")
    stream = Stream(data)
    with within_memory():
        surfaces = read_word(stream, 1, bool(stream.raw(1)), limits)
    stream.check_end(WHAT)
    return Triangulation(surfaces.origin, surfaces.twin, len(surfaces.kinds))


def encode_walk(walk: Walk, method: str) -> bytes:
    def attempt(adaptive: bool) -> bytes:
        stream = Stream()
        stream.raw(1, adaptive)
        write_word(stream, walk, new_word_model() if adaptive else None)
        return stream.finish() or b"\0"

    return walk.shortest(attempt, len) if method == "auto" else attempt(method == "adaptive")


def _walk(tri: Triangulation, method: str) -> Walk:
    if not isinstance(tri, Triangulation):
        raise MeshwoodError(
            f"encode needs a Triangulation, not a {type(tri).__name__}: "
            "use Triangulation.from_faces, or compress for a Mesh"
        )
    if method not in METHODS:
        raise MeshwoodError(f"unknown method {method!r}; the methods are {', '.join(METHODS)}")
    return walk_pieces(tri._pieces)
