"""The zip file of a 3MF, whose members are called parts. Nothing is unpacked onto a disk."""

import lzma
import posixpath
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from io import BytesIO
from urllib.parse import unquote
from xml.parsers import expat
from zipfile import BadZipFile, ZipFile

from meshwood.errors import MeshwoodError
from meshwood.formats.common.source import Source

ROOT, RELATIONSHIPS, CONTENT_TYPES = "3D/3dmodel.model", "_rels/.rels", "[Content_Types].xml"
START_PART = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"
Handler = Callable[[str, dict[str, str]], None]
_ZIP_FAULTS = BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError


def part_name(path: str) -> str:
    """Names are the same in any letter case, escaped or not."""
    return posixpath.normpath("/" + unquote(path).replace("\\", "/").lstrip("/")).lower()


class Package:
    def __init__(self, source: Source) -> None:
        self.source = source
        with self._unzipping():
            self.archive = ZipFile(BytesIO(source.data))
        entries = self.archive.infolist()
        source.check("bytes", sum(entry.file_size for entry in entries))
        self.entries = {part_name(e.filename): e for e in entries if e.filename[-1:] != "/"}
        self.unread = {name for name in self.entries if not name.endswith(".rels")}
        self.unread.discard(part_name(CONTENT_TYPES))

    @contextmanager
    def _unzipping(self) -> Iterator[None]:
        try:
            yield
        except MeshwoodError:
            raise
        except (*_ZIP_FAULTS, LookupError, OverflowError) as error:
            raise self.source.error(f"malformed 3MF, or cut short: {error}") from None

    def root(self) -> str:
        """The part that has the build."""
        found = []

        def note(_: str, attributes: dict[str, str]) -> None:
            if attributes.get("Type") == START_PART:
                found.append(part_name(attributes.get("Target", "")))

        if part_name(RELATIONSHIPS) in self.entries:
            self.parse(part_name(RELATIONSHIPS), note)
        return next((name for name in found if name in self.entries), part_name(ROOT))

    def parse(self, name: str, start: Handler) -> dict[str, str]:
        """Call `start` on each element; a space parts its namespace from its name.

        Returns the namespace of each prefix.
        """
        if name not in self.entries:
            raise self.source.error(f"the 3MF has no part {name[:80]!r}")
        self.unread.discard(name)

        def refuse(*_: object) -> None:
            raise MeshwoodError("3MF allows no document type")

        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.StartDoctypeDeclHandler = start, refuse
        spaces: dict[str, str] = {}
        parser.StartNamespaceDeclHandler = spaces.setdefault
        with self._unzipping(), self.archive.open(self.entries[name]) as file:
            try:
                parser.ParseFile(file)
            except (MeshwoodError, expat.ExpatError) as error:
                cause = (
                    expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
                )
                place = f"{self.entries[name].filename[:80]}, line {parser.CurrentLineNumber}"
                kind = type(error) if isinstance(error, MeshwoodError) else MeshwoodError
                raise kind(f"{self.source.name}: {place}: {cause}") from None
        return spaces
