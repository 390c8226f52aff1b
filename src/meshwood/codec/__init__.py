"""From meshes and triangulations to bytes, and back.

The faces are coded first, up to renumbering. The order and the values follow, each predicted from
what the decoder has by then. Stored files depend on the subpackages, so what those compute is
FROZEN, except where the path has `search` or `rounding` in it: those are the encoder's choices.

container/      the file, its sections, and the precision of an array
entropy/        the range coder, and the learning model
connectivity/   the faces, as the word of closed surfaces
order/          the numbers that vertices and faces had
values/         positions and attributes
fast/           all three again in the fast profile, whose decoder is C
printing/       a file's own bytes, from its mesh and a layout

compression, decompression   a mesh, through all of these
request         what an encoder of either profile is asked for, and gives
welding         vertices at one position, coded once
encoding        the encoder of the default profile
trials          the shortest of several ways to code a mesh, in either profile
restoration     the bytes of an exact file, checked by their digest
background      work for the second core
bare            the code of one triangulation, with no container
collection, lex_entries      many triangulations, or many lists of faces, in one file
"""
