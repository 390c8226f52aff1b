"""GLB, glTF and 3MF. A scene is read as one mesh, with each part moved into its place.

through_trimesh   reading and writing, by way of trimesh
gltf              mending the JSON where trimesh would misread it
flatten           joining the parts
"""
