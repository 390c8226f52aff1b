# Coding an integer whose mean and scale are predicted, under a learned symmetric density.
#
# The density of t = |value - mean| / scale is constant on each of BINS bins, four to an octave of
# t + 1/16, so the bin of t and the place in it are the bits of a float.

from libc.stdint cimport int64_t, uint8_t, uint32_t
from libc.string cimport memcpy

from meshwood._intrinsics cimport bit_length
from meshwood.codec._range cimport (
    NUMBER_COUNTERS,
    Coder,
    code_below,
    code_number,
    peek_slot,
    take_slots,
)

cdef enum:
    BINS = 56
    FIRST_BITS = 123 << 23  # of the float 1/16
    WINDOW = 4096  # the cells on either side of the mean that have slots of their own
    HALF = 1 << 23
    MASS = HALF - WINDOW - 2


cdef struct Density:
    int below[BINS + 2]  # the slots between the mean and each bin
    float width[BINS + 1]  # of a slot, in the bits of the float
    int counts[BINS + 1]
    uint8_t start[256]  # the bin of every 2**15th slot
    int wait
    int period


cdef inline int bits_of(float x) noexcept nogil:
    cdef int bits
    memcpy(&bits, &x, 4)
    return bits


cdef inline float float_of(int bits) noexcept nogil:
    cdef float x
    memcpy(&x, &bits, 4)
    return x


cdef inline float rough_log(float x) noexcept nogil:
    """Within 0.09 of log2(x), and exact at powers of two."""
    return <float>(bits_of(x) - (127 << 23)) * <float>(1.0 / 8388608)


cdef inline float rough_power(float x) noexcept nogil:
    """The inverse of rough_log, for x from -126 to 127."""
    return float_of(<int>(x * <float>8388608) + (127 << 23))


cdef inline void rebuild_density(Density* d) noexcept nogil:
    cdef int64_t total = 0, running = 0
    cdef int j, i = 0
    for j in range(BINS):
        total += d.counts[j]
    cdef double share = <double>(MASS - BINS) / <double>total
    d.below[0] = 0
    for j in range(BINS):
        running += d.counts[j]
        d.below[j + 1] = <int>(running * share) + j + 1
        d.width[j] = <float>2097152 / <float>(d.below[j + 1] - d.below[j])
        while i < 256 and i << 15 < d.below[j + 1]:
            d.start[i] = j
            i += 1
        if total > 1 << 22:
            d.counts[j] -= d.counts[j] >> 2
    d.below[BINS + 1] = HALF + 1
    d.width[BINS] = 0
    d.wait = d.period
    d.period = min(d.period + (d.period >> 1), 1024)


cdef inline void start_density(Density* d, double weight) noexcept nogil:
    """Start as if values had been seen whose share beyond t is 1 / (1 + t + t^2 + t^3 / 2)."""
    cdef double beyond = 1, after, t
    cdef int j
    for j in range(BINS):
        t = <double>float_of(FIRST_BITS + ((j + 1) << 21)) - 0.0625
        after = 1 / (1 + t * (0.7 + t * (0.5 + t * 0.6)))
        d.counts[j] = <int>((beyond - after) * weight * 256) + 4
        beyond = after
    d.counts[BINS] = 0
    d.period = 32
    rebuild_density(d)


cdef inline int slots_to(const Density* d, float t) noexcept nogil:
    """The slots from the mean to t, with the sign of t."""
    cdef int sign = bits_of(t) >> 31
    cdef int place = bits_of(float_of(bits_of(t) & 0x7FFFFFFF) + <float>0.0625) - FIRST_BITS
    place = min(place, (BINS << 21) - 1)
    cdef const int* below = d.below + (place >> 21)
    cdef int slots = below[0] + <int>((<int64_t>(below[1] - below[0]) * (place & 0x1FFFFF)) >> 21)
    return (slots ^ sign) - sign


cdef inline int bin_at(const Density* d, int slots) noexcept nogil:
    cdef int j = d.start[slots >> 15]
    j += d.below[j + 1] <= slots
    while d.below[j + 1] <= slots:
        j += 1
    return j


cdef inline float guess_offset(const Density* d, int slot) noexcept nogil:
    """About the t that a slot stands for. No decoded value depends on its rounding."""
    cdef int sign = (slot - HALF) >> 31
    cdef int slots = (slot - HALF) ^ sign
    cdef int j = bin_at(d, slots)
    cdef float t = float_of(FIRST_BITS + (j << 21) + <int>(<float>(slots - d.below[j]) * d.width[j]))
    return float_of(bits_of(t - <float>0.0625) ^ (sign & ~0x7FFFFFFF))


cdef inline void learn_slots(Density* d, int first, int count) noexcept nogil:
    """Count a slot from anywhere in the cell: its middle would blur a narrow density."""
    cdef int slots = first + <int>((<int64_t>count * (d.wait * 157 & 255)) >> 8) - HALF
    d.counts[bin_at(d, slots ^ (slots >> 31))] += 256
    d.wait -= 1
    if d.wait == 0:
        rebuild_density(d)


