"""glTF 2.0, as `.gltf` and as GLB, at the level of accessors.

side_files       the files that an asset names, from its own folder or below
document         the JSON and the buffers
accessors        where each array lies in a buffer, and its values
overlaps         which of those share bytes
primitives       the accessors that make geometry
nodes            where each mesh stands in the scene
asset            all of those, checked
rigging          the skin and the instances of a node
placements       where those put a mesh
poses            how far those and animation can magnify an error
uv_transforms    what a material does to texture coordinates
images           the size of an image
textures         which images each array of uv addresses
packaging        an asset as one GLB, or as one `.gltf`
reader, writer   one flattened mesh
"""
