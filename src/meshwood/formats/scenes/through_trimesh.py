"""The geometry of GLB, glTF and 3MF files, by way of trimesh."""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.formats.common.export import Export, unit_colours
from meshwood.formats.common.labels import UNNAMED
from meshwood.formats.common.losses import listed
from meshwood.formats.common.row_builder import Blocks
from meshwood.formats.common.source import Source
from meshwood.formats.interop import byte_colours, trimesh_part
from meshwood.formats.scenes.flatten import flatten
from meshwood.formats.scenes.gltf import Neighbourhood, geometry_only, restore_semantics
from meshwood.mesh import Mesh

_3MF_EXTRAS = {
    "materials": rb"<(?:\w+:)?(?:basematerials|compositematerials|multiproperties)\b",
    "colours": rb"<(?:\w+:)?colorgroup\b|paint_color=|mmu_segmentation=",
    "textures": rb"<(?:\w+:)?texture2d\b",
    "beam lattices": rb"<(?:\w+:)?beamlattice\b",
    "slices": rb"<(?:\w+:)?slicestack\b",
    "the metadata": rb"<(?:\w+:)?metadata\b",
    "the unit, which is not the millimetre": rb"""<model\b[^<>]*\bunit=["'](?!millimeter)""",
}


def _trimesh(family: str) -> Any:
    for module in ("lxml", "networkx") if family == "3mf" else ():
        require(module, "trimesh")
    return require("trimesh", "trimesh")


def read(source: Source) -> Mesh:
    trimesh, family = _trimesh(source.family), source.family
    try:
        with np.errstate(all="ignore"):
            file = _survey_3mf(source) if family == "3mf" else geometry_only(source)
            resolver = Neighbourhood(source)
            scene = trimesh.load(file, family, resolver, force="scene", process=False)
            mesh = flatten(
                scene, lambda p: _part(source, p), source.losses, source.limits, source.name
            )
    except MeshwoodError as error:
        raise (error if source.name in str(error) else source.error(str(error))) from None
    except Exception as error:  # trimesh has no error of its own for a malformed file
        cause = f"{type(error).__name__}: {error}"
        raise source.error(f"malformed {family.upper()}, or cut short ({cause})") from error
    return mesh.replace(format=family)


def _survey_3mf(source: Source) -> BytesIO:
    """Check the size of the archive, and name what it holds besides geometry."""
    with ZipFile(BytesIO(source.data)) as archive:
        source.check("bytes", sum(entry.file_size for entry in archive.infolist()))
        lost = []
        for name in archive.namelist():
            if name.lower().endswith(".model"):
                text = archive.read(name)
                lost += [what for what, mark in _3MF_EXTRAS.items() if re.search(mark, text)]
            elif not name.lower().endswith((".rels", "[content_types].xml", "/")):
                lost.append(f"the file {name!r}")
    if lost:
        source.warn(f"not carried: {listed(dict.fromkeys(lost))}")
    return BytesIO(source.data)


def _part(source: Source, geometry: Any) -> Mesh:
    mesh = trimesh_part(geometry, source.losses)
    if source.family == "3mf":
        return mesh
    attributes = {
        key.removeprefix("_"): values[:, 0] if values.shape[1:] == (1,) else values
        for key, values in mesh.vertex_attributes.items()
    }
    if "uv" in attributes:
        attributes["uv"] = _upside_down(unit_colours(attributes["uv"]))
    return mesh.replace(vertices=np.float32(geometry.vertices), vertex_attributes=attributes)


def _upside_down(uv: Array) -> Array:
    """glTF counts v from the top of the image."""
    return np.column_stack([uv[:, 0], 1 - uv[:, 1].astype(np.float64)])


