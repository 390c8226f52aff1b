"""Fuzz a reader. What it accepts must be written and read back the same, and must convert."""

import warnings
import zlib
from functools import partial
from io import BytesIO
from zipfile import ZipFile

import numpy as np
from harness import Target, main

from meshwood.errors import MeshwoodError, MeshwoodWarning
from meshwood.formats import read, write
from meshwood.limits import Limits
from meshwood.mesh import Mesh

FLAVOURS = {
    "obj": ["obj"],
    "ply": ["ply", "ply-ascii", "ply-big-endian"],
    "off": ["off"],
    "stl": ["stl", "stl-ascii"],
    "lex": ["lex"],
}
EVERY_FLAVOUR = [flavour for flavours in FLAVOURS.values() for flavour in flavours]
SCENES = "glb", "3mf"

NUMBERS = b"""-0 -1 +.5 5. 1e400 1e-400 4.9e-324 1D2 1,5 1,234 0x1.8p1 0x nan -nan(ind) 1.#QNAN
1.#INF00 inf 1e 1e99999999999999999999 9007199254740993 1.5f 4294967296 18446744073709551616"""
MARKS = [b" ", b"\t", b"\n", b"\r", b"\r\n", b"\\\n", b" \\", b"#", b" # ", b"\0", b"\x1a", b","]
MARKS += [b"\xef\xbb\xbf", b"\xc2\xa0", b"\xe2\x88\x92", b"\xe2\x80", b"\xff\xfe", b"9" * 900]
KEYWORDS = {
    "obj": b"v vt vn f fo l g o s off usemtl mtllib / // -1/-1/-1 1//1 0",
    "ply": b"""element property list comment obj_info end_header vertex face tristrips camera uchar
        char short int uint int64 float double half x z nx red r alpha u v texcoord corner_a normal
        vertex_indices ascii binary_big_endian meshwood {"a":[1]}""",
    "off": b"OFF COFF NOFF STOFF STCN4nOFF nOFF 4OFF BINARY 255",
    "stl": b"solid endsolid facet normal outer loop vertex endloop endfacet COLOR=",
    "lex": b"[ ] [[ ]] [] = := ; name",
}

ELEMENTS = (
    b'<component objectid="1"/>',
    b' transform="1 0 0 0 -1 0 0 0 1 5 0 0"',
    b' type="support"',
    b' xmlns=""',
    b' xmlns:m="urn:other"',
    b' m:path="/3D/3dmodel.model"',
)

# What our writers never write.
_PLY_HEAD = b"element vertex 4\nproperty float x\nproperty float y\nproperty float z\n"
_POINTS = b"0 0 0\n1 0 0\n0 1 0\n0 0 1.5\n"
BY_HAND = {
    "obj": [
        b"v 0 0 0 2\nv 1 0 0 1 0 0\nv 0 1 \\\n0\nvt 0\nvt 1 1 1\nvn 0 0 1\ng a\nf -1/1 -2/2 -3/1\n"
        b"s 2\ng\nusemtl \xe9 # note\nf 1//1 2//1 3//1\nl 1 2\nf 1/ 2/ 3/",
    ],
    "ply": [
        b"ply\nformat ascii 1.0\n" + _PLY_HEAD + b"element tristrips 2\nproperty list int int "
        b"vertex_indices\nelement camera 1\nproperty float f\nproperty int w\nend_header\n"
        + _POINTS
        + b"8 0 1 2 3 -1 3 2 1\n3 0 1 2\n1.5 640\n",
        b"ply\nformat ascii 1.0\nelement vertex 3\nproperty list char short a\nproperty char x\n"
        b"property char y\nend_header\n0 1 2\n2 5 6 3 4\n1 7 5 6\n",
        b"ply\r\nformat ascii 1.0\r\n" + _PLY_HEAD + b"element face 2\nproperty list uchar int "
        b"vertex_index\nproperty list uchar float texcoord\nelement edge 1\nproperty int a\n"
        b"end_header\n" + _POINTS + b"3 0 1 2 0\n3 1 2 3 6 0 0 0 1 1 1\n1\n",
    ],
    "off": [
        b"4 3 1\n" + _POINTS + b"3 0 1 2 255 0 0\n3 0 1 3 7\n4 0 1 2 3\n0 1\n",
        b"4nOFF 2 3 1 0\n0 0 1 1 0 2 0 1 1\n3 0 1 2",
        b"OFF BINARY\n" + np.array([3, 1, 0, *[0] * 9, 3, 0, 1, 2, 3, 0, 0, 0], ">i4").tobytes(),
        b"NOFF BINARY\n" + np.array([3, 1, 0, *[0] * 18, 3, 0, 1, 2], "<i4").tobytes(),
    ],
    "stl": [
        b"solid\nfacet\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 1 1 0\nvertex -0 1 0\n"
        b"end loop\nend facet\nend solid",
    ],
    "lex": [b"# note\na:=[ [1, 2,\n 3], [], [2,1] ];\n", b"a=[[1,2,3]]\nb=[]\n"],
}


