import functools
import io
import itertools
from contextlib import nullcontext

import numpy as np
import pytest
from support.small_maps import TETRAHEDRON, double_torus, k7, rooted_form, tori_up_to

from meshwood.bijection import random_triangulation
from meshwood.errors import LimitError, MeshwoodError, MeshwoodWarning
from meshwood.formats.maps import MAP_ENDINGS, MAP_FORMATS, read_maps, sniff, write_maps
from meshwood.limits import Limits
from meshwood.maps import Triangulation, canonical_code

SIMPLE = [Triangulation.from_faces(TETRAHEDRON), k7(), k7().mirrored(), double_torus()]
# One tetrahedron, written by hand from each format's definition.
BY_HAND = {
    "planar_code": b">>planar_code<<" + bytes([4, 2, 4, 3, 0, 1, 3, 4, 0, 2, 1, 4, 0, 3, 1, 2, 0]),
    "edge_code": b">>edge_code<<" + bytes([15, 0, 4, 2, 255, 1, 5, 0, 255, 2, 3, 1, 255, 3, 4, 5]),
    "ascii": b"4 bdc,acd,bad,cab\n",
    "lex": b"t=[[1,2,3],[1,3,4],[1,4,2],[2,4,3]]\n",
    "twins": b"8 11 3 2 10 6 5 9 0 7 4 1\n",
}


class Pipe(io.RawIOBase):
    """It cannot seek, and moves a few bytes at a time."""

    def __init__(self, data=b"", most=5):
        self.inner, self.most = io.BytesIO(data), most

    def read(self, size=-1):
        return self.inner.read(min(size, self.most))

    def write(self, data):
        return self.inner.write(data[: self.most])


def written(maps, format):
    file = io.BytesIO()
    write_maps(maps, file, format=format)
    return file.getvalue()


def read(data, **options):
    return list(read_maps(io.BytesIO(data), **options))


def forms(maps):
    return [rooted_form(tri.twin, 0) for tri in maps]


def oriented_faces(tri):
    return sorted(min(f[i:] + f[:i] for i in range(3)) for f in tri.faces.tolist())


@pytest.mark.parametrize("format", MAP_FORMATS)
def test_files_written_by_hand(format):
    assert sniff(BY_HAND[format], "") == format
    (tri,) = read(BY_HAND[format])
    assert oriented_faces(tri) == oriented_faces(SIMPLE[0])


@pytest.mark.parametrize("ending", MAP_ENDINGS)
def test_round_trips_keep_the_root_and_the_vertices(ending, tmp_path):
    path = tmp_path / f"maps{ending.upper()}"
    write_maps(iter(SIMPLE), path)
    back = list(read_maps(path))
    assert forms(back) == forms(SIMPLE)
    assert ending == ".twins" or list(map(oriented_faces, back)) == list(
        map(oriented_faces, SIMPLE)
    )
    write_maps([], path)
    assert list(read_maps(path)) == []


@pytest.mark.parametrize("format", MAP_FORMATS)
def test_pipes_and_joined_files(format):
    pipe = Pipe()
    write_maps(SIMPLE, pipe, format=format)
    assert forms(read_maps(Pipe(pipe.inner.getvalue() * 2))) == forms(SIMPLE) * 2


@pytest.mark.parametrize("format", MAP_FORMATS)
def test_reading_and_writing_are_lazy(format):
    pipe = Pipe(written(SIMPLE, format) * 5000, 4096)
    next(read_maps(pipe))
    assert pipe.inner.tell() <= 1 << 17
    file = io.BytesIO()
    sizes = []
    write_maps((sizes.append(file.tell()) or tri for tri in SIMPLE), file, format=format)
    assert sizes == sorted(set(sizes))


@pytest.mark.parametrize("format", ["edge_code", "twins"])
def test_loops_and_parallel_edges(format):
    maps = [*tori_up_to(3), Triangulation.from_twins([1, 0, 5, 4, 3, 2])]
    assert forms(read(written(maps, format))) == forms(maps)


@pytest.mark.parametrize("format", ["planar_code", "ascii", "lex"])
def test_what_a_format_cannot_hold_is_refused_and_nothing_is_written(format, tmp_path):
    path = tmp_path / "maps"
    path.write_bytes(b"earlier")
    with pytest.raises(MeshwoodError, match=f"cannot write map 2 as {format}.*edge_code"):
        write_maps([k7(), tori_up_to(1)[0]], path, format=format)
    assert path.read_bytes() == b"earlier" and list(tmp_path.iterdir()) == [path]


def test_parallel_edges_are_read_from_neighbours_when_the_triangles_tell_them_apart():
    kept = 0
    for tri in (random_triangulation(12, seed=seed) for seed in range(40)):
        try:
            data = written(tri, "planar_code")
        except MeshwoodError:
            continue
        kept += not tri.is_simple
        assert forms(read(data)) == forms([tri])
    assert kept > 5


