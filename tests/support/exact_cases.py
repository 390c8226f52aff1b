"""Files as many exporters write them, made here by Python's own formatting."""

import struct

import numpy as np

from support import shapes
from support.value_cases import hill, noise, quads

POINTS, FACES = hill(9, mixed=True)
POINTS = POINTS / 997


def obj(spell, line_end="\n", points=POINTS, faces=FACES):
    lines = ["# Licence: CC0", "mtllib my own.mtl", "o part 1"]
    lines += ["v " + " ".join(map(spell, point)) for point in points.tolist()]
    lines += ["f " + " ".join(str(v + 1) for v in face) for face in faces]
    return line_end.join([*lines, ""]).encode()


def wide_range():
    """From the subnormal to the huge, with zeros of both signs."""
    points = POINTS * 10.0 ** (noise(POINTS.shape, 9) - 6)
    points[:4] = [[0, -0.0, 1], [5e-324, 1e-310, 1e22], [1e100, 100, 0.5], [9.9999999, 1e16, 1e-5]]
    return points


def fortran(x):
    digits, exponent = f"{abs(x):.5E}".replace(".", "").split("E")
    return f"{'-' * (x < 0)}0.{digits}E{int(exponent) + (x != 0):+03}"


def three_digit_exponent(x):
    return f"{x:e}".replace("e-", "e-0").replace("e+", "e+0")


SPELLINGS = {
    "places": lambda x: f"{x:.6f}",
    "aligned": lambda x: f"{x:10.4f}",
    "signed": lambda x: f"{x:+.3f}",
    "blank-sign": lambda x: f"{x: .8E}",
    "exponent": three_digit_exponent,
    "numpy": lambda x: f"{x:.18e}",
    "general": lambda x: f"{x:g}",
    "seventeen": lambda x: f"{x:.17g}",
    "shortest": repr,
    "float32": lambda x: str(np.float32(min(x, 1e30))),
    "trimmed": lambda x: f"{x:.7f}".rstrip("0").rstrip("."),
    "bare": lambda x: f"{x:.5f}".replace("0.", ".", abs(x) < 0.9),
    "bare-trimmed": lambda x: f"{x:.4g}".replace("0.", ".", abs(x) < 0.9),
    "comma": lambda x: f"{x:.4f}".replace(".", ","),
    "fortran": fortran,
}


def odd_numbers():
    """Two exporters' numbers in one file, and some that no spelling gives."""
    lines = obj(SPELLINGS["places"]).splitlines(True)
    lines[50:84] = obj(SPELLINGS["general"], points=POINTS * 1e-5).splitlines(True)[50:84]
    lines[5:9] = b"v nan -inf 1.#QNAN\n", b"v 1e400 0x1p3 1.\n", b"v 1 2 3 # 4\n", b"v  1\t02 +3\n"
    lines[-1] = b"f 01 2 +3\n"
    return b"".join([*lines, b"l 1 2 3\n", b"p 4"])


def tables(relative=False):
    """vt in an order of its own, with rows that no face uses; vn by first use; some faces bare."""
    faces = [*quads(9, 9)[:40].tolist(), *FACES[88:].tolist()]
    shuffle = np.argsort(noise((len(POINTS) + 4,), 10**6)).tolist()
    lines = [f"v {x:.4f} {y:.4f} {z:.4f}" + " 0.5 0.25 1" * (x > 0) for x, y, z in POINTS.tolist()]
    lines += [f"vt {v % 9 / 8:.3f} {v // 9 % 5 / 8:.3f}" + " 0" * (v > 70) for v in shuffle]
    normals = 0
    for f, face in enumerate(faces):
        if f % 3 == 0:
            normals += 1
            lines += [f"usemtl m{f // 30}"] * (f % 30 == 0) + [f"vn 0.0 {f % 4 / 5} 1.0"]
        back = len(POINTS) + 1 if relative and f > 9 else 0
        normal = -1 if back else normals
        uv = [shuffle.index(v + 4 * (f > 30 and v > 40)) + 1 for v in face]
        corners = [f"{v + 1 - back}/{t}/{normal}" for v, t in zip(face, uv, strict=True)]
        lines.append("f " + " ".join(corners if f % 11 else [str(v + 1) for v in face]))
    return "\n".join([*lines, ""]).encode()


def parallel():
    """A normal after each vertex; and a vt for each corner, which keeps in step with its vertex."""
    lines = [f"v {x:.3f} {y:.3f} {z:.3f}\nvn 0 {y:.2f} 1" for x, y, z in POINTS.tolist()]
    lines += ["vt 9 9"] * 2 + [f"vt {x:.2f} {y:.2f}" for x, y, _ in POINTS.tolist()]
    lines += ["f " + " ".join(f"{v + 1}/{v + 3}/{v + 1}" for v in face) for face in FACES]
    return "\r\n".join([*lines, ""]).encode()


