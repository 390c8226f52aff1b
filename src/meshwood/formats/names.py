"""The names of the formats, and their file endings."""

from pathlib import PurePath

from meshwood.errors import MeshwoodError

# A name is a family, which is also the file ending, and then perhaps a flavour.
FORMATS = (
    "obj",
    "off",
    "ply",
    "ply-ascii",
    "ply-big-endian",
    "stl",
    "stl-ascii",
    "lex",
    "glb",
    "gltf",
    "3mf",
)
GLTF_FORMATS = "glb", "gltf"
# These formats, of meshes and of maps, are text that a terminal can show.
TEXT_FORMATS = "obj", "off", "ply-ascii", "stl-ascii", "lex", "gltf", "ascii", "twins"


def family_of(format: str) -> str:
    """The family of a format: "ply" for "ply-ascii"."""
    if format not in FORMATS:
        raise MeshwoodError(f"unknown format {format!r}; the formats are {', '.join(FORMATS)}")
    return format.partition("-")[0]


def ending_of(format: str) -> str:
    """The file ending of a format: ".ply" for "ply-ascii"."""
    return "." + family_of(format)


# The family of each ending. The first ending of a family is its usual one.
MESH_ENDINGS = {ending_of(format): family_of(format) for format in FORMATS} | {".vrm": "glb"}


def ending(name: str) -> str:
    """Return the ending of a file's name in lower case, with its dot."""
    return PurePath(name).suffix.lower()


def family_by_ending(name: str) -> str | None:
    """The family that a file name ends in, in any letter case."""
    return MESH_ENDINGS.get(ending(name))
