"""Files in, files out: one at a time, or folders of them on any executor.

settings    the options
streams     opening an input or an output
contents    what a file holds: a mesh, a whole asset, or maps
packing, unpacking, verifying   the three jobs, on open files
packed      what packing gives
lossy, assets   packing a mesh, maps or an asset with a loss
in_memory   `compress_bytes` and `decompress_bytes`
earlier     whether the output of an earlier run will do
removal     deleting a source safely
notices     collecting the warnings of one task
tasks       the work on one file
finding, planning   which files a request names, and where each result goes
side_files  the buffers and images beside a `.gltf`
running     `compress_files` and `decompress_files`
"""

from meshwood.batch.in_memory import compress_bytes, decompress_bytes
from meshwood.batch.running import compress_files, decompress_files
from meshwood.batch.tasks import Outcome

__all__ = ["Outcome", "compress_bytes", "compress_files", "decompress_bytes", "decompress_files"]
