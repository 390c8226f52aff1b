"""Files in, files out: one at a time, or folders of them on any executor.

streams    opening an input or an output
contents   what a file holds, and the way to and from `.mwd`
notices    collecting the warnings of one task
tasks      the work on one file
planning   which files a request names, and where each result goes
running    `compress_files` and `decompress_files`
"""

from meshwood.batch.running import compress_files, decompress_files
from meshwood.batch.tasks import Outcome

__all__ = ["Outcome", "compress_files", "decompress_files"]