def keeps_plantris_rule(line, tri):
    """Whether each list has an end of the edge that its least neighbour has first, as its first."""
    lists = [[c - 97 for c in ring] for ring in line.split()[1].split(b",")]
    edges = tri.rotations(clockwise=True, edges=True)
    around = tri.rotations(clockwise=True)
    turns = [
        [e[k:] + e[:k] for k in range(len(e)) if ring[k:] + ring[:k] == given]
        for e, ring, given in zip(edges, around, lists, strict=True)
    ]
    return any(
        all(
            own[v][ring.index(min(ring))] == own[min(ring)][lists[min(ring)].index(v)]
            for v, ring in enumerate(lists[1:], 1)
        )
        for own in itertools.product(*turns)
    )


@functools.cache
def loopy_spheres(n):
    """All with n vertices, loops and parallel edges allowed, since flips connect them."""
    waiting = [random_triangulation(n, genus=0, seed=0)]
    found = {canonical_code(waiting[0]): waiting[0]}
    for tri in waiting:
        for a, b in enumerate(tri.twin.tolist()):
            if a // 3 < b // 3:
                a1, a2, b1, b2 = (h - h % 3 + (h + k) % 3 for h in (a, b) for k in (1, 2))
                place = np.arange(len(tri.twin))
                place[[a1, a2, b1, b2]] = b2, a1, a2, b1
                twin = np.empty_like(place)
                twin[place] = place[tri.twin]
                if (code := canonical_code(new := Triangulation.from_twins(twin))) not in found:
                    waiting.append(found.setdefault(code, new))
    return waiting


@pytest.mark.filterwarnings("ignore:the vertices of a map")
@pytest.mark.parametrize("format", ["planar_code", "ascii"])
def test_every_sphere_with_loops_and_parallel_edges_by_plantris_rule(format):
    maps = loopy_spheres(6)
    assert len(maps) == 191
    again = read(data := written(maps, format))
    assert forms(again) == forms(maps)
    if format == "ascii":
        assert all(map(keeps_plantris_rule, data.splitlines(), again))


def test_plantris_own_lists_come_back():
    data = b"4 b,abcbdbcb,bb,b\n7 bcdcef,afgfc,abfead,ac,acf,aecbgb,bf\n"
    assert written(read(data), "ascii") == data


@pytest.mark.parametrize("n", [30, 44, 87, 88, 159, 255, 256, 257, 512, 22_000])
def test_sizes_at_which_the_numbers_widen(n):
    maps = [SIMPLE[0], random_triangulation(n, genus=0, seed=n), SIMPLE[0]]
    for format in "planar_code", "edge_code", "ascii":
        fits = format != "ascii" or n <= 159
        with nullcontext() if fits else pytest.raises(MeshwoodError, match="holds 159"):
            back = read(written(maps, format))
            assert list(map(canonical_code, back)) == list(map(canonical_code, maps))


@pytest.mark.parametrize("n", [4, 256, 257, 300])
@pytest.mark.parametrize(("order", "kind"), [(b" le", "<u2"), (b" be", ">u2")])
def test_either_byte_order_said_or_unsaid(n, order, kind):
    tri = random_triangulation(n, genus=0, seed=0)
    numbers = [n] + [v + 1 for ring in tri.rotations(clockwise=True) for v in [*ring, -1]]
    body = b"\0" + np.array(numbers, kind).tobytes()
    for header in b">>planar_code%b<<" % order, b">>planar_code<<", b"":
        assert forms(read(header + body * 2, format="planar_code")) == forms([tri]) * 2


def test_planar_code_without_its_header():
    assert forms(read(written(SIMPLE, "planar_code").partition(b"<<")[2])) == forms(SIMPLE)


@pytest.mark.parametrize("format", ["ascii", "lex", "twins"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("end", ["\r\n", "\r", " # é\n\n"])
def test_text_as_editors_save_it(format, encoding, end):
    text = "# maps\n" + written(SIMPLE, format).decode().replace(" ", " \t").rstrip()
    assert forms(read_maps(Pipe(text.replace("\n", end).encode(encoding), 7))) == forms(SIMPLE)


def test_twins_as_python_prints_them():
    assert forms(read_maps(io.StringIO(f"{k7().twin.tolist()}\n"))) == forms([k7()])


@pytest.mark.parametrize("format", MAP_FORMATS)
def test_every_truncation_is_an_error(format):
    data = written(k7(), format).rstrip(b"\n")
    for size in range(len(written([], format)) + 1, len(data)):
        with pytest.raises(MeshwoodError, match=r"the input, (map 1 at offset|line) \d"):
            read(data[:size], format=format)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (BY_HAND["ascii"] + b"4 bdc,acd,bad\n", "line 2: the line claims 4 vertices, and has 3"),
        (BY_HAND["ascii"] + b"\r\n4 bdc,acd,bad,cae", "line 3: .*vertex 4 has the neighbour 5"),
        (BY_HAND["ascii"] + b"4 bd,ac,bd,ac", "line 2: .*has 4 sides"),
        (BY_HAND["ascii"] + b"4 triangulations written.", "line 2: expected a number and lists"),
        (BY_HAND["twins"] + b"3 4 5 0 1 -2", "line 2: expected a half-edge, but found '-2'"),
        (BY_HAND["twins"] + b"3 4 5 0 1 " + b"9" * 30, "line 2: expected a half-edge"),
        (b"quad=[[1,2,3,4],[4,3,2,1]]", r"map 1 \('quad'\): .*three corners"),
        (b">>planar_code<<\0\0\0", "offset 15: the map has no vertices"),
        (b">>edge_code<<\0\x10", "cannot have 1 bytes and an edge 0"),
        (b">>edge_code<<\0\x12\x03\0\0\0", "ends inside the number of an edge"),
        (b">>edge_code<<\x03\0\0\1", "edge 1, at vertex 0, is listed 1 time"),
        (BY_HAND["edge_code"] + b">>edge_code x<<", "offset 29: the edge_code header is broken"),
        (b"v 0 0 0\n", "neither the ending nor the content"),
        (b"", "the file is empty"),
    ],
)
def test_faults_are_named_with_their_place(data, message):
    with pytest.raises(MeshwoodError, match=message):
        read(data)


