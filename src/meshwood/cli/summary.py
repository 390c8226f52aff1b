"""The line that says what became of one file, or of a batch."""

from collections import Counter

from meshwood.batch.streams import shown
from meshwood.batch.tasks import Outcome

NAMED_FAILURES = 3


def summary(outcome: Outcome) -> str:
    source, target = shown(outcome.source), shown(str(outcome.target), "standard output")
    if outcome.verdict:
        return f"{source}: OK, {outcome.verdict}"
    if outcome.status == "skipped":
        return f"{source}: skipped, since {target} is up to date"
    return f"{source} -> {target}: {_sizes([outcome])}{_advice([outcome])}"


def batch_summary(outcomes: list[Outcome], verb: str, left_out: int) -> str:
    counts = Counter(outcome.status for outcome in outcomes)
    done = [outcome for outcome in outcomes if outcome.status == "done"]
    details = [_sizes(done)] if done and verb != "verified" else []
    if verb == "compressed" and (others := sum(outcome.format is None for outcome in done)):
        details.append(f"{others:,} not read as meshes")
    if verb == "verified" and done:
        exact = sum(outcome.exact for outcome in done)
        details += [f"{exact:,} identical"] * bool(exact)
        details += [f"{len(done) - exact:,} holding the mesh or maps only"] * (exact < len(done))
    line = f"{len(done):,} {verb}" + f" ({'; '.join(details)})" * bool(details)
    line += f", {counts['skipped']:,} skipped" * bool(counts["skipped"])
    line += f", {left_out:,} left out" * bool(left_out)
    if failed := sorted(outcome.source for outcome in outcomes if outcome.error):
        more = ", ..." * (len(failed) > NAMED_FAILURES)
        line += f", {len(failed):,} failed: {', '.join(failed[:NAMED_FAILURES])}{more}"
    return line + _advice(done)


def _advice(outcomes: list[Outcome]) -> str:
    """Of the files that make up most of the output."""
    sizes: Counter[str | None] = Counter()
    for outcome in outcomes:
        sizes[outcome.advice] += outcome.target_bytes
    return "".join(f"; {advice}" for advice, _ in sizes.most_common(1) if advice)


def _sizes(outcomes: list[Outcome]) -> str:
    before = sum(outcome.source_bytes for outcome in outcomes)
    after = sum(outcome.target_bytes for outcome in outcomes)
    line = f"{before:,} -> {after:,} bytes"
    if before and any(outcome.format or outcome.exact for outcome in outcomes):
        line += f", {after / before:.1%}"
    if vertices := sum(outcome.vertices for outcome in outcomes):
        bits = 8 * sum(outcome.target_bytes for outcome in outcomes if outcome.vertices)
        line += f", {bits / vertices:.2f} bits a vertex"
    if errors := [outcome.max_error for outcome in outcomes if outcome.max_error is not None]:
        line += f", max error {max(errors):.6g}"
    return line
