"""From decisions and their probabilities to bytes. Frozen; see docs/format.md.

Each `code_*` function writes the value that it is given, or returns the one that it reads. So a
model is written once, and its two directions cannot disagree.

_range, _stream       the range coder, and the owner of its bytes
_channel              a stream with plain bits beside it
_lists                short tables of numbers, for headers
_mixing, _bit_model   the learning model of the word and the order, and the owner of its state
_hashing              the hash of the tables of values
"""
