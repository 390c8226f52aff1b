"""The golden files pin the whole format: changing any decision of a decoder changes one of them."""

from pathlib import Path

import pytest
from reference import decoder, pages
from reference.stream import Invalid
from support.both_decoders import by_library, by_reference
from support.branches import watched_decoder

GOLDEN = Path(__file__).resolve().parent.parent / "golden"
# The reference decoder would take hours over the large one.
NAMES = sorted(p.name for p in GOLDEN.iterdir() if p.suffix != ".json" and "large-" not in p.name)
REPEAT = "symbol(models[way, sum((backs[r] > 0 for r in row.near[:2] if v))])"
LOGIT = "sum((w.weights[k] for k in chosen)) - 2250 >> 5"
# Every branch is reached. These are bounds, and each says why no small golden file passes it.
UNREACHED = {
    "read_shared: one is past 1": "it takes 6.7 million nodes, which large-pinch.mwd has",
    "cut: self.scaled(2.0 ** 31, self.coarse) is past 1e+300": "no unit is above 1e290",
    "printed: 6 is past digits.digits": "the shortest printing always has nine digits",
    "read_integers: x is past 0": "the encoder writes ranks of its own lattice",
    "read_integers: max(x, 0) is past len(known) - 1": "likewise",
    "read_numbers: coarse + key + 1 is past finest": "the encoder has no exponent below finest",
    "read_weights: divide(change, 2 ** precision) is past -32": "fitted changes are within 17",
    "read_weights: max(divide(change, 2 ** precision), -32) is past 32": "likewise",
    "unpack_motion: w * w + x * x + y * y + z * z is past 1.0": "no rotation rounds to zero",
    "learnt: 2 ** 14 + (c.lead >> 8) is past 2 ** 15 - 1": "a step rounds down, and stops short",
    "number: size + bits(6) is past 64": "the encoder writes no longer number",
    "read_floats: 6 + 2 * (unit - exponent(value)) is past 119": "only 0 is so far below the step",
    f"read_rows: {REPEAT} is past 4": "the encoder writes the five ways",
    "read_rows: term is past -2 ** 16": "the encoder clips its weights",
    "read_rows: term is past 2 ** 16": "likewise",
    f"read_step: {LOGIT} is past -640": "a weight stops learning near 430",
    f"read_step: {LOGIT} is past 640": "likewise",
}


def test_the_decoders_agree_on_them_and_take_every_branch():
    watched, watcher = watched_decoder()
    for name in NAMES:
        data = (GOLDEN / name).read_bytes()
        assert by_reference(name, data, watched) == by_library(name, data), name
    assert watcher.missed() == sorted(UNREACHED)


@pytest.mark.parametrize(
    ("name", "text", "changed"),
    [
        ("edge-long-noise.mwd", "total > 2**18", "total > 2**19"),
        ("edge-long-noise.mwd", "n - (n >> 2)", "n - (n >> 3)"),
        ("edge-many-patches.mwd", "+ 1, 18)", "+ 1, 17)"),
        ("edge-many-patches.mwd", "+ 1, 18)", "+ 1, 19)"),
        ("edge-many-digits.mwd", "+ 1, 20)", "+ 1, 19)"),
        ("edge-many-digits.mwd", "+ 1, 20)", "+ 1, 21)"),
    ],
)
def test_they_notice_another_decay_or_size_of_table(name, text, changed, monkeypatch):
    page = (pages.DOCS / "format-values.md").read_text("utf-8")
    assert page.count(text) == 1
    code = compile(pages.page_tree(page.replace(text, changed)), "page", "exec")
    monkeypatch.setattr(pages, "pseudo_code", lambda _: code)
    data = (GOLDEN / name).read_bytes()
    try:
        found = by_reference(name, data, decoder)
    except Invalid:
        found = None
    assert found != by_library(name, data)
