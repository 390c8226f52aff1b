"""Taking a file apart into a mesh and a layout that prints it; `codec/printing/` puts it together.

None of this is frozen, and none of it need be right: the result is printed again, and unless that
gives the same bytes, the file is stored under LZMA instead.

draft            a layout being written
_tokens, lines   a text as lines of a few shapes, with numbers in them
spelling_search  how those numbers are spelt
text_layout      the templates and patches of such lines
obj, off, ply, stl, lex   which numbers of a format are which array
viewer_check     whether a decoder with no printer can show the mesh
size_estimate    how small LZMA or deflate would make some bytes
storing          the sections of a mesh and its layout
"""
