"""Files in, files out: one at a time, or folders of them on any executor."""

from meshwood.batch.running import compress_files, decompress_files
from meshwood.batch.tasks import Outcome

__all__ = ["Outcome", "compress_files", "decompress_files"]
