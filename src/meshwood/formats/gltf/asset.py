"""An asset whose structure has been checked. No buffer is read until an array is."""

from dataclasses import dataclass

from meshwood.arrays import Array
from meshwood.formats.common.source import Source
from meshwood.formats.gltf.accessors import Accessor, Span, View, accessors_of, views_of
from meshwood.formats.gltf.document import Buffer, Document, Json, open_document
from meshwood.formats.gltf.nodes import Nodes, nodes_of
from meshwood.formats.gltf.primitives import Primitive, primitives_of

MOST_OVERLAP = 16  # times that the indices may cover the buffers, so that checking stays linear


@dataclass(frozen=True)
class Asset:
    document: Document
    views: list[View]
    accessors: list[Accessor]
    primitives: list[Primitive]
    nodes: Nodes

    @classmethod
    def of(cls, document: Document) -> "Asset":
        views = views_of(document)
        accessors = accessors_of(document, views)
        primitives = primitives_of(document, accessors)
        return cls(document, views, accessors, primitives, nodes_of(document))

    @property
    def format(self) -> str:
        return self.document.source.family

    @property
    def vertex_count(self) -> int:
        """Count the vertices, with instances and shared positions counted once."""
        return sum({p.positions: p.vertex_count for p in self.primitives}.values())

    @property
    def side_uris(self) -> list[str]:
        found = (self.document.side_uris(key).values() for key in ("buffers", "images"))
        return list(dict.fromkeys(uri for uris in found for uri in uris))

    def check_arrays(self) -> None:
        """Raise MeshwoodError for an array cut short or a bad index. No side file is opened."""
        document, buffers = self.document, self.document.tree.get("buffers", ())
        document.source.check("vertices", self.vertex_count)
        inside = {n for n, item in enumerate(buffers) if "uri" in item} | {*document.buffers}
        inside -= document.side_uris("buffers").keys()
        for accessor in self.accessors:
            for span in accessor.spans:
                if span.buffer in inside and not accessor.compressed:
                    span.check(document)
        room, seen = MOST_OVERLAP * sum(map(len, document.buffers.values())), set[Span]()
        for p in sorted(self.primitives, key=lambda p: p.vertex_count):
            if p.indices is None or p.compressed or self.accessors[p.indices].sparse:
                continue
            found = self.accessors[p.indices].dense
            if found and found.buffer in inside and found not in seen:
                if (room := room - found.rows * found.row_bytes) < 0:
                    raise document.error(f"the indices of {p.where} overlap those of many others")
                seen.add(found)
                self.indices_of(p)

    def image_data(self, image: Json) -> Buffer:
        """Return the bytes of an image. Raises MeshwoodError if they cannot be had."""
        document = self.document
        if isinstance(uri := image.get("uri"), str):
            return document.fetch(uri, "an image")
        view = self.views[document.whole(image.get("bufferView"), "a view", len(self.views))]
        return memoryview(document.buffer(view.buffer))[view.offset : view.offset + view.length]

    def indices_of(self, primitive: Primitive) -> Array:
        return primitive.index_values(self.document, self.accessors)


def open_asset(source: Source) -> Asset:
    return Asset.of(open_document(source))
