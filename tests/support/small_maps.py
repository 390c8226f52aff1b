"""Examples, and the paper's definitions by brute force, with no help from the woods' code."""

import re
from functools import cache, cached_property
from itertools import product

import numpy as np

from meshwood.bijection import triangulations
from meshwood.maps import Triangulation

K7_FACES = [[i, (i + a) % 7, (i + b) % 7] for i in range(7) for a, b in ((1, 3), (3, 2))]
TETRAHEDRON = [[0, 1, 2], [0, 2, 3], [0, 3, 1], [1, 3, 2]]


def k7():
    return Triangulation.from_faces(K7_FACES)


def grid_faces(p, q, twist=0):
    def v(i, j):
        return (i + twist * (j // q)) % p * q + j % q

    halves = ((1, 0), (1, 1)), ((1, 1), (0, 1))
    return [
        [v(i, j), *(v(i + a, j + b) for a, b in half)]
        for i in range(p)
        for j in range(q)
        for half in halves
    ]


def grid(p, q, twist=0):
    return Triangulation.from_faces(grid_faces(p, q, twist))


def nested(faces, depth, on_one_edge):
    """Put a vertex in the last face, again and again."""
    faces = list(faces)
    first = np.max(faces) + 1
    for v in range(first, first + depth):
        a, b, c = faces.pop()
        faces += (
            [[c, a, v], [b, c, v], [a, b, v]] if on_one_edge else [[a, b, v], [c, a, v], [b, c, v]]
        )
    return Triangulation.from_faces(faces)


def double_torus():
    """Two copies of K7, joined where a face of each was."""
    name = {0: 0, 1: 3, 3: 1, 2: 7, 4: 8, 5: 9, 6: 10}
    return Triangulation.from_faces(K7_FACES[1:] + [[name[v] for v in f] for f in K7_FACES[1:]])


def thin_torus(rings, around):
    """A grid with so few vertices round it that it has loops or parallel edges."""
    i, j = np.divmod(np.arange(rings * around), around)
    here, twin = 6 * (i * around + j), np.empty(6 * rings * around, int)
    below, beside = 6 * (i * around + (j - 1) % around), 6 * ((i + 1) % rings * around + j)
    for a, b in (here + 2, here + 3), (here, below + 4), (here + 1, beside + 5):
        twin[a], twin[b] = b, a
    return Triangulation.from_twins(twin)


def with_layers(tri, loop, count):
    """With a tube of so many more loops beside the half-edge `loop`."""
    twin = tri.twin.tolist()
    for _ in range(count):
        h, far = len(twin), twin[loop]
        twin += [loop, h + 4, h + 5, far, h + 1, h + 2]
        twin[loop], twin[far] = h, h + 3
    return Triangulation.from_twins(twin)


def has_short_contractible_cycle(tri):
    """By cutting along each loop and each 2-cycle, and asking Euler's formula for a disc."""
    twin, tail, head = tri.twin.tolist(), tri.origin.tolist(), tri.head.tolist()
    each = range(len(twin))
    walks = [[h] for h in each if tail[h] == head[h]]
    walks += [[h, k] for h in each for k in each[:h] if (tail[h], head[h]) == (head[k], tail[k])]
    for walk in walks:
        faces = [walk[0] // 3]
        for f in faces:
            beyond = {twin[h] // 3 for h in range(3 * f, 3 * f + 3) if h not in walk}
            faces += beyond - set(faces)
        if all(h // 3 in faces and twin[h] // 3 not in faces for h in walk):
            inner = set(tri.faces[faces].ravel().tolist()) - {tail[h] for h in walk}
            if len(faces) == 2 * len(inner) + len(walk) - 2:
                return True
    return False


@cache
def tori(n):
    return list(triangulations(n))


def tori_up_to(n):
    return [tri for size in range(1, n + 1) for tri in tori(size)]


def after(h):
    return h - h % 3 + (h + 1) % 3


def ccw(twin, h):
    return twin[after(after(h))]


def shuffled(tri, rng):
    """The same triangulation with its faces in another order, from other corners."""
    faces = len(tri.twin) // 3
    turns = (np.arange(3) + rng.integers(3, size=(faces, 1))) % 3
    new = (3 * rng.permutation(faces)[:, None] + turns).reshape(-1)
    twin = np.empty_like(new)
    twin[new] = new[tri.twin]
    return Triangulation.from_twins(twin)


def rooted_form(twin, root):
    """Equal for two rooted triangulations exactly when they are isomorphic."""
    twin = np.asarray(twin).tolist()
    order, number, form = [root], {root: 0}, []
    for h in order:
        for other in after(h), twin[h]:
            if other not in number:
                number[other] = len(order)
                order.append(other)
            form.append(number[other])
    return tuple(form)


def rooted_forms(tri):
    return {rooted_form(tri.twin, h) for h in range(len(tri.twin))}


def dual_cycles(twin, face):
    """Every cycle of the dual that repeats no face, in both directions, as half-edges crossed."""
    twin, face = twin.tolist(), face.tolist()
    sides = [[h for h, f in enumerate(face) if f == g] for g in range(max(face) + 1)]
    found = []
    paths = [[h] for h in range(len(twin))]
    while paths:
        path = paths.pop()
        start, end = face[path[0]], face[twin[path[-1]]]
        if end == start:
            found.append(path)
        elif end > start and all(face[h] != end for h in path):
            paths += [[*path, h] for h in sides[end] if h != twin[path[-1]]]
    return found


def bounds_a_disk(tri, crossed):
    """Whether a cycle of the dual cuts off vertices that span a disk."""
    cut = set(crossed) | {tri.twin[h] for h in crossed}
    arcs = [(tri.origin[h], tri.head[h]) for h in range(len(tri.twin)) if h not in cut]
    for start in tri.origin[crossed[0]], tri.head[crossed[0]]:
        side = {start}
        while more := {v for u, v in arcs if u in side} - side:
            side |= more
        if tri.origin[crossed[0]] in side and tri.head[crossed[0]] in side:
            return False
        edges = sum(u in side for u, _ in arcs) // 2
        whole = [f for f in range(tri.face_count) if not cut & {3 * f, 3 * f + 1, 3 * f + 2}]
        if len(side) - edges + sum(tri.faces[f, 0] in side for f in whole) == 1:
            return True
    return False


class ByDefinition:
    """A small triangulation, worked out with linear algebra. Flows are rows over half-edges."""

    def __init__(self, tri):
        self.tri, self.twin = tri, tri.twin.tolist()
        sides = np.eye(tri.face_count, dtype=int).repeat(3, axis=1)
        self.facial = sides - sides[:, tri.twin]
        self._first = np.flatnonzero(np.arange(len(self.twin)) < tri.twin)
        self.inverse = np.linalg.pinv(self.facial)

    def flow(self, half_edges):
        passes = np.bincount(half_edges, minlength=len(self.twin))
        return passes - passes[self.tri.twin]

    def is_boundary(self, flows):
        return np.abs(flows @ self.inverse @ self.facial - flows).max(axis=-1) < 1e-6

    def coefficients(self, flows, root_face):
        """0-homologous flows as sums of the counterclockwise faces other than the root face."""
        raw = flows @ self.inverse
        return np.rint(raw - raw[..., [root_face]]).astype(int)

    @cached_property
    def orientations(self):
        """Every array `along`."""
        return self._along(np.arange(1 << len(self._first)))

    @cached_property
    def three_orientations(self):
        # For each way to direct the edges, the outdegrees as the digits of one number.
        outdegrees = np.zeros(1, np.int64)
        for h in self._first:
            tails = 64 ** self.tri.origin[[self.twin[h], h]].astype(np.int64)
            outdegrees = (tails[:, None] + outdegrees).reshape(-1)
        all_three = sum(3 * 64**v for v in range(self.tri.vertex_count))
        return self._along(np.flatnonzero(outdegrees == all_three))

    def _along(self, numbers):
        bits = numbers[:, None] >> np.arange(len(self._first)) & 1
        along = np.empty((len(bits), len(self.twin)), int)
        along[:, self._first], along[:, self.tri.twin[self._first]] = bits, 1 - bits
        return along

    def between(self, first, last):
        """The half-edges strictly between two, counterclockwise."""
        passed = [ccw(self.twin, first)]
        while passed[-1] != last:
            passed.append(ccw(self.twin, passed[-1]))
        return passed[:-1]

    @cached_property
    def triangles(self):
        """The faces inside each contractible triangle of a torus that has them on its left."""
        tail, head = self.tri.origin.tolist(), self.tri.head.tolist()
        leaving = [[h for h, u in enumerate(tail) if u == v] for v in range(max(tail) + 1)]
        walks = [
            (a, b, c)
            for a in range(len(tail))
            for b in leaving[head[a]]
            for c in leaving[head[b]]
            if head[c] == tail[a] and a < min(b, c)
        ]
        flows = np.array([self.flow(walk) for walk in walks])
        found = {}
        for i in np.flatnonzero(self.is_boundary(flows)):
            walk, level = walks[i], self.coefficients(flows[i], 0)
            inside = set(np.flatnonzero(level == level.max()).tolist())
            at_corners = [
                h
                for into, out in zip(walk, walk[1:] + walk[:1], strict=True)
                for h in [out, *self.between(out, self.twin[into])]
            ]
            inner = {tail[h] for h in range(len(tail)) if h // 3 in inside} - {
                tail[h] for h in walk
            }
            if all(h // 3 in inside for h in at_corners) and len(inside) == 2 * len(inner) + 1:
                found[walk] = inside
        return found

    @cached_property
    def separating(self):
        return {walk: inside for walk, inside in self.triangles.items() if len(inside) > 1}

    def roots(self, interior):
        """The root edges whose angle is not in that interior of a separating triangle."""
        tail, twin = self.tri.origin, self.twin

        def rules_out(h, walk, inside):
            exempt = tail[h] in tail[list(walk)] if interior == "strict" else twin[h] in walk
            return twin[h] // 3 in inside and not exempt

        return [
            h
            for h in range(len(twin))
            if not any(rules_out(h, *triangle) for triangle in self.separating.items())
        ]

    def colourings(self, along):
        """Every colouring of a 3-orientation of a torus with the Schnyder property."""
        rings = [
            [h, *self.between(h, h)]
            for h in (
                np.argmax((self.tri.origin == v) & (along == 1))
                for v in range(self.tri.vertex_count)
            )
        ]
        for firsts in product(range(3), repeat=len(rings)):
            colour = np.empty(len(along), int)
            for ring, last in zip(rings, firsts, strict=True):
                for h in ring:
                    last += along[h]
                    colour[h] = last % 3 if along[h] else (last - 1) % 3
            if (colour == colour[self.tri.twin]).all():
                yield colour


def has_schnyder_property(tri, along, colours, vertices):
    for v in vertices:
        ring = np.flatnonzero((tri.origin == v) & (along == 1) & (colours == 0))[:1].tolist()
        while ring and ccw(tri.twin, ring[-1]) != ring[0]:
            ring.append(ccw(tri.twin, ring[-1]))
        letters = "".join(("abc", "ABC")[along[h]][colours[h]] for h in ring)
        if not re.fullmatch("Ac*Ba*Cb*", letters):
            return False
    return bool((colours == colours[tri.twin]).all())
