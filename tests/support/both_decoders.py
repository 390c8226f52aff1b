"""What the library and the reference decoder make of some data, in a form that compares.

`name` tells the kind of data, as the name of a golden file does.
"""

from reference import decoder

import meshwood
from meshwood.codec.container.sections import unpack
from meshwood.codec.restoration import restored_bytes


def bits_of(arrays):
    return {key: (x.dtype.str, x.shape, x.tobytes()) for key, x in arrays.items()}


def by_library(name, data, limits=meshwood.Limits()):  # noqa: B008
    if name.startswith(("exact", "scene")):
        return restored_bytes(unpack(data), limits)
    if name.endswith(".code"):
        maps = [meshwood.decode(data, limits=limits)]
    elif name.startswith("maps"):
        maps = meshwood.decompress_maps(data, limits=limits)
    else:
        mesh = meshwood.decompress(data, limits=limits)
        arrays = {} if mesh.vertices is None else {("positions", None): mesh.vertices}
        for domain in "vertex", "face", "corner":
            arrays |= {(domain, k): x for k, x in getattr(mesh, f"{domain}_attributes").items()}
        return mesh.format, mesh.vertex_count, mesh.faces.tolist(), bits_of(arrays), mesh.metadata
    return [(tri.origin.tolist(), tri.twin.tolist(), tri.name) for tri in maps]


def by_reference(name, data, decoder=decoder):
    if name.startswith(("exact", "scene")):
        return decoder.restore(data)
    if name.endswith(".code"):
        maps = [decoder.decode(data)]
    elif name.startswith("maps"):
        maps = decoder.decompress_maps(data)
    else:
        mesh = decoder.decompress(data)
        return mesh.format, mesh.vertex_count, mesh.faces, bits_of(mesh.arrays), mesh.metadata
    return [(found.origin, found.twin, found.name) for found in maps]
