"""What glTF and 3MF share. A scene is read as one mesh, with each part moved into its place.

flatten   joining the parts
matrices  products that are the same on every processor
objects   cutting a mesh into parts
seams     values of corners as values of vertices
"""
