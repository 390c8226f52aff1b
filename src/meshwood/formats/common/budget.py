"""The memory that reading a file will take, counted before it is allocated."""

from meshwood.errors import LimitError
from meshwood.formats.common.source import Source
from meshwood.limits import DEFAULT_LIMITS

# Unless `Limits.bytes` is above its default, a file may take only the greater of these.
ANY_FILE_BYTES = 256 << 20
MOST_EXPANSION = 10_000  # times its own size


class Budget:
    """A running total of bytes. `side_bytes` is the size of the file's buffers, if it has any."""

    def __init__(self, source: Source, side_bytes: int = 0) -> None:
        self.source, self.file_bytes, self.spent = source, len(source.data) + side_bytes, 0

    def spend(self, size: int, what: str) -> None:
        self.check(size, what)
        self.spent += size

    def check(self, size: int, what: str) -> None:
        """Raise LimitError unless there is room for `size` more bytes."""
        total, limits = self.spent + size, self.source.limits
        where = f"{self.source.name}, with its {what},"
        limits.check("bytes", total, where)
        trusted = limits.bytes > DEFAULT_LIMITS.bytes
        if not trusted and total > max(ANY_FILE_BYTES, MOST_EXPANSION * self.file_bytes):
            raise LimitError(
                f"{where} claims {total:,} bytes, over {MOST_EXPANSION:,} times its own size; "
                f"if you trust it, raise the limit above its default of {DEFAULT_LIMITS.bytes:,}: "
                "Limits(bytes=...), or --limit bytes=N"
            )
