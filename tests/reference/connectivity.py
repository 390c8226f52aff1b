"""The connectivity section of docs/format-connectivity.md."""

from itertools import accumulate, pairwise

from .fields import Bytes
from .joins import Joins
from .pages import run_page
from .stream import Stream, new_counters, require
from .word import CAP, CENTRE, VERTEX, Surfaces, next_, prev


class Connectivity:
    """Reads the `faces`, and the fields of the `mesh` of docs/format-values.md."""

    def __init__(self, data, method):
        source, adaptive = Bytes(data), method & 1
        stream = Stream(source.take(source.number()) if method & 2 else data)
        pieces = stream.count()
        surfaces = Surfaces(stream, pieces, adaptive, stream.raw(1)) if pieces else None
        loose, empty = stream.count(), stream.count()
        self.vertex_count, self.faces = 0, []
        self.origin, self.twin, self.vertex_of, self.corner_at = [], [], [], []
        if pieces:
            self.read_faces(stream, surfaces)
        stream.end()
        self.vertex_count += loose
        self.faces += [[]] * empty
        self.corners = [v for face in self.faces for v in face]
        self.offsets = [0, *accumulate(map(len, self.faces))]
        self.split, self.given_count, self.given_faces = None, self.vertex_count, self.faces
        if method & 2:
            self.read_split(Stream(source.left))

    def read_split(self, stream):
        require(self.corners, "a welded mesh has no corner")
        self.split = run_page("format-values.md", stream)["read_split"](self)
        stream.end()
        self.given_count = len(self.split.welded)
        self.given_faces = [self.split.corners[a:b] for a, b in pairwise(self.offsets)]

    def read_faces(self, stream, surfaces):
        joins = Joins(surfaces)
        if sharing := stream.count():
            joins.read(stream, sharing)
        vertex = {}
        for p, kind in enumerate(surfaces.kind):
            number = vertex.setdefault(joins.first(p), len(vertex)) if kind == VERTEX else -kind
            self.vertex_of.append(number)
        self.vertex_count, self.origin, self.twin = len(vertex), surfaces.origin, surfaces.twin

        all_sides = sides_of_faces(surfaces)
        flips = read_flips(stream, all_sides, self.twin) if stream.raw(1) else [0] * len(all_sides)
        self.corner_at, first = [-1] * len(self.twin), 0
        for sides, flip in zip(all_sides, flips, strict=True):
            face = [self.vertex_of[self.origin[h]] for h in sides]
            self.faces.append(face[::-1] if flip else face)
            for i, h in enumerate(sides):
                corner = first + (len(sides) - 1 - i if flip else i)
                self.corner_at[h] = self.corner_at[next_(sides[i - 1])] = corner
            first += len(sides)


def sides_of_faces(surfaces):
    faces, centres = [], set()
    for f in range(len(surfaces.origin) // 3):
        edges = [3 * f, 3 * f + 1, 3 * f + 2]
        added = [h for h in edges if surfaces.kind[surfaces.origin[h]] in (CAP, CENTRE)]
        require(len(added) < 2, "a triangle has two added nodes")
        if not added:
            faces.append(edges)
            continue
        node = surfaces.origin[added[0]]
        if surfaces.kind[node] == CENTRE and node not in centres:
            centres.add(node)
            spokes = added
            while (h := surfaces.twin[prev(spokes[-1])]) != spokes[0]:
                spokes.append(h)
            faces.append([next_(h) for h in spokes])
    return faces


def read_flips(stream, all_sides, twin):
    counters, flip_of_side, flips, flip = new_counters(), {}, [], 0
    for sides in all_sides:
        across = [flip_of_side.get(twin[h]) for h in sides]
        flip = stream.counted(counters[min(across.count(1), 2), min(across.count(0), 2), flip])
        flips.append(flip)
        flip_of_side.update(dict.fromkeys(sides, flip))
    return flips
