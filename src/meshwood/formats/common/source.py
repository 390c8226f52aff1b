"""A file being read: its bytes, and the errors and warnings that name it."""

import os
import re
from dataclasses import dataclass, field

from meshwood.errors import MeshwoodError
from meshwood.formats.common.losses import Losses
from meshwood.formats.text._parse import Parser
from meshwood.formats.text.encodings import quoted, without_mark
from meshwood.limits import Limits
from meshwood.mesh import Mesh


def name_of(file: object, default: str = "the input") -> str:
    name = file if isinstance(file, str | os.PathLike) else getattr(file, "name", None)
    return os.fsdecode(name) if isinstance(name, str | bytes | os.PathLike) else default


@dataclass
class Source:
    name: str
    data: bytes
    limits: Limits
    is_path: bool = False
    family: str = ""
    is_text: bool = False
    first_line: int = 1
    losses: Losses = field(default_factory=Losses)
    notes: Losses = field(default_factory=Losses)  # oddities that lose nothing

    def error(self, cause: str, offset: int | None = None) -> MeshwoodError:
        return MeshwoodError(f"{self.place(offset)}: {cause}")

    def place(self, offset: int | None) -> str:
        if offset is None:
            return self.name
        if not self.is_text:
            return f"{self.name}, offset {offset}"
        return f"{self.name}, line {self.line(offset)}"

    def line(self, offset: int) -> int:
        ends = self.data.count(b"\n", 0, offset)
        returns = self.data.count(b"\r", 0, offset)
        for pair in (b"\r\n", b"\r\r\n"):
            returns -= self.data.count(pair, 0, offset)
        return self.first_line + ends + returns

    def warn(self, loss: str) -> None:
        self.losses.append(loss)

    def note(self, oddity: str) -> None:
        self.notes.append(oddity)

    def check(self, field: str, claimed: int, offset: int | None = None) -> None:
        if claimed > getattr(self.limits, field):
            self.limits.check(field, claimed, self.place(offset))

    def check_size(self, mesh: Mesh) -> None:
        self.check("vertices", mesh.vertex_count)
        self.check("faces", mesh.face_count)
        self.check("corners", len(mesh.corners))
        domains = mesh.vertex_attributes, mesh.face_attributes, mesh.corner_attributes
        size = sum(values.nbytes for domain in domains for values in domain.values())
        self.check("bytes", size + (0 if mesh.vertices is None else mesh.vertices.nbytes))

    def as_text(self) -> None:
        """Recode the data so that ASCII reads as ASCII, and drop the marks at its two ends."""
        try:
            data = without_mark(self.data)
        except UnicodeDecodeError as error:
            raise self.error(f"broken {error.encoding} text: {error.reason}", error.start) from None
        self.data = data.rstrip(b"\0\x1a")
        if data.endswith(bytes(4)):
            self.note("the text ends in zero bytes, as that of a file cut short may")
        self.is_text = True

    def check_parser(self, parser: Parser, context: str = "") -> None:
        """Raise the fault that `parser` met, if any."""
        if (fault := parser.fault()) is not None:
            raise self.unexpected(*fault, context)
        if (offset := parser.first_forgiven()) is not None:
            self.warn(
                "not carried: normals or texture coordinates that are no numbers, first on line "
                f"{self.line(offset)}"
            )
        if (offset := parser.doubt()) is not None:
            raise self.error(
                f"{self.token(offset)} is ambiguous: other numbers have a decimal point, so its "
                "comma may part thousands; spell them all one way",
                offset,
            )

    def unexpected(self, offset: int, expected: str, context: str = "") -> MeshwoodError:
        if re.compile(rb"\s*\Z").match(self.data, offset):
            end = len(self.data) - self.data.endswith((b"\n", b"\r")) - self.data.endswith(b"\r\n")
            cause = f"the file is cut short: expected {expected}{context}"
            return self.error(cause, min(offset, end))
        return self.error(f"expected {expected}{context}, but found {self.token(offset)}", offset)

    def token(self, offset: int) -> str:
        word = re.compile(rb"[^\s#]{1,40}").match(self.data, offset)
        return quoted(word[0]) if word else "the end of the line"