cdef struct Cells:
    # Cell 0 holds the mean. Cells are 2**shift integers wide, or else surround the `levels`.
    const int* levels  # NULL, or the level of cell 0
    int lowest
    int highest
    int base  # the mean, rounded
    int shift
    float fraction  # the mean less `base`
    float inverse  # of the scale


cdef inline int cell_start(const Density* d, const Cells* cells, int cell) noexcept nogil:
    cdef float edge
    if cell <= cells.lowest:
        return 0
    if cell > cells.highest:
        return 2 * HALF
    if cells.levels == NULL:
        edge = <float>(cell * (<int64_t>1 << cells.shift)) - <float>0.5
    else:
        edge = <float>(cells.levels[cell - 1] - cells.base + cells.levels[cell] - cells.base) * <float>0.5
    return HALF + cell + slots_to(d, (edge - cells.fraction) * cells.inverse)


cdef inline int search_cell(const Density* d, const Cells* cells, int slot, int wrong) noexcept nogil:
    """The cell of a slot, which is likely to be next to cell `wrong`."""
    cdef int low = cells.lowest, high = cells.highest, probe = wrong, step = 1
    while low < high:
        if not low < probe <= high:
            probe = low + (high - low + 1) // 2
        if cell_start(d, cells, probe) <= slot:
            low = probe
            probe += step
        else:
            high = probe - 1
            probe -= step
        step *= 2
    return low


cdef inline int64_t finish_cell(
    Coder* coder, Density* d, uint32_t* escapes, const Cells* cells, int slot, int64_t wanted
) noexcept nogil:
    """Code the cell `wanted`; when decoding, that is a guess at the cell of `slot`."""
    cdef int cell = max(cells.lowest, min(cells.highest, wanted))
    cdef int first = cell_start(d, cells, cell), end = cell_start(d, cells, cell + 1)
    if coder.decoding and not first <= slot < end:
        cell = search_cell(d, cells, slot, cell + (slot >= end))
        first, end = cell_start(d, cells, cell), cell_start(d, cells, cell + 1)
    take_slots(coder, 24, first, end - first)
    learn_slots(d, first, end - first)
    if cell == WINDOW:
        return cell + <int64_t>(code_number(coder, escapes, wanted - cell) & 0x7FFFFFFF)
    if cell == -WINDOW:
        return cell - <int64_t>(code_number(coder, escapes, cell - wanted) & 0x7FFFFFFF)
    return cell


cdef inline int code_integer(
    Coder* coder, Density* d, uint32_t* escapes, int base, float fraction, float scale, int value
) noexcept nogil:
    """Code `value`, whose mean is `base + fraction`. Corrupt data gives any int."""
    cdef Cells cells
    cdef int slot = 0
    cdef int64_t cell
    cdef float offset
    cells.levels, cells.lowest, cells.highest = NULL, -WINDOW, WINDOW
    cells.base, cells.fraction, cells.inverse = base, fraction, <float>1 / scale
    cells.shift = max((bits_of(scale) >> 23) - 132, 0)
    if coder.decoding:
        slot = peek_slot(coder, 24)
        offset = guess_offset(d, slot) * scale + (fraction + <float>0.5)
        cell = (<int64_t>offset + (bits_of(offset) >> 31)) >> cells.shift
    else:
        cell = (value - base) >> cells.shift
    cell = finish_cell(coder, d, escapes, &cells, slot, cell) * (<int64_t>1 << cells.shift)
    if cells.shift:
        cell += code_below(coder, 1u << cells.shift, value - base - cell)
    return <int>(base + cell)


cdef inline int first_level(const int* levels, int count, int64_t value) noexcept nogil:
    """The first of `count` > 0 rising levels that is at least `value`, or else the last."""
    cdef int low = 0, half
    while count > 1:
        half = count >> 1
        low += half * (levels[low + half - 1] < value)
        count -= half
    return low


cdef inline int code_level(
    Coder* coder,
    Density* d,
    uint32_t* escapes,
    const int* levels,
    int count,
    int base,
    float fraction,
    float scale,
    int value,
) noexcept nogil:
    """Code a `value` that is one of the `levels`. Each has the odds of the points nearest to it."""
    cdef Cells cells
    cdef int slot = 0, middle = first_level(levels, count, base)
    cdef int64_t cell = value
    cells.levels, cells.base, cells.fraction = levels + middle, base, fraction
    cells.lowest, cells.highest = max(-WINDOW, -middle), min(WINDOW, count - 1 - middle)
    cells.inverse = <float>1 / scale
    if coder.decoding:
        slot = peek_slot(coder, 24)
        cell = base + <int64_t>(guess_offset(d, slot) * scale)
    cell = first_level(levels, count, cell) - middle
    cell = middle + finish_cell(coder, d, escapes, &cells, slot, cell)
    if not 0 <= cell < count:
        coder.failed = True
        return 0
    return levels[cell]
