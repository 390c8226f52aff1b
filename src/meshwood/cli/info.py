"""The info command: the topology of a file, and where its bits go."""

import argparse
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from typing import Any

from meshwood.batch.naming import is_mwd_name
from meshwood.batch.streams import opened, shown
from meshwood.batch.tasks import explain, placed
from meshwood.batch.warning_capture import collected_warnings
from meshwood.cli.terminal import complain, printable
from meshwood.cli.work import reading_options
from meshwood.codec.connectivity.section import encode_faces
from meshwood.codec.container import metadata, provenance
from meshwood.codec.container.fields import (
    ARRAY_KINDS,
    arrays_of,
    open_array_section,
)
from meshwood.codec.container.sections import (
    FAST,
    MAGIC,
    SAME_ARRAY,
    WELDED,
    Container,
    Kind,
    Section,
    unpack,
)
from meshwood.codec.order import section as order
from meshwood.codec.printing import indices
from meshwood.codec.printing import section as printing
from meshwood.codec.values import section as values
from meshwood.errors import MeshwoodError
from meshwood.formats.compressed import holds_maps, maps_in, mesh_in
from meshwood.formats.names import GLTF_FORMATS
from meshwood.maps.topology import Topology, topology
from meshwood.maps.triangulation import Triangulation
from meshwood.mesh import Mesh
from meshwood.store.maps import Maps
from meshwood.store.measured import MeasuredError, errors_in
from meshwood.store.mesh_only import MeshOnly
from meshwood.store.options import Keeps, Options
from meshwood.store.plan import Holds, recorded_plan
from meshwood.store.reading import read_contents
from meshwood.store.verifying import asked_losses, verify_alone

OPTIMAL_BITS = math.log2(256 / 27)
WORD_METHODS = {0: "optimal", 1: "adaptive"}
ARRAY_METHODS = values.METHOD_NAMES | {SAME_ARRAY: "the same as an earlier one"}
METHOD_NAMES = {
    Kind.CONNECTIVITY: WORD_METHODS | {k + WELDED: f"{v}, welded" for k, v in WORD_METHODS.items()},
    Kind.ORDER: order.METHOD_NAMES,
    Kind.METADATA: metadata.METHOD_NAMES,
    Kind.INDICES: indices.METHOD_NAMES,
    Kind.LAYOUT: printing.METHOD_NAMES,
    Kind.SOURCE: provenance.METHOD_NAMES,
}
Report = dict[str, Any]
Shape = Mesh | Iterable[Triangulation] | None


def info(args: argparse.Namespace) -> int:
    status = 0
    for path in args.inputs:
        try:
            report = _report(path, reading_options(args))
        except (MeshwoodError, OSError) as error:
            complain(placed(explain(error), path))
            status = 1
        else:
            print(json.dumps(report) if args.json else "\n".join(map(printable, _lines(report))))
    return status


def _report(path: str, options: Options) -> Report:
    contents: Shape
    with opened(path) as file:
        # The name counts too, so that a damaged `.mwd` file gets an error that says so.
        if file.head.startswith(MAGIC) or is_mwd_name(path):
            container = unpack(file.data)
            contents = _stored_contents(container, options)
            format = contents.format if isinstance(contents, Mesh) else container.origin
        else:
            container, found = None, read_contents(file, replace(options, keeps=Keeps.MESH))
            found.notes.announce(file.name)
            found.losses.announce(file.name)
            assert isinstance(found, MeshOnly | Maps)
            contents = found.mesh if isinstance(found, MeshOnly) else found.triangulations()
            format = found.format
        facts = _facts(contents)
    size = file.counted.count
    report = {"file": shown(path), "bytes": size, "format": format, **facts}
    report["format_version"] = container.version if container else None
    if container is not None:
        report |= _of_source(container)
        sections = _sections(container, size)
    elif isinstance(contents, Mesh):
        faces = encode_faces(contents)
        sections = [_section(Section(Kind.CONNECTIVITY, faces.adaptive, faces.data))]
    else:
        sections = []
    for section in sections:
        section["bits_per_vertex"] = 8 * section["bytes"] / max(report["vertices"], 1)
    return report | {"sections": sections, "optimal_bits_per_vertex": OPTIMAL_BITS}


def _stored_contents(container: Container, options: Options) -> Shape:
    """Return None for a file that is no mesh, or whose geometry is compressed or in other files."""
    if holds_maps(container):
        return maps_in(container, options.limits)
    if container.origin is not None or not provenance.is_exact(container):
        try:
            with collected_warnings():  # the file has not lost what its reader leaves out
                return mesh_in(container, options.limits)
        except MeshwoodError:
            if container.origin not in GLTF_FORMATS or not provenance.holds_file(container):
                raise
    verify_alone(container, options)
    return None


def _of_source(container: Container) -> Report:
    source = provenance.provenance_of(container)
    exact = source is not None and source.exact
    plan = recorded_plan(container)
    losses = [f"{field}, rounded: {plan.describe(field)}" for field in plan.roundings]
    losses += [*asked_losses(container), *(source.losses if source else ())]
    return {
        "exact": exact,
        "source_bytes": source and source.size,
        "source_sha256": source.digest.hex() if source and exact else None,
        "losses": [] if exact else losses,
        "errors": {name: error._asdict() for name, error in errors_in(container).items()},
    }


def _facts(contents: Shape) -> Report:
    if contents is None:
        return {"vertices": 0, "edges": 0, "faces": 0}
    return _of_mesh(contents) if isinstance(contents, Mesh) else _of_maps(contents)


