"""A second decoder, written from docs/format*.md alone, to show that they are complete.

It is slow, shares no code with the library, and has no limits on the sizes that data may claim.
This module follows docs/format.md.
"""

import json
import zlib
from dataclasses import dataclass, field
from itertools import accumulate, pairwise

from .connectivity import Connectivity
from .exact import check_source, inflated, place_part, print_part, read_source, unpacked
from .fast import FastMesh
from .fields import Bytes, skip_precision, utf8
from .order import read_order
from .stream import Invalid, Stream, require
from .values import read_array
from .word import Surfaces

ORIGINS = [None, "obj", "off", "ply", "ply-ascii", "ply-big-endian", "stl", "stl-ascii", "lex"]
ORIGINS += ["glb", "gltf", "3mf", "planar_code", "edge_code", "ascii", "twins"]
CONNECTIVITY, ORDER, POSITIONS, VERTEX, FACE, CORNER, METADATA, BATCH = range(8)
INDICES, LAYOUT, SOURCE = range(8, 11)
DOMAINS = {POSITIONS: "positions", VERTEX: "vertex", FACE: "face", CORNER: "corner"}
FAST, SAME = 16, 6
METHODS = {CONNECTIVITY: 4, ORDER: 4, INDICES: 1, LAYOUT: 4, SOURCE: 3} | dict.fromkeys(DOMAINS, 7)


@dataclass
class Mesh:
    format: str | None
    vertex_count: int
    faces: list
    arrays: dict = field(default_factory=dict)  # by (domain, name)
    metadata: dict = field(default_factory=dict)


@dataclass
class Map:
    origin: list
    twin: list
    name: str | None = None


def read_container(data):
    """The origin, and the sections as (kind, method, bytes)."""
    require(zlib.crc32(data[:-4]).to_bytes(4, "little") == data[-4:], "the checksum is wrong")
    source = Bytes(data[:-4])
    require(source.take(4) == b"\x89MWD", "the signature is wrong")
    version = source.byte()
    origin = source.byte()
    require(origin == 255 or origin < len(ORIGINS), "the origin is unknown")
    origin = source.text() if origin == 255 else ORIGINS[origin]
    sections, tag = [], 0
    while not tag >> 7:
        tag = source.byte()
        kind, method = (tag >> 4 & 7, tag & 15) if version == 1 else (tag & 127, source.byte())
        content = source.take(source.number())
        methods = METHODS.get(kind, 2)
        require(kind <= SOURCE, "a kind is unknown")
        require(
            method < methods
            or (method == FAST and kind <= CORNER)
            or (kind, content) == (BATCH, b""),
            "a method is unknown",
        )
        sections.append((kind, method, content))
    require(not source.left, "bytes follow the last section")
    old = {CONNECTIVITY: 2, ORDER: 2, METADATA: 2, BATCH: 256} | dict.fromkeys(DOMAINS, 6)
    new = [method >= old.get(kind, 0) for kind, method, _ in sections]
    require(version == 1 + any(new), "the version does not fit the sections")
    return origin, sections


def without_source(sections):
    if sections[-1][0] != SOURCE:
        return sections
    require(len(sections) > 1 and sections[-1][1] == 1, "the file holds bytes")
    read_source(*sections[-1][1:])
    return sections[:-1]


