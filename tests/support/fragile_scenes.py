"""Small glTF scenes that a fixed number of bits would spoil.

`SCENES` maps a name to a function that returns the bytes of a GLB. Each function says what is
fragile in its scene. Lengths are in metres, and y is up. Vertices are moved at random, so that
no array lies on a grid by chance.
"""

import struct
import zlib

import numpy as np

from support.scene_files import Builder

NEAREST = {"magFilter": 9728, "minFilter": 9728}
SMOOTH = {"magFilter": 9729, "minFilter": 9987}
UNLIT, TRANSFORM = "KHR_materials_unlit", "KHR_texture_transform"
INSTANCING = "EXT_mesh_gpu_instancing"
GREY, YELLOW = [0.1, 0.1, 0.1, 1], [1, 0.8, 0, 1]


def png(pixels):
    """Return a PNG file of an array of bytes with the shape (height, width, 3)."""

    def chunk(kind, data):
        return struct.pack(f">I4s{len(data)}sI", len(data), kind, data, zlib.crc32(kind + data))

    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(rows.tobytes()))
    return b"\x89PNG\r\n\x1a\n" + header + body + chunk(b"IEND", b"")


def speckles(width, height):
    """Return pixels in squares of 8 texels, whose random colours repeat every 128 texels."""
    squares = np.random.default_rng(0).integers(0, 256, (16, 16, 3), "u1")
    return squares[np.arange(height)[:, None] // 8 % 16, np.arange(width) // 8 % 16]


def sheet(columns=12, rows=12, seed=0):
    """Return u, v and the triangles of an uneven grid on the unit square, with straight edges."""
    i, j = np.divmod(np.arange((columns + 1) * (rows + 1)), rows + 1)
    du, dv = np.random.default_rng(seed).uniform(-0.2, 0.2, (2, len(i)))
    u, v = (i + du * (i % columns > 0)) / columns, (j + dv * (j % rows > 0)) / rows
    a = np.flatnonzero((i < columns) & (j < rows))
    faces = np.column_stack([a, a + rows + 1, a + 1, a + 1, a + rows + 1, a + rows + 2])
    return u, v, faces.reshape(-1, 3)


def table(*columns):
    """Return columns, of which some may be single numbers, as a table of float32."""
    return np.column_stack(np.broadcast_arrays(*columns)).astype("<f4")


def joined(*parts):
    """Join pairs of points and triangles into one such pair."""
    starts = np.cumsum([0, *(len(points) for points, _ in parts[:-1])])
    faces = [faces + start for (_, faces), start in zip(parts, starts, strict=True)]
    return np.concatenate([points for points, _ in parts]), np.concatenate(faces)


class SceneBuilder(Builder):
    """A Builder that also makes textures, materials, skins and animations."""

    def use(self, extension, value):
        """Declare an extension, and return the property that gives it this value."""
        if extension not in self.tree.get("extensionsUsed", []):
            self.add("extensionsUsed", extension)
        return {"extensions": {extension: value}}

    def texture(self, pixels, filters=SMOOTH):
        image = self.add("images", {"bufferView": self.view(png(pixels)), "mimeType": "image/png"})
        sampler = self.add("samplers", dict(filters))
        return {"index": self.add("textures", {"source": image, "sampler": sampler})}

    def material(self, colour=None, texture=None, unlit=False, **more):
        surface = {"metallicFactor": 0}
        if colour:
            surface["baseColorFactor"] = colour
        if texture:
            surface["baseColorTexture"] = texture
        if unlit:
            more |= self.use(UNLIT, {})
        return self.add("materials", {"pbrMetallicRoughness": surface, "doubleSided": True, **more})

    def part(self, points, faces, material=None, **arrays):
        """Return a primitive. Its material is plain white unless one is given."""
        material = self.material() if material is None else material
        return self.primitive(
            {"POSITION": points, **arrays}, faces.astype("<u2"), material=material
        )

    def skin(self, *joints, bind_scale=1):
        """Add a skin whose joints are new nodes with these properties, and return those nodes."""
        nodes = [self.add("nodes", joint) for joint in joints]
        self.tree["scenes"][0]["nodes"].append(self.add("nodes", {"children": nodes}))
        bind = np.diag([bind_scale] * 3 + [1]).astype("<f4").ravel()
        matrices = self.accessor(np.tile(bind, (len(nodes), 1)))
        self.add("skins", {"joints": nodes, "inverseBindMatrices": matrices})
        return nodes

    def animate(self, node, path, keys):
        """Add an animation of one second, with evenly spaced keys."""
        times = self.accessor(np.linspace(0, 1, len(keys), dtype="<f4"), bounds=True)
        sampler = {"input": times, "output": self.accessor(np.array(keys, "<f4"))}
        channel = {"sampler": 0, "target": {"node": node, "path": path}}
        self.add("animations", {"samplers": [sampler], "channels": [channel]})


def wall(b, material, **arrays):
    """Add the default sheet as a unit square that faces +z, and return the GLB.

    Its positions lie on a grid of 14 bits, so only the rounding of `arrays` can change its look.
    """
    u, v, faces = sheet()
    points = np.round(table(u, v, 0) * 2**14) / 2**14
    return b.mesh(b.part(points, faces, material, **arrays)).glb()


def uv_tiled():
    """A texture of 512 by 256 texels repeats 150 by 90 times, so the uv have a wide range."""
    b, (u, v, _) = SceneBuilder(), sheet()
    material = b.material(texture=b.texture(speckles(512, 256)))
    return wall(b, material, TEXCOORD_0=table(150.3 * u - 40, 90.7 * v))


def uv_outlier():
    """One corner has a u of 30,000. All other uv are within a texture of 512 texels."""
    b, (u, v, _) = SceneBuilder(), sheet()
    uv = table(u, v)
    uv[-1, 0] = 30000
    return wall(b, b.material(texture=b.texture(speckles(512, 512))), TEXCOORD_0=uv)


def uv_texture_transform():
    """The uv are in 0..1, but a transform turns them and scales them by 90 and 35."""
    b, (u, v, _) = SceneBuilder(), sheet()
    transform = b.use(TRANSFORM, {"scale": [90, 35], "rotation": 0.6, "offset": [0.3, 0.1]})
    material = b.material(texture=b.texture(speckles(1024, 512)) | transform)
    return wall(b, material, TEXCOORD_0=table(u, v))


def uv_second_set():
    """A transform scales an emissive texture by 120, and redirects it to TEXCOORD_1."""
    b, (u, v, _) = SceneBuilder(), sheet()
    transform = b.use(TRANSFORM, {"scale": [120, 120], "rotation": -1.1, "texCoord": 1})
    glow = {"emissiveTexture": b.texture(speckles(512, 512)) | transform}
    material = b.material(GREY, b.texture(speckles(16, 16)), emissiveFactor=[1, 1, 1], **glow)
    return wall(b, material, TEXCOORD_0=table(u, v), TEXCOORD_1=table(v, 1 - u))


def palette(width, height, margin):
    """Return a GLB whose triangles each look up one texel, at least `margin` from its edges."""
    b, (u, v, faces), rng = SceneBuilder(), sheet(), np.random.default_rng(1)
    texture = b.texture(rng.integers(0, 256, (height, width, 3), "u1"), NEAREST)
    cells = rng.integers(0, [width, height], (len(faces), 2))
    within = rng.choice([margin, 1 - margin], cells.shape)
    uv = np.repeat((cells + within) / [width, height], 3, axis=0).astype("<f4")
    points, corners = table(u, v, 0)[faces.ravel()], np.arange(faces.size)
    return b.mesh(b.part(points, corners, b.material(texture=texture), TEXCOORD_0=uv)).glb()


def uv_palette():
    """Each triangle looks up the centre of one cell in a palette of 7,000 by 2 texels."""
    return palette(7000, 2, margin=0.5)


def uv_palette_off_centre():
    """Each triangle looks up a point 0.02 texels inside a cell of a palette of 600 by 3."""
    return palette(600, 3, margin=0.02)


def uv_ids():
    """TEXCOORD_1 holds whole numbers up to 70,000, for a shader. No texture uses them."""
    b, (u, v, _) = SceneBuilder(), sheet()
    ids = np.random.default_rng(2).integers(0, [70000, 9], (len(u), 2)).astype("<f4")
    material = b.material(texture=b.texture(speckles(128, 128)))
    return wall(b, material, TEXCOORD_0=table(u, v), TEXCOORD_1=ids)


def colour_hdr():
    """One vertex has a colour of 90, and all others are in 0..1."""
    b, (u, v, _) = SceneBuilder(), sheet()
    colours = table(u, v, 0.8 - 0.7 * u * v)
    colours[-1] = 90, 75, 40
    return wall(b, b.material(unlit=True), COLOR_0=colours)


def colour_dark():
    """All colours but a white one are below 0.008, where sRGB is steepest. They have an alpha."""
    b, (u, v, _) = SceneBuilder(), sheet()
    colours = table(0.008 * u, 0.005 * v, 0.003 * (1 - u * v), 1)
    colours[-1] = 1
    return wall(b, b.material(unlit=True), COLOR_0=colours)


def ground():
    """Return the points and triangles of 700 m of gentle hills."""
    u, v, faces = sheet(14, 14)
    return table(700 * u - 350, 3 * np.sin(9 * u) * np.cos(7 * v), 350 - 700 * v), faces


def detail_in_large_mesh():
    """A loose dome, 4 cm wide, floats at (20, 5, 30) in the same primitive as 700 m of ground."""
    b, (u, v, faces) = SceneBuilder(), sheet(5, 5, seed=1)
    height = 0.02 * np.sin(np.pi * u) * np.sin(np.pi * v)
    dome = table(19.98 + 0.04 * u, 5 + height, 30.02 - 0.04 * v), faces
    return b.mesh(b.part(*joined(ground(), dome))).glb()


def detail_attached():
    """A bump, 6 cm wide, at (0.3, 0, 0.2) is part of one connected sheet of 600 m."""
    b, (u, v, faces) = SceneBuilder(), sheet(16, 16)
    lines = np.array([0.01, 0.02, 0.03, 0.3, 3, 30, 150, 300])
    lines = np.r_[-lines[::-1], 0, lines]
    x, z = (np.interp(t, np.linspace(0, 1, 17), lines) for t in (u, v))
    height = 0.025 * np.exp(-(x**2 + z**2) / 0.02**2)
    return b.mesh(b.part(table(0.3 + x, height, 0.2 - z), faces)).glb()


def long_cable():
    """A cable 6 mm thick sags from (-120, 0, -50) through (0, -4, 0) to (120, 0, 50)."""
    b, (_, _, faces) = SceneBuilder(), sheet(40, 6)
    i, j = np.divmod(np.arange(41 * 7), 7)
    along, angle = i / 20 - 1, 2 * np.pi * (j % 6) / 6 + 0.1 * i
    across, up = 0.003 * np.cos(angle), 0.003 * np.sin(angle)
    x, z = 120 * along - 5 / 13 * across, 50 * along + 12 / 13 * across
    return b.mesh(b.part(table(x, 4 * along**2 - 4 + up, z), faces)).glb()


def decal():
    """A marking lies 1.5 mm above a tilted road of 120 m, in one primitive, around the origin."""
    b, (u, v, faces), (s, t, few) = SceneBuilder(), sheet(20, 4, seed=6), sheet(6, 3, seed=1)
    road = table(120 * u - 60, 0, 4 - 8 * v), faces
    points, faces = joined(road, (table(3 * s - 1.5, 0.0015, 0.5 - t), few))
    points[:, 1] += 0.07 * points[:, 0] + 0.02 * points[:, 2]
    colours = np.repeat(np.array([GREY, YELLOW], "<f4"), [len(u), len(s)], axis=0)
    return b.mesh(b.part(points, faces, COLOR_0=colours)).glb()


def decal_curved():
    """A label follows a tank of 40 m at 0.5 mm, around the origin, as a second primitive."""
    b, (u, v, faces), (s, t, few) = SceneBuilder(), sheet(16, 8), sheet(12, 3, seed=1)
    angles = np.arange(-8, 9) * 0.08
    outline = 5.6 * np.sin(angles), 5.6 * np.cos(angles) - 5.6

    def on_tank(facets):
        """Return x and z at a number of facets along the outline."""
        return (np.interp(facets, np.arange(17), values) for values in outline)

    x, z = on_tank(np.round(16 * u))
    tank = table(x, 40 * v - 20, z)
    # The label has three columns on each of four facets, so it never cuts across a ridge.
    x, z = on_tank(6 + np.round(12 * s) / 3)
    label = table(x, t - 0.5, z + 0.0005)
    return b.mesh(
        b.part(tank, faces, b.material(GREY)), b.part(label, few, b.material(YELLOW))
    ).glb()


def decal_own_mesh():
    """A label lies 0.3 mm before a leaning panel of 25 m. It has its own, translated mesh."""
    b, (u, v, faces), (s, t, few) = SceneBuilder(), sheet(8, 8, seed=6), sheet(4, 4, seed=1)
    x, y = 25 * u - 12.5, 6 * v - 3
    b.mesh(b.part(table(x, y, 0.11 * x - 0.05 * y), faces, b.material(GREY)))
    x, y = 0.8 * s - 0.4, 0.6 * t - 0.3
    label = table(x - 0.25, y, 0.11 * x - 0.05 * y - 0.125 + 0.0003)
    return b.mesh(b.part(label, few, b.material(YELLOW)), translation=[0.25, 0, 0.125]).glb()


def blend_sorted():
    """Nine translucent panes of one primitive have their triangles sorted from back to front."""
    b, rng, panes = SceneBuilder(), np.random.default_rng(3), []
    # The vertices are in another order than the triangles, and the panes lean into each other.
    for depth in rng.permutation(9):
        u, v, faces = sheet(3, 3, seed=depth)
        panes.append((table(u, v, 0.02 * depth + 0.05 * u), faces))
    points, faces = joined(*panes)
    faces = faces[np.argsort(points[faces, 2].mean(axis=1))]
    colours = np.repeat(table(*rng.random((3, 9)), 0.6), 16, axis=0)
    material = b.material(unlit=True, alphaMode="BLEND")
    return b.mesh(b.part(points, faces, material, COLOR_0=colours)).glb()


def blend_folded():
    """One connected, translucent sheet is folded into six layers, and sorted from back to front."""
    b, (u, v, faces) = SceneBuilder(), sheet(24, 4)
    points = table(np.abs(6 * u % 2 - 1), v, 0.3 * u)
    faces = faces[np.argsort(points[faces, 2].mean(axis=1))]
    colours = table(u, 1 - u, 0.5 + 0.5 * np.sin(9 * u), 0.6)
    material = b.material(unlit=True, alphaMode="BLEND")
    return b.mesh(b.part(points, faces, material, COLOR_0=colours)).glb()


def cloth(seed=0):
    """Return the points and triangles of a wavy unit square that faces +z."""
    u, v, faces = sheet(seed=seed)
    return table(u, v, 0.1 * np.sin(7 * u) * np.cos(5 * v)), faces


def bound(share):
    """Return attributes that give each vertex this share of joint 1, and the rest of joint 0."""
    weights = table(1 - share.astype("<f4"), share, 0, 0)
    return {"JOINTS_0": (weights > 0) * np.array([0, 1, 0, 0], "u1"), "WEIGHTS_0": weights}


def skin_joint_scale():
    """One of two joints has a scale of 60, which magnifies the error of a position."""
    b, (points, faces) = SceneBuilder(), cloth()
    b.skin({}, {"scale": [60, 60, 60], "rotation": [0, 0.28, 0, 0.96]})
    return b.mesh(b.part(points, faces, **bound(points[:, 0] > 0.3)), skin=0).glb()


def skin_bind_scale():
    """The inverse bind matrices have a scale of 250, which magnifies the error of a position."""
    b, (points, faces) = SceneBuilder(), cloth()
    b.skin({}, {"translation": [0, 2, 0]}, bind_scale=250)
    return b.mesh(b.part(points, faces, **bound(points[:, 0] > 0.5)), skin=0).glb()


def instances_scaled():
    """The last of three instances is stretched up to 80 times, under a node of scale 2."""
    b = SceneBuilder()
    attributes = {
        "TRANSLATION": b.accessor(table([-9, -6, 0], 0, 0)),
        "SCALE": b.accessor(table([1, 3, 40], [1, 3, 80], [1, 3, 20])),
    }
    instances = b.use(INSTANCING, {"attributes": attributes})
    return b.mesh(b.part(*cloth()), scale=[2, 2, 2], **instances).glb()


def animated_scale():
    """The scale of the mesh's parent is 1 at rest, and 70 at the middle key of an animation."""
    b = SceneBuilder()
    b.mesh(b.part(*cloth()))
    b.tree["scenes"][0]["nodes"] = [parent := b.add("nodes", {"children": [0]})]
    b.animate(parent, "scale", [[1, 1, 1], [70, 70, 70], [2, 2, 2]])
    return b.glb()


def skin_weights_posed():
    """One of two joints travels 5 m, which turns the error of a weight into a distance."""
    b, (points, faces) = SceneBuilder(), cloth()
    _, moving = b.skin({}, {})
    b.animate(moving, "translation", [[0, 0, 0], [1, 0, 2], [4, 3, 0]])
    return b.mesh(b.part(points, faces, **bound(points[:, 0] ** 2)), skin=0).glb()


def tile(west, width, origin=(0, 0, 0), depth=50):
    """Return the points, less `origin`, and the triangles of terrain from x = `west` eastwards.

    The coordinates are multiples of 2 ** -10, so that neighbours meet exactly in float32.
    """
    u, v, faces = sheet()
    v = np.where(u == 1, np.resize(v[:13], len(v)), v)
    x, z = west + width * u, -depth * v
    points = np.column_stack([x, 2 * np.sin(x / 7) * np.cos(z / 9), z]) - origin
    return (np.round(points * 1024) / 1024).astype("<f4"), faces


def tiles_translated():
    """Two tiles share 13 points at x = 70 in the world. The node of the second is translated."""
    b, origin = SceneBuilder(), (np.array([72011, 1337, -4099]) / 1024).tolist()
    b.mesh(b.part(*tile(0, 70)))
    return b.mesh(b.part(*tile(70, 45, origin)), translation=origin).glb()


def tile_west():
    """This tile shares 13 points at x = 8,000 with `tile_east`, and reaches no further."""
    b = SceneBuilder()
    return b.mesh(b.part(*tile(3000, 5000, depth=4000))).glb()


def tile_east():
    """This tile starts where `tile_west` ends, and reaches 16,000, where float32 is coarser."""
    b = SceneBuilder()
    return b.mesh(b.part(*tile(8000, 8000, depth=4000))).glb()


def skinned_seam():
    """Two meshes of one skin share 13 points. One node has a transform, which glTF ignores."""
    b = SceneBuilder()
    b.skin({}, {"translation": [0, 1, 0]})
    ignored = {"translation": [3.3, 0.7, -1.9], "scale": [0.3, 0.3, 0.3]}
    for (points, faces), node in (tile(0, 20), {}), (tile(20, 35), ignored):
        b.mesh(b.part(points, faces, **bound(-points[:, 2] / 50)), skin=0, **node)
    return b.glb()


SCENES = {
    build.__name__: build
    for build in (
        *(uv_tiled, uv_outlier, uv_texture_transform, uv_second_set),
        *(uv_palette, uv_palette_off_centre, uv_ids, colour_hdr, colour_dark),
        *(detail_in_large_mesh, detail_attached, long_cable),
        *(decal, decal_curved, decal_own_mesh, blend_sorted, blend_folded),
        *(skin_joint_scale, skin_bind_scale, instances_scaled, animated_scale, skin_weights_posed),
        *(tiles_translated, tile_west, tile_east, skinned_seam),
    )
}
