"""A 3MF as one mesh: the objects of its build, each moved into its place."""

import re
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

import numpy as np

from meshwood.arrays import Array, first_outside
from meshwood.formats.common.conventions import MILLIMETRES
from meshwood.formats.common.losses import counted, listed
from meshwood.formats.common.source import Source
from meshwood.formats.scenes.flatten import (
    FACE_BYTES,
    PLACED_BYTES,
    VERTEX_BYTES,
    Names,
    Part,
    Placed,
    join_parts,
)
from meshwood.formats.scenes.matrices import product
from meshwood.formats.threemf.model import (
    DEFAULT_UNIT,
    Model,
    Object,
    Reference,
)
from meshwood.formats.threemf.package import Package
from meshwood.mesh import Mesh

_BODY = re.compile(r"body\d+")  # SolidWorks names the part, and numbers the one mesh in it


class _Assembly:
    """The objects that the build reaches, in any part."""

    def __init__(self, source: Source) -> None:
        self.source, self.package = source, Package(source)
        self.root = Model(self.package, self.package.root())
        self.models = {self.root.name: self.root}
        self.build = Object(0, "", "model", -1, 0, components=self.root.build)
        self.inside: dict[Object, list[Object]] = {}  # the object of each component
        waiting = [self.build]
        while waiting:
            if (found := waiting.pop()) not in self.inside:
                self.inside[found] = [*map(self.find, found.components)]
                waiting += dict.fromkeys(self.inside[found])

    def find(self, reference: Reference) -> Object:
        if reference.part not in self.models:
            self.models[reference.part] = Model(self.package, reference.part)
        if (found := self.models[reference.part].objects.get(reference.id)) is None:
            raise self.source.error(f"object {reference.id} is not defined in {reference.part:.80}")
        return found

    def check_size(self) -> None:
        """Check the size of the flattened mesh in advance: nested components multiply it."""
        try:
            order = list(TopologicalSorter(self.inside).static_order())
        except CycleError as error:
            looped = error.args[1][0]
            raise self.source.error(f"object {looped.id} is a component of itself") from None
        sizes: dict[Object, tuple[int, ...]] = {}
        for found in order:
            own = len(found.points) // 3, len(found.corners) // 3, 1
            below = (sizes[inner] for inner in self.inside[found])
            vertices, faces, copies = sizes[found] = tuple(map(sum, zip(own, *below, strict=True)))
            self.source.check("vertices", vertices)
            self.source.check("faces", faces)
            self.source.check("corners", 3 * faces)
            size = VERTEX_BYTES * vertices + FACE_BYTES * faces + PLACED_BYTES * copies
            self.package.budget.check(size, "instances")
        self.package.budget.spend(size, "instances")

    def instances(self) -> Iterator[tuple[Object, Array, str]]:
        """Yield each instance of a mesh, its matrix, and its name or else the nearest above it."""
        bodies = {found for found in self.inside if _BODY.fullmatch(found.name)}
        waiting = [(self.build, np.eye(4), "", False, self.root.name)]
        while waiting:
            found, matrix, name, alone, part = waiting.pop()
            name = found.name if found.name and not (alone and found in bodies) else name
            if found.type != "model":
                self.source.warn(f"objects of the type {found.type[:20]!r} are read as models")
            if found.points:
                yield found, matrix * self._scale(part), name or str(found.id)
            sole = len(found.components) == 1 and bool(found.name)
            for link, inner in zip(found.components[::-1], self.inside[found][::-1], strict=True):
                moved = matrix if link.matrix is None else product(matrix, link.matrix)
                waiting.append((inner, moved, name, sole, link.part))

    def _scale(self, part: str) -> Array:
        """Return the factors that turn a matrix from the unit of a part into that of the build."""
        own, wanted = (MILLIMETRES.get(model.unit, 1) for model in (self.models[part], self.root))
        return np.array([own / wanted] * 3 + [1])


