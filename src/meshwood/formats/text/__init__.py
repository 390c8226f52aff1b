"""Numbers to and from text, correctly rounded, without the C library or the locale.

encodings           byte-order marks and code pages
_scanner, _numerals tokens, and every spelling of a number
_parse              the text of each format, to arrays
_print              numbers, in the fewest digits that read back
"""
