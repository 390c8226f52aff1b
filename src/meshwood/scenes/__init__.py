"""A whole glTF asset as arrays and the bytes between them; `codec/printing/placing` undoes it.

`verify` repeats `survey`, `rounding`, `grids` and `directions`, so their results must not change.

survey, overlaps   which arrays an asset has, which belong together, and which may change
pieces             an array as it is to be coded
blocks             vertices with their triangles, each stored once
groups             blocks of one kind as one mesh
draft              a layout being written
embedded           the base64 in a `.gltf`
grids, directions, rounding   the values of a lossy scene
comparison         whether two scenes differ in their order alone
storing            all of that, for one file
"""
