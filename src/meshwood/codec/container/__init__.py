"""The `.mwd` file: sections that name their method, under one checksum. Frozen; see docs/format.md.

varint      the numbers in headers
sections    packing and unpacking the file
precision   how exactly an array is stored
fields      a mesh's arrays as sections
metadata    its other data, as JSON
provenance  the digest of the source, and what was lost of it
"""
