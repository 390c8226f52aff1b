"""How a lossy file records its measured errors.

Format 2 has no field for them, and deployed decoders must still open the file. So they are one of
the texts that list its losses, such as "±2.67e-5* .249* .112". There is a figure for each rounded
array, rounded up; or "?" if it was not measured. A star says that a preset chose the precision.
"""

import decimal
import math
import re
from collections.abc import Collection, Iterable, Mapping

from meshwood.codec.container.fields import Field

_UPWARDS = decimal.Context(3, decimal.ROUND_CEILING)


def record_errors(
    rounded: Iterable[Field], errors: Mapping[Field, float] | None, by_sight: Collection[Field]
) -> str:
    figures = []
    for field in rounded:
        figure = "?"
        if errors is not None:
            figure = f"{float(_UPWARDS.create_decimal(f'{errors.get(field, 0):.12g}')):.3g}"
            figure = re.sub(r"^0(?=\.)|(?<=e-)0", "", figure)
        figures.append(figure + "*" if field in by_sight else figure)
    return " ".join(figures)


def read_errors(
    rounded: Iterable[Field], record: str
) -> tuple[dict[Field, float], frozenset[Field]]:
    """Return the errors that were measured, and the arrays whose precision a preset chose."""
    figures, errors = dict(zip(rounded, record.split(), strict=False)), {}
    for field, figure in figures.items():
        try:
            if math.isfinite(error := float(figure.rstrip("*"))):
                errors[field] = error
        except ValueError:
            continue
    return errors, frozenset(field for field, figure in figures.items() if figure.endswith("*"))