def off():
    lines = ["COFF # coloured", f"{len(POINTS)} {len(FACES) + 1} 0", ""]
    lines += [f"{x:.5f} {y:.5f} {z:.5f} {int(x) - 9 & 255} 0 7 255" for x, y, z in POINTS.tolist()]
    lines += [f"3 {a:4} {b:4} {c:4}" + " 0.5 0.5 1.0" * (a > 30) for a, b, c in FACES.tolist()]
    return "\r".join([*lines, "6 0 1 2 3 4 5"]).encode()


def ply(format):
    header = f"""ply
format {format} 1.0
comment units mm
element vertex {len(POINTS)}
property float x
property float y
property float z
property char heat
property short s16
property double weight
element face {len(FACES) + 1}
property list uchar int vertex_indices
property list uchar float texcoord
property uchar flag
element edge 2
property int a
property int b
end_header
"""
    rows = [("fffbhd", [*p, int(p[0]), int(-99 * p[1]), p[2] / 4]) for p in POINTS.tolist()]
    for face in [*FACES.tolist(), [0, 1, 2, 3, 4]]:
        uv, n = [x for v in face for x in (v % 9 / 8, v // 9 / 8)], len(face)
        rows.append((f"B{n}iB{2 * n}fB", [n, *face, 2 * n, *uv, face[0] // 40]))
    rows += [("ii", [0, 1]), ("ii", [1, 2])]
    if format == "ascii":
        return (header + "".join(" ".join(f"{x:g}" for x in r) + " \n" for _, r in rows)).encode()
    order = "<" if "little" in format else ">"
    return header.encode() + b"".join(struct.pack(order + kinds, *row) for kinds, row in rows)


def facets(points, faces):
    corners = points[faces].astype(np.float32)
    corners[::7, :, 0] = np.where(corners[::7, :, 0] == 0, -0.0, corners[::7, :, 0])
    return [[0, f % 5 / 4, 1, *triangle.ravel().tolist()] for f, triangle in enumerate(corners)]


def stl_text():
    lines = ["solid first"]
    for f, numbers in enumerate(facets(np.round(POINTS), FACES)):
        vectors = [" ".join(map(three_digit_exponent, numbers[i : i + 3])) for i in (0, 3, 6, 9)]
        lines += ["endsolid first", "solid second"] * (f == 50)
        lines += [f"  facet normal {vectors[0]}", "    outer loop"]
        lines += [
            *(f"      vertex {vector}" for vector in vectors[1:]),
            "    endloop",
            "  endfacet",
        ]
    return "\r\n".join([*lines, "endsolid"]).encode()


def stl(points=None, faces=FACES):
    rows = facets(np.round(POINTS) if points is None else points, faces)
    body = b"".join(struct.pack("<12fH", *row, f // 60) for f, row in enumerate(rows))
    return b"Bracket, CC-BY".ljust(80) + struct.pack("<I", len(rows)) + body + b"\r\n"


def lex():
    faces = ("[{},{},{}]".format(*face) + "\n" * (f % 9 == 8) for f, face in enumerate(FACES + 1))
    return f"hill_9=[{','.join(faces)}]\n".encode()


def orders():
    """Faces and their labels in the orders that the quick method tells apart."""
    mixed = shapes.shuffled(shapes.grid(12, 12))
    first_use = np.argsort(np.argsort(np.unique(mixed, return_index=True)[1]))[mixed]
    by_lowest = mixed[np.argsort(mixed.min(axis=1), kind="stable")]
    mess = [*shapes.quad_grid(5, 5, 0), range(25, 33), [3], [5, 34], [], [32, 31, 30, 36, 37, 38]]
    return {
        "shuffled": mixed,
        "first-use": first_use,
        "by-lowest": by_lowest,
        "by-highest": mixed[np.argsort(mixed.max(axis=1), kind="stable")],
        "lowest-first-use": np.argsort(np.argsort(np.unique(by_lowest, return_index=True)[1]))[
            by_lowest
        ],
        "hubs": shapes.with_flips(shapes.with_holes(shapes.uv_sphere(6, 20), 3), 0.1),
        "polygons": mess,
    }


FILES = {f"{name}.obj": obj(spell) for name, spell in SPELLINGS.items()}
FILES |= {
    f"{name}-range.obj": obj(SPELLINGS[name], points=wide_range())
    for name in ("places", "numpy", "general", "shortest", "bare-trimmed", "fortran")
}
FILES |= {"odd.obj": odd_numbers(), "tables.obj": tables(), "relative.obj": tables(True)}
FILES |= {"parallel.obj": parallel(), "colours.off": off(), "hill.lex": lex()}
FILES |= {f"{f}.ply": ply(f) for f in ("ascii", "binary_little_endian", "binary_big_endian")}
FILES |= {"text.stl": stl_text(), "binary.stl": stl()}
