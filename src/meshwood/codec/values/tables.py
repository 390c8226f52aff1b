"""A table of numbers over the mesh: its rows in the order of a plan, their form, and patches."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np

from meshwood.arrays import Array, Indices
from meshwood.codec.entropy._stream import Stream
from meshwood.codec.values.attributes._repeats import code_repeats
from meshwood.codec.values.attributes.normals import code_vectors
from meshwood.codec.values.domains import Items
from meshwood.codec.values.header import WHAT, corrupt
from meshwood.codec.values.numbers._patches import code_patches
from meshwood.codec.values.numbers.float_forms import (
    NOTHING,
    Form,
    Grid,
    Printing,
    code_grid,
    code_numerals,
    code_printing,
)
from meshwood.codec.values.prediction.integers import code_integers

_LAST_OFFERED = 5  # RIGHT_BACK of a stencil


class Method(IntEnum):
    STORED = 0
    CONSTANT = 1
    INTEGERS = 2
    BINARY = 3
    DECIMAL = 4
    GRID = 5


class Repeats(IntEnum):
    """Which rows may be coded as repeats of earlier ones."""

    NONE = 0
    NEAR = 1
    ANY = 2
    ALIKE = 3  # any, and most likely one where the surface faces the same way


@dataclass(frozen=True)
class Source:
    """What the encoder knows about the rows."""

    rows: Array  # as they are to be restored
    integers: Array
    form: Form | None
    printing: Printing | None = None
    points: Array | None = None
    outliers: bool = True  # some rows may need patches

    @property
    def method(self) -> Method:
        if self.form is None:
            return Method.INTEGERS
        if isinstance(self.form, Grid):
            return Method.GRID
        return Method.BINARY if self.form.digits.base == 2 else Method.DECIMAL


def code_originals(
    stream: Stream, items: Items, repeats: Repeats = Repeats.NONE, labels: Indices | None = None
) -> Indices | None:
    """Write which rows repeat, or read that. Returns each row's original, if any repeat."""
    if items.setting.geometry or not (repeats := Repeats(stream.raw(2, repeats))):
        return None
    plan = items.setting.plan
    stencils = plan.stencils
    if repeats == Repeats.ALIKE:
        if items.normals is None:
            raise corrupt("they need positions, and there are none")
        stencils = stencils.copy()
        stencils[:, _LAST_OFFERED] = items.normals.alike()
    far = repeats != Repeats.NEAR
    original = code_repeats(stream, stencils, plan.order if labels is None else labels, far)
    stream.check(WHAT)
    return original


def code_source(
    stream: Stream,
    items: Items,
    method: Method,
    dtype: np.dtype[Any],
    columns: int,
    original: Indices | None,
    source: Source | None = None,
) -> Array:
    """Write the rows of `source`, or read them, after `code_originals`. Returns the rows."""
    setting = items.setting
    size = len(setting.plan.order)
    if (method == Method.INTEGERS) == (dtype.kind == "f"):
        raise corrupt("their method does not fit their dtype")
    fresh: Array | slice = slice(None)
    if original is not None:
        is_fresh = original == np.arange(size)
        fresh = np.flatnonzero(is_fresh)
        links = np.zeros((size, 2), np.int32)
        links[:, 0] = np.where(is_fresh, -1, original)
        setting = replace(setting, links=links)

    form = _code_form(stream, method, columns, source)
    printing = code_printing(stream, source.printing if source else None, dtype)
    integers = source.integers if source else np.zeros((size, columns), np.int64)
    if source and original is not None:
        integers = integers[original]
    guide = NOTHING
    if form and columns == 3 and not setting.geometry:
        guide = code_vectors(stream, setting, form, integers, items.normals, original)
    else:
        code_integers(
            stream, setting, integers, source.points if source and setting.geometry else None
        )
    stream.check(WHAT)

    if source and not source.outliers:
        stream.raw(1, 0)
        return source.rows
    wanted = source.rows[fresh] if source else None
    rows = integers[fresh]
    if form:
        values = NOTHING if wanted is None or method == Method.GRID else unprinted(wanted, printing)
        rows = form.code_numbers(stream, rows, values, guide[fresh] if len(guide) else guide)
        stream.check(WHAT)
    rows = printing(rows.astype(np.float32)) if printing else rows.astype(dtype, copy=False)
    rows = _code_patches(stream, rows, wanted)
    if source:
        return source.rows
    return rows if original is None else rows[(np.cumsum(is_fresh) - 1)[original]]


def unprinted(rows: Array, printing: Printing | None) -> Array:
    return (rows.astype(np.float32) if printing else rows).astype(np.float64, copy=False)


def _code_form(stream: Stream, method: Method, columns: int, source: Source | None) -> Form | None:
    form: Any = source.form if source else None
    if method == Method.INTEGERS:
        return None
    if method == Method.GRID:
        return code_grid(stream, form, columns)
    return code_numerals(stream, form, 2 if method == Method.BINARY else 10)


def _code_patches(stream: Stream, rows: Array, wanted: Array | None) -> Array:
    unsigned = np.dtype(f"u{rows.itemsize}")
    bits = rows.view(unsigned).ravel()
    true = bits[:0] if wanted is None else wanted.view(unsigned).ravel()
    if not stream.raw(1, wanted is not None and not np.array_equal(bits, true)):
        return rows
    wide = bits.astype(np.uint64)
    code_patches(stream, wide, true.astype(np.uint64, copy=False))
    return wide.astype(unsigned, copy=False).view(rows.dtype).reshape(rows.shape)
