"""Judges of round trips, in plain Python and NumPy. They share no logic with the codec."""

from collections import Counter

import numpy as np


def face_lists(mesh):
    return [tuple(face) for face in mesh.faces.tolist()]


def from_least(face):
    """The rotation of a face that sorts first."""
    least = min(face, default=None)
    starts = [i for i, v in enumerate(face) if v == least]
    return min((face[i:] + face[:i] for i in starts), default=())


def all_rotations(table):
    rows = np.concatenate([np.roll(table, turn, axis=1) for turn in range(table.shape[1])])
    return rows[np.lexsort(rows.T)]


def same_bits(a, b):
    return a.dtype == b.dtype and a.shape == b.shape and a.tobytes() == b.tobytes()


def tables(mesh):
    return {
        "vertex": {**mesh.vertex_attributes, None: mesh.vertices},
        "face": mesh.face_attributes,
        "corner": mesh.corner_attributes,
    }


def assert_same_values(back, mesh, rows):
    for domain, table in tables(mesh).items():
        restored = tables(back)[domain]
        assert list(restored) == list(table)
        for name, values in table.items():
            if values is None:
                assert restored[name] is None
            else:
                assert same_bits(restored[name], values[rows[domain]]), (domain, name)
    assert (back.metadata, back.format) == (mesh.metadata, mesh.format)


def assert_identical(back, mesh):
    assert back.vertex_count == mesh.vertex_count
    assert np.array_equal(back.corners, mesh.corners) and np.array_equal(back.offsets, mesh.offsets)
    assert_same_values(back, mesh, dict.fromkeys(["vertex", "face", "corner"], slice(None)))


def assert_renumbered(back, mesh, old_vertex):
    """`old_vertex` must be a bijection that carries the faces of `back` onto those of `mesh`."""
    old_vertex = np.asarray(old_vertex).tolist()
    assert back.vertex_count == len(old_vertex)
    assert sorted(old_vertex) == list(range(mesh.vertex_count))
    if back.face_size == mesh.face_size in (3, 4):
        carried = np.array(old_vertex, np.int64)[back.faces]
        assert np.array_equal(all_rotations(carried), all_rotations(mesh.faces))
        return
    carried = (tuple(old_vertex[v] for v in face) for face in face_lists(back))
    assert Counter(map(from_least, carried)) == Counter(map(from_least, face_lists(mesh)))


def assert_permuted(back, mesh, details):
    """The three permutations of `details` must describe `back` exactly."""
    assert_renumbered(back, mesh, details.vertex_order)
    assert sorted(details.face_order.tolist()) == list(range(mesh.face_count))
    starts, corners = mesh.offsets.tolist(), iter(details.corner_order.tolist())
    old_faces, old_vertex = face_lists(mesh), details.vertex_order.tolist()
    for face, f in zip(face_lists(back), details.face_order.tolist(), strict=True):
        places = [next(corners) - starts[f] for _ in face]
        assert from_least(tuple(places)) == tuple(range(len(old_faces[f])))
        assert [old_faces[f][i] for i in places] == [old_vertex[v] for v in face]
    rows = details.vertex_order, details.face_order, details.corner_order
    assert_same_values(back, mesh, dict(zip(["vertex", "face", "corner"], rows, strict=True)))


def following(h):
    return h - h % 3 + (h + 1) % 3


def extends_to_isomorphism(twin_a, twin_b, start_a, start_b):
    image, stack = {start_a: start_b}, [start_a]
    while stack:
        h = stack.pop()
        for a, b in (twin_a[h], twin_b[image[h]]), (following(h), following(image[h])):
            if a not in image:
                image[a] = b
                stack.append(a)
            elif image[a] != b:
                return False
    return len(set(image.values())) == len(twin_a) == len(twin_b)


def are_isomorphic(a, b):
    """Whether an isomorphism preserves the orientation. Quadratic at worst."""
    twin_a, twin_b = a.twin.tolist(), b.twin.tolist()
    return any(extends_to_isomorphism(twin_a, twin_b, 0, h) for h in range(len(twin_b)))


def assert_valid(tri):
    """The twins pair up one connected surface, whose fans are the vertices."""
    twin, origin = tri.twin.tolist(), tri.origin.tolist()
    assert len(twin) == len(origin) and len(twin) % 6 == 0
    assert all(0 <= t < len(twin) and t != h and twin[t] == h for h, t in enumerate(twin))
    assert extends_to_isomorphism(twin, twin, 0, 0)
    fans, seen = [], set()
    for h in range(len(twin)):
        fans += [origin[h]] * (h not in seen)
        while h not in seen:
            seen.add(h)
            assert origin[h] == fans[-1]
            h = following(twin[h])
    assert sorted(fans) == list(range(tri.vertex_count))


def assert_corresponds(back, tri, correspondence):
    old = correspondence.half_edges
    assert np.array_equal(np.sort(old), np.arange(len(tri.twin)))
    assert (old[back.twin] == tri.twin[old]).all()
    assert (old[following(np.arange(len(old)))] == following(old)).all()
    assert (correspondence.vertices[back.origin] == tri.origin[old]).all()
    assert (np.repeat(correspondence.faces, 3) == old // 3).all()
