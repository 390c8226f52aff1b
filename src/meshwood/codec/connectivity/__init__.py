"""The faces of any mesh, up to renumbering. Frozen; see docs/format-connectivity.md.

The faces are closed into triangulated surfaces, whose vertices are called nodes. Algorithm PS opens
each into a word. The encoder is free in how it closes the faces, and in the wood that it walks.

_kinds               what a node stands for
closing, _closing    cutting, winding, capping and triangulating
walk                 the minimal wood, and the walk round its unicellular map
numbering            the decoder's numbers, and where each is in the mesh
word, _word, _walker the word: its header, its loop, and its steps
_context, _network   what the adaptive model sees, and its trained prior, network.bin
_joins_flips         what undoes the cutting and the winding
decoded              what both sides know afterwards
section              all of that, as one section
"""