@pytest.mark.parametrize("format", MAP_FORMATS)
@pytest.mark.parametrize("field", ["vertices", "faces", "corners"])
def test_limits(format, field):
    exact = {"vertices": 7, "faces": 14, "corners": 42}[field]
    data = written(k7(), format)
    assert len(read(data, limits=Limits(**{field: exact}))) == 1
    with pytest.raises(LimitError, match=field):
        read(data, limits=Limits(**{field: exact - 1}), skip_invalid=True)


def test_a_huge_claim_allocates_nothing():
    with pytest.raises(LimitError, match="bytes"):
        read(b">>edge_code<<\0\x81" + b"\xff" * 8)
    with pytest.raises(MeshwoodError, match="cut short"):
        read(b">>edge_code<<\0\x41" + b"\xff" * 8)


@pytest.mark.parametrize(
    ("head", "name"),
    [
        (b"OFF\n4 4 6\n", "x"),
        (b"4 4 6\n0 0 0\n", "x"),
        (b"8 6 12 0 0 0 1 0 0\n", "x"),
        (b"# note\nv 0 0 0\n", "x"),
        (b"ply\nformat ascii 1.0\n", ""),
        (b'{"a": [[1]]}', "x.json"),
        (bytes(84), "x.stl"),
        (b"\x89MWD", "x.lex.mwd"),
        (b"", ""),
    ],
)
def test_other_files_are_not_maps(head, name):
    assert sniff(head, name) is None


def test_the_start_of_a_long_line_is_enough_to_sniff():
    tri = random_triangulation(150, genus=0, seed=0)
    assert [sniff(written(tri, format)[:64], "x.txt") for format in MAP_FORMATS] == list(
        MAP_FORMATS
    )


def test_names_are_kept_in_lex_and_missed_elsewhere():
    maps = read(BY_HAND["lex"])
    assert [tri.name for tri in read(written([*maps, k7()], "lex"))] == ["t", "map_2"]
    with pytest.warns(MeshwoodWarning, match="names of the maps"):
        written(maps, "twins")


def test_wrong_arguments(tmp_path):
    with pytest.raises(MeshwoodError, match="unknown format 'obj'"):
        read_maps(tmp_path / "x", format="obj")
    with pytest.raises(MeshwoodError, match="no known ending"):
        write_maps(SIMPLE, tmp_path / "x.obj")
    with pytest.raises(MeshwoodError, match="a path or a file object"):
        read_maps(b"4 bdc,acd,bad,cab")
    with pytest.raises(MeshwoodError, match="binary mode"):
        write_maps(SIMPLE, io.StringIO(), format="ascii")
    with pytest.raises(MeshwoodError, match="needs a Triangulation"):
        written([TETRAHEDRON], "lex")


def test_plantris_files(shared):
    folder = shared / "surfaces"
    pc, ec, text = (list(read_maps(folder / f"tri_10.{end}")) for end in ("pc", "ec", "ascii"))
    assert len(pc) == 233
    assert [*map(oriented_faces, pc)] == [*map(oriented_faces, text)]
    assert [*map(canonical_code, pc)] == [*map(canonical_code, ec)]
    assert len(written(ec, "edge_code")) == (folder / "tri_10.ec").stat().st_size
    multi = list(read_maps(folder / "multi_c1_6.ec"))
    assert len({canonical_code(tri, mirror=True) for tri in multi}) == 125
    assert {(tri.genus, tri.vertex_count) for tri in multi} == {(0, 6)}


def test_surfaces_that_are_not_orientable_can_be_skipped(shared):
    path = shared / "surfaces" / "lutz_n4-9.lex"
    with pytest.raises(MeshwoodError, match=r"d2_n6_#\d'\): the surface is non-orientable"):
        list(read_maps(path))
    with pytest.warns(MeshwoodWarning, match="skipped") as skipped:
        genera = [tri.genus for tri in read_maps(path, skip_invalid=True)]
    assert (genera.count(0), genera.count(1), len(skipped)) == (73, 120, 519)
