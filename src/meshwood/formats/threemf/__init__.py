"""3MF, with its production extension, on the standard library.

lib3mf holds coordinates as float32, where the text and a `Mesh` have float64, and it has no wheel
for Linux on ARM. It judges what we write, in the tests.

package   the zip file, and the parts in it
markup    the XML of a part, in linear time and bounded memory
model     the objects and the build of one part
reader, writer   one flattened mesh
"""
