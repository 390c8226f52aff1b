"""Whether an earlier output will do. Its digest and its plan decide, and never its date."""

from dataclasses import replace

from meshwood.codec.container.provenance import provenance_of
from meshwood.codec.container.sections import Container
from meshwood.errors import LimitError, MeshwoodError
from meshwood.exact.size_estimate import lzma_may_win
from meshwood.store.options import Keeps, Options
from meshwood.store.plan import Holds, Plan, Standing, recorded_plan
from meshwood.store.reading import read_contents
from meshwood.store.streams import Input
from meshwood.store.verifying import measure_against


def standing_of(container: Container, file: Input, options: Options) -> Standing:
    source = provenance_of(container)
    if source and source.exact:
        return (
            _of_exact(container, options)
            if file.digest() == source.digest
            else Standing.OTHER_SOURCE
        )
    is_exact = options.keeps is Keeps.FILE
    try:
        contents = read_contents(file, replace(options, keeps=Keeps.SCENE) if is_exact else options)
        if not (source and contents.digest().startswith(source.digest)):
            # Version 1 has no digest, and up to release 1.1 that of a mesh left out side files.
            holds_mesh = recorded_plan(container).holds is Holds.MESH
            if source and not (holds_mesh and file.digest().startswith(source.digest)):
                return Standing.OTHER_SOURCE
            measure_against(container, read_contents(file, replace(options, keeps=Keeps.MESH)))
    except LimitError:
        raise
    except MeshwoodError:
        return Standing.OTHER_SOURCE
    if is_exact or not (plan := contents.plan()).is_recorded_in(container):
        return Standing.OTHER_OPTIONS
    if source and source.errors is None and (plan.by_sight or plan.holds is Holds.SCENE):
        return Standing.OUTDATED
    # A mesh does not record whether --mesh-only kept the exact file from winning.
    if source and contents.holds is Holds.MESH and options.may_stay_exact and not options.fast:
        if lzma_may_win(file.data, sum(len(section.data) for section in container.sections)):
            return Standing.UNDECIDED
    return Standing.UP_TO_DATE


def _of_exact(container: Container, options: Options) -> Standing:
    if not Plan(Holds.FILE, options.fast).is_recorded_in(container):
        return Standing.OTHER_OPTIONS
    family = (container.origin or "").partition("-")[0]
    if options.format and options.format.partition("-")[0] != family:
        return Standing.UNDECIDED
    if options.keeps is Keeps.FILE or (options.all and container.origin is None):
        return Standing.UP_TO_DATE
    return Standing.UNDECIDED if options.may_stay_exact else Standing.OTHER_OPTIONS
