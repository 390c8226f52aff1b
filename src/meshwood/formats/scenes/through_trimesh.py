"""The geometry of 3MF files, by way of trimesh."""

import re
from io import BytesIO
from typing import Any
from zipfile import ZipFile

import numpy as np

from meshwood.errors import MeshwoodError
from meshwood.extras import require
from meshwood.formats.common.export import Export
from meshwood.formats.common.losses import listed
from meshwood.formats.common.row_builder import Blocks
from meshwood.formats.common.source import Source
from meshwood.formats.interop import trimesh_part
from meshwood.formats.scenes.flatten import flatten
from meshwood.formats.scenes.objects import finite_positions, objects_of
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


def _trimesh() -> Any:
    for module in "lxml", "networkx":
        require(module, "trimesh")
    return require("trimesh", "trimesh")


def read(source: Source) -> Mesh:
    trimesh, losses = _trimesh(), source.losses
    try:
        with np.errstate(all="ignore"):
            scene = trimesh.load(_survey_3mf(source), "3mf", force="scene", process=False)
            mesh = flatten(
                scene, lambda part: trimesh_part(part, losses), losses, source.limits, source.name
            )
    except MeshwoodError as error:
        raise (error if source.name in str(error) else source.error(str(error))) from None
    except Exception as error:  # trimesh has no error of its own for a malformed file
        cause = f"{type(error).__name__}: {error}"
        raise source.error(f"malformed 3MF, or cut short ({cause})") from error
    return mesh.replace(format="3mf")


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


def encode(export: Export) -> Blocks:
    trimesh = _trimesh()
    positions = finite_positions(export, np.float64)
    export.triangulate()
    if not export.mesh.face_count:
        raise MeshwoodError(f"{export.name}: 3mf cannot hold a mesh without faces")
    scene = trimesh.Scene()
    for name, rows, faces in objects_of(export):
        scene.add_geometry(trimesh.Trimesh(positions[rows], faces, process=False), geom_name=name)
    yield trimesh.exchange.threemf.export_3MF(scene)
