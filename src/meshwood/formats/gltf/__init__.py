"""glTF 2.0, as `.gltf` and as GLB, at the level of accessors.

side_files   the files that an asset names, from its own folder or below
document     the JSON and the buffers
accessors    where each array lies in a buffer, and its values
overlaps     which of those share bytes
primitives   the accessors that make geometry
nodes        where each mesh stands in the scene
asset        all of those, checked
poses        how far skins, instances and animation can magnify an error
images, textures   the size of each image, and which uv address it
packaging    an asset as one GLB, or as one `.gltf`
placements   where instances and skins put a mesh
uv_transforms    what a material does to texture coordinates
reader, writer   one flattened mesh
"""
