"""From the bytes of a file to those of a `.mwd` file and back, with no path and no terminal.

A file goes down one road: its bytes are read as one kind of contents, the options become a plan
for those contents, and the plan becomes sections.

options      what was asked for, checked once
streams      an open input, with its size and its digest
units        what is known of a `.gltf` or a buffer from the files beside it
reading      which kind of contents a file has
contents     the methods that every kind has
exact_file, mesh_only, scene, maps   the four kinds
earlier_readers   how earlier releases flattened a scene
plan         what is done to one file, and how its `.mwd` file records that
error_figures, measured   how the file records its measured errors, and `measured_errors`
storing      the road from top to bottom
restoring    the way back
verifying    checking a `.mwd` file, alone or against a source
up_to_date   whether a `.mwd` file is what storing a source would give
in_memory    `compress_bytes` and `decompress_bytes`
arrays       `compress`, for a mesh that comes from no file
"""
