"""A digest of all that a file decodes to, the same on every platform."""

import hashlib
import json

import numpy as np

import meshwood
from meshwood.codec.container.sections import unpack
from meshwood.codec.restoration import restored_bytes


def digest(name, data):
    """`name` ends in .code for a bare code, and may start with maps, exact, scene or large-."""
    if name.endswith(".code") or name.startswith("maps"):
        maps = [meshwood.decode(data)] if name.endswith(".code") else meshwood.decompress_maps(data)
        facts = [(tri.name, tri.origin.tolist(), tri.twin.tolist()) for tri in maps]
    elif name.startswith(("exact", "scene")):
        facts = [hashlib.sha256(restored_bytes(unpack(data), meshwood.Limits())).hexdigest()]
    elif name.startswith("large-"):
        corners = meshwood.decompress(data).corners
        facts = [hashlib.sha256(corners.astype("<i4", copy=False)).hexdigest()]
    else:
        mesh = meshwood.decompress(data)
        tables = mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes
        facts = [mesh.vertex_count, mesh.faces.tolist(), mesh.metadata, mesh.format]
        facts.append(None if mesh.vertices is None else exactly(mesh.vertices))
        facts += [{key: exactly(values) for key, values in table.items()} for table in tables]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:24]


def exactly(values):
    return values.dtype.str, values.shape, np.ascontiguousarray(values).tobytes().hex()
