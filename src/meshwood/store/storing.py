"""The road from an open file to the bytes of its `.mwd` file."""

from dataclasses import replace

from meshwood import rivals
from meshwood._progress import stage
from meshwood.errors import MeshwoodError
from meshwood.store.contents import Contents, Stored
from meshwood.store.exact_file import ExactFile, stored_size
from meshwood.store.options import Keeps, Options
from meshwood.store.reading import may_be_mesh, read_contents
from meshwood.store.streams import Input
from meshwood.store.units import ALONE, Unit


def store(file: Input, options: Options, unit: Unit = ALONE) -> Stored:
    """Compress with the losses that are allowed, or return the exact file if that is smaller."""
    contents = _contents_of(file, options, unit)
    stored = contents.encode(contents.plan())
    if options.may_stay_exact and contents.exact_may_win(stored):
        with stage(1, 1):
            exact_ways = ExactFile(file, options).as_rivals(contents, stored)
            best = rivals.shortest(stored, exact_ways, stored_size)
        if best.exact:
            return replace(best, max_error=None if stored.max_error is None else 0.0)
    contents.notes.announce(file.name)
    contents.losses.announce(file.name)
    return stored


def _contents_of(file: Input, options: Options, unit: Unit) -> Contents:
    if options.keeps is not Keeps.FILE and may_be_mesh(file, options):
        try:
            contents = read_contents(file, options)
            if options.all:
                contents.count_vertices()  # so that a fault shows while the file can still be kept
            return contents
        except MeshwoodError:
            if not options.all:
                raise
    return ExactFile(file, options, unit)
