"""Sampling, woods, counts and canonical codes, beside SageMath and Regina where they are installed.

    python benchmarks/maps.py [--repeats R] [--largest N] [sampling] [codes] [sage] [regina]

Times are the best processor time of R runs, but sampling, whose work is random, takes the mean.
The peers come from `pip install passagemath-graphs passagemath-planarity` and `pip install regina`.
Give each an environment of its own: Regina 7.4 does not import beside a partial SageMath.
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))

from support import shapes

from meshwood import Triangulation, canonical_code, count, encode, random_triangulation
from meshwood.woods import minimal_wood


def times(call, repeats):
    taken = []
    for turn in range(repeats):
        start = time.process_time()
        call(turn)
        taken.append(time.process_time() - start)
    return taken


def compare(job, ours, peer, theirs):
    print(
        f"{job}: {1e3 * ours:.2f} ms; {peer} {1e3 * theirs:.0f} ms, {theirs / ours:.1f} times that"
    )


def mean_draw(n, draws, **kind):
    rng = np.random.default_rng(0)
    return np.mean(times(lambda _: random_triangulation(n, seed=rng, **kind), draws))


def sampling(options):
    for n in 3, 4:
        print(f"tori with {n} vertices: {1 / mean_draw(n, 5000):,.0f} draws a second")
    n = options.largest
    for genus in 0, 1:
        tri = random_triangulation(n, genus=genus, seed=0)
        # A new object each time, so that nothing is cached from the last run.
        copies = [Triangulation(tri.origin, tri.twin, n) for _ in range(options.repeats)]
        coding = min(times(lambda _, c=copies: encode(c.pop(), method="optimal"), options.repeats))
        drawing = mean_draw(n, 4 * options.repeats, genus=genus)
        compare(f"draw {n:,} vertices, genus {genus}", drawing, "the optimal code", coding)
    for size in 10, 20, 100, 10_000, n:
        taken = mean_draw(size, 20 if size < n else options.repeats, simple=True)
        print(f"draw a simple torus with {size:,} vertices: {1e3 * taken:.1f} ms")
    print(f"count(10000): {1e3 * min(times(lambda _: count(10_000), options.repeats)):.0f} ms")


def patterned(side):
    """Every other diagonal in every other row is flipped, but for one: no symmetry is left."""
    turned = np.zeros((side, side), bool)
    turned[::2, ::2] = True
    turned[0, 0] = False
    return shapes.split(shapes.quad_grid(side, side), turned.reshape(-1))


def two_rows_flipped(side):
    """Thousands of roots that look alike for a long way, and are not."""
    turned = np.zeros((side, side), bool)
    turned[[0, side // 3]] = True
    return shapes.split(shapes.quad_grid(side, side), turned.reshape(-1))


def codes(options):
    families = {
        "square grid": lambda side: shapes.grid(side, side),
        "oblong grid": lambda side: shapes.grid(side // 2, 2 * side),
        "3 x k tube": lambda side: shapes.grid(3, side * side // 3),
        "pattern with a flaw": patterned,
        "two rows flipped": two_rows_flipped,
        "random torus": lambda side: random_triangulation(side * side, simple=True, seed=0).faces,
    }
    sides = [2 * round((options.largest / share) ** 0.5 / 2) for share in (100, 10, 1)]
    print("canonical_code, ns a vertex at n =", ", ".join(f"{side**2:,}" for side in sides))
    for name, faces in families.items():
        row = ""
        for side in sides:
            tri = Triangulation.from_faces(faces(side))
            taken = min(times(lambda _, tri=tri: canonical_code(tri), options.repeats))
            row += f"{1e9 * taken / tri.vertex_count:8.0f}"
        print(f"  {name:20}{row}")


def sage(options):
    import passagemath_graphs  # noqa: F401
    from sage.graphs.graph_generators import graphs
    from sage.graphs.schnyder import minimal_schnyder_wood

    n, drawn = 10_000, []
    theirs = np.mean(times(lambda _: drawn.append(graphs.RandomTriangulation(n)), options.repeats))
    compare(f"draw a sphere, n = {n:,}", mean_draw(n, 50, genus=0), "SageMath", theirs)
    graph = drawn[0]
    tri = Triangulation.from_rotations(graph.get_embedding(), clockwise=True)
    theirs = min(times(lambda _: minimal_schnyder_wood(graph, check=False), options.repeats))
    ours = min(times(lambda _: minimal_wood(tri).colours, 10 * options.repeats))
    compare(f"its minimal wood with colours, n = {n:,}", ours, "SageMath", theirs)


def regina(options):
    import regina

    surfaces = {
        "random torus": random_triangulation(1000, seed=0),
        "grid": Triangulation.from_faces(shapes.grid(25, 40)),
    }
    for name, tri in surfaces.items():
        theirs = regina.Triangulation2()
        triangles = [theirs.newTriangle() for _ in range(tri.face_count)]
        for h, mate in enumerate(tri.twin.tolist()):
            if h < mate:
                # Regina names a side by the opposite corner, and a gluing by where corners go.
                corners = [(h + mate + 1 - corner) % 3 for corner in range(3)]
                triangles[h // 3].join((h + 2) % 3, triangles[mate // 3], regina.Perm3(*corners))
        assert theirs.countVertices() == tri.vertex_count
        signing = min(times(lambda _, t=theirs: t.isoSig(), options.repeats))
        ours = min(times(lambda _, t=tri: canonical_code(t, mirror=True), 10 * options.repeats))
        compare(f"canonical code with mirrors, {name}, n = 1,000", ours, "isoSig", signing)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sampling, codes, sage, regina)}
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("parts", nargs="*", default=list(parts), help=", ".join(parts))
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--largest", type=int, default=1_000_000)
    options = parser.parse_args()
    for name in options.parts:
        try:
            parts[name](options)
        except ImportError as error:
            print(f"{name}: skipped ({error})")
