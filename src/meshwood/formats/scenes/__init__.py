"""Scenes. One is read as one mesh, with each part moved into its place.

flatten   joining the parts
objects   cutting a mesh into parts
seams     values of corners as values of vertices
"""
