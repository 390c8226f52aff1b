"""Files that earlier releases wrote. Never regenerate them: fix the decoder."""

import hashlib
import json
from pathlib import Path

import pytest
from support.digests import digest

import meshwood
from meshwood.cli import main
from meshwood.codec.connectivity import word
from meshwood.codec.container.fields import ARRAY_KINDS, stored_precisions
from meshwood.codec.container.sections import FAST, SAME_ARRAY, Kind, unpack
from meshwood.codec.values import section as values
from meshwood.measure.meshes import MeshComparison

GOLDEN = Path(__file__).resolve().parent.parent / "golden"
DIGESTS = json.loads((GOLDEN / "digests.json").read_text())
METHODS = {Kind.CONNECTIVITY: 4, Kind.ORDER: 4, Kind.INDICES: 1, Kind.LAYOUT: 4, Kind.SOURCE: 3}


@pytest.mark.parametrize("name", DIGESTS)
def test_it_decodes_as_it_did(name):
    assert digest(name, (GOLDEN / name).read_bytes()) == DIGESTS[name]


def test_there_is_one_for_every_section_and_method():
    sections = [s for path in GOLDEN.glob("*.mwd") for s in unpack(path).sections]
    assert {s.kind for s in sections} == set(Kind)
    for kind in set(Kind) - set(ARRAY_KINDS):
        methods = {*range(METHODS.get(kind, 2)), *([FAST] if kind <= Kind.ORDER else [])}
        assert {s.method for s in sections if s.kind == kind} == methods
    assert {s.method for s in sections if s.kind in ARRAY_KINDS} == {
        *values.METHOD_NAMES,
        SAME_ARRAY,
        FAST,
    }
    assert {path.name for path in GOLDEN.iterdir()} == {*DIGESTS, "digests.json"}


@pytest.mark.parametrize("name", [name for name in DIGESTS if "-reordered" in name])
def test_it_still_verifies_against_its_source(name):
    source = meshwood.decompress(GOLDEN / name.replace("-reordered", ""))
    decoded = meshwood.decompress(GOLDEN / name)
    precisions = stored_precisions(unpack(GOLDEN / name))
    errors = MeshComparison(source, decoded, precisions).in_any_order().errors
    assert bool(errors) == name.startswith("whole")


@pytest.mark.parametrize("name", [name for name in DIGESTS if name.startswith("scene")])
def test_a_scene_still_verifies_against_its_source(name, tmp_path):
    source = tmp_path / "source"
    source.write_bytes(meshwood.decompress_bytes(GOLDEN / name.replace("scene", "exact")))
    assert main(["verify", "--strict", str(GOLDEN / name), "--source", str(source)]) == 0


def test_the_network_is_the_specified_one():
    specification = (GOLDEN.parent.parent / "docs" / "format-connectivity.md").read_text("utf-8")
    assert hashlib.sha256(word.NETWORK.read_bytes()).hexdigest() in specification