def encode(export: Export) -> Blocks:
    trimesh, is_3mf = _trimesh(export.format), export.format == "3mf"
    positions = export.cast(export.positions(), np.float64 if is_3mf else np.float32, "positions")
    if not np.isfinite(positions).all():
        raise MeshwoodError(f"{export.name}: {export.format} cannot hold NaN or infinite positions")
    export.triangulate()
    scene = trimesh.Scene()
    if export.mesh.face_count:
        attributes = {} if is_3mf else _gltf_attributes(export)
        plain = "color" in attributes and attributes["color"].dtype == np.uint8
        colours = attributes.pop("color") if plain else None  # trimesh 4 has no custom bytes
        for name, rows, faces in _objects(export):
            part = trimesh.Trimesh(positions[rows], faces, process=False)
            if colours is not None:
                part.visual.vertex_colors = colours[rows]
            part.vertex_attributes.update({"_" + k: v[rows] for k, v in attributes.items()})
            scene.add_geometry(part, geom_name=name)
    elif is_3mf:
        raise MeshwoodError(f"{export.name}: 3mf cannot hold a mesh without faces")
    elif len(positions):
        colours = export.take("vertex", "color", (3, 4))
        if colours is not None and colours.dtype != np.uint8:
            export.warn("the colours of points are rounded to bytes")
        cloud = trimesh.PointCloud(positions, None if colours is None else byte_colours(colours))
        scene.add_geometry(cloud, geom_name=UNNAMED)
    gltf = trimesh.exchange.gltf
    if is_3mf:
        yield trimesh.exchange.threemf.export_3MF(scene)
    elif export.format == "glb":
        yield gltf.export_glb(scene, include_normals=False, tree_postprocessor=restore_semantics)
    else:  # one file, with the buffers inside
        options = {"embed_buffers": True, "tree_postprocessor": restore_semantics}
        yield gltf.export_gltf(scene, include_normals=False, **options)["model.gltf"]


def _gltf_attributes(export: Export) -> dict[str, Array]:
    found = {}
    if (colours := export.take("vertex", "color", (3, 4))) is not None:
        if colours.dtype.name not in ("uint8", "uint16"):
            colours = export.cast(unit_colours(colours), np.float32, "colours")
        elif colours.shape[1] == 3:  # rows are padded to four bytes, so let that be an alpha
            colours = np.insert(colours, 3, np.iinfo(colours.dtype).max, axis=1)
        found["color"] = colours
    if (uv := export.take("vertex", "uv", (2,))) is not None:
        found["uv"] = export.cast(_upside_down(uv), np.float32, "texture coordinates")
    for name in [name for name in export.attributes["vertex"] if name not in ("color", "uv")]:
        values = export.take("vertex", name, (3,) if name == "normal" else (2, 3, 4), "f")
        if values is None and name != "normal":
            values = export.take("vertex", name, kinds="f")
        if values is not None:
            found[name] = export.cast(values, np.float32, f"vertex attribute {name!r}")
    for name in [name for name, values in found.items() if not np.isfinite(values).all()]:
        export.attributes["vertex"][name] = found.pop(name)  # glTF forbids NaN
    return found


def _objects(export: Export) -> Iterator[tuple[str, slice, Array]]:
    """The name, vertices and faces of each object, if they follow one another; else the whole."""
    faces = export.mesh.corners.reshape(-1, 3)
    names, column = export.labels("object")
    starts = np.flatnonzero(np.diff(column, prepend=-2))
    lowest = np.minimum.reduceat(faces.min(axis=1), starts)
    highest = np.maximum.reduceat(faces.max(axis=1), starts)
    if not np.array_equal(column[starts], range(len(names))) or (highest[:-1] >= lowest[1:]).any():
        if names:
            export.warn("not carried: the objects, which share vertices or are out of order")
        yield UNNAMED, slice(None), faces
        return
    bounds = [0, *lowest[1:], export.mesh.vertex_count]
    for i, part in enumerate(np.split(faces, starts[1:])):
        name = "".join(c if c.isprintable() else "_" for c in names[i]) or UNNAMED
        if name != names[i]:
            export.warn(f"the name {names[i]!r} is written as {name!r}")
        yield name, slice(bounds[i], bounds[i + 1]), part - bounds[i]
