"""Files on a disk: finding them, naming their outputs, and skipping, replacing and removing them.

What becomes of the bytes is up to `store/`.

streams           opening an input or an output
tasks             the work on one file, and its outcome
finding           which files lie below a folder
naming            the name of a restored file
removal           deleting a source safely
jobs              compressing, decompressing and verifying one file
side_files        the buffers and images that make one unit with a `.gltf`
collisions        outputs and sources that are one file
requests          the tasks that a request stands for
running           running them on any executor: `compress_files` and `decompress_files`
warning_capture   collecting the warnings of one task
"""
