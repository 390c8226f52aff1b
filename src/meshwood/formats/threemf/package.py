"""The zip file of a 3MF, whose members are called parts. Nothing is unpacked onto a disk."""

import posixpath
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from urllib.parse import unquote
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from meshwood.errors import MeshwoodError
from meshwood.formats.common.budget import Budget
from meshwood.formats.common.source import Source
from meshwood.formats.threemf.markup import Handler, Markup

ROOT, RELATIONSHIPS, CONTENT_TYPES = "3D/3dmodel.model", "_rels/.rels", "[Content_Types].xml"
START_PART = "http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"
ENTRY_BYTES = 1000  # what is kept for each member of the zip file
LONGEST_PATH = 2**16  # A zip file has no longer names.
_ZIP_FAULTS = BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError


def part_name(path: str) -> str:
    """Normalise the name of a part, in which letter case and percent escapes do not matter."""
    path = unquote(path[:LONGEST_PATH])
    return posixpath.normpath("/" + path.replace("\\", "/").lstrip("/")).lower()


class Package:
    def __init__(self, source: Source) -> None:
        self.source, self.budget = source, Budget(source)
        self.budget.spend(ENTRY_BYTES * source.data.count(b"PK\1\2"), "zip members")
        with self._unzipping():
            self.archive = ZipFile(BytesIO(source.data))
        entries = self.archive.infolist()
        source.check("bytes", sum(entry.file_size for entry in entries))
        if sum(entry.compress_size for entry in entries) > len(source.data):
            raise source.error("malformed 3MF, or cut short: its members overlap")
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
        """Return the name of the part that has the build."""
        found = list[str]()

        def note(_space: str, _name: str, attributes: dict[str, str]) -> None:
            if attributes.get("Type") == START_PART and not found:
                if (name := part_name(attributes.get("Target", ""))) in self.entries:
                    found.append(name)

        if part_name(RELATIONSHIPS) in self.entries:
            self.parse(part_name(RELATIONSHIPS), note)
        return found[0] if found else part_name(ROOT)

    def parse(self, name: str, start: Handler) -> dict[str, str]:
        """Call `start` on each element of a part. Return the namespace of each prefix."""
        if name not in self.entries:
            raise self.source.error(f"the 3MF has no part {name[:80]!r}")
        self.unread.discard(name)
        entry, markup = self.entries[name], Markup(start, self.budget)
        # zipfile unpacks the other methods without a bound, whatever size the member declares.
        if entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise self.source.error(
                f"{entry.filename[:80]} is packed by zip method {entry.compress_type}, "
                "but 3MF allows only deflate"
            )
        with self._unzipping(), self.archive.open(entry) as file:
            try:
                markup.parse(file)
            except ExpatError as error:
                raise self.source.error(f"{entry.filename[:80]}, {error}") from None
        return markup.declared
