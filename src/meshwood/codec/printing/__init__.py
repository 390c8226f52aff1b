"""A file's own bytes, printed from the arrays of a mesh. Frozen; see docs/format-exact.md.

A layout is a sequence of templates. A template is literal bytes with slots, and a slot takes the
next value of a column and spells it. Nothing here calls the writers, `printf` or a compressor.

powers, _decimal   exact conversion between decimal and binary
spellings, _spelling   how a number is written, and writing it
indices, _indices  which row of a table each corner names, as in OBJ's vt and vn
columns            the views of a mesh that slots take values from
layout, _printer   checking a layout, and running it
placing            a binary file, from arrays at offsets and strides: glTF
packed             bytes under LZMA: a layout, or a whole file that has none
section            a file's bytes, from its sections
"""
