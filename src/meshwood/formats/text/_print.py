"""The kernel that spells numbers, each in the fewest digits that read back exactly."""

import cython
import numpy as np
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.meshwood.codec.printing._decimal import Decimal, shortest

from meshwood.arrays import Array
from meshwood.codec.printing.powers import POWERS_OF_TEN


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def digit_count(value: uint64_t) -> cython.int:
    count: cython.int = 1
    bound: uint64_t = 10
    while count < 20 and value >= bound:
        count += 1
        bound *= 10
    return count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_digits(out: cython.p_uchar, value: uint64_t, count: cython.int) -> cython.p_uchar:
    i: cython.int
    for i in range(count - 1, -1, -1):
        out[i] = ord("0") + value % 10
        value //= 10
    return out + count


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_text(out: cython.p_uchar, text: cython.p_const_char) -> cython.p_uchar:
    while text[0]:
        out[0] = text[0]
        out += 1
        text += 1
    return out


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def put_decimal(out: cython.p_uchar, number: Decimal, point: cython.bint) -> cython.p_uchar:
    while number.digits % 10 == 0 and number.digits > 0:
        number.digits //= 10
        number.exponent += 1
    count: cython.int = digit_count(number.digits)
    before: cython.int = count + number.exponent  # digits before the point
    scale: cython.int = 0
    i: cython.int
    if not -3 <= before <= 16:
        scale = before - 1
        before = 1
    if before <= 0:
        out = put_digits(put_text(out, "0."), number.digits, count - before)
    elif before < count:
        put_digits(out + 1, number.digits, count)
        for i in range(before):
            out[i] = out[i + 1]
        out[before] = ord(".")
        out += count + 1
    else:
        out = put_digits(put_digits(out, number.digits, count), 0, before - count)
        if point:
            out = put_text(out, ".0")
    if scale != 0:
        out = put_text(out, "e-") if scale < 0 else put_text(out, "e")
        scale = -scale if scale < 0 else scale
        out = put_digits(out, scale, digit_count(scale))
    return out


def spell(
    words: cython.const[uint64_t][::1],  # type: ignore[valid-type]
    kind: str,
    gap: cython.uchar,
    point: cython.bint,
) -> tuple[Array, Array]:
    """The text of the numbers, each after the byte `gap`, and the offsets that part them.

    `words` holds the bits of numbers of the `kind` "i8", "u8", "f4" or "f8". With `point`, a
    whole float ends in ".0".
    """
    count: cython.Py_ssize_t = words.shape[0]
    text, offsets = np.empty(26 * count + 1, np.uint8), np.zeros(count + 1, np.int64)
    letters: cython.uchar[::1] = text
    ends: int64_t[::1] = offsets
    powers: uint64_t[::1] = POWERS_OF_TEN
    real: cython.bint = kind[0] == "f"
    signed: cython.bint = kind[0] != "u"
    sign_bit: cython.int = 31 if kind == "f4" else 63
    fraction_bits: cython.int = 23 if kind == "f4" else 52
    top: cython.int = (1 << (sign_bit - fraction_bits)) - 1
    unit: uint64_t = cython.cast(uint64_t, 1) << fraction_bits
    out: cython.p_uchar = cython.address(letters[0])
    i: cython.Py_ssize_t
    word: uint64_t
    biased: cython.int
    number = cython.declare(Decimal)
    with cython.nogil:
        for i in range(count):
            word = words[i]
            out[0] = gap
            out += 1
            if signed and word >> sign_bit:
                out = put_text(out, "-")
                word = word if real else 0 - word
            if real:
                biased = (word >> fraction_bits) & top
                word &= unit - 1
                number.digits = number.exponent = 0
                if biased == top:
                    out = put_text(out, "nan") if word else put_text(out, "inf")
                else:
                    if biased or word:
                        number = shortest(
                            word | unit if biased else word,
                            max(biased, 1) - top // 2 - fraction_bits,
                            word == 0 and biased > 1,
                            cython.address(powers[0]),
                        )
                    out = put_decimal(out, number, point)
            else:
                out = put_digits(out, word, digit_count(word))
            ends[i + 1] = out - cython.address(letters[0])
    return text[: offsets[count]], offsets