def read(source: Source) -> Mesh:
    assembly = _Assembly(source)
    assembly.check_size()
    with np.errstate(all="ignore"):
        mesh = join_parts(list(_placed(assembly)), source.losses)
    lost = [what for model in assembly.models.values() for what in model.left_out]
    package = assembly.package
    lost += [f"the file {package.entries[name].filename!r}" for name in sorted(package.unread)]
    if lost:
        source.warn(f"not carried: {listed(dict.fromkeys(lost))}")
    unit = {} if assembly.root.unit == DEFAULT_UNIT else {"unit": assembly.root.unit}
    return _with_plain_colours(mesh).replace(metadata=mesh.metadata | unit, format="3mf")


def _placed(assembly: _Assembly) -> Iterator[Placed]:
    """Yield the instances, in the order in which their objects are defined."""
    source, names = assembly.source, Names(assembly.package.budget)
    places: dict[Object, list[tuple[Array, str]]] = {}
    for found, matrix, name in assembly.instances():
        places.setdefault(found, []).append((matrix, name))
    defined = [
        (model, found) for model in assembly.models.values() for found in model.objects.values()
    ]
    if outside := sum(len(found.points) > 0 and found not in places for _, found in defined):
        source.warn(f"not carried: {counted(outside, 'part')} outside the scene")
    if instanced := any(len(copies) > 1 for copies in places.values()):
        source.warn("instances become copies")
    used = [(model, found) for model, found in defined if found in places]
    coloured = any(
        found.group in model.colours or (found.properties and model.colours)
        for model, found in used
    )
    for model, found in used:
        part, faces = Part(np.array(found.points).reshape(-1, 3)), np.array(found.corners, np.int32)
        if (bad := first_outside(faces, len(part.vertices))) is not None:
            raise source.error(
                f"index out of range: object {found.id} has {len(part.vertices):,} vertices, "
                f"but its triangle {bad // 3:,} names {faces[bad]}"
            )
        colours = {"color": _colours(source, model, found)} if coloured else None
        for node, (matrix, name) in enumerate(places[found]):
            title = names.unique(found.name if instanced and found.name else name)
            yield Placed(title, part, faces.reshape(-1, 3), matrix, node, None, colours)


def _colours(source: Source, model: Model, found: Object) -> Array:
    """Return the colour of each corner of an object, or white where it has none."""
    given = np.array(found.properties, np.int64).reshape(-1, 5)
    table = np.tile(
        np.clip([found.group, *[found.index] * 3], -1, 2**31), (len(found.corners) // 3, 1)
    )
    table[given[:, 0]] = given[:, 1:]
    groups, which = np.unique(table[:, 0], return_inverse=True)
    spans = [model.colours.get(group, [0, 0]) for group in groups.tolist()]
    first, counts = np.array(spans, np.int64).reshape(-1, 2)[which].T
    known = (table[:, 1:] >= 0) & (table[:, 1:] < counts[:, None])
    if not known.all():
        source.warn("triangles without a colour of their own are read as white")
    rows = np.where(known, first[:, None] + table[:, 1:], 0)
    return np.frombuffer(model.palette, np.uint8).reshape(-1, 4)[rows.ravel()]


def _with_plain_colours(mesh: Mesh) -> Mesh:
    """Move the colours of the corners to the faces or the vertices, if that loses none."""
    if (colours := mesh.corner_attributes.get("color")) is None:
        return mesh
    plain = mesh.replace(corner_attributes=None)
    if np.array_equal(colours[::3].repeat(3, axis=0), colours):
        return plain.replace(face_attributes=mesh.face_attributes | {"color": colours[::3].copy()})
    of_vertex = np.full((mesh.vertex_count, 4), 255, np.uint8)
    of_vertex[mesh.corners] = colours
    fits = np.array_equal(of_vertex[mesh.corners], colours)
    return plain.replace(vertex_attributes={"color": of_vertex}) if fits else mesh
