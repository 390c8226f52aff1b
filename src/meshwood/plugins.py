"""Teaching trimesh and meshio the ending `.mwd`."""

from contextlib import suppress
from functools import wraps
from typing import Any

from meshwood.codec.container.sections import ENDING
from meshwood.formats.interop import from_meshio, from_trimesh, to_meshio, to_trimesh
from meshwood.limits import DEFAULT_LIMITS

NAME = ENDING.removeprefix(".")


def register() -> None:
    """Let `trimesh.load`, `Trimesh.export`, `meshio.read` and `meshio.write` handle `.mwd` files.

    A library that is not installed is passed over. Their keyword arguments go to `compress`, and
    `limits` to `decompress`.
    """
    with suppress(ImportError):
        import trimesh
        from trimesh.exchange import export, load

        if NAME not in load.mesh_loaders:
            trimesh.load = _unwrapping(trimesh.load)
        load.mesh_loaders[NAME] = _load_trimesh
        export._mesh_exporters[NAME] = _export_trimesh
    with suppress(ImportError):
        import meshio

        if NAME not in meshio.extension_to_filetypes.get(ENDING, ()):
            meshio.register_format(NAME, [ENDING], _read_meshio, {NAME: _write_meshio})


def _unwrapping(load: Any) -> Any:
    """Wrap `trimesh.load` so that a `.mwd` file gives one mesh, and not a scene of one mesh."""

    @wraps(load)
    def unwrapped(*given: Any, **options: Any) -> Any:
        found = load(*given, **options)
        forced = options.get("force") or given[3:4] not in ((), (None,))
        if forced or not hasattr(found, "geometry") or found.source.file_type != NAME:
            return found
        return next(iter(found.geometry.values()), found)

    return unwrapped


def _load_trimesh(file_obj: Any, process: bool = False, **options: Any) -> dict[str, Any]:
    """Return the arguments for trimesh's constructor. Nothing is merged unless `process` asks."""
    from meshwood.formats.compressed import decompress

    made = to_trimesh(decompress(file_obj, limits=options.get("limits", DEFAULT_LIMITS)))
    found = {"vertices": made.vertices, "metadata": made.metadata}
    if not hasattr(made, "faces"):
        return found | {"colors": made.colors if len(made.colors) else None}
    keys = "faces", "visual", "vertex_attributes", "face_attributes"
    found |= {key: getattr(made, key) for key in keys}
    normals = made.vertex_attributes.get("normal")
    return found | {
        "process": process,
        "vertex_normals": None if normals is None else made.vertex_normals,
    }


def _export_trimesh(mesh: Any, **options: Any) -> bytes:
    from meshwood.store.arrays import compress

    return compress(from_trimesh(mesh), **options)


def _read_meshio(file: Any) -> Any:
    from meshwood.formats.compressed import decompress

    return to_meshio(decompress(file))


def _write_meshio(file: Any, mesh: Any, **options: Any) -> None:
    from meshwood.formats.common.atomic import atomic_write
    from meshwood.store.arrays import compress

    data = compress(from_meshio(mesh), **options)
    if hasattr(file, "write"):
        file.write(data)
        return
    with atomic_write(file) as output:
        output.write(data)
