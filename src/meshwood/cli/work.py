"""Running compress, decompress and verify, and reporting on them."""

import argparse
import os
from collections import Counter
from collections.abc import Callable

from meshwood.batch.contents import Settings
from meshwood.batch.planning import find_files, plan
from meshwood.batch.streams import STANDARD, shown
from meshwood.batch.tasks import Outcome, Task, compress_file, decompress_file, verify_file
from meshwood.cli.terminal import complain, say, show_progress
from meshwood.codec.container.sections import ENDING
from meshwood.errors import MeshwoodError
from meshwood.limits import Limits

NAMED_FAILURES = 3


def compress(args: argparse.Namespace) -> int:
    settings = Settings(
        bits=args.bits,
        tolerance=args.tolerance,
        keep_order=not args.reorder,
        attribute_bits=dict(args.attribute_bits),
        attribute_tolerance=dict(args.attribute_tolerance),
        connectivity_only=args.connectivity_only,
        check=args.check,
        format=args.format,
        limits=Limits(**dict(args.limit)),
    )
    return _convert(compress_file, "compressed", settings, args)


def decompress(args: argparse.Namespace) -> int:
    return _convert(decompress_file, "decompressed", reading(args), args)


def verify(args: argparse.Namespace) -> int:
    inputs, source = args.inputs, args.source
    if source is None and len(inputs) == 2 and not any(map(os.path.isdir, inputs)):
        first, second = (name.lower().endswith(ENDING) for name in inputs)
        if not second:
            inputs, source = inputs[:1], inputs[1]
        elif not first:
            inputs, source = inputs[1:], inputs[0]
    if source is not None and (len(inputs) > 1 or os.path.isdir(inputs[0])):
        raise MeshwoodError("a source can be compared with one .mwd file only")
    failures: list[Outcome] = []
    tasks = [
        Task(verify_file, path, source or STANDARD, reading(args), named=source is not None)
        for path, _ in find_files(inputs, {ENDING}, args.recursive, failures)
    ]
    return _run(tasks, failures, "verified", _is_batch(inputs, args), args)


def reading(args: argparse.Namespace) -> Settings:
    return Settings(format=args.format, limits=Limits(**dict(args.limit)))


def _is_batch(inputs: list[str], args: argparse.Namespace) -> bool:
    return len(inputs) > 1 or (args.recursive and os.path.isdir(inputs[0]))


def _convert(
    work: Callable[[Task], Outcome], verb: str, settings: Settings, args: argparse.Namespace
) -> int:
    as_batch = _is_batch(args.inputs, args)
    tasks, failures = plan(
        work,
        args.inputs,
        args.output,
        settings,
        recursive=args.recursive,
        force=args.force,
        as_batch=as_batch,
    )
    return _run(tasks, failures, verb, as_batch, args)


def _run(
    tasks: list[Task], failures: list[Outcome], verb: str, as_batch: bool, args: argparse.Namespace
) -> int:
    if not tasks and not failures:
        raise MeshwoodError(f"{', '.join(args.inputs)}: no file there can be {verb}")
    if as_batch or args.scheduler:
        from meshwood.cli.workers import run_tasks

        results = run_tasks(tasks, args.jobs, args.scheduler)
    else:
        results = (task.run() for task in tasks)
    for failure in failures:
        complain(str(failure.error))
    outcomes = list(failures)
    total = len(failures) + len(tasks)
    if not args.quiet and tasks:
        show_progress(len(outcomes), total, shown(tasks[0].source))
    try:
        for outcome in results:
            outcomes.append(outcome)
            for warning in outcome.warnings:
                complain(f"warning: {warning}")
            if outcome.error:
                complain(outcome.error)
            if not args.quiet:
                show_progress(len(outcomes), total, outcome.source)
    finally:
        results.close()
    failed = any(outcome.error for outcome in outcomes)
    if not args.quiet and as_batch:
        say(_batch_summary(outcomes, verb))
    elif not args.quiet and not failed:
        say(_summary(outcomes[0]))
    return int(failed)


def _summary(outcome: Outcome) -> str:
    source, target = shown(outcome.source), outcome.target
    if not outcome.target_bytes:
        return f"{source}: OK" + (f", gives back {shown(target)}" if target else "")
    return f"{source} -> {shown(str(target), 'standard output')}: {_sizes([outcome])}"


def _batch_summary(outcomes: list[Outcome], verb: str) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    done = [outcome for outcome in outcomes if outcome.target_bytes]
    line = f"{counts['done']:,} {verb}" + (f" ({_sizes(done)})" if done else "")
    line += f", {counts['skipped']:,} skipped" * bool(counts["skipped"])
    if failed := sorted(outcome.source for outcome in outcomes if outcome.error):
        more = ", ..." * (len(failed) > NAMED_FAILURES)
        line += f", {len(failed):,} failed: {', '.join(failed[:NAMED_FAILURES])}{more}"
    return line


def _sizes(outcomes: list[Outcome]) -> str:
    before = sum(outcome.source_bytes for outcome in outcomes)
    after = sum(outcome.target_bytes for outcome in outcomes)
    line = f"{before:,} -> {after:,} bytes"
    if vertices := sum(outcome.vertices for outcome in outcomes):
        line += f", {after / before:.1%}, {8 * after / vertices:.2f} bits a vertex"
    if errors := [outcome.max_error for outcome in outcomes if outcome.max_error is not None]:
        line += f", max error {max(errors):.6g}"
    return line
