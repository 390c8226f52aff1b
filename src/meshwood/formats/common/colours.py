"""The scales of colours, and the curve of sRGB.

Bytes count to 255, and 16 bits to 65,535. Floats count to 1, unless they go past 2: then they are
bytes that a text format gave as floats. Wider integers have the least scale that holds them.
The floats of a format that `is_linear` always count to 1, so `full_scale` is not for them.
"""

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.common.conventions import convention_of
from meshwood.formats.common.losses import Losses

BRIGHTEST_UNIT = 2  # a renderer may leave a colour a little past 1
PRINTING_NOISE = 1e-4  # a byte over 255 that was printed with four decimals errs by half this
# Other readers want an alpha in OFF and refuse one in OBJ. These last lines undo that for ours.
ALPHA_ADDED = b"# The alpha is there only for readers that need one.\n"
ALPHA_OMITTED = b"# The colours have an alpha of 1.\n"


def is_linear(format: str | None) -> bool:
    """Say whether the colours of a format are proportional to light, as glTF's are."""
    return convention_of(format).colours == "linear"


def to_linear(srgb: Array) -> Array:
    """Decode sRGB values from 0 to 1. Both curves are arranged so that 1 stays exactly 1."""
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb - 1) / 1.055 + 1) ** 2.4)


def to_srgb(linear: Array) -> Array:
    """Encode linear values from 0 to 1 as sRGB."""
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * (linear ** (1 / 2.4) - 1) + 1)


def full_scale(colours: Array) -> int:
    if colours.dtype.name in ("uint8", "uint16"):
        return int(np.iinfo(colours.dtype).max)
    top = np.nan_to_num(colours[:, :3], posinf=0).max(initial=0)
    if colours.dtype.kind not in "iu" and top <= BRIGHTEST_UNIT:
        return 1
    return 255 if top <= 255 * BRIGHTEST_UNIT else 65535


def unit_colours(colours: Array) -> Array:
    """Scale colours to the range from 0 to 1."""
    if (scale := full_scale(colours)) == 1:
        return colours
    unit = colours / scale
    if colours.dtype.kind == "f" and not (colours[:, 3:] > 1).any():
        unit[:, 3:] = colours[:, 3:]  # as in CSS, the alpha has a scale of its own
    return unit


def clamped_colours(colours: Array, losses: Losses) -> Array:
    """Scale and clamp colours to the range from 0 to 1. Missing ones become opaque white."""
    unit = unit_colours(colours).astype(np.float64)
    if np.isnan(unit[:, :3]).any():
        losses.append("missing colours are written as white")
    clamped = np.nan_to_num(unit, nan=1).clip(0, 1)
    if (np.abs(clamped - unit) > PRINTING_NOISE).any():
        losses.append("colours are clamped to the range from black to white")
    return clamped


def byte_colours(colours: Array, losses: Losses) -> Array:
    if colours.dtype == np.uint8:
        return colours
    unit = clamped_colours(colours, losses)
    rounded = np.rint(unit * 255)
    if (error := float(np.abs(rounded / 255 - unit).max(initial=0))) > PRINTING_NOISE:
        losses.append(f"colours rounded to 8 bits, by up to {error:.3g}")
    return rounded.astype(np.uint8)


def with_alpha(colours: Array) -> Array:
    """Add an opaque alpha to colours that have none."""
    if colours.shape[1] == 4:
        return colours
    return np.insert(colours, 3, full_scale(colours), axis=1)


def is_opaque(colours: Array) -> bool:
    return not (unit_colours(colours)[:, 3:] < 1).any()


def spelt_colours(colours: Array, whole: Array) -> Array:
    """Scale OFF colours: a row spelt in `whole` numbers counts to 255, and any other row to 1.

    But programs also print the float 1 as "1". So zeros and ones count to 1, unless all rows are
    whole and some go higher.
    """
    given = ~np.isnan(colours[:, 0])
    bright = (colours > 1).any(axis=1)
    if not whole[given].all():
        return np.where((whole & bright)[:, None], colours / 255, colours)
    colours = colours if bright.any() or (colours < 0).any() else colours * 255
    if np.isnan(colours).any() or colours.min() < 0 or colours.max() > 255:
        return colours / 255
    return colours.astype(np.uint8)
