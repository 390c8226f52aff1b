"""Names of objects, groups and materials: an integer on each face, and a table in the metadata."""

from typing import Any

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.text.encodings import encoding_of

# The face attribute, and the key of its table.
TABLES = {"object": "objects", "group": "groups", "material": "materials"}
UNNAMED = "mesh"  # for formats in which everything has a name


class Runs:
    """A value that holds from one face on, until the next is set."""

    def __init__(self, initial: int) -> None:
        self.starts, self.values = [0], [initial]

    def set(self, face: int, value: int) -> None:
        self.starts.append(face)
        self.values.append(value)

    def column(self, face_count: int, dtype: type) -> Array:
        return np.repeat(np.array(self.values, dtype), np.diff([*self.starts, face_count]))


class Labels:
    """Gathers the names that a file gives to runs of faces."""

    def __init__(self) -> None:
        self.names: dict[str, list[bytes]] = {kind: [] for kind in TABLES}
        self.numbers: dict[tuple[str, bytes], int] = {}
        self.runs = {kind: Runs(-1) for kind in TABLES}

    def start(self, kind: str, face: int, name: bytes) -> None:
        """Name the faces from `face` on. Two objects in a row stay apart, even with one name."""
        table, runs, key = self.names[kind], self.runs[kind], (kind, name)
        known = self.numbers.get(key)
        namesake = kind == "object" and known == runs.values[-1] and face > runs.starts[-1]
        if name and (known is None or namesake):
            self.numbers[key] = len(table)
            table.append(name)
        runs.set(face, self.numbers[key] if name else -1)

    def finish(
        self, face_count: int, lines: dict[str, list[bytes]] | None = None
    ) -> tuple[dict[str, Array], dict[str, Any]]:
        """Return face attributes and metadata. One name for all faces needs no attribute."""
        attributes, texts = {}, dict(lines or {})
        for kind, table in self.names.items():
            if table:
                texts[TABLES[kind]] = list(table)
                column = self.runs[kind].column(face_count, np.int32)
                if face_count and (len(table) > 1 or column.any()):
                    attributes[kind] = column
        return attributes, decoded(texts)


def namesakes_stay_apart(names: list[str], column: Array) -> bool:
    """Tell whether objects that share a name are still separate when they are read back."""
    if len(set(names)) == len(names):
        return True
    labels, starts = Labels(), np.flatnonzero(np.diff(column, prepend=-2))
    for face, number in zip(starts.tolist(), column[starts].tolist(), strict=True):
        labels.start("object", face, names[number].encode(errors="replace") if number >= 0 else b"")
    found = labels.runs["object"].values[1:]
    return found == column[starts].tolist() and len(labels.names["object"]) == len(names)


def decoded(texts: dict[str, list[bytes]]) -> dict[str, Any]:
    """Decode lists of raw text into metadata, and record their encoding unless it is UTF-8."""
    names = [line for key, lines in texts.items() if key != "comments" for line in lines]
    of_comments = encoding_of(texts.get("comments", ()))
    # A comment may be pasted from elsewhere, so it has no say in how names are read.
    encoding = of_comments if all(name.isascii() for name in names) else encoding_of(names)
    metadata: dict[str, Any] = {
        key: [line.decode(of_comments if key == "comments" else encoding) for line in lines]
        for key, lines in texts.items()
        if lines
    }
    return metadata if encoding == "utf-8" else metadata | {"encoding": encoding}
