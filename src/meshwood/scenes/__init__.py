"""A whole glTF asset as arrays and the bytes between them; `codec/printing/placing` undoes it.

survey, overlaps   which arrays an asset has, which belong together, and which may change
pieces             an array as it is to be coded
blocks             vertices with their triangles, each stored once
groups             blocks of one kind as one mesh
draft              a layout being written
embedded           the base64 in a `.gltf`
rounding           which array of a lossy scene is rounded by which rule
comparison         whether two scenes differ in their order alone
storing            all of that, for one file
"""
