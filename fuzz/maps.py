"""Fuzz a reader of maps. What it accepts must be sound, and must be written and read back."""

from functools import partial
from io import BytesIO, RawIOBase

import numpy as np
from harness import Target, main

from meshwood.bijection import random_triangulation
from meshwood.errors import MeshwoodError
from meshwood.formats.maps import MAP_FORMATS, read_maps, sniff, write_maps
from meshwood.maps import Triangulation, canonical_code

TOKENS = [b">>planar_code<<", b">>planar_code le<<", b">>planar_code be<<", b">>edge_code<<"]
TOKENS += [b"\0", b"\xff", b"\0\x12", b"\0\x21", b"\xff\xfe", b"\xef\xbb\xbf", b"\xc2\xa0"]
TOKENS += [bytes([mark]) for mark in b" \t\r\n#,;[]=az{\x1a-"]


class Trickle(RawIOBase):
    """A pipe that gives a few bytes at a time."""

    def __init__(self, data):
        self.source, self.most = BytesIO(data), 1 + len(data) // 7

    def read(self, size=-1):
        return self.source.read(min(size, self.most))


def written(maps, format):
    file = BytesIO()
    write_maps(maps, file, format=format)
    return file.getvalue()


def check(format, data):
    sniff(data, "")
    named = format if len(data) % 4 else None
    maps = list(read_maps(BytesIO(data), format=named, skip_invalid=len(data) % 3 == 0))
    for tri in maps:
        glued = Triangulation.from_twins(tri.twin)
        assert glued.vertex_count == tri.vertex_count == len(np.unique(tri.origin))
        assert np.array_equal(tri.origin[tri.twin], tri.head)
    codes = [canonical_code(tri) for tri in maps]
    for other in format, MAP_FORMATS[len(data) % len(MAP_FORMATS)]:
        try:
            again = written(maps, other)
        except MeshwoodError:
            assert other not in (named, "edge_code", "twins")
            continue
        try:
            back = [canonical_code(tri) for tri in read_maps(Trickle(again), format=other)]
        except MeshwoodError as error:
            raise AssertionError(f"our own {other} is refused") from error
        assert back == codes


def target(format):
    spheres = [random_triangulation(n, genus=0, seed=n) for n in (3, 4, 6, 9)]
    groups = [[tri] for tri in spheres] + [spheres, [random_triangulation(7, simple=True, seed=0)]]
    if format in ("edge_code", "twins"):
        groups += [[random_triangulation(n, seed=n)] for n in (1, 2, 3)]
    if format.endswith("_code"):
        groups += [[random_triangulation(n, genus=0, seed=n)] for n in (60, 257)]
    seeds = [written(maps, format) for maps in groups]
    if format == "planar_code":
        numbers = np.frombuffer(seeds[2].removeprefix(TOKENS[0]), np.uint8)
        seeds += [b"\0" + numbers.astype(kind).tobytes() for kind in ("<u2", ">u2")]
        seeds.append(bytes([3, 2, 2, 3, 0, 1, 3, 1, 0, 2, 1, 0]))
    if not format.endswith("_code"):
        seeds.append(seeds[4].decode().replace("\n", " # note\r\n").encode("utf-16"))
    return Target(partial(check, format), seeds, TOKENS)


if __name__ == "__main__":
    main({format: partial(target, format) for format in MAP_FORMATS})
