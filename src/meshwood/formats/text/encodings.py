"""Text encodings. Numbers and keywords are ASCII in all of them but UTF-16 and UTF-32."""

import codecs
import re
from collections.abc import Iterable

LEGACY_ENCODINGS = ("cp1252", "latin-1")

# By a byte-order mark, or else by the zero bytes of the first characters.
_WIDE = (
    ("utf-32-le", re.compile(rb"\xff\xfe\0\0|(?:[\t-~]\0\0\0){2}")),
    ("utf-32-be", re.compile(rb"\0\0\xfe\xff|(?:\0\0\0[\t-~]){2}")),
    ("utf-16-le", re.compile(rb"\xff\xfe|(?:[\t-~]\0){2}")),
    ("utf-16-be", re.compile(rb"\xfe\xff|(?:\0[\t-~]){2}")),
)


def wide_encoding(data: bytes) -> str | None:
    return next((name for name, start in _WIDE if start.match(data)), None)


def without_mark(data: bytes, errors: str = "strict") -> bytes:
    """Remove the byte-order mark, and recode UTF-16 or UTF-32 as UTF-8."""
    if encoding := wide_encoding(data):
        data = data.decode(encoding, errors).encode()
    return data.removeprefix(codecs.BOM_UTF8)


def encoding_of(names: Iterable[bytes]) -> str:
    """An encoding that reads all of `names`, and so writes them back as the same bytes."""
    joined = b"\n".join(names)
    for encoding in ("utf-8", "cp1252"):
        try:
            joined.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    return "latin-1"


def quoted(word: bytes) -> str:
    """A word of a file, fit for a message."""
    return repr(word[:40].decode(errors="replace"))
