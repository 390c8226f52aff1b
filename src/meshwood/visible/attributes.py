"""The widest steps at which texture coordinates and colours still look the same."""

from collections.abc import Collection

import numpy as np

from meshwood.arrays import Array
from meshwood.formats.gltf.textures import USUAL_TEXELS, Texture

TEXEL_STEP = 0.5  # texels; the error is then a quarter, so the centre of a texel stays inside it
NARROW = 32  # texels; an image with so short a side is a palette or a table
FLAT_SHARE = 0.25  # of the triangles; if so many have one uv at all corners, they pick colours


def widest_uv_step(uv: Array, triangles: Array, textures: Collection[Texture]) -> float:
    """Return the step for some textures or none; or 0 for a lookup in a palette.

    There, any error might pick another cell.
    """
    for texture in textures:
        if texture.size != (1, 1) and (min(texture.size) <= NARROW or not texture.is_filtered):
            return 0
    a, b, c = (uv.take(corner, axis=0) for corner in triangles[:: len(triangles) // 1000 + 1].T)
    if np.count_nonzero(((a == b) & (b == c)).all(axis=1)) > FLAT_SHARE * len(a):
        return 0
    scales = [abs(row[0]) + abs(row[1]) for texture in textures for row in texture.to_texels]
    return TEXEL_STEP / max(*scales, TEXEL_STEP) if textures else 1 / USUAL_TEXELS


def has_whole_numbers(table: Array) -> Array:
    """Mark the rows with a whole number other than 0, which only a power of two keeps as it is."""
    marks: Array = ((table == np.rint(table)) & (table != 0)).any(axis=1)
    return marks


def widest_colour_steps(colours: Array, starts: Array, *, is_linear: bool) -> Array:
    """Return the step that errs by one level of 255, for the arrays that start at these rows.

    sRGB is steepest near black, so of linear colours the darkest one decides. Black is on the grid.
    """
    shades = np.abs(colours[:, :3])
    darkest = np.minimum.reduceat(np.where(shades > 0, shades, 1), starts).min(axis=1)
    # Rounding never takes off more than half of a value in the curved part.
    slopes = np.clip(1.055 / 2.4 * (darkest.astype(np.float64) / 2) ** (1 / 2.4 - 1), 1, 12.92)
    steps: Array = 2 / 255 / (slopes if is_linear else np.ones(len(starts)))
    return steps
