"""A whole glTF asset as arrays and the bytes between them; `codec/printing/placing` undoes it.

array_roles   which arrays an asset has, which belong together, and which may change
pieces        an array as it is to be coded
blocks        vertices with their triangles, each stored once
groups        blocks of one kind as one mesh
draft         a layout being written
embedded      the base64 in a `.gltf`
batches       many arrays as one table
world         the positions where the nodes put them
position_grids   the grid of each array of positions
rounding      which rule rounds each array of a lossy scene
storing       all of that, for one file
"""
