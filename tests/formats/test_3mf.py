"""3MF: parts, components, transforms, units and names."""

import tracemalloc
from io import BytesIO
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import numpy as np
import pytest
from support.mesh_files import load, refused, stable

from meshwood import LimitError, Limits
from meshwood.formats.common import budget
from meshwood.formats.threemf import reader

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


def package(root, method=ZIP_DEFLATED, **parts):
    with ZipFile(file := BytesIO(), "w", method) as archive:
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


def doubled(resources, times):
    """A model with 2**times instances of object 1."""
    groups = (group(n + 1, *[f'objectid="{n}"'] * 2) for n in range(1, times + 1))
    return model(
        resources + "".join(groups).replace(' name="group"', ""), f'objectid="{times + 1}"'
    )


def beside(markup):
    return model(markup + body(1), 'objectid="1"')


def numbered(pattern, count):
    return "".join(pattern.format(n) for n in range(2, count + 2))


GREEDY = {
    "long name": lambda: package(doubled(body(1, 0, f'name="{"a" * 50_000}"'), 8)),
    "instances": lambda: package(
        doubled(
            body(1).replace(
                "<triangles>", "<triangles>" + '<triangle v1="0" v2="1" v3="2"/>' * 4000
            ),
            8,
        )
    ),
    "attributes": lambda: package(beside("<a " + numbered('a{}="" ', 150_000) + "/>")),
    "element names": lambda: package(beside(numbered("<a{}/>", 100_000))),
    "namespaces": lambda: package(
        beside(f"""<a {numbered('xmlns:n{}="u" ', 100)}>""" * 500 + "</a>" * 500)
    ),
    "objects": lambda: package(beside(numbered('<object id="{}"/>', 20_000))),
    "members": lambda: package(beside(""), **{str(n): "" for n in range(6000)}),
}


@pytest.mark.parametrize("kind", GREEDY)
def test_everything_counts_towards_the_limit(kind):
    with pytest.raises(LimitError, match=r"^sample.3mf, with its .* above the limit of 5,000,000"):
        load(GREEDY[kind](), "3mf", limits=Limits(bytes=5_000_000))


@pytest.mark.parametrize("markup", ['<a b="{}"/>', "<{}/>", "<!--{}-->", "<?a {}?>"])
def test_a_huge_tag_is_refused(markup):
    load(package(beside(markup.format("a" * 2**20))), "3mf")
    refused(package(beside(markup.format("a" * 20 * 2**20))), "3mf", "line 1: .* is over 8 MiB")


def test_long_text_is_passed_over():
    text = "a" * 10 * 2**20
    assert load(package(beside(f"<a>{text}<![CDATA[{text}]]></a>")), "3mf").face_count == 1


def test_deep_nesting_is_refused():
    refused(package(beside("<a>" * 2000 + "</a>" * 2000)), "3mf", "line 1: .* nested more than")


def test_a_long_namespace_is_not_copied_into_each_name():
    data = package(beside(f'<a xmlns:n="{"u" * 50_000}" ' + numbered('n:a{}="" ', 1000) + "/>"))
    tracemalloc.start()
    try:
        load(data, "3mf")
        assert tracemalloc.get_traced_memory()[1] < 10_000_000
    finally:
        tracemalloc.stop()


def test_namespaces_hold_within_their_element():
    other = '<a xmlns="urn:a" xmlns:p="urn:b"><vertex/><object/></a>'
    data = package(model(other, 'objectid="1" p:path="/3D/b.model"'), b=model(other + body(1)))
    assert load(data, "3mf").face_count == 1
    refused(package(beside('<a xmlns:q="urn:a"/><q:a/>')), "3mf", "prefix 'q' is not declared")


def test_only_a_raised_limit_lets_a_small_file_expand_hugely(monkeypatch):
    monkeypatch.setattr(budget, "ANY_FILE_BYTES", 1 << 20)
    data = package(doubled('<object id="1"/>', 13))
    with pytest.raises(LimitError, match="10,000 times its own size"):
        load(data, "3mf")
    assert load(data, "3mf", limits=Limits(bytes=9 << 30)).face_count == 0


def test_each_component_is_looked_up_once(monkeypatch):
    wide = group(2, *['objectid="1"'] * 50)
    chain = "".join(group(n, 'objectid="2"', f'objectid="{n - 1}"') for n in range(3, 53))
    calls, find = [], reader._Assembly.find
    monkeypatch.setattr(reader._Assembly, "find", lambda *given: calls.append(0) or find(*given))
    load(package(model('<object id="1"/>' + wide + chain, 'objectid="52"')), "3mf")
    assert len(calls) == 151


def test_what_has_no_bound_on_its_work_is_refused():
    refused(package(beside(""), ZIP_BZIP2), "3mf", "zip method 12, but 3MF allows only deflate")
    refused(package(beside(f'<object id="{2**70}"/>')), "3mf", "a number is wrong")
    data = bytearray(package(beside("")))
    data[data.index(b"PK\1\2") + 21] += 8  # the packed size of the member
    refused(bytes(data), "3mf", "members overlap")
