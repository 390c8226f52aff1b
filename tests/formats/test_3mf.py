"""3MF: parts, components, transforms, units and names."""

from io import BytesIO
from zipfile import ZipFile

import numpy as np
import pytest
from support.mesh_files import load, refused, stable

from meshwood import LimitError

SPACES = (
    'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" '
    'xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06"'
)


def body(number, x=0, more="", triangle='v1="0" v2="1" v3="2"'):
    points = "".join(f'<vertex x="{x + i}" y="{j}" z="0.1"/>' for i, j in ((0, 0), (1, 0), (0, 1)))
    mesh = f"<vertices>{points}</vertices><triangles><triangle {triangle}/></triangles>"
    return f'<object id="{number}" {more}><mesh>{mesh}</mesh></object>'


def group(number, *inside):
    components = "".join(f"<component {text}/>" for text in inside)
    return f'<object id="{number}" name="group"><components>{components}</components></object>'


def model(resources, *items, more=""):
    build = "".join(f"<item {text}/>" for text in items)
    return (
        f"<model {SPACES} {more}><resources>{resources}</resources><build>{build}</build></model>"
    )


def package(root, **parts):
    with ZipFile(file := BytesIO(), "w") as archive:
        for name, text in ({"3dmodel": root} | parts).items():
            archive.writestr(f"3D/{name}.model", text)
    return file.getvalue()


def test_each_body_has_its_own_vertices_and_name():
    resources = body(1, 0, 'name="world"') + body(2, 3, 'name="camera"') + body(5, 6)
    resources += group(3, 'objectid="1"') + group(4, 'objectid="2"', 'objectid="5"')
    mesh = stable(load(package(model(resources, 'objectid="3"', 'objectid="4"')), "3mf"))
    assert mesh.metadata == {"objects": ["world", "camera", "group"]}
    assert mesh.vertices[mesh.faces[:, 0]].tolist() == [[0, 0, 0.1], [3, 0, 0.1], [6, 0, 0.1]]


def test_transforms_compose_across_parts_and_a_mirror_keeps_the_outside():
    turn, mirror = 'transform="0 1 0 -1 0 0 0 0 1 10 0 0"', 'transform="1 0 0 0 1 0 0 0 -2 0 0 0"'
    inner = group(1, f'objectid="1" p:path="/3D/A%20part.model" {turn}')
    items = f'objectid="1" {mirror}', 'objectid="1" p:path="/3d/a part.model"'
    data = package(
        model(inner, *items, more='requiredextensions="p"'), **{"a part": model(body(1))}
    )
    with pytest.warns(UserWarning, match="instances"):
        mesh = load(data, "3mf", warns="transforms")
    assert mesh.vertices[mesh.faces[0]].tolist() == [[10, 0, -0.2], [9, 0, -0.2], [10, 1, -0.2]]
    assert mesh.vertices[mesh.faces[1], 0].tolist() == [0, 1, 0]


def test_the_unit_is_kept():
    mesh = stable(load(package(model(body(1), 'objectid="1"', more='unit="inch"')), "3mf"))
    assert mesh.metadata["unit"] == "inch" and mesh.vertices.max() == 1


def test_colours_of_materials():
    materials = '<base name="a" displaycolor="#FF0000"/><base name="b" displaycolor="#00800040"/>'
    resources = f'<basematerials id="9">{materials}</basematerials>' + body(
        1, 0, 'pid="9" pindex="0"'
    )
    resources += body(2, 3, 'pid="9" pindex="0"', 'v1="0" v2="1" v3="2" p1="1"')
    mesh = load(package(model(resources, 'objectid="1"', 'objectid="2"')), "3mf", warns="materials")
    assert stable(mesh).face_attributes["color"].tolist() == [[255, 0, 0, 255], [0, 128, 0, 64]]


@pytest.mark.parametrize(
    ("resources", "more", "said"),
    [
        (body(1, 0, 'type="support"'), "", "type 'support'"),
        (body(1), 'xmlns:q="urn:odd" requiredextensions="q"', "required extension urn:odd"),
        (body(1) + body(2), "", "1 part outside"),
        (body(1, 0, "", 'v1="0" v2="1" v3="2" paint_color="8"'), "", "painted"),
    ],
)
def test_what_is_not_carried_is_named(resources, more, said):
    mesh = load(package(model(resources, 'objectid="1"', more=more)), "3mf", warns=said)
    assert np.array_equal(mesh.faces, [[0, 1, 2]])


@pytest.mark.parametrize(
    ("resources", "cause"),
    [
        (group(1, 'objectid="9"'), "object 9 is not defined"),
        (group(1, 'objectid="2"') + group(2, 'objectid="1"'), "component of itself"),
        (group(1, 'objectid="1" p:path="/lost.model"'), "no part '/lost.model'"),
        (body(1) * 2, "line 1: object 1 is defined twice"),
        (body(1, 0, "", 'v1="0" v2="1" v3="3"'), "index out of range"),
        (body(1, 0, "", 'v1="0" v2="1"'), "<triangle> has no 'v3'"),
        (body(1).replace("0.1", "x"), "a number is wrong"),
        (group(1, 'objectid="1" transform="1 2"'), "a number is wrong"),
        ("<object>", "line 1"),
    ],
)
def test_faults(resources, cause):
    refused(package(model(resources, 'objectid="1"')), "3mf", cause)


def test_little_cannot_claim_much():
    doubling = "".join(group(n + 1, *[f'objectid="{n}"'] * 2) for n in range(1, 3000))
    with pytest.raises(LimitError):
        load(package(model(body(1) + doubling, 'objectid="3000"')), "3mf")
    refused(package('<!DOCTYPE m [<!ENTITY a "b">]>' + model("")), "3mf", "no document type")
