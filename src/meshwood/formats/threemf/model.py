"""The objects, the colours and the build of one part of a 3MF."""

import re
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from meshwood.arrays import Array
from meshwood.errors import MeshwoodError
from meshwood.formats.threemf.package import Package, part_name

CORE = "http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
MATERIALS = "http://schemas.microsoft.com/3dmanufacturing/material/2015/02"
PRODUCTION = "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"
DEFAULT_UNIT = "millimeter"
WHITE = b"\xff" * 4
ELEMENT_BYTES = 500  # what is kept for an object, a component, an item or a group of colours
MOST_REQUIRED = 20  # extensions that are told apart; about ten exist

_LEFT_OUT = dict.fromkeys(["basematerials", "compositematerials", "multiproperties"], "materials")
_LEFT_OUT |= {"texture2d": "textures", "beamlattice": "beam lattices", "slicestack": "slices"}
_LEFT_OUT |= {"metadata": "the metadata", "trianglesets": "sets of triangles"}
_LEFT_OUT |= {"booleanshape": "boolean shapes", "displacementmesh": "displaced meshes"}
_LEFT_OUT |= {"levelset": "level sets", "mirrormesh": "mirrored meshes"}
_PROPERTIES = "pid", "p1", "p2", "p3"
_TRIANGLE = {"v1", "v2", "v3", *_PROPERTIES}


class Reference(NamedTuple):
    """A component, or an item of the build."""

    part: str
    id: int
    matrix: Array | None


@dataclass(eq=False)
class Object:
    """An <object>. For each triangle with properties, `properties` has its number, pid and p1-3."""

    id: int
    name: str
    type: str
    group: int
    index: int
    points: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("i"))
    properties: "array[int]" = field(default_factory=lambda: array("i"))
    components: list[Reference] = field(default_factory=list)


class Model:
    """One parsed part. `palette` has white, then all colours; `colours` has each group's rows."""

    def __init__(self, package: Package, name: str) -> None:
        self.name, self.unit, self.required = name, DEFAULT_UNIT, list[str]()
        self.objects: dict[int, Object] = {}
        self.palette, self.colours = bytearray(WHITE), dict[int, list[int]]()
        self.build: list[Reference] = []
        self.left_out: dict[str, None] = {}
        self._core: str | None = None
        self._budget = package.budget
        self._object, self._group = Object(0, "", "", -1, 0), [0, 0]  # its first row, and how many
        spaces = package.parse(name, self._start)
        for space in (spaces.get(prefix, prefix) for prefix in self.required):
            if space not in (CORE, MATERIALS, PRODUCTION):
                self.left_out[f"the required extension {space:.100}"] = None

    def _start(self, space: str, name: str, given: dict[str, str]) -> None:
        try:
            if name == "vertex" and space == self._core:
                self._object.points.extend(
                    (float(given["x"]), float(given["y"]), float(given["z"]))
                )
            elif name == "triangle" and space == self._core:
                if len(given) > 3:
                    self._add_properties(given)
                self._object.corners.extend((int(given["v1"]), int(given["v2"]), int(given["v3"])))
            else:
                self._start_other(space, name, given)
        except MeshwoodError:
            raise
        except KeyError as error:
            raise MeshwoodError(f"<{name}> has no {error}") from None
        except (ValueError, OverflowError):
            found = " ".join(f"{key}={value[:120]!r}" for key, value in given.items())
            raise MeshwoodError(f"a number is wrong in {found:.120}") from None

    def _add_properties(self, given: dict[str, str]) -> None:
        found = self._object
        if not given.keys() <= _TRIANGLE:
            self.left_out["the colours that a slicer painted, or other marks on triangles"] = None
        if "p1" in given or "pid" in given:
            first = int(given.get("p1", found.index))
            own = len(found.corners) // 3, int(given.get("pid", found.group)), first
            found.properties.extend(
                (*own, int(given.get("p2", first)), int(given.get("p3", first)))
            )

    def _start_other(self, space: str, name: str, given: dict[str, str]) -> None:
        if name in ("colorgroup", "basematerials", "object", "component", "item"):
            self._budget.spend(ELEMENT_BYTES, "objects and components")
        if self._core is None:
            self._start_model(space, name, given)
        elif name in ("colorgroup", "basematerials"):
            self._group = self.colours[_id(given["id"])] = [len(self.palette) // 4, 0]
        elif name in ("color", "base"):
            self.palette += self._colour(given.get("color", given.get("displaycolor", "")))
            self._group[1] += 1
        elif space == self._core and name == "object":
            if (number := _id(given["id"])) in self.objects:
                raise MeshwoodError(f"object {number} is defined twice")
            titles = given.get("name", ""), given.get("type", "model")
            self._object = Object(
                number, *titles, int(given.get("pid", -1)), int(given.get("pindex", 0))
            )
            self.objects[number] = self._object
        elif space == self._core and name in ("component", "item"):
            (self.build if name == "item" else self._object.components).append(
                self._reference(given)
            )
        if name in _LEFT_OUT:
            self.left_out[_LEFT_OUT[name]] = None

    def _start_model(self, space: str, name: str, given: dict[str, str]) -> None:
        if name != "model":
            raise MeshwoodError(f"expected <model>, but found <{name:.40}>")
        self._core, self.unit = space, given.get("unit", DEFAULT_UNIT)
        self.required = given.get("requiredextensions", "").split(maxsplit=MOST_REQUIRED)

    def _colour(self, text: str) -> bytes:
        if not re.fullmatch(r"#(?:[0-9a-fA-F]{2}){3,4}", text):
            self.left_out["colours that are not #RRGGBB"] = None
            return WHITE
        return bytes.fromhex(text[1:].ljust(8, "F"))

    def _reference(self, given: dict[str, str]) -> Reference:
        path, matrix = given.get(f"{PRODUCTION} path"), None
        if text := given.get("transform", "").split(maxsplit=12):
            matrix = np.eye(4)
            matrix[:3] = np.reshape([*map(float, text)], (4, 3)).T
            if not np.isfinite(matrix).all():
                raise MeshwoodError("a transform is not finite")
        return Reference(part_name(path) if path else self.name, _id(given["objectid"]), matrix)


def _id(text: str) -> int:
    """Parse an id of up to 64 bits. Longer ones could all be given one hash, which is slow."""
    return array("q", [int(text)])[0]
