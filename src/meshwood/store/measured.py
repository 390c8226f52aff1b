"""`measured_errors`: how far each rounded array of a `.mwd` file is from its source."""

from typing import NamedTuple

from meshwood.codec.container.fields import POSITIONS
from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container, Data, unpack
from meshwood.store.error_figures import read_errors
from meshwood.store.plan import recorded_plan


class MeasuredError(NamedTuple):
    """The largest error of a rounded array. The `unit` is empty if it is the array's own."""

    value: float
    unit: str

    def __str__(self) -> str:
        return f"{self.value:.3g} {self.unit}".rstrip()


def measured_errors(data: Data) -> dict[str, MeasuredError]:
    """Return the errors that a `.mwd` file records, under "positions" and the attributes' names.

    A file that was made by `compress`, without its check, or up to release 1.1 records none.
    """
    return errors_in(unpack(data))


def errors_in(container: Container) -> dict[str, MeasuredError]:
    from meshwood.measure.units import unit_of  # which only lossy files need to load

    source, found = provenance_of(container), dict[str, MeasuredError]()
    if source and source.errors:
        values, _ = read_errors(recorded_plan(container).roundings, source.errors)
        for field, value in values.items():
            name = "positions" if field == POSITIONS else field.name
            error = MeasuredError(value, unit_of(field))
            found[name] = max(error, found.get(name, error))  # a name may be in several domains
    return found
