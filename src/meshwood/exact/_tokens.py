"""Kernels that find the numbers in a text, and test a spelling on them."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint8_t, uint64_t
from cython.cimports.libc.string import memcmp, memset
from cython.cimports.meshwood.codec.printing._spelling import ROOM, Spelling, put_real
from cython.cimports.meshwood.formats.text._numerals import take_sign, take_unsigned
from cython.cimports.meshwood.formats.text._scanner import Scanner, Text, is_digit, spelled

from meshwood.arrays import Array
from meshwood.codec.printing.powers import POWERS_OF_TEN

# The roles of bytes. LAST ends a line. A comma separates tokens unless a digit follows it.
WORD, SEPARATOR, COMMA, LAST = range(4)
_COMMA = cython.declare(cython.int, COMMA)
_LAST = cython.declare(cython.int, LAST)
# A token and the spaces before it must fit a slot's width.
LONGEST = cython.declare(cython.int, 120)


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _token_end(p: Text, end: Text, roles: Text) -> Text:
    while p != end and (not roles[p[0]] or (roles[p[0]] == _COMMA and is_digit(p[1]))):
        p += 1
    return p


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _starts_number(p: Text) -> cython.bint:
    p += p[0] == ord("-") or p[0] == ord("+")
    return is_digit(p[p[0] == ord(".")]) or spelled(p, "nan") or spelled(p, "inf")


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def _read(s: cython.pointer[Scanner], p: Text, end: Text, value: cython.p_double) -> cython.bint:
    """Read a token into `value`, which is arbitrary for a non-number. Say if it is `plain`."""
    sign_is_plus: cython.bint = p[0] == ord("+")
    negative: cython.bint = take_sign(cython.address(p))
    first: Text = p
    whole: int64_t = 0
    while is_digit(p[0]) and p - first < 15:
        whole = 10 * whole + (p[0] - ord("0"))
        p += 1
    if p == end:
        value[0] = whole
    else:
        s.at = first
        value[0] = take_unsigned(s, cython.address(s.at), False)
    value[0] = -value[0] if negative else value[0]
    padded: cython.bint = first[0] == ord("0") and (negative or p - first > 1)
    return p == end and not padded and not sign_is_plus


def tokenize(data: bytes, byte_roles: bytes) -> tuple[tuple[Array, ...], tuple[Array, ...]]:
    """Find the lines of a text, and the tokens in them: the numbers that follow no `#`.

    Returns each line's start and first token (plus an entry for the end), and a hash of its text
    less its tokens and the spaces before them. Then each token's start, length, count of those
    spaces, value, and whether it is `plain`: an integer with no plus sign or leading zero.
    """
    text: Text = data
    roles: Text = byte_roles
    end: Text = text + len(data)
    p: Text = text
    most_lines: cython.Py_ssize_t = 2
    most_tokens: cython.Py_ssize_t = 1
    with cython.nogil:
        while p != end:
            most_lines += roles[p[0]] == _LAST
            most_tokens += (roles[p[0]] != 0) & (roles[p[1]] == 0)
            p += 1
    # Only the pages that are written take memory.
    lines = (*np.empty((2, most_lines), np.int64), np.empty(most_lines, np.uint64))
    tokens = tuple(np.empty(most_tokens, kind) for kind in ("i8", "u1", "u1", "f8", "u1"))
    line_start: int64_t[::1] = lines[0]
    first_token: int64_t[::1] = lines[1]
    shapes: uint64_t[::1] = lines[2]
    starts: int64_t[::1] = tokens[0]
    lengths: uint8_t[::1] = tokens[1]
    gaps: uint8_t[::1] = tokens[2]
    values: cython.double[::1] = tokens[3]
    plain: uint8_t[::1] = tokens[4]
    powers: uint64_t[::1] = POWERS_OF_TEN
    s = cython.declare(Scanner)
    memset(cython.address(s), 0, cython.sizeof(Scanner))
    s.end, s.powers = end, cython.address(powers[0])
    line: cython.Py_ssize_t = 0
    count: cython.Py_ssize_t = 0
    prime: uint64_t = 0x9E3779B97F4A7C15
    p = text
    with cython.nogil:
        while p != end:
            line_start[line], first_token[line] = p - text, count
            shape: uint64_t = 1
            in_comment: cython.bint = False
            while p != end:
                word: Text = p
                while word[0] == ord(" ") and word - p < LONGEST:
                    word += 1
                after: Text = _token_end(word, end, roles)
                in_comment |= word[0] == ord("#")
                if not in_comment and 0 < after - word <= LONGEST and _starts_number(word):
                    starts[count], lengths[count], gaps[count] = word - text, after - word, word - p
                    plain[count] = _read(
                        cython.address(s), word, after, cython.address(values[count])
                    )
                    count += 1
                    shape, p = (shape ^ shape >> 29 ^ 256) * prime, after
                    continue
                after += after == word and after != end
                while p != after:
                    shape, p = (shape ^ shape >> 29 ^ p[0]) * prime, p + 1
                # A carriage return ends a line only if no line feed follows.
                last: uint8_t = (p - 1)[0]
                if roles[last] == _LAST and not (last == ord("\r") and p[0] in b"\r\n"):
                    break
            shapes[line] = shape
            line += 1
        line_start[line], first_token[line] = end - text, count
    found = lines[0][: line + 1], lines[1][: line + 1], lines[2][:line]
    return found, tuple(array[:count] for array in tokens)


def misspelt(
    data: bytes,
    starts: int64_t[::1],
    lengths: uint8_t[::1],
    values: uint64_t[::1],
    tokens: int64_t[::1],
    fields: int64_t[::1],
) -> Array:
    """Return the indices into `tokens` of those that the spelling in `fields` misprints."""
    text: Text = data
    powers: uint64_t[::1] = POWERS_OF_TEN
    spelling = cython.cast(cython.pointer(Spelling), cython.address(fields[0]))
    room = cython.declare(uint8_t[ROOM])
    result = np.empty(tokens.shape[0], np.int64)
    wrong: int64_t[::1] = result
    count: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    with cython.nogil:
        for i in range(tokens.shape[0]):
            t: int64_t = tokens[i]
            length: int64_t = put_real(room, values[t], spelling, cython.address(powers[0])) - room
            if length != lengths[t] or memcmp(room, text + starts[t], length) != 0:
                wrong[count] = i
                count += 1
    return result[:count]
