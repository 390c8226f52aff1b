"""Every decision to code something in two ways and keep the shorter, with its thresholds.

The second way is called a rival. Trials do not nest: while a rival is being coded, no other is
started, so their costs add up and never multiply. An estimate from a sample is no trial, and may
run anywhere. Nothing here is frozen.
"""

from collections.abc import Callable, Iterable
from contextvars import ContextVar
from typing import TypeVar

Code = TypeVar("Code")

# THE TRIALS OF A FILE, in store/. Each rival codes the whole file, and they run in this order.
#
# A lossy scene: rounded first, then only reordered. Tried if it has `bits` and no tolerance, and if
# it is small, or keeps exact normals, or LZMA's estimate for its arrays is within a factor.
SMALL_SCENE = 1 << 18  # bytes of the file
FAR_LEAD = 2.5  # exact arrays take at least 0.4 of that estimate, unless they hold normals
#
# Any lossy file: as asked first, then the exact file from its model. Tried for a scene if that
# rival came within CLEAR_LEAD. A mesh has had its values tried exact, so it is only if LZMA may
# win, or if the file is so small that headers may decide:
SMALL_MESH_FILE = 1 << 14  # bytes
#
# An exact file, and a lossy one on the signs above: then the whole file under LZMA, unless the
# profile is fast. A scene with many other bytes, such as images, is spared if its models lead:
CLEAR_LEAD = 1.15  # LZMA's estimate for the modelled arrays, over their size
LEAST_MODELLED_SHARE = 0.005  # of the file; a lead on less could be lost on the other bytes

# THE TRIALS OF A MESH, in codec/trials.py. Each rival changes one choice, and keeps the others of
# the best code so far.

# An attribute: rounded first, then exact. Tried if it has `bits` or a preset's tolerance, and if it
# may be normals or shows the signs below. The rival codes that attribute alone.
#
# The positions: rounded first, then exact. Tried if they have `bits`, and if they show the signs
# below or if there are exact normals, which they would predict. The rival codes the arrays.
#
# The signs, which values/search/exact_values.py looks for, are values no finer than the grid, or:
SMALL_ARRAY_ROWS = 1000  # with fewer, headers decide, so all but plain noise is tried
ROUNDING_NOISE_BITS = 2.5  # a value; a shorter code may be nothing but the noise of rounding,
FEW_VALUES = 0.3  # if under this share of a column is distinct, as in a grid or a CAD part
# A small array is plain noise if these costs say so. On 379 meshes they missed no shorter code.
EXACT_BITS = 18  # at least, for each distinct exact value
GRID_HEADER_BITS = 200  # for a rounded array
BROKEN_PATTERN_BITS = 0.5  # for each rounded value

# Vertices in no face, if the order is dropped: along a curve or as given, whichever has the shorter
# steps first, then the other. Tried above these shares of the vertices. The rival codes the arrays.
MANY_LOOSE = 0.01  # fewer cannot cost what dropping the order saves
MANY_LOOSE_FAST = 0.25  # the fast profile trusts the steps for longer

# Vertices at one position: welded or as given, by the share of the vertices that welding saves. The
# rival codes the whole mesh. The fast profile tries it only in scenes, and otherwise welds.
HARDLY_SPLIT = 0.02  # below, they are never welded
LIKELY_SPLIT = 0.1  # above, welded comes first; between the outer two, either can win by 25%
MOSTLY_SPLIT = 0.5  # above, they are always welded
TINY_MESH = 100  # vertices; up to here both are tried, and welded comes first only if mostly split

# THE TRIALS OF A SCENE'S ARRAYS, in scenes/groups.py.
#
# A cloud of points whose order is dropped: like the vertices in no face, and always tried.
#
# Models or literals: the arrays are coded as a mesh, and that is kept if it is shorter than the
# estimate of their bytes under LZMA or deflate. This is no trial, so it also runs within a rival.
LEAST_MESH_ROWS = 32  # a mesh costs about 100 bytes and a millisecond, so fewer join the pools
LEAST_POOL_BYTES = 256  # a smaller pool of arrays without faces stays literal

# LZMA AS A RIVAL, in exact/size_estimate.py. It takes several times as long as the models, so it
# runs only if the size to beat is above a share of its estimate, and stops once it has lost.
SMALL_INPUT = 1 << 18  # bytes; up to here it just runs, and an estimate is the real size
LZMA_MAY_WIN = 0.6  # on public files, the real size was at least 0.69 of the estimate
REPETITIVE = 0.1  # of the input; an estimate below this can be over twice the real size,
LZMA_MAY_WIN_REPETITIVE = 0.25  # so this share applies instead

# THE METHODS FOR ONE STREAM. Choosing among them is part of coding it once, so it is no trial, and
# also happens within a rival.
#
# The word: adaptive first, then optimal if the first exceeds 3.245 bits a vertex, which is the
# optimal code's own size (codec/connectivity/walk.py).
#
# A rounded array: on its grid first, then in its own digits if rounding changed little or nothing
# (values/search/sources.py).
#
# An attribute's repeated rows: one or two kinds of repeats (values/search/repeats.py). The fast
# profile codes all three, with and without a guide if they are unit vectors (fast/arrays.py).
NEARLY_ALL_DISTINCT = 0.9  # of the rows; above, the flags cost more than repeats save
MOSTLY_DISTINCT = 0.5  # above, normals may be tried as repeats of their neighbours
FEW_DISTINCT = 0.02  # below, the values are a palette, and naming one beats predicting it
SOME_NEAR = 0.15  # of the rows equal a neighbour: enough to pay for asking
ALL_NEAR = 0.9  # so many that only one kind is coded

# A fast array: by itself first, then as changes to the most alike earlier one (fast/encoding.py).
RECENT_ARRAYS = 16  # so many earlier arrays are compared, on a sample
MOST_CHANGED = 0.6  # of the rows that are not zero; with more, the changes are not coded

_in_rival = ContextVar("in_rival", default=False)


def shortest(
    first: Code, rivals: Iterable[Callable[[Code], Code | None]], size: Callable[[Code], float]
) -> Code:
    """Return the shortest of `first` and its rivals, or just `first` within another rival.

    Each rival is called with the best code so far. It returns None if it sees that it cannot win.
    """
    if _in_rival.get():
        return first
    best, token = first, _in_rival.set(True)
    try:
        for rival in rivals:
            if (code := rival(best)) is not None and size(code) < size(best):
                best = code
    finally:
        _in_rival.reset(token)
    return best