def _of_mesh(mesh: Mesh) -> Report:
    shape = topology(mesh)
    arrays = [
        {"domain": f.domain, "name": f.name, "dtype": array.dtype.name, "shape": array.shape}
        for f, array in arrays_of(mesh)
    ]
    return asdict(shape) | {"arrays": arrays, "bound_bits": _bound(shape)}


def _bound(shape: Topology) -> int | None:
    """Return the most bits that the connectivity can take, if it is one closed triangulation."""
    closed = shape.consistently_wound and shape.boundary_loops == shape.unused_vertices == 0
    if not closed or shape.components != 1 or shape.triangles != shape.faces or shape.genus is None:
        return None
    logarithms = 6 + 16 * shape.genus if shape.genus > 1 else 6
    return int(3.2452 * shape.vertices + logarithms * math.log2(shape.vertices) + 64)


def _of_maps(maps: Iterable[Triangulation]) -> Report:
    totals: Counter[str] = Counter(maps=0, vertices=0, faces=0, edges=0)
    genera: Counter[int] = Counter()
    for tri in maps:
        totals.update(maps=1, vertices=tri.vertex_count, faces=tri.face_count, edges=tri.edge_count)
        genera[tri.genus] += 1
    return {**totals, "maps_by_genus": dict(sorted(genera.items()))}


def _sections(container: Container, size: int) -> list[Report]:
    """Describe the sections. Those that are alike, such as batches of maps, count as one."""
    merged: dict[tuple[str, ...], Report] = {}
    plan = recorded_plan(container)
    for section in map(_section, container.sections):
        if plan.holds is Holds.SCENE:  # its arrays are rounded first, and then coded exactly
            section["precision"] = ""
        key = section["kind"], section["name"], section["method"]
        if (same := merged.setdefault(key, section)) is not section:
            same["bytes"] += section["bytes"]
    overhead = size - sum(len(section.data) for section in container.sections)
    frame = {"kind": "container", "name": "", "method": "", "precision": "", "bytes": overhead}
    return [*merged.values(), frame]


def _section(section: Section) -> Report:
    name = precision = ""
    method = METHOD_NAMES.get(section.kind, WORD_METHODS).get(section.method)
    if section.kind in ARRAY_KINDS:
        field, stored, _ = open_array_section(section)
        name, precision, method = field.name, str(stored), ARRAY_METHODS.get(section.method)
    method = "fast" if section.method == FAST else method
    kind, size = section.kind.name.lower(), len(section.data)
    return {"kind": kind, "name": name, "method": method, "precision": precision, "bytes": size}


def _lines(report: Report) -> Iterator[str]:
    version, format = report["format_version"], report["format"]
    kind = format
    if version:
        kind = f"mwd version {version}, from {format}" if format else f"mwd version {version}"
    yield f"{report['file']}: {report['bytes']:,} bytes, {kind}"
    if report.get("exact"):
        yield "  exact: gives back {source_bytes:,} bytes, SHA-256 {source_sha256}".format(**report)
    yield from (
        f"  lost: {loss.removeprefix('not carried: ')}" for loss in report.get("losses", [])
    )
    for name, error in report.get("errors", {}).items():
        yield f"  measured error of {name}: {MeasuredError(**error)}"
    if "arrays" not in report and "maps" not in report:
        return
    yield "  {vertices:,} vertices, {edges:,} edges, {faces:,} faces".format(**report)
    yield f"  {', '.join(_traits(report))}"
    for array in report.get("arrays", []):
        yield f"  {_title(array['domain'], array['name'])}: {array['dtype']} {array['shape']}"
    if report["sections"]:
        yield f"  {'stored' if version else 'if compressed':<24}{'bytes':>12}{'bits/vertex':>13}"
    for s in report["sections"]:
        how = ", ".join(filter(None, (s["method"], s["precision"])))
        title = _title(s["kind"], s["name"])
        yield f"  {title:<24}{s['bytes']:>12,}{s['bits_per_vertex']:>13.3f}  {how}".rstrip()
    line = (
        f"  bound on the connectivity of a closed triangulation: {OPTIMAL_BITS:.4f} bits a vertex"
    )
    if (bound := report.get("bound_bits")) and report["sections"][0]["kind"] == "connectivity":
        share = 8 * report["sections"][0]["bytes"] / bound
        line += f" and a little more, here {bound // 8:,} bytes, of which it takes {share:.0%}"
    yield line


def _title(domain: str, name: str) -> str:
    return f"{domain} {name}".rstrip()


def _traits(report: Report) -> Iterator[str]:
    def counted(key: str, one: str) -> Iterator[str]:
        if count := report.get(key):
            yield f"{count:,} {one if count == 1 else key.replace('_', ' ')}"

    if "maps" in report:
        yield f"{report['maps']:,} maps"
        yield from (f"{n:,} of genus {genus}" for genus, n in report["maps_by_genus"].items())
        return
    if not report["faces"]:
        yield "no faces"
        return
    yield from counted("components", "component")
    yield "manifold" if report["manifold"] else "non-manifold"
    if not report["boundary_edges"]:
        yield "closed"
    elif report["manifold"]:
        yield from counted("boundary_loops", "boundary loop")
    else:
        yield from counted("boundary_edges", "boundary edge")
    if report["orientable"]:
        yield "oriented" if report["consistently_wound"] else "orientable, with mixed winding"
        yield f"genus {report['genus']}"
    elif report["manifold"]:
        yield "non-orientable"
    if others := report["faces"] - report["triangles"]:
        yield f"{others:,} not triangles"
    yield from counted("unused_vertices", "unused vertex")
