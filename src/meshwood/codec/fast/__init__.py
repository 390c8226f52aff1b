"""The fast profile. Its one decoder is C, in `decoder/`; docs/format-fast.md has the bytes.

The encoder runs that same decoder, and answers each question that it would put to a stream. So no
model is written twice. The encoder may change in any release.

decoding, _decoder, _header   the decoder, from Python
_replay, _answers, _parts     running it on answers, and turning those into a stream
connectivity, _lists          the answers about the faces and the seams
order                         about the order
forms                         floats as integers
arrays                        the answers about an array
predictors, _fit              the weights that predict its rows
encoding                      all of those, for one mesh
"""
