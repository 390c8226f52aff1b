"""glTF 2.0, as `.gltf` and as GLB, at the level of accessors.

side_files   the files that an asset names, from its own folder or below
document     the JSON and the buffers
accessors    where each array lies in a buffer, and its values
overlaps     which of those share bytes
primitives   the accessors that make geometry
nodes        where each mesh stands in the scene
asset        all of those, checked
packaging    an asset as one GLB, or as one `.gltf`
reader, writer   one flattened mesh
"""
