"""Running compress, decompress and verify, and reporting on them."""

import argparse
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from functools import partial

from meshwood._progress import listening
from meshwood.batch.finding import Search, is_mwd_file
from meshwood.batch.jobs import compress_file, decompress_file
from meshwood.batch.naming import is_mwd_name, without_mwd
from meshwood.batch.requests import tasks_to_compare, tasks_to_convert, tasks_to_verify
from meshwood.batch.running import run_by_units
from meshwood.batch.streams import shown
from meshwood.batch.tasks import Outcome, Task
from meshwood.cli.progress import progress_bar
from meshwood.cli.summary import batch_summary, summary
from meshwood.cli.terminal import complain, say
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits
from meshwood.store.options import Options


def compress(args: argparse.Namespace) -> int:
    options = Options.of(
        preset=args.preset,
        fast=args.fast,
        bits=args.bits,
        tolerance=args.tolerance,
        keep_order=args.keep_order,
        attribute_bits=dict(args.attribute_bits),
        attribute_tolerance=dict(args.attribute_tolerance),
        connectivity_only=args.connectivity_only,
        check=args.check,
        format=args.format,
        limits=Limits(**dict(args.limit)),
        mesh_only=args.mesh_only,
        all=args.all,
        strict=args.strict,
    )
    return _convert(compress_file, "compressed", options, args)


def decompress(args: argparse.Namespace) -> int:
    options = replace(reading_options(args), strict=args.strict)
    return _convert(decompress_file, "decompressed", options, args)


def verify(args: argparse.Namespace) -> int:
    inputs, source = (args.inputs, args.source) if args.source else _with_source(args.inputs)
    options = replace(reading_options(args), strict=args.strict, all=args.all)
    if source is not None and len(inputs) > 1:
        raise MeshwoodError("a source can be compared with one .mwd file or one folder only")
    if source is None or not os.path.isdir(inputs[0]):
        tasks, search = tasks_to_verify(inputs, source, options, recursive=args.recursive)
    elif args.recursive and os.path.isdir(source):
        tasks, search = tasks_to_compare(inputs[0], source, options)
    else:
        raise MeshwoodError("a folder is compared with a folder: verify -r PACKED --source FOLDER")
    return _run(tasks, search, "verified", _is_batch(inputs, args), args)


def _with_source(inputs: list[str]) -> tuple[list[str], str | None]:
    """Find out whether one of two inputs is the source of the other, and if so split them."""
    if len(inputs) != 2:
        return inputs, None
    for packed, source in inputs, inputs[::-1]:
        if not any(map(os.path.isdir, inputs)) and not is_mwd_name(source):
            return [packed], source
        if all(map(os.path.isdir, inputs)):
            stored, others = (
                Search(is_mwd_file).add([path], recursive=True).files for path in (packed, source)
            )
            stems = (os.path.join(source, without_mwd(name)) for name in stored.values())
            if stored and (not others or any(map(os.path.isfile, stems))):
                return [packed], source
    return inputs, None


def reading_options(args: argparse.Namespace) -> Options:
    return Options(format=args.format, limits=Limits(**dict(args.limit)))


def _is_batch(inputs: list[str], args: argparse.Namespace) -> bool:
    return len(inputs) > 1 or (args.recursive and os.path.isdir(inputs[0]))


def _convert(
    job: Callable[[Task], Outcome], verb: str, options: Options, args: argparse.Namespace
) -> int:
    as_batch = _is_batch(args.inputs, args)
    tasks, search = tasks_to_convert(
        job,
        args.inputs,
        args.output,
        options,
        recursive=args.recursive,
        as_batch=as_batch,
        force=args.force,
        update=getattr(args, "update", False),
        rm=args.rm,
    )
    return _run(tasks, search, verb, as_batch, args)


def _run(
    tasks: list[Task], search: Search, verb: str, as_batch: bool, args: argparse.Namespace
) -> int:
    for oddity in search.oddities:
        complain(f"warning: {oddity}")
    if not (tasks or search.failures or (search.empty_folders and _keeps_folders(args))):
        raise MeshwoodError(f"{', '.join(args.inputs)}: no file there can be {verb}")
    for failure in search.failures:
        complain(str(failure.error))
    outcomes = search.failures + _work(tasks, as_batch, args)
    failed = any(outcome.error for outcome in outcomes)
    if args.strict and search.oddities:
        complain("--strict forbids leaving those out")
        failed = True
    if not args.quiet and (as_batch or len(outcomes) > 1):
        say(batch_summary(outcomes, verb, len(search.unwanted) + len(search.oddities)))
    elif not args.quiet and not failed:
        say(summary(outcomes[0]))
    return int(failed)


def _keeps_folders(args: argparse.Namespace) -> bool:
    return bool(getattr(args, "output", None) and getattr(args, "all", True))


def _work(tasks: list[Task], as_batch: bool, args: argparse.Namespace) -> list[Outcome]:
    if as_batch or args.scheduler:
        from meshwood.cli.workers import run_tasks

        results = run_by_units(tasks, partial(run_tasks, jobs=args.jobs, scheduler=args.scheduler))
    else:
        results = run_by_units(tasks, partial(map, Task.run))
    sizes = {task.source: task.size or 0 for task in tasks}
    total, done, outcomes = sum(sizes.values()), 0, []
    title = shown(tasks[0].source) if len(tasks) == 1 else f"{len(tasks):,} files"
    with (
        closing(results),
        progress_bar(total, title, not args.quiet) as show,
        listening((lambda share: show(share * total)) if len(tasks) == 1 else None),
    ):
        for outcome in results:
            outcomes.append(outcome)
            for warning in outcome.warnings:
                complain(f"warning: {warning}")
            if outcome.error:
                complain(outcome.error)
            show(done := done + sizes[outcome.source])
    return outcomes
