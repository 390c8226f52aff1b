"""XML from an untrusted file, parsed in linear time and with its memory counted.

Namespaces are resolved here, because expat would copy a URI of any length into every name.
"""

from collections.abc import Callable
from typing import IO
from xml.parsers import expat

from meshwood.errors import LimitError, MeshwoodError
from meshwood.formats.common.budget import Budget

# Takes an element's namespace, name and attributes. An attribute with a prefix is "namespace name".
Handler = Callable[[str, str, dict[str, str]], None]

CHUNK_BYTES = 256 << 10
LONGEST_TAG = 8 << 20  # Before version 2.6, expat scans an unfinished tag again with every chunk.
LONGEST_URI = 100  # Longer namespaces are cut. All those that we read are shorter.
DEEPEST = 1000
NAME_BYTES = 300  # what an attribute takes, and what expat keeps for each distinct name


class Markup:
    """A parser that calls `handler` on each element. `declared` has each prefix's first URI."""

    def __init__(self, handler: Handler, budget: Budget) -> None:
        self.handler, self.budget, self.declared = handler, budget, dict[str, str]()
        self._spaces: dict[str, str | None] = {"": "", "xml": "xml"}
        self._hidden: list[dict[str, str | None] | None] = []  # the URIs each open element replaced

    def parse(self, file: IO[bytes]) -> None:
        names: dict[str, str] = {}
        parser = expat.ParserCreate(intern=names)
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = _refuse_document_type
        reached = tag_bytes = attributes = 0
        try:
            while chunk := file.read(CHUNK_BYTES):
                self.budget.check(NAME_BYTES * (len(names) + attributes), "names in XML")
                parser.Parse(chunk, False)
                if parser.CurrentByteIndex not in (reached, -1):
                    reached, tag_bytes, attributes = parser.CurrentByteIndex, 0, 0
                    continue
                tag_bytes, attributes = tag_bytes + len(chunk), attributes + chunk.count(b"=")
                if tag_bytes > LONGEST_TAG:
                    raise MeshwoodError(f"a tag or a comment is over {LONGEST_TAG >> 20} MiB")
            parser.Parse(b"", True)
        except LimitError:
            raise
        except (MeshwoodError, expat.ExpatError) as error:
            cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
            raise expat.ExpatError(f"line {parser.CurrentLineNumber}: {cause}") from None

    def _start(self, tag: str, given: dict[str, str]) -> None:
        if len(self._hidden) == DEEPEST:
            raise MeshwoodError(f"elements are nested more than {DEEPEST:,} deep")
        self._hidden.append(None)
        if "xmlns" in given or ":" in "".join(given):
            given = self._resolved(given)
        if ":" in tag:
            self.handler(*self._split(tag), given)
        else:
            self.handler(self._spaces[""] or "", tag, given)

    def _end(self, _: str) -> None:
        if hidden := self._hidden.pop():
            self._spaces |= hidden
            self.budget.spent -= NAME_BYTES * len(hidden)

    def _resolved(self, given: dict[str, str]) -> dict[str, str]:
        """Bind the prefixes that an element declares, and return its other attributes."""
        keys = [key for key in given if key.partition(":")[0] == "xmlns"]
        bound = {key.partition(":")[2]: given.pop(key)[:LONGEST_URI] for key in keys}
        self.budget.spend(NAME_BYTES * len(bound), "namespaces")
        self._hidden[-1] = {prefix: self._spaces.get(prefix) for prefix in bound}
        for prefix, space in bound.items():
            self._spaces[prefix] = space
            self.declared.setdefault(prefix, space)
        return {" ".join(self._split(k)) if ":" in k else k: v for k, v in given.items()}

    def _split(self, qualified: str) -> tuple[str, str]:
        prefix, _, name = qualified.partition(":")
        if (space := self._spaces.get(prefix)) is None:
            raise MeshwoodError(f"the prefix {prefix[:40]!r} is not declared")
        return space, name


def _refuse_document_type(*_: object) -> None:
    raise MeshwoodError("3MF allows no document type")
