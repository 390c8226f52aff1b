"""Guesses from a sample how some reals were printed: their spelling, like a `printf` format."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

from meshwood.arrays import Array
from meshwood.codec.printing._printer import MOST_AMOUNTS
from meshwood.codec.printing.spellings import NEVER, Notation, Spelling
from meshwood.exact.lines import Lines

SAMPLE = 48
ROUNDS = 3  # each adds to the sample some tokens that the best spelling so far gets wrong
MOST_DIGITS, MOST_PLACES = MOST_AMOUNTS
# Where %g, JavaScript, .NET and Java start to write small numbers with an exponent.
LOWS = 4, 6, 5, 3, NEVER
_REAL = re.compile(rb"([-+]?)(\d*)(?:([.,])(\d*))?(?:([eEdD])([-+]?)(\d+))?")


def best_spelling(lines: Lines, tokens: Array, known: list[Spelling]) -> tuple[Spelling, Array]:
    """Return the spelling that fits most tokens, and the indices of those that it does not fit.

    One of the `known` spellings wins a tie, and a new one is added to them.
    """
    sample = _sample(tokens)
    best, wrong = None, tokens[:0]
    for _ in range(ROUNDS):
        found = _best_for(lines, sample, known)
        if found == best:
            break
        missed = lines.misspelt(tokens, found)
        if best is None or len(missed) < len(wrong):
            best, wrong = found, missed
        if len(wrong) == 0:
            break
        sample = np.concatenate([sample, _sample(tokens[missed])[::4]])
    assert best is not None
    if best not in known:
        known.append(best)
    return best, wrong


def _sample(tokens: Array) -> Array:
    return np.ascontiguousarray(tokens[:: len(tokens) // SAMPLE + 1])


def _best_for(lines: Lines, sample: Array, known: list[Spelling]) -> Spelling:
    best, fewest = Spelling(Notation.SILENT), len(sample) + 1
    for spelling in _candidates(lines, sample, known):
        if (wrong := len(lines.misspelt(sample, spelling))) < fewest:
            best, fewest = spelling, wrong
        if fewest == 0:
            break
    return best


def _usual(found: list[int], default: int) -> int:
    return Counter(found).most_common(1)[0][0] if found else default


def _candidates(lines: Lines, sample: Array, known: list[Spelling]) -> Iterator[Spelling]:
    yield from known[-8:]
    parts = [m.groups(b"") for t in sample.tolist() if (m := _REAL.fullmatch(lines.token(t)))]
    scientific = [part for part in parts if part[4]]
    style = Spelling(
        Notation.SHORTEST,
        mark=_usual([part[2][0] for part in parts if part[2]], ord(".")),
        plus=any(part[0] == b"+" for part in parts),
        bare=any(not part[1] for part in parts),
        shifted=any(not part[1].strip(b"0") and part[3].strip(b"0") for part in scientific),
        letter=_usual([part[4][0] for part in scientific], ord("e")),
        exponent_digits=min([min(len(part[6]), 4) for part in scientific], default=2),
        exponent_plus=all(part[5] for part in scientific),
    )
    places = [min(len(part[3]), MOST_PLACES) for part in parts] or [0]
    digits = [len((part[1] + part[3]).lstrip(b"0")) for part in parts] or [0]
    usual, most = _usual(places, 0), min(max(*digits, 1), MOST_DIGITS)
    fixed = style._replace(notation=Notation.PLACES, low=NEVER, high=NEVER)
    yield fixed._replace(amount=usual, keep=usual)
    significant = style._replace(notation=Notation.SIGNIFICANT)
    amount = min(max(usual + 1 - style.shifted, 1), MOST_DIGITS)
    yield significant._replace(amount=amount, keep_scientific=usual)
    # The shortest spelling also fits all that %g prints with up to 15 digits.
    for low, (keep, scientific_keep) in product(LOWS, [(0, 0), (1, 0), (1, 1)]):
        general = style._replace(low=low, keep=keep, keep_scientific=scientific_keep)
        yield general._replace(high=16)
        yield general._replace(notation=Notation.SIGNIFICANT, amount=most, high=most)
    for keep in 0, 1:
        yield fixed._replace(amount=max(places), keep=keep)
        yield significant._replace(amount=most, keep_scientific=keep)