def restore(data):
    """The bytes of an exact file, or of a scene."""
    origin, (*sections, (kind, method, content)) = read_container(data)
    require(kind == SOURCE and sections and sections[-1][0] == LAYOUT, "it is no exact file")
    exact, size, digest = read_source(method, content)
    if method == 2:
        require(sections[-1][1] >= 2, "a scene is not placed")
        return read_part(origin, sections, 2**63)
    ends = [place for place, section in enumerate(sections, 1) if section[0] == LAYOUT]
    require(exact and len(ends) <= 1 + size // 2**16, "it has too many parts")
    parts = [read_part(origin, sections[a:b], size) for a, b in pairwise([0, *ends])]
    return check_source(b"".join(parts), size, digest)


def read_part(origin, sections, size):
    *sections, (_, printed, content) = sections
    if printed >= 2:
        require(all(kind <= FACE for kind, _, _ in sections), "a section cannot be placed")
        starts = [n for n, section in enumerate(sections) if n == 0 or section[0] == CONNECTIVITY]
        parts = [sections[a:b] for a, b in pairwise([*starts, len(sections)])]
        meshes = [(read_mesh(origin, part), ORDER in [s[0] for s in part]) for part in parts]
        return place_part(meshes, (unpacked, inflated)[printed - 2](content), size)
    require(bool(sections) == printed, "a mesh and a layout come together")
    if not printed:
        return unpacked(content)
    indices = [data for kind, _, data in sections if kind == INDICES]
    require(len(indices) < len(sections), "a part has no mesh")
    mesh = read_mesh(origin, sections[: len(sections) - len(indices)])
    return print_part(mesh, indices, unpacked(content), size)


def read_metadata(data, deflated):
    try:
        if deflated:
            inflater = zlib.decompressobj(-15)
            data = inflater.decompress(data)
            require(inflater.eof and not inflater.unused_data, "the deflate stream ends wrongly")
        found = json.loads(utf8(data))
    except (ValueError, zlib.error) as error:
        raise Invalid("the metadata is corrupt") from error
    require(isinstance(found, dict), "the metadata is no object")
    return found


def moved_corners(faces, places):
    """The decoded corner at each place of the file."""
    first = [0, *accumulate(map(len, faces))]
    return [
        first[f] + (turn + i) % len(faces[f]) for f, turn in places for i in range(len(faces[f]))
    ]


def decompress(data):
    origin, sections = read_container(data)
    return read_mesh(origin, without_source(sections))


def read_mesh(origin, sections):
    kinds = [kind for kind, _, _ in sections]
    require(kinds[0] == CONNECTIVITY and max(kinds) < BATCH, "it is no mesh")
    for a, b in pairwise(kinds):
        require(a < b or VERTEX <= a == b <= CORNER, "the sections are out of order")
    if sections[0][1] == FAST:
        return read_fast_mesh(origin, sections)
    require(all(method != FAST for _, method, _ in sections), "the profiles are mixed")
    connectivity = Connectivity(sections[0][2], sections[0][1])
    mesh = Mesh(origin, connectivity.given_count, connectivity.given_faces)
    order, split = None, connectivity.split
    for kind, method, content in sections[1:]:
        if kind == ORDER:
            order = read_order(
                content,
                method,
                connectivity.vertex_count,
                connectivity.faces,
                connectivity.twin,
                connectivity.corner_at,
                split and (mesh.faces, split.welded),
            )
        elif kind == METADATA:
            mesh.metadata = read_metadata(content, method)
        else:
            key, source = open_array(mesh, kind, content)
            if method == SAME:
                earlier = list(mesh.arrays)[source.number() :][:1]
                require(earlier and earlier[0][0] == key[0] and not source.left, "it repeats none")
                mesh.arrays[key] = mesh.arrays[earlier[0]]
            else:
                positions = mesh.arrays.get(("positions", None))
                mesh.arrays[key] = read_array(source, method, connectivity, key[0], positions)
    for key, array in mesh.arrays.items():
        if split and key[0] == "positions":
            mesh.arrays[key] = array[split.welded]
    if order:
        reorder(mesh, *order)
    return mesh


def open_array(mesh, kind, content):
    source = Bytes(content)
    key = DOMAINS[kind], None if kind == POSITIONS else source.text()
    require(key not in mesh.arrays, "two arrays have one name")
    skip_precision(source)
    return key, source


def read_fast_mesh(origin, sections):
    fast = FastMesh(sections[0][2])
    mesh = Mesh(origin, fast.mesh.vertices, [])
    for kind, method, content in sections[1:]:
        if kind == METADATA:
            mesh.metadata = read_metadata(content, method)
        elif kind == ORDER:
            require(method == FAST, "the profiles are mixed")
            fast.read_order(content)
        else:
            require(method in (FAST, SAME), "the profiles are mixed")
            key, source = open_array(mesh, kind, content)
            mesh.arrays[key] = fast.read_array(source, key[0], method == SAME)
    mesh.faces = fast.faces()
    return mesh


def reorder(mesh, label, places):
    vertices = sorted(range(len(label)), key=label.__getitem__)
    rows = {"positions": vertices, "vertex": vertices, "face": [f for f, _ in places]}
    rows["corner"] = moved_corners(mesh.faces, places)
    mesh.arrays = {key: array[rows[key[0]]] for key, array in mesh.arrays.items()}
    faces = [[label[v] for v in face] for face in mesh.faces]
    mesh.faces = [faces[f][turn:] + faces[f][:turn] for f, turn in places]


def decode(code):
    require(code, "the code is empty")
    stream = Stream(code)
    surfaces = Surfaces(stream, 1, adaptive=stream.raw(1), has_kinds=False)
    stream.end()
    return Map(surfaces.origin, surfaces.twin)


def decompress_maps(data):
    batches = []
    for kind, method, content in without_source(read_container(data)[1]):
        if kind == BATCH:
            batches.append({})
        require(batches and kind in (BATCH, ORDER, METADATA), "it is no collection")
        require(not {kind, METADATA} & set(batches[-1]), "the sections are out of order")
        batches[-1][kind] = content, method
    return [found for batch in batches for found in read_batch(batch)]


def read_batch(sections):
    content, adaptive = sections[BATCH]
    if not content:
        return []
    stream = Stream(content)
    surfaces = Surfaces(stream, stream.count(), adaptive, has_kinds=False)
    stream.end()
    origin, twin, nodes = surfaces.origin, surfaces.twin, len(surfaces.kind)
    if ORDER in sections:
        faces = [origin[h : h + 3] for h in range(0, len(origin), 3)]
        label, places = read_order(*sections[ORDER], nodes, faces, twin, range(len(twin)))
        old = moved_corners(faces, places)
        new = {h: place for place, h in enumerate(old)}
        origin, twin = [label[origin[h]] for h in old], [new[twin[h]] for h in old]
    maps = []
    for (node, first), (end_node, end) in pairwise([*surfaces.starts, (nodes, len(origin))]):
        require(all(node <= v < end_node for v in origin[first:end]), "a node left its piece")
        maps.append(
            Map([v - node for v in origin[first:end]], [h - first for h in twin[first:end]])
        )
    if METADATA in sections:
        names = read_metadata(*sections[METADATA]).get("names")
        require(isinstance(names, list) and len(names) == len(maps), "the names do not fit")
        for found, name in zip(maps, names, strict=True):
            require(name is None or isinstance(name, str), "a name is no text")
            found.name = name
    return maps