def meshes():
    rng = np.random.default_rng(0)
    points = rng.normal(size=(5, 3)).round(2)
    points[0] = -0.0, 1e-310, 1 / 3
    closed = [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]
    yield Mesh(np.empty((0, 3)))
    yield Mesh(points, vertex_attributes={"normal": points})
    yield Mesh(points.astype(np.float32), closed)
    for faces in (closed, [[0, 1, 2, 3], [1, 0, 4], [4, 3, 2, 1, 0]]):
        m, corners = len(faces), sum(map(len, faces))
        yield Mesh(
            points,
            faces,
            vertex_attributes={
                "color": rng.integers(256, size=(5, 4), dtype="u1"),
                "uv": points[:, 1:],
            },
            face_attributes={"color": rng.random((m, 3)).round(1), "object": np.arange(m) % 2},
            corner_attributes={"normal": rng.integers(2, size=(corners, 3)).astype("f4")},
            metadata={"objects": ["a", "b c"], "materials": ["é"], "mtllib": ["m.mtl"]},
        )


def written(mesh, format=None):
    file = BytesIO()
    write(mesh, file, format=format)
    return file.getvalue()


def fingerprint(mesh):
    def bits(array):
        return None if array is None else (array.dtype.name, array.shape, array.tobytes())

    domains = mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes
    attributes = [{name: bits(values) for name, values in domain.items()} for domain in domains]
    arrays = [bits(array) for array in (mesh.vertices, mesh.corners, mesh.offsets)]
    return [mesh.format, mesh.vertex_count, arrays, attributes, repr(sorted(mesh.metadata.items()))]


def try_input(family, data):
    choice = zlib.crc32(data)
    mesh = read(BytesIO(data), format=family if choice % 4 else None)
    try:
        with warnings.catch_warnings(record=True) as losses:
            warnings.simplefilter("always", MeshwoodWarning)
            again = written(mesh)
        back = read(BytesIO(again), format=mesh.format)
        assert losses or fingerprint(back) == fingerprint(mesh), (fingerprint(mesh), again)
        other = EVERY_FLAVOUR[choice // 4 % len(EVERY_FLAVOUR)]
        if mesh.vertices is not None or other in ("ply", "lex"):
            read(BytesIO(written(mesh, other)), format=other)
    except MeshwoodError as error:
        raise AssertionError("what was read could not be written and read again") from error
    scene = written(mesh, SCENES[choice // 64 % 2])
    try:
        read(BytesIO(scene))
    except MeshwoodError as error:
        raise AssertionError("a scene that was written cannot be read") from error


def model_target():
    """An input is the XML of a 3MF."""

    def call(text):
        with ZipFile(file := BytesIO(), "w") as archive:
            archive.writestr("3D/3dmodel.model", text)
        read(BytesIO(written(read(BytesIO(file.getvalue()), limits=Limits(bytes=10**7)))))

    with warnings.catch_warnings(action="ignore"):
        files = [written(mesh, "3mf") for mesh in meshes() if mesh.face_count]
    seeds = [ZipFile(BytesIO(data)).read("3D/3dmodel.model") for data in files]
    return Target(call, seeds, [*ELEMENTS, *NUMBERS.split(), b"pid", b"p1", b"object", b"item"])


def target(family):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", MeshwoodWarning)
        seeds = [written(mesh, flavour) for mesh in meshes() for flavour in FLAVOURS[family]]
    seeds += [*BY_HAND[family], BY_HAND[family][0].decode("latin-1").encode("utf-16")]
    return Target(
        partial(try_input, family), seeds, [*KEYWORDS[family].split() * 2, *NUMBERS.split(), *MARKS]
    )


if __name__ == "__main__":
    main({family: partial(target, family) for family in FLAVOURS} | {"3mf": model_target})
