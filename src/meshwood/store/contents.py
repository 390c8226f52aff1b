"""What the four kinds of contents have in common."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, ClassVar

from meshwood.codec.container.fields import ARRAY_KINDS, Field, open_array_section
from meshwood.codec.container.precision import Precision
from meshwood.codec.container.sections import Container, Kind, Section
from meshwood.errors import LimitError, MeshwoodError
from meshwood.formats.common.losses import Losses, counted
from meshwood.store.options import PRESET_ATTRIBUTES, Keeps, Options
from meshwood.store.plan import Holds, Plan
from meshwood.store.streams import Input

if TYPE_CHECKING:
    from meshwood.exact.storing import Modelled
    from meshwood.formats.gltf.document import Document


@dataclass(frozen=True)
class Stored:
    """A `.mwd` file that has been made, and what there is to say of it.

    `format` is None for a source that is no mesh. `side_bytes` counts the side files within it.
    `fallback` says why an exact file is under LZMA, if it is.
    """

    data: bytes
    format: str | None
    vertices: int
    max_error: float | None = None
    exact: bool = False
    side_bytes: int = 0
    advice: str | None = None
    fallback: str | None = None


class Contents(ABC):
    """A source, read as one kind of thing.

    `losses` lists what the contents do not hold of their file, and `notes` its other oddities.
    After `compare`, `left_out` lists what the `.mwd` file does not hold of the contents.
    """

    holds: ClassVar[Holds]
    format: str | None = None

    def __init__(self, file: Input, options: Options) -> None:
        self.file, self.options = file, options
        self.losses, self.notes, self.left_out = Losses(), Losses(), list[str]()

    def plan(self) -> Plan:
        """Resolve the options for these contents."""
        options, faces_only = self.options, self.options.keeps is Keeps.FACES
        flags = options.fast, options.preset, faces_only, options.keep_order
        plan = Plan(self.holds, *flags, self.precisions())
        return replace(plan, by_sight=frozenset(filter(options.is_by_sight, plan.roundings)))

    def precisions(self) -> Mapping[Field, Precision]:
        return {}

    @abstractmethod
    def encode(self, plan: Plan) -> Stored:
        """Make the `.mwd` file. Unless the options say otherwise, decode it and compare it."""

    @abstractmethod
    def compare(self, container: Container) -> Mapping[Field, float]:
        """Measure a file of this kind against the source. Returns the errors of rounded arrays.

        Raises MeshwoodError if the two differ by more than the file's plan allows.
        """

    def _announce_spoilt(self, count: int) -> None:
        """Warn of the triangles that a precision which the caller chose has spoilt."""
        if count:
            self._warn(f"rounding collapsed or turned over {counted(count, 'triangle')}")

    def _warn(self, harm: str) -> None:
        if self.options.strict:
            refuse_losses([harm])
        self.notes.append(harm)

    def count_vertices(self) -> int:
        """Count the vertices. This reads and checks whatever had been left for later."""
        return 0

    def digest(self) -> bytes:
        """Return the SHA-256 of the source, followed by any side files that the contents need."""
        return self.file.digest()

    def side_uris(self) -> list[str]:
        """List the other files that the source names."""
        return []

    def model(self) -> "Callable[[], Modelled] | None":
        """Return a function that makes sections which give back the very file, if there is one."""
        return None

    def exact_may_win(self, stored: Stored) -> bool:
        """Say whether the exact file may be smaller than this lossy one."""
        return False


def digest_with_side_files(document: "Document") -> bytes:
    for key in "buffers", "images":
        for uri in document.side_uris(key).values():
            try:
                document.fetch(uri, key)
            except LimitError:
                raise
            except MeshwoodError:
                pass  # whatever needs that file will say that it is missing
    digest = hashlib.sha256(document.source.data)
    for data in document.side_files.values():
        digest.update(data)
    return digest.digest()


def refuse_losses(losses: Sequence[str]) -> None:
    if losses:
        cause = "; ".join(dict.fromkeys(losses))
        raise MeshwoodError(f"--strict forbids a loss that was not asked for: {cause}")


@contextmanager
def checking_own_output() -> Iterator[None]:
    try:
        yield
    except MeshwoodError as error:
        raise MeshwoodError(f"the output failed its check, which is a bug: {error}") from error


def advice_on(sections: Sequence[Section], exact_floats: set[str]) -> str | None:
    """Point to the preset if the exact attributes of these names outweigh the rounded positions."""
    positions = attributes = 0
    for section in sections:
        if section.kind == Kind.POSITIONS:
            positions += len(section.data)
        elif section.kind in ARRAY_KINDS:
            name = open_array_section(section)[0].name.partition(" ")[0]
            if name in exact_floats and name in PRESET_ATTRIBUTES:
                attributes += len(section.data)
    if attributes <= positions:
        return None
    return "exact attributes outweigh the rounded positions; --preset small rounds them too"
